"""lossbook.toml and judgement files, as Windows users type them."""

import pytest

from lossbook.warehouse.errors import LossbookError
from lossbook.warehouse.toml_files import read_toml


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "typed.toml"
    path.write_bytes(f"[job]\r\n{text}\r\n".encode(encoding))
    return read_toml(path)["job"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_is_read_with_or_without_a_byte_order_mark(tmp_path, encoding):
    assert read(tmp_path, 'company = "Zürich \u201cRe\u201d"', encoding) == {"company": "Zürich \u201cRe\u201d"}


@pytest.mark.parametrize(
    ("typed", "remedy", "corrected", "value"),
    [
        (r'files = "C:\Users\a.csv"', "single quotes", r"files = 'C:\Users\a.csv'", r"C:\Users\a.csv"),
        (r'files = ["data\new\b.dat"]', "single quotes", r"files = ['data\new\b.dat']", [r"data\new\b.dat"]),
        (r'folder = "C:\reports\"', "single quotes", "folder = 'C:\\reports\\'", "C:\\reports\\"),
        (r'folder = "\\nas\reports"', "single quotes", r"folder = '\\nas\reports'", r"\\nas\reports"),
        (r'from = "sqlite:///C:\temp\b"', "forward slashes", 'from = "sqlite:///C:/temp/b"', "sqlite:///C:/temp/b"),
        ("reason = \u201cLarge loss\u201d", "straight quotes", 'reason = "Large loss"', "Large loss"),
        ('reason = "Large loss\u201d', "straight quotes", 'reason = "Large loss"', "Large loss"),
        ("latest\u00a0= 5", "space", "latest = 5", 5),
        ("total = True", "lower case", "total = true", True),
        ("tail = 1,05", "decimal point", "tail = 1.05", 1.05),
        ("inflation = 5%", "in quotes", 'inflation = "5%"', "5%"),
    ],
)
def test_an_error_names_the_line_and_a_remedy_that_works(tmp_path, typed, remedy, corrected, value):
    with pytest.raises(LossbookError, match=f"line 2.*{remedy}"):
        read(tmp_path, typed)
    assert list(read(tmp_path, corrected).values()) == [value]


def test_escapes_that_are_meant_are_kept(tmp_path):
    text = r'''files = ["data\\new.csv"]  # not "data\new.csv"
reason = "One\nTwo"
query = """select 1\nfrom a.db"""'''

    assert read(tmp_path, text) == {"files": [r"data\new.csv"], "reason": "One\nTwo", "query": "select 1\nfrom a.db"}


def test_a_code_page_in_the_settings_or_a_judgement_file_is_named(lossbook):
    lossbook.load("triangle", "t", "origin,age_months,paid\n2020,12,1\n2020,24,2\n2021,12,1\n")
    judgement = lossbook.root / "judgement.toml"
    judgement.write_bytes('[[choice]]\nauthor = "Zürich"'.encode("cp1252"))
    assert "judgement.toml, line 2" in lossbook.fails("reserve t --judgement", judgement)

    (lossbook.root / "lossbook.toml").write_bytes('[settings]\ncompany = "Zürich"'.encode("cp1252"))
    assert "lossbook.toml, line 2" in lossbook.fails("reserve t")
