"""The manual's links and its generated page."""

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


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")

    assert [page.name for page in DOCS if f"docs/{page.name}" not in readme] == []


def test_the_data_dictionary_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "data_dictionary.py"))

    assert script["PAGE"].read_text("utf-8") == script["dictionary"](), "Run 'make docs'."
