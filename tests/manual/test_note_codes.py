"""Every note's code is in the catalogue, and so in the manual."""

import ast
import re
import runpy

from lossbook.warehouse.note_codes import note_kinds
from support.data import ROOT

SOURCES = [path for layer in ("api", "estimators", "jobs", "warehouse") for path in (ROOT / layer).rglob("*.py")]
# Where each call takes the code.
POSITIONS = {"Note": 1, "Refused": 0, "note": 1}


def literal_codes(path):
    for call in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(call, ast.Call):
            position = POSITIONS.get(getattr(call.func, "id", None) or getattr(call.func, "attr", None))
            if position is not None and len(call.args) > position + 1 and isinstance(call.args[position], ast.Constant):
                yield call.args[position].value


def test_every_code_in_the_source_is_in_the_catalogue():
    used = {code for path in SOURCES for code in literal_codes(path) if " " not in code}
    used |= {re.search(r"^-- code: (.*)", path.read_text("utf-8"), re.M)[1] for path in ROOT.glob("sql/checks/*/*.sql")}

    assert len(used) > 150
    assert used - note_kinds().keys() == set()


def test_every_code_that_an_upgrade_gives_is_in_the_catalogue():
    migration = (ROOT / "sql" / "migrations" / "0014_note_codes.sql").read_text("utf-8")
    pairs = re.findall(r"^    \('(.*)', '(\w+)'\)", migration, re.M)

    assert len(pairs) > 200
    assert [(note_kinds()[code].topic, code) for _, code in pairs] == pairs


def test_every_code_is_defined_once_and_explained():
    defined = [
        code for path in ROOT.glob("sql/notes/*.toml") for code in re.findall(r"^\w+", path.read_text("utf-8"), re.M)
    ]

    assert sorted(defined) == sorted(note_kinds())
    assert [code for code, kind in note_kinds().items() if not kind.meaning] == []


def test_the_page_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "note_codes.py"))

    assert script["PAGE"].read_text("utf-8") == script["page"](), "Run 'make docs'."
