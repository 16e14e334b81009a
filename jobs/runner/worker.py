"""A job with a time limit runs in a process of its own, since only a process can be stopped whatever it is doing."""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from dataclasses import replace
from multiprocessing.connection import Connection

from ...warehouse.errors import LossbookError
from ...warehouse.storage.faults import translating_errors
from ...warehouse.storage.folder import Folder, Settings
from ...warehouse.storage.session import LockedProject, Say, open_working
from ..outcome import Outcome
from .definitions import Job


def perform_within_limit(project: LockedProject, job: Job, say: Say) -> Outcome:
    project.close()
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(project.folder, project.settings, job, sender))
    deadline = time.monotonic() + job.time_limit_seconds
    process.start()
    sender.close()
    try:
        while (left := deadline - time.monotonic()) > 0:
            if not receiver.poll(min(left, 60)):
                continue
            message = receiver.recv()
            if isinstance(message, Outcome):
                return message
            if isinstance(message, Exception):
                raise message
            say(message)
        raise LossbookError(
            f"It was stopped at its time limit of {job.time_limit_seconds:g} seconds. "
            "Raise time_limit_seconds, or give the job less to do."
        )
    except EOFError:
        process.join()
        raise LossbookError(
            f"Its process died with exit code {process.exitcode}. Check whether the machine ran out of memory."
        ) from None
    finally:
        process.kill()
        process.join()
        receiver.close()


def _work(folder: Folder, settings: Settings, job: Job, runner: Connection) -> None:
    """Sends the runner each message, and last, with the database closed, the outcome or the error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_runner, daemon=True).start()
    try:
        with translating_errors(folder), open_working(folder, settings, runner.send) as session:
            outcome = job.task.perform(replace(session, writes_index=False), job.options(folder.root))
        runner.send(replace(outcome, table=None))
    except LossbookError as error:
        runner.send(error)
    except Exception as error:
        # Not every exception can be pickled.
        unexpected = RuntimeError(repr(error))
        unexpected.add_note(traceback.format_exc())
        runner.send(unexpected)


def _end_with_runner() -> None:
    """The lock dies with the runner, and nothing may write without it."""
    runner = multiprocessing.parent_process()
    assert runner is not None
    runner.join()
    os._exit(1)
