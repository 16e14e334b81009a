"""What every study does around its own fitting: record the run, sum it up, write its report."""

from collections.abc import Callable, Iterable

import pandas as pd

from ..estimators.findings import Coefficient, Note, Refused, Statistic
from ..reports.render import summarise, write_index, write_report
from ..reports.stored import StoredRun
from ..warehouse.datasets import Dataset, Segment, choose_segments
from ..warehouse.errors import LossbookError
from ..warehouse.loading.checks import note_findings
from ..warehouse.loading.ledger import LATE_START
from ..warehouse.runs import Run, record_run
from ..warehouse.session import Session
from .refusals import refusals_as_errors
from .sources import by_columns
from .task import Options, Outcome
from .workers.spreading import spread_charts


def run_study(
    session: Session,
    study: str,
    options: Options,
    fit: Callable[[Run, Options], None],
    *subject: str | None,
    notes_data: bool = True,
) -> Outcome:
    """`subject` ends the default job name, so that studies of different things never replace each other."""
    job = options["job"] or "-".join(filter(None, (study, options["dataset"], *subject)))
    with record_run(session, study, job, options) as run:
        with refusals_as_errors():
            fit(run, options)
        if notes_data:
            _note_data_warnings(run, options)
            note_findings(run, options["dataset"], options.get("as_of"))
        StoredRun(session.db, run.run_id).require_segments(options["detail"])
    stored = StoredRun(session.db, run.run_id)
    summary = summarise(stored)
    for line in stored.warning_lines():
        session.say(line)
    files = []
    if not options["no_report"]:
        files = [write_report(session.folder, stored, spread=spread_charts)]
        session.say(f"Report: {files[0]}")
        if session.writes_index:
            write_index(session.folder, session.db)
    return Outcome(f"{job}, run {run.run_id}\n{summary.text}", summary.table, run.run_id, files)


def with_models(options: Options, default: Iterable[str]) -> Options:
    """The models are stored by name, so that the run can be repeated when the default has moved on."""
    return {**options, "model": list(dict.fromkeys(options["model"] or default))}


def _note_data_warnings(run: Run, options: Options) -> None:
    """What a load doubted belongs beside the answer. Records that begin late are no doubt once their start is given."""
    warnings = run.db.rows(
        "select topic, message from meta.load_note "
        "where level = 'warning' and load_id in $loads order by load_id, note_number",
        loads=list(run.inputs),
    )
    for message, topic in {warning["message"]: warning["topic"] for warning in warnings}.items():
        if not (topic == LATE_START and options.get("observed_from")):
            run.note("warning", topic or "Doubt about the data", message)


def select_segments(run: Run, dataset: Dataset, options: Options) -> list[Segment]:
    """Apply --by, --total and --where, and store the segments that result."""
    segments = choose_segments(run.db, dataset, by_columns(options), options["where"])
    run.store_segments(segments)
    return segments


class Findings:
    """Collects what estimators say about each segment and model, and stores it in bulk."""

    def __init__(self, run: Run | None = None) -> None:
        """One without a run can be filled by a worker, and then absorbed."""
        self._run = run
        self._notes = run.notes if run else []
        self._coefficients: list[dict[str, object]] = []
        self._statistics: list[dict[str, object]] = []
        self._refusals: list[str] = []

    def add(
        self,
        segment: str | None,
        model: str | None,
        *,
        coefficients: Iterable[Coefficient] = (),
        statistics: Iterable[Statistic] = (),
        notes: Iterable[Note] = (),
    ) -> None:
        key = {"segment": segment, "model": model}
        self._coefficients += [{**key, "term_number": n, **vars(c)} for n, c in enumerate(coefficients, 1)]
        self._statistics += [{**key, **vars(statistic)} for statistic in statistics]
        self._notes += [(segment, model, note.level, note.topic, note.message) for note in notes]

    def refuse(self, segment: str, model: str | None, refusal: Refused) -> None:
        self._notes.append((segment, model, "refused", refusal.topic, refusal.message))
        self._refusals.append(refusal.message if segment == "all" else f"{segment}: {refusal.message}")

    def absorb(self, other: "Findings") -> None:
        self._notes += other._notes
        self._coefficients += other._coefficients
        self._statistics += other._statistics
        self._refusals += other._refusals

    def store(self, has_results: bool) -> None:
        """A run in which everything was refused fails, so that the job keeps its last good results."""
        if not has_results:
            reasons = list(dict.fromkeys(self._refusals))
            rest = [f"And {len(reasons) - 5:,} more."] if len(reasons) > 5 else []
            raise LossbookError("\n".join(["There is no result.", *reasons[:5], *rest]))
        assert self._run is not None
        self._run.store("coefficient", pd.DataFrame(self._coefficients))
        self._run.store("statistic", pd.DataFrame(self._statistics))
