"""Every note's code is in the catalogue, and so in the manual."""

import ast
import re

from lossbook.warehouse.note_codes import note_kinds
from support.data import ROOT

LAYERS = ("api", "estimators", "jobs", "reports", "warehouse")
SOURCES = [path.read_text("utf-8") for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]
MIGRATION = (ROOT / "sql" / "migrations" / "0014_note_codes.sql").read_text("utf-8")
CHECKS = {re.search(r"^-- code: (.*)", path.read_text("utf-8"), re.M)[1] for path in ROOT.glob("sql/checks/*/*.sql")}
# Where each call takes the code.
POSITIONS = {"Note": 1, "LoadNote": 1, "Refused": 0, "note": 1}


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) | literals(node.orelse)
    return {node.value} if isinstance(node, ast.Constant) else set()


def literal_codes(source):
    codes = set()
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call):
            position = POSITIONS.get(getattr(call.func, "id", None) or getattr(call.func, "attr", None))
            if position is not None:
                named = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
                codes = codes.union(*map(literals, [*call.args[position : position + 1], *named]))
    return codes


def test_the_scan_finds_each_way_of_giving_a_code():
    source = 'run.note("info", "a" if x else "b", m); LoadNote("info", code="c", message=m); Refused("d e", m)'

    assert literal_codes(source) == {"a", "b", "c", "d e"}


def test_every_code_in_the_source_is_in_the_catalogue():
    with_calls = [source for source in SOURCES if re.search(r"(ote|Refused)\(", source)]
    used = CHECKS.union(*map(literal_codes, with_calls))

    assert len(used) > 150
    assert used - note_kinds().keys() == set()


def test_every_code_in_the_catalogue_is_given_somewhere():
    quoted = set(re.findall(r"""["'](\w+)(?=["'])""", "".join([*SOURCES, MIGRATION])))

    assert note_kinds().keys() - quoted - CHECKS == set()


def test_every_code_that_an_upgrade_gives_is_in_the_catalogue():
    pairs = re.findall(r"^    \('(.*)', '(\w+)'\)", MIGRATION, re.M)

    assert len(pairs) > 200
    assert [(note_kinds()[code].topic, code) for _, code in pairs] == pairs


def test_every_code_is_defined_once_and_explained():
    defined = [
        code for path in ROOT.glob("sql/notes/*.toml") for code in re.findall(r"^\w+", path.read_text("utf-8"), re.M)
    ]

    assert sorted(defined) == sorted(note_kinds())
    assert [code for code, kind in note_kinds().items() if not kind.meaning] == []
