"""The manual's examples, run page by page in a copy of the demo."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from filelock import FileLock

from lossbook.jobs.runner.definitions import read_jobs
from lossbook.warehouse.storage.folder import Folder
from support.commands import Lossbook
from support.data import ROOT

BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Job files are only checked, so nothing is sent.
MAIL = '\n[mail]\nhost = "127.0.0.1"\nsender = "reserving@example.com"\n'
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search(r"^```(sh|sql|python|toml)\b", page.read_text("utf-8"), re.MULTILINE)]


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


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(page, demo, lossbook, tmp_path, monkeypatch):
    shutil.copytree(demo, lossbook.root, dirs_exist_ok=True)
    monkeypatch.chdir(lossbook.root)
    names = {}
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (lossbook.root / title).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    needs_server = "://" in line or "@" in line or "--scheduler" in line
                    assert words[0] == "lossbook" and not needs_server, f"Put this in a text block: {line}"
                    lossbook("", *words[1:])
        elif language == "sql":
            for query in filter(str.strip, text.split(";\n")):
                assert lossbook.sql(query), f"No rows: {query}"
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "toml" and "[jobs." in text:
            (tmp_path / "lossbook.toml").write_text(text + ("" if "[mail]" in text else MAIL), encoding="utf-8")
            assert read_jobs(Folder(tmp_path))


def test_every_report_of_the_demo_is_linked_from_its_index(demo):
    linked = re.findall(r'<a href="([^"]+)"', (demo / "reports" / "index.html").read_text("utf-8"))

    assert sorted({*linked, "index.html"}) == sorted(path.name for path in (demo / "reports").glob("*.html"))
