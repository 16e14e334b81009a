"""The manual's examples, run page by page, and the figures that they are shown to print."""

import os
import re
import runpy
import shutil
from pathlib import Path

import pytest
from filelock import FileLock

from lossbook.jobs.demo import HIGHLIGHTS
from lossbook.jobs.runner.definitions import read_jobs
from lossbook.warehouse.storage.folder import Folder
from support.commands import Lossbook
from support.data import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "example_output.py"))
# Job files are only checked, so nothing is sent.
MAIL = '\n[mail]\nhost = "127.0.0.1"\nsender = "reserving@example.com"\n'


def pages_with(pattern):
    return [page for page in SCRIPT["PAGES"] if re.search(pattern, page.read_text("utf-8"), re.MULTILINE)]


def shown_figures(text):
    outputs = [block["text"] for block in SCRIPT["BLOCK"].finditer(text) if block["is_output"]]
    return [re.findall(r"-?\d(?:[\d,.]*\d)?", output) for output in outputs]


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """CI has built one from the wheel. Elsewhere it is built once, by whichever worker comes first."""
    if built := os.environ.get("LOSSBOOK_TEST_DEMO"):
        return Path(built)
    shared = tmp_path_factory.getbasetemp()
    shared = shared if worker_id == "master" else shared.parent
    with FileLock(shared / "demo.lock"):
        if not (shared / "demo" / "reports" / "index.html").exists():
            Lossbook(shared)("demo", shared / "demo")
    return shared / "demo"


@pytest.fixture(scope="module")
def initialised(new_project):
    """With the settings that init writes, which other tests' projects lack."""
    project = new_project()
    (project.root / "lossbook.toml").unlink()
    project("init")
    return project.root


@pytest.mark.parametrize("page", pages_with(r"^```(sh|sql|python)\b"), ids=lambda page: page.name)
def test_examples_run_and_print_the_figures_shown(page, tmp_path, request):
    template = request.getfixturevalue("demo" if SCRIPT["needs_demo"](page) else "initialised")

    today = SCRIPT["with_output"](page, tmp_path / "project", template)
    shutil.rmtree(tmp_path / "project")

    assert shown_figures(page.read_text("utf-8")) == shown_figures(today), "Run 'make docs'."


@pytest.mark.parametrize("page", pages_with(r"^\[jobs\."), ids=lambda page: page.name)
def test_job_files_are_valid(page, tmp_path):
    for block in SCRIPT["BLOCK"].finditer(page.read_text("utf-8")):
        if block["language"] == "toml" and "[jobs." in (text := block["text"]):
            (tmp_path / "lossbook.toml").write_text(text + ("" if "[mail]" in text else MAIL), encoding="utf-8")
            assert read_jobs(Folder(tmp_path))


def test_the_demo_has_the_reports_that_it_recommends(demo):
    assert [job for job in HIGHLIGHTS if not (demo / "reports" / f"{job}.html").exists()] == []


def test_every_report_of_the_demo_is_linked_from_its_index(demo):
    linked = re.findall(r'<a href="([^"]+)"', (demo / "reports" / "index.html").read_text("utf-8"))

    assert sorted({*linked, "index.html"}) == sorted(path.name for path in (demo / "reports").glob("*.html"))
