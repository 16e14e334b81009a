"""A project that is partly restored, synchronised between machines, or shared between users."""

import lzma
import os
import shutil
import stat

import duckdb
import pytest

from support.commands import Lossbook
from support.data import ROOT
from support.windows import needs_posix

DATASETS = "select dataset from meta.dataset order by all"


def load(lossbook, name):
    lossbook.load("series", name, "period,cost\n2001,1\n2002,2\n")


@pytest.fixture
def earlier(lossbook, tmp_path):
    """A copy of the project with the dataset a. The project itself goes on to load b."""
    load(lossbook, "a")
    copy = Lossbook(shutil.copytree(lossbook.root, tmp_path / "copy"))
    load(lossbook, "b")
    return copy


@pytest.mark.parametrize("files", ["*", "working.duckdb seal"])
def test_an_older_working_database_never_overwrites_a_newer_warehouse(lossbook, earlier, files):
    for path in [path for pattern in files.split() for path in (earlier.root / ".lossbook").glob(pattern)]:
        shutil.copy2(path, lossbook.root / ".lossbook")
    published = (lossbook.root / "warehouse.duckdb").read_bytes()

    for command in ("init", "simulate triangle --name c"):
        assert "'lossbook restore'" in lossbook.fails(command)

    assert (lossbook.root / "warehouse.duckdb").read_bytes() == published
    assert "replaced-" in lossbook("restore").stdout
    load(lossbook, "c")
    assert lossbook.column(DATASETS) == ["a", "b", "c"]


def test_copies_that_have_both_moved_on_are_refused_until_one_is_chosen(lossbook, earlier):
    for name in "xy":
        load(earlier, name)
    (earlier.root / "warehouse.duckdb").unlink()
    shutil.copy2(lossbook.root / "warehouse.duckdb", earlier.root)

    assert "'lossbook restore'" in earlier.fails("init")

    (earlier.root / "warehouse.duckdb").rename(earlier.root.parent / "theirs.duckdb")
    earlier("init")
    assert earlier.column(DATASETS) == ["a", "x", "y"]


def test_an_older_warehouse_is_published_again(lossbook, earlier):
    (earlier.root / "warehouse.duckdb").replace(lossbook.root / "warehouse.duckdb")

    lossbook("export --format csv --query", DATASETS)

    assert (lossbook.root / "exports" / "query.csv").read_text().split() == ["dataset", "a", "b"]


def test_files_from_before_publications_were_recorded_are_judged_by_their_times(lossbook):
    released = lzma.decompress((ROOT / "tests/formats/format-0013.duckdb.xz").read_bytes())
    working, published = lossbook.root / ".lossbook/working.duckdb", lossbook.root / "warehouse.duckdb"
    published.unlink()
    for path in (working, published):
        path.write_bytes(released)
    with duckdb.connect(working) as db:
        db.execute("delete from meta.delivery")

    assert "'lossbook restore'" in lossbook.fails("init")

    assert published.read_bytes() == released


@needs_posix
@pytest.mark.parametrize("folder_mode", [0o2775, 0o775])
def test_in_a_folder_set_up_for_a_group_the_group_may_write_whatever_the_umask(tmp_path, folder_mode):
    project = Lossbook(tmp_path / "project")
    project.root.mkdir()
    project.root.chmod(folder_mode)
    umask = os.umask(0o022)
    try:
        project("init")
        load(project, "a")
    finally:
        assert os.umask(umask) == 0o022

    paths = [path for path in project.root.rglob("*") if path.name != "warehouse.duckdb"]
    assert {bool(path.stat().st_mode & stat.S_IWGRP) for path in paths} == {folder_mode == 0o2775}
