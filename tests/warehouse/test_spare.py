"""Publishing by way of the spare gives the same bytes, and never touches a file that somebody can see."""

import pytest

from lossbook.warehouse.storage import spare as spare_module
from support.windows import needs_posix

pytestmark = needs_posix


@pytest.fixture
def project(lossbook, monkeypatch):
    """With a spare. The machine may have no disk of its own, and here all readers are known."""
    monkeypatch.setattr(spare_module, "LEAST_BYTES", 0)
    monkeypatch.setattr(spare_module, "_STRIPE_CHUNKS", 3)
    monkeypatch.setattr(spare_module, "_are_readers_known", lambda path: True)
    lossbook("simulate triangle --name first")
    if not spare_module._is_unused(_files(lossbook)[0]):
        pytest.skip("this system grants no lease on a file")
    return lossbook


def _files(lossbook):
    private = lossbook.root / ".lossbook"
    return private / "spare.duckdb", private / "working.duckdb", lossbook.root / "warehouse.duckdb"


@pytest.mark.parametrize("spoil", [lambda old: old, lambda old: old[:70_001], lambda old: old[::-1] * 3])
def test_any_spare_becomes_an_exact_copy(project, spoil):
    spare, working, published = _files(project)
    spare.chmod(0o640)
    spare.write_bytes(spoil(spare.read_bytes()))
    inode = spare.stat().st_ino

    project("simulate triangle --name second")

    assert published.stat().st_ino == inode
    assert published.read_bytes() == working.read_bytes()
    assert not published.stat().st_mode & 0o222


def test_a_reader_or_a_linked_backup_keeps_its_bytes_through_later_publishing(project):
    _, working, published = _files(project)
    with published.open("rb") as reader:
        opened = published.read_bytes()
        project("simulate triangle --name second")
        backup = project.root / "backup.duckdb"
        backup.hardlink_to(published)
        linked = backup.read_bytes()

        for name in ("third", "fourth", "fifth"):
            project(f"simulate triangle --name {name}")

        assert (reader.read(), backup.read_bytes()) == (opened, linked)
    assert published.read_bytes() == working.read_bytes()


def test_a_kill_between_linking_and_replacing_leaves_the_published_file_alone(project):
    spare, _, published = _files(project)
    spare.unlink()
    spare.hardlink_to(published)
    inode = published.stat().st_ino

    project("simulate triangle --name second")

    assert spare.stat().st_ino == inode != published.stat().st_ino


def test_no_spare_is_kept_without_claim_rows(project):
    (project.root / "lossbook.toml").write_text("[settings]\npublish_claim_rows = false\n")

    project("simulate triangle --name second")

    assert not _files(project)[0].exists()
