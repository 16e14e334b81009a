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
# A monthly job whose server stayed away should not wait a month.
_AFTER_PASSING_FAULT = timedelta(hours=1)


class JobBatch:
    """What became of each job, and the running of them."""

    def __init__(self, folder: Folder, graph: Graph, *, force: bool = False, brief: bool = False) -> None:
        self.folder, self.graph = Folder(folder.root.absolute()), graph
        self.outcomes: dict[str, str] = {}
        # Each error as operators may be told it.
        self.failures: dict[str, str] = {}
        # The failed job behind each that was not run.
        self._held_up_by: dict[str, str] = {}
        self.passing_faults: set[str] = set()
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
        for cause in set(self._held_up_by.values()):
            stopped = [job for job, other in self._held_up_by.items() if other == cause]
            alerts[cause] += f"\nNot run because of this: {listing(stopped)}."
        return alerts

    def run(self, hold: LockedProject, jobs: Sequence[Job]) -> None:
        was_cut_short = self.folder.unpublished_flag.exists()
        with chdir(self.folder.root):
            state = _state(hold)
            for job in jobs:
                self.outcomes[job.name] = self._consider(hold, job, state)
                if self.outcomes[job.name] in ("succeeded", "failed"):
                    state = _state(hold)
        if was_cut_short or self._has_started:
            self._write_index(hold)
            if expired := find_expired(hold.session.db, hold.settings):
                prune(hold, expired)
                terminal.say(f"Pruned {expired}.")

    def _write_index(self, hold: LockedProject) -> None:
        """Its failure is one more failure, and does not leave the jobs due."""
        from ...reports.render import write_index

        try:
            for left_by_a_kill in self.folder.reports.glob(".*.partial"):
                left_by_a_kill.unlink()
            write_index(self.folder, hold.session.db)
        except OSError as error:
            failure = self.failures["reports/index.html"] = explain(self.folder, error) or str(error)
            terminal.say(f"Error: {failure}")

    @property
    def _has_started(self) -> bool:
        return bool({"succeeded", "failed"} & set(self.outcomes.values()))

    def _consider(self, hold: LockedProject, job: Job, state: State) -> str:
        needs = self.graph.needs[job.name]
        for name in needs:
            if self.outcomes.get(name) in ("failed", "not run"):
                cause = self._held_up_by[job.name] = self._held_up_by.get(name, name)
                terminal.show(f"{job.name}: not run, as {cause} failed.")
                return "not run"
        inputs = current_inputs(job, self.graph, state, self.folder)
        reason = "it was forced" if self._force else reason_to_run(job, inputs, state, self.folder)
        if reason is None:
            terminal.show(f"{job.name}: skipped, as {UNCHANGED}.")
            return "skipped"
        if not self._has_started:
            read_jobs(self.folder, check_models=True)
        if "query" in job.values:
            # Users' queries read the published warehouse.
            hold.publish()
        say: Say = (lambda message: None) if self._brief else lambda message: terminal.say(indent(message, "  "))
        if not self._brief:
            terminal.say(f"{job.name}: running, as {reason}.")
        for name in needs:
            if name in state.last and state.last[name].status != "succeeded":
                say(f"Warning: the last run of {name} did not succeed, so this job reads what was there before.")
        return self._execute(job, Execution(hold, job, reason, inputs, say))

    def _execute(self, job: Job, execution: Execution) -> str:
        started = time.monotonic()
        with working(job.name):
            result = execution.run()
        if isinstance(result, LossbookError):
            self.failures[job.name] = execution.shareable(str(result))
            if isinstance(result, TransientError):
                self.passing_faults.add(job.name)
            terminal.show(f"{job.name}: failed.")
            terminal.say(indent(f"Error: {result}\nLog: {execution.log}", "  "))
            return "failed"
        if self._brief:
            terminal.say(": ".join(result.text.splitlines()[: 2 if job.is_study else 1]))
        else:
            terminal.show(f"{job.name}: succeeded in {time.monotonic() - started:.1f} s.\n{indent(result.text, '  ')}")
        return "succeeded"


def run_jobs(this_pass: JobBatch, jobs: Sequence[Job]) -> None:
    folder = this_pass.folder
    try:
        with lock_project(folder, terminal.say, "lossbook run") as hold:
            this_pass.run(hold, jobs)
            # A first run by hand starts a job's clock.
            slots = Slots(folder)
            for job in jobs:
                if job.schedule and job.name not in slots and job.name in this_pass.done:
                    slots.serve(job.name, datetime.now(UTC))
    finally:
        alert_operators(folder, this_pass.alerts, terminal.say)
        alert_once(folder, {}, terminal.say, mended=this_pass.done)


def require_schedule(folder: Folder, graph: Graph) -> None:
    """Without one, a timer would call for ever and be told that nothing is due."""
    if not any(job.schedule for job in graph.jobs.values()):
        raise LossbookError(
            f'No job in {folder.settings_file} has a schedule. Give one, such as schedule = "0 6 3 * *".'
        )


def due_jobs(folder: Folder, graph: Graph, among: Collection[str], now: datetime) -> dict[str, set[str]]:
    """Each due job, with all the jobs that it brings."""
    require_schedule(folder, graph)
    slots = Slots(folder)
    return {
        job.name: graph.brought_by(job.name)
        for job in graph.select(among, upstream=False, downstream=False)
        if job.schedule and slots.due_at(job.name, job.schedule, now) <= now
    }


def run_due_jobs(this_pass: JobBatch, among: Collection[str]) -> None:
    folder, graph = this_pass.folder, this_pass.graph
    if not due_jobs(folder, graph, among, datetime.now(UTC)):
        return
    with lock_project(folder, terminal.say, _RUNNER) as hold:
        # Asked again, because the runner that we waited for may have served these slots.
        now, slots = datetime.now(UTC), Slots(folder)
        due = due_jobs(folder, graph, among, now)
        if not due:
            return
        for name in due:
            slots.serve(name, now, again=now)
        jobs = graph.select(set().union(*due.values()), upstream=False, downstream=False)
        alert_once(folder, _cut_short_twice(jobs, _state(hold)), terminal.say)
        this_pass.run(hold, jobs)
        # Until the work is published the jobs stay due, so that the next call finishes it.
        hold.publish()
        for name, brought in due.items():
            may_pass = bool(brought & this_pass.passing_faults)
            slots.serve(name, now, again=datetime.now(UTC) + _AFTER_PASSING_FAULT if may_pass else None)
    alert_once(folder, this_pass.alerts, terminal.say, mended=[*this_pass.done, _RUNNER])


def _cut_short_twice(jobs: Sequence[Job], state: State) -> dict[str, str]:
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


def _state(hold: LockedProject) -> State:
    return State.parse(hold.session.db.value(STATE_QUERY))
