import pytest

from support.reading import read_draft


@pytest.fixture
def read(tmp_path):
    """The draft of a file with this content."""

    def read_text(text, kind="triangle", **options):
        (tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_draft(kind, tmp_path / "t.csv", **options)

    return read_text
