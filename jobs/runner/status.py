"""What each job would do if it were run now. It reads the published warehouse, and never waits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from datetime import UTC, datetime

from ...warehouse.errors import suggestion
from ...warehouse.storage.folder import Folder
from ...warehouse.storage.lock import is_locked, last_holder
from ...warehouse.storage.publications import behind_warning
from ..console import terminal
from ..options.types import JOB
from .definitions import Job
from .freshness import QUERIES, UNCHANGED, State, current_inputs, reason_to_run
from .graph import Graph
from .timetable import Slots


@dataclass(frozen=True)
class JobStatus:
    job: str
    command: str
    status: str
    reason: str
    last_run: str | None
    run_id: int | None
    next_due: str | None
    is_due: bool
    error: str | None
    log: str | None


def job_statuses(folder: Folder, graph: Graph, jobs: Iterable[Job]) -> list[JobStatus]:
    """A job is stale, too, when it reads from one of `jobs` that is stale or has failed."""
    state, slots, now = State.published(folder), Slots(folder), datetime.now(UTC)
    due = {job.name: slots.due_at(job.name, job.schedule, now) for job in graph.jobs.values() if job.schedule}
    triggered = {name: graph.triggered_by(name) for name in due}
    settings = folder.settings()
    found: dict[str, JobStatus] = {}
    for job in jobs:
        last = state.last.get(job.name)
        sources = [found[name] for name in graph.sources[job.name] if name in found]
        status, reason = _status_and_reason(
            reason_to_run(job, current_inputs(job, graph, state, folder, settings), state, folder), sources
        )
        next_due = None
        if leader := min((name for name in due if job.name in triggered[name]), key=due.__getitem__, default=None):
            schedule = graph.jobs[leader].schedule
            assert schedule is not None
            next_due = _to_the_second(due[leader].astimezone(schedule.zone))
        found[job.name] = JobStatus(
            job=job.name,
            command=job.command,
            status="failed" if last and last.status == "failed" else status,
            reason=reason,
            last_run=_to_the_second(datetime.fromisoformat(last.started_at).replace(tzinfo=UTC)) if last else None,
            run_id=state.runs.get(job.name),
            next_due=next_due,
            is_due=leader is not None and due[leader] <= now,
            error=last.error if last else None,
            log=last.log if last else None,
        )
    return list(found.values())


def _status_and_reason(reason: str | None, sources: Sequence[JobStatus]) -> tuple[str, str]:
    if reason and reason != QUERIES:
        return "stale", reason
    for source in sources:
        if source.status in ("stale", "failed"):
            return "stale", f"it reads from {source.job}, which {'failed' if source.status == 'failed' else 'is stale'}"
    if reason:
        return "unknown", reason
    for source in sources:
        if source.status == "unknown":
            return "unknown", f"it reads from {source.job}, which may bring new data"
    return "fresh", UNCHANGED


def preflight_warnings(folder: Folder, graph: Graph, jobs: Iterable[Job]) -> Iterator[str]:
    """What a run would fail on. Only warnings, since a file may yet arrive and a dataset be loaded by hand."""
    if not folder.working.exists():
        yield f"Warning: {folder.working} is missing, so no job can run. Run 'lossbook restore'."
    state = State.published(folder)
    for job in jobs:
        for problem in _missing_inputs(job, graph, state, folder):
            yield f"Warning: job '{job.name}': {problem}"


def _missing_inputs(job: Job, graph: Graph, state: State, folder: Folder) -> Iterator[str]:
    for name in job.input_files(folder.root):
        if not (folder.root / name).exists():
            yield f"there is no file {name}. Paths count from the project folder."
    dataset = str(job.values.get("dataset", ""))
    if dataset and not graph.producers(dataset) and not {dataset, dataset.rpartition(".")[0]} & state.datasets.keys():
        datasets = {*state.datasets, *(other.writes for other in graph.jobs.values() if other.writes)}
        yield f"the dataset '{dataset}' is not loaded, and no job makes it. {suggestion(dataset, sorted(datasets))}"
    studies = {*state.runs, *(other.name for other in graph.jobs.values() if other.is_study)}
    for name in job.named(JOB):
        if name not in studies:
            yield f"there is no study '{name}'. {suggestion(name, sorted(studies))}"


def show_status(folder: Folder, statuses: Sequence[JobStatus], output_format: str) -> None:
    if holder := last_holder(folder):
        state = "is working on this project" if is_locked(folder) else "was interrupted. The next run recovers"
        terminal.say(f"{holder} {state}. This is the status as last published.")
    if warning := behind_warning(folder):
        terminal.say(warning)
    if output_format != "table":
        terminal.print_rows([field.name for field in fields(JobStatus)], list(map(astuple, statuses)), output_format)
        return
    rows = [
        (
            each.job,
            each.status,
            _for_reading(each.last_run),
            "now" if each.is_due else _for_reading(each.next_due),
            "" if each.status == "fresh" else terminal.shortened(each.error or each.reason),
        )
        for each in statuses
    ]
    terminal.print_rows(["job", "status", "last run", "next due", "why"], rows, output_format)


def _to_the_second(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")


def _for_reading(moment: str | None) -> str:
    return f"{datetime.fromisoformat(moment):%Y-%m-%d %H:%M %Z}" if moment else ""
