import os
import shutil
from contextlib import suppress

import duckdb
import pytest
from hypothesis import settings

pytest.register_assert_rewrite("support")

from lossbook.jobs.console import progress  # noqa: E402
from lossbook.jobs.program import tune_process  # noqa: E402
from support.commands import Lossbook  # noqa: E402

tune_process()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
# What a command says must not depend on how busy the machine is.
progress.PLAIN_SECONDS = progress.SILENT_SECONDS = 3600

# Without these, Chromium calls its maker's servers at every start.
_CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so a skip there means that something went untested."""
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def new_project(tmp_path_factory):
    """Makes empty projects, by copying one. For fixtures that several tests share."""
    empty = Lossbook(tmp_path_factory.mktemp("empty"))
    # With DuckDB's smallest blocks the file is a tenth of the size, and each command takes a quarter less time.
    (empty.root / ".lossbook").mkdir()
    duckdb.connect(empty.root / ".lossbook" / "working.duckdb", config={"default_block_size": 16384}).close()
    empty("init")
    # Most tests are of named models, whose figures never change. Those of `auto` put this setting back.
    settings_file = empty.root / "lossbook.toml"
    settings_file.write_text(settings_file.read_text("utf-8").replace("\ndefault_model", "\n# default_model"), "utf-8")
    return lambda: Lossbook(shutil.copytree(empty.root, tmp_path_factory.mktemp("work") / "project"))


@pytest.fixture
def lossbook(new_project):
    """The command line, on an empty project."""
    project = new_project()
    yield project
    # Hundreds of warehouses would fill a small disk.
    for path in project.root.rglob("*.duckdb"):
        with suppress(OSError):
            path.unlink()


@pytest.fixture
def plain_report(monkeypatch):
    """Drawing the charts is most of a delivery's cost, and most tests never open them."""
    monkeypatch.setattr("lossbook.jobs.delivery.deliverable.render_report", lambda _, run, detail: f"run {run.run_id}")


@pytest.fixture(scope="session")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if executable is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_CHROMIUM_FLAGS)


@pytest.fixture
def open_report(browser):
    """Opens a file as a page. The test fails if the page raises an error or a dialog, or fetches anything."""
    context = browser.new_context(viewport={"width": 1200, "height": 900})
    faults = []

    def open_page(path):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert not faults
