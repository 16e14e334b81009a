"""What every study does around its own fitting: record the run, sum it up, write its report."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ....reports.render import summarise, write_index, write_report
from ....reports.run import ReportedRun
from ....warehouse.derived.request import DataRequest
from ....warehouse.runs import Run, record_run
from ....warehouse.storage.session import Session
from ...options.shared import RunOptions, StudyOptions
from ...outcome import Outcome
from ...refusals import refusals_as_errors
from ...workers.parallel import map_charts
from .sources import note_data_warnings

Options = TypeVar("Options", bound=StudyOptions)


def run_study(
    session: Session, study: str, options: Options, fit: Callable[[Run, Options], None], *subject: str | None
) -> Outcome:
    """`subject` ends the default job name, so that studies of different things never replace each other."""

    def fit_and_note(run: Run) -> None:
        fit(run, options)
        note_data_warnings(run, options.subset(DataRequest))

    job = options.job or "-".join(filter(None, (study, options.dataset, *subject)))
    return record_and_report(session, study, job, options.dataset, options, fit_and_note)


def record_and_report(
    session: Session, study: str, job: str, dataset: str, options: RunOptions, work: Callable[[Run], None]
) -> Outcome:
    with record_run(session, study, job, dataset, options.as_record()) as run:
        with refusals_as_errors():
            work(run)
        ReportedRun(session.db, run.run_id).require_segments(options.detail)
    stored = ReportedRun(session.db, run.run_id)
    summary = summarise(stored)
    for line in stored.warning_lines():
        session.say(line)
    files = []
    if not options.no_report:
        files = [write_report(session.folder, stored, spread=map_charts)]
        session.say(f"Report: {files[0]}")
        if session.writes_index:
            write_index(session.folder, session.db)
    return Outcome(f"{job}, run {run.run_id}\n{summary.text}", summary.table, run.run_id, files)


def chosen_models(given: Iterable[str], default: Iterable[str]) -> tuple[str, ...]:
    """The models are stored by name, so that the run can be repeated when the default has moved on."""
    return tuple(dict.fromkeys(given)) or tuple(default)
