"""The manual's links and its generated pages."""

import re
import runpy

import pytest

from support.data import ROOT

DOCS = sorted((ROOT / "docs").glob("*.md"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *DOCS], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            broken.append(f"{target}#{anchor}")

    assert broken == []


def test_the_table_of_contents_lists_every_page():
    contents = (ROOT / "docs" / "README.md").read_text("utf-8")

    assert [page.name for page in DOCS if f"]({page.name})" not in contents] == ["README.md"]


@pytest.mark.parametrize("name", ["data_dictionary", "model_reference", "note_codes", "option_reference"])
def test_a_generated_page_is_current(name):
    script = runpy.run_path(str(ROOT / "scripts" / f"{name}.py"))

    assert script["PAGE"].read_text("utf-8") == script["page"](), "Run 'make docs'."
