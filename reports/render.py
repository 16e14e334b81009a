"""Writing a run's report and the index page."""

import hashlib
import re
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pathlib import Path

from ..warehouse.database import Database, Row
from ..warehouse.storage.folder import Folder
from ..warehouse.storage.publish import write_atomically
from .drawing import MapFunction, drawn_together
from .run import ReportedRun
from .tables import Summary
from .templating import render

_RESERVED = re.compile(r"index|con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def summarise(run: ReportedRun) -> Summary:
    summary: Summary = import_module(f"{__package__}.{run.study}.summary").summarise(run)
    return summary


def leading_warnings(run: ReportedRun) -> list[Row]:
    """Those that a report opens with and the index counts: all, unless the study's summary chooses among them."""
    choose = getattr(import_module(f"{__package__}.{run.study}.summary"), "leading_warnings", None)
    return choose(run) if choose else run.cautions


def file_stem(job: str) -> str:
    """The job's name where that is safe on every system; else a safe likeness, made unique by a hash."""
    likeness = re.sub(r"[^A-Za-z0-9_-]+", "_", job)[:80]
    if likeness == job and not _RESERVED.fullmatch(job):
        return job
    return f"{likeness}~{hashlib.sha256(job.encode()).hexdigest()[:8]}"


def report_stem(run: ReportedRun) -> str:
    """A job's newest run goes to JOB.html, and an older one beside it, to JOB.run-ID.html."""
    return file_stem(run.job) + ("" if run.is_latest else f".run-{run.run_id}")


def render_report(folder: Folder, run: ReportedRun, detail: Sequence[str] = (), spread: MapFunction = map) -> str:
    detail = list(dict.fromkeys(detail or run.options.detail))
    run.require_segments(detail)
    with drawn_together(spread):
        context = import_module(f"{__package__}.{run.study}.page").context(run, detail)
    shared: dict[str, object] = {"run": run, "summary": summarise(run), "report_file": partial(_report_file, folder)}
    shared |= {"leading": leading_warnings(run), "folded": ()}
    return render(f"{run.study}.html", shared | context, folder.templates)


def write_report(folder: Folder, run: ReportedRun, detail: Sequence[str] = (), spread: MapFunction = map) -> Path:
    path = folder.reports / f"{report_stem(run)}.html"
    write_atomically(path, render_report(folder, run, detail, spread))
    return path


def write_index(folder: Folder, db: Database) -> Path:
    entries = []
    for run in ReportedRun.find(db, (), None):
        report = folder.reports / f"{file_stem(run.job)}.html"
        is_written = _run_shown(report) == run.run_id
        entries.append(
            {
                "run": run,
                "summary": summarise(run),
                "file": report.name,
                "is_written": is_written,
                "leading": leading_warnings(run),
            }
        )
    failures = db.rows(
        "select job, run_id, status, error from meta.history "
        "qualify row_number() over (partition by job order by started_at desc) = 1 "
        "and status in ('failed', 'interrupted') order by job"
    )
    datasets = db.rows("select * from meta.dataset where source_load_id is null order by dataset")
    path = folder.reports / "index.html"
    page = render("index.html", {"entries": entries, "failures": failures, "datasets": datasets}, folder.templates)
    write_atomically(path, page)
    return path


def remove_reports(folder: Folder, job: str, run_ids: Sequence[int]) -> None:
    """Delete the reports of these runs of a job. A copy that the user has made under another name stays."""
    for suffix in ("", *(f".run-{run_id}" for run_id in run_ids)):
        report = folder.reports / f"{file_stem(job)}{suffix}.html"
        if _run_shown(report) in run_ids:
            report.unlink()


def _run_shown(report: Path) -> int | None:
    """Which run a report file holds, since --no-report leaves an earlier one in place."""
    if not report.exists():
        return None
    with report.open("rb") as file:
        match = re.search(rb'name="lossbook-run" content="(\d+)"', file.read(1000))
    return int(match[1]) if match else None


def _report_file(folder: Folder, run: ReportedRun) -> str | None:
    """The name of the run's report, if that is written."""
    name = f"{report_stem(run)}.html"
    return name if _run_shown(folder.reports / name) == run.run_id else None
