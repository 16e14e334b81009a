"""One pass over the jobs: skip what is fresh, run the rest, publish once."""

import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import chdir, contextmanager
from datetime import UTC, datetime, timedelta
from textwrap import indent

from ...warehouse.errors import LossbookError, TransientError, listing
from ...warehouse.storage.faults import explain
from ...warehouse.storage.folder import Folder
from ...warehouse.storage.publish import catch_up_if_idle
from ...warehouse.storage.retention import find_expired, prune
from ...warehouse.storage.session import LockedProject, Say, lock_project
from ..console import terminal
from ..console.progress import working
from .alerts import alert_once, alert_operators
from .definitions import Job, read_jobs
from .execution import Execution
from .freshness import INTERRUPTED, STATE_QUERY, UNCHANGED, State, current_inputs, reason_to_run
from .graph import Graph
from .timetable import Slots

_RUNNER = "lossbook run --due"
# A monthly job whose server was unreachable should not wait a month.
_AFTER_TRANSIENT_FAILURE = timedelta(hours=1)


class JobBatch:
    """Runs jobs in order, and keeps the outcome of each."""

    def __init__(self, folder: Folder, graph: Graph, *, force: bool = False, brief: bool = False) -> None:
        self.folder, self.graph = Folder(folder.root.absolute()), graph
        self.outcomes: dict[str, str] = {}
        # Each error, in a form that may be mailed to operators.
        self.failures: dict[str, str] = {}
        # The failed job behind each that was not run.
        self._blocked_by: dict[str, str] = {}
        self.transient_failures: set[str] = set()
        self._force, self._brief = force, brief

    @property
    def summary(self) -> str:
        counts = Counter(self.outcomes.values())
        words = ("succeeded", "skipped", "failed", "not run")
        return ", ".join(f"{counts[word]} {word}" for word in words if counts[word]) + "."

    @property
    def done(self) -> list[str]:
        return [job for job, outcome in self.outcomes.items() if outcome in ("succeeded", "skipped")]

    @property
    def alerts(self) -> dict[str, str]:
        """Each error, with the jobs that it stopped."""
        alerts = dict(self.failures)
        for cause in set(self._blocked_by.values()):
            stopped = [job for job, other in self._blocked_by.items() if other == cause]
            alerts[cause] += f"\nNot run because of this: {listing(stopped)}."
        return alerts

    def run(self, project: LockedProject, jobs: Sequence[Job]) -> None:
        was_interrupted = self.folder.unpublished_flag.exists()
        with chdir(self.folder.root):
            state = _state(project)
            for job in jobs:
                self.outcomes[job.name] = self._run_if_stale(project, job, state)
                if self.outcomes[job.name] in ("succeeded", "failed"):
                    state = _state(project)
        if was_interrupted or self._has_started:
            self._write_index(project)
            if expired := find_expired(project.session.db, project.settings):
                prune(project, expired)
                terminal.say(f"Pruned {expired}.")

    def _write_index(self, project: LockedProject) -> None:
        """Its failure is one more failure, and does not leave the jobs due."""
        from ...reports.render import write_index

        try:
            for leftover in self.folder.reports.glob(".*.partial"):
                leftover.unlink()
            write_index(self.folder, project.session.db)
        except OSError as error:
            failure = self.failures["reports/index.html"] = explain(self.folder, error) or str(error)
            terminal.say(f"Error: {failure}")

    @property
    def _has_started(self) -> bool:
        return bool({"succeeded", "failed"} & set(self.outcomes.values()))

    def _run_if_stale(self, project: LockedProject, job: Job, state: State) -> str:
        needs = self.graph.needs[job.name]
        for name in needs:
            if self.outcomes.get(name) in ("failed", "not run"):
                cause = self._blocked_by[job.name] = self._blocked_by.get(name, name)
                terminal.show(f"{job.name}: not run, as {cause} failed.")
                return "not run"
        inputs = current_inputs(job, self.graph, state, self.folder, project.settings)
        reason = "it was forced" if self._force else reason_to_run(job, inputs, state, self.folder)
        if reason is None:
            terminal.show(f"{job.name}: skipped, as {UNCHANGED}.")
            return "skipped"
        if not self._has_started:
            read_jobs(self.folder, check_models=True)
        if "query" in job.values:
            # Users' queries read the published warehouse.
            project.publish()
        say: Say = (lambda message: None) if self._brief else lambda message: terminal.say(indent(message, "  "))
        if not self._brief:
            terminal.say(f"{job.name}: running, as {reason}.")
        for name in needs:
            if name in state.last and state.last[name].status != "succeeded":
                say(f"Warning: the last run of {name} did not succeed, so this job reads what was there before.")
        return self._execute(job, Execution(project, job, reason, inputs, say))

    def _execute(self, job: Job, execution: Execution) -> str:
        started = time.monotonic()
        with working(job.name):
            result = execution.run()
        if isinstance(result, LossbookError):
            self.failures[job.name] = execution.shareable(str(result))
            if isinstance(result, TransientError):
                self.transient_failures.add(job.name)
            terminal.show(f"{job.name}: failed.")
            terminal.say(indent(f"Error: {result}\nLog: {execution.log}", "  "))
            return "failed"
        if self._brief:
            terminal.say(": ".join(result.text.splitlines()[: 2 if job.is_study else 1]))
        else:
            terminal.show(f"{job.name}: succeeded in {time.monotonic() - started:.1f} s.\n{indent(result.text, '  ')}")
        return "succeeded"


def run_jobs(batch: JobBatch, jobs: Sequence[Job]) -> None:
    folder = batch.folder
    try:
        with lock_project(folder, terminal.say, "lossbook run") as project:
            batch.run(project, jobs)
            # A first run by hand starts a job's clock.
            slots = Slots(folder)
            for job in jobs:
                if job.schedule and job.name not in slots and job.name in batch.done:
                    slots.serve(job.name, datetime.now(UTC))
    finally:
        alert_operators(folder, batch.alerts, terminal.say)
        alert_once(folder, {}, terminal.say, recovered=batch.done)


def require_schedule(folder: Folder, graph: Graph) -> None:
    """Without one, a timer would call for ever and be told that nothing is due."""
    if not any(job.schedule for job in graph.jobs.values()):
        raise LossbookError(
            f'No job in {folder.settings_file} has a schedule. Give one, such as schedule = "0 6 3 * *".'
        )


def due_jobs(folder: Folder, graph: Graph, among: Collection[str], now: datetime) -> dict[str, set[str]]:
    """Each due job, with all the jobs that it triggers."""
    require_schedule(folder, graph)
    slots = Slots(folder)
    return {
        job.name: graph.triggered_by(job.name)
        for job in graph.select(among, upstream=False, downstream=False)
        if job.schedule and slots.due_at(job.name, job.schedule, now) <= now
    }


def run_due_jobs(batch: JobBatch, among: Collection[str]) -> None:
    folder, graph = batch.folder, batch.graph
    if not due_jobs(folder, graph, among, datetime.now(UTC)):
        catch_up_if_idle(folder)
        return
    with lock_project(folder, terminal.say, _RUNNER) as project:
        # Asked again, because the runner that we waited for may have served these slots.
        now, slots = datetime.now(UTC), Slots(folder)
        due = due_jobs(folder, graph, among, now)
        if not due:
            return
        for name in due:
            slots.serve(name, now, again=now)
        jobs = graph.select(set().union(*due.values()), upstream=False, downstream=False)
        alert_once(folder, _interrupted_twice(jobs, _state(project)), terminal.say)
        batch.run(project, jobs)
        # Until the work is published the jobs stay due, so that the next call finishes it.
        project.publish()
        for name, triggered in due.items():
            is_transient = bool(triggered & batch.transient_failures)
            slots.serve(name, now, again=datetime.now(UTC) + _AFTER_TRANSIENT_FAILURE if is_transient else None)
    alert_once(folder, batch.alerts, terminal.say, recovered=[*batch.done, _RUNNER])


def _interrupted_twice(jobs: Sequence[Job], state: State) -> dict[str, str]:
    """A job that kills the runner each time would otherwise never count as failed."""
    last_runs = [state.last[job.name] for job in jobs if job.name in state.last]
    return {
        last.job: "It was interrupted twice in a row, and is being run again. Check whether memory ran out."
        for last in last_runs
        if last.status == "interrupted" and last.reason == INTERRUPTED
    }


@contextmanager
def unattended(folder: Folder) -> Iterator[None]:
    """Nobody is watching, so operators also hear of what stops the runner itself."""
    try:
        yield
    except LossbookError as error:
        alert_once(folder, {_RUNNER: str(error)}, terminal.say)
        raise


def _state(project: LockedProject) -> State:
    return State.parse(project.session.db.value(STATE_QUERY))
