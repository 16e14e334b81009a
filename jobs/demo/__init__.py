"""The example project. Each TOML file here holds one study's jobs, and together they make its lossbook.toml."""

import shutil
from pathlib import Path

from ...warehouse.errors import LossbookError, listing
from ...warehouse.storage.faults import translating_errors
from ...warehouse.storage.folder import SETTINGS_TEMPLATE, Folder
from ...warehouse.storage.publish import replacing
from ..console import terminal
from ..runner.definitions import read_jobs
from ..runner.graph import Graph
from ..runner.running import JobBatch, run_jobs

HERE = Path(__file__).parent
# The reports to read first, by job.
HIGHLIGHTS = {
    "reserve-xyz": "A reserve analysis: the usual methods on paid and incurred, and a selected ultimate",
    "close-june": "A quarterly close of a simulated book: the roll-forward, actual versus expected, gross and net",
    "trend-property-damage": "A trend for a rate filing, with a backtest of each forecasting method",
}
_NAMED_MODELS = """\
# A project made by 'lossbook init' has the setting below, and so leads with the auto model. The demo leaves it out, so
# that its figures are the same in every release: a reserve leads with smooth unless --model says otherwise.
# default_model = "auto"
"""


def build_demo(folder: Folder) -> None:
    with translating_errors(folder):
        _lay_out(folder)
    graph = Graph(read_jobs(folder))
    batch = JobBatch(folder, graph, brief=True)
    run_jobs(batch, list(graph.jobs.values()))
    terminal.say(batch.summary)
    if batch.failures:
        raise LossbookError(f"{listing(batch.failures)} failed.")


def reading_guide(folder: Folder) -> str:
    reports = folder.reports.absolute()
    first = [f"  {what}\n    {reports / f'{job}.html'}" for job, what in HIGHLIGHTS.items()]
    return "\n".join(
        ["", "Start with these three reports:", *first, "", f"For the rest, open {reports / 'index.html'}"]
    )


def _lay_out(folder: Folder) -> None:
    """A second call keeps the user's changes to the jobs and the data."""
    as_written, data = folder.private / "demo", folder.root / "data"
    if not as_written.exists() and (folder.settings_file.exists() or data.exists()):
        raise LossbookError(f"{folder.root} holds a project or data that is not the demo's. Name an empty folder.")
    folder.private.mkdir(parents=True, exist_ok=True)
    if not folder.settings_file.exists() or folder.settings_file.read_bytes() == as_written.read_bytes():
        jobs = [path.read_text(encoding="utf-8") for path in sorted(HERE.glob("*.toml"))]
        for path in (as_written, folder.settings_file):
            path.write_text("\n".join([SETTINGS_TEMPLATE, _NAMED_MODELS, *jobs]), encoding="utf-8")
    folder.create()
    data.mkdir(exist_ok=True)
    for path in (HERE / "data").iterdir():
        if not (data / path.name).exists():
            with replacing(data / path.name) as partial:
                shutil.copyfile(path, partial)
