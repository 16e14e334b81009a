"""Running one job: its record, its log and its retries."""

import json
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from stat import S_ISREG
from time import sleep

import duckdb

from ...warehouse.database import now
from ...warehouse.errors import WITHHELD_ERROR, LossbookError, TransientError, is_interruption, listing
from ...warehouse.ids import last_id
from ...warehouse.storage.faults import translating_errors
from ...warehouse.storage.session import LockedProject, Say
from ..outcome import Outcome
from .definitions import Job
from .freshness import Inputs
from .worker import perform_within_limit

_LONGEST_WAIT_SECONDS = 600


class Execution:
    """One start of a job. It is recorded as running at once, so that a killed process leaves a record."""

    def __init__(self, project: LockedProject, job: Job, reason: str, inputs: Inputs, say: Say) -> None:
        self._project, self._job, self._say = project, job, say
        self._attempts = 1
        db = project.session.db
        self._id = last_id(db, "job_run") + 1
        self._earlier_run_id = last_id(db, "run")
        self.log = project.folder.logs / f"{self._id}.log"
        project.folder.logs.mkdir(exist_ok=True)
        self.log.unlink(missing_ok=True)
        self._write(f"Running {job.name} ({job.command}): {reason}.")
        with project.session.change():
            db.insert(
                "meta.job_run",
                job_run_id=self._id,
                job=job.name,
                command=job.command,
                reason=reason,
                started_at=now(),
                status="running",
                attempts=1,
                inputs=json.dumps(inputs),
                outputs="[]",
                log=self._from_root(self.log),
            )

    def run(self) -> Outcome | LossbookError:
        """A failure of the job is returned. One that prevents even recording it is raised."""
        try:
            outcome = self._attempt_until_done()
        except BaseException as error:
            if is_interruption(error) or not isinstance(error, Exception):
                with suppress(OSError, duckdb.Error):
                    self._finish("interrupted")
                raise
            failure = self._as_user_error(error)
            self._finish("failed", str(failure))
            return failure
        self._finish("succeeded", outcome=outcome)
        return outcome

    def shareable(self, error: str) -> str:
        """The error as it may be published and mailed. A delivery reads no claims, so it can quote none."""
        if self._project.settings.publish_claim_rows or self._job.command == "send":
            return error
        return f"See {self._from_root(self.log)}. {WITHHELD_ERROR}"

    def _attempt_until_done(self) -> Outcome:
        job = self._job
        while True:
            try:
                return self._attempt()
            except TransientError as error:
                if self._attempts > job.retries:
                    raise
                wait = min(job.retry_wait_seconds * 2 ** (self._attempts - 1), _LONGEST_WAIT_SECONDS)
                self._say_and_log(f"{error}\nTrying again in {wait:g} s (retry {self._attempts} of {job.retries}).")
                sleep(wait)
                self._attempts += 1

    def _attempt(self) -> Outcome:
        project, job = self._project, self._job
        with translating_errors(project.folder), _refusing_changing_files(job, project.folder.root):
            if job.time_limit_seconds:
                return perform_within_limit(project, job, self._say_and_log)
            session = replace(project.session, say=self._say_and_log, writes_index=False)
            return job.task.perform(session, job.options(project.folder.root))

    def _as_user_error(self, error: Exception) -> LossbookError:
        if not isinstance(error, LossbookError) or isinstance(error.__cause__, duckdb.Error):
            self._project.require_check()
        if isinstance(error, LossbookError):
            return error
        self._write("".join(traceback.format_exception(error)))
        return LossbookError(f"Unexpected error: {error!r}. The log has the details.")

    def _finish(self, status: str, error: str | None = None, outcome: Outcome | None = None) -> None:
        self._write("\n".join(filter(None, [outcome.text if outcome else None, error, f"{status.capitalize()}."])))
        session = self._project.session
        with session.change():
            session.db.execute(
                "update meta.job_run set status = $status, error = $error, finished_at = $now, attempts = $attempts, "
                "outputs = $outputs, run_id = (select max(run_id) from meta.run where run_id > $earlier_run_id) "
                "where job_run_id = $id",
                status=status,
                # A file's name in an error may hold bytes that are no text.
                error=error and self.shareable(error).encode(errors="replace").decode(),
                now=now(),
                attempts=self._attempts,
                outputs=json.dumps([self._from_root(path) for path in outcome.files] if outcome else []),
                earlier_run_id=self._earlier_run_id,
                id=self._id,
            )

    def _say_and_log(self, message: str) -> None:
        self._say(message)
        self._write(message)

    def _write(self, message: str) -> None:
        with self.log.open("a", encoding="utf-8", errors="replace") as file:
            file.writelines(f"{now():%Y-%m-%dT%H:%M:%SZ} {line}\n" for line in message.splitlines())

    def _from_root(self, path: Path) -> str:
        """So that the project can be moved."""
        root = self._project.folder.root
        return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


@contextmanager
def _refusing_changing_files(job: Job, root: Path) -> Iterator[None]:
    """A timer may come while a file is still arriving, and the first part of a file often loads without an error."""
    before = _file_states(job, root)

    def refuse_changes() -> None:
        if changed := sorted({name for name, *_ in before ^ _file_states(job, root)}):
            raise TransientError(
                f"{listing(changed, most=3)} changed while being read, so the job may have seen only a part. "
                "Write each file under another name, and rename it when it is complete."
            )

    try:
        yield
    except LossbookError:
        refuse_changes()
        raise
    refuse_changes()


def _file_states(job: Job, root: Path) -> set[tuple[str, int, int]]:
    states = set()
    for name in job.input_files(root):
        with suppress(OSError):
            if S_ISREG((state := (root / name).stat()).st_mode):
                states.add((name, state.st_size, state.st_mtime_ns))
    return states
