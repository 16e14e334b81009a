"""`lossbook schedule`: call `run --due` whenever something is due, until a signal comes."""

import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from ...warehouse.errors import LossbookError
from ...warehouse.storage.folder import Folder
from ...warehouse.storage.publish import catch_up_if_idle
from ..console import terminal
from .definitions import read_jobs
from .graph import Graph
from .running import require_schedule, unattended
from .timetable import Slots

# Waking often notices an edited file, a corrected clock, and a machine that slept.
_POLL_SECONDS = 5
_AFTER_FAILURE_SECONDS = 60
_PROGRAM = "import sys; from lossbook.jobs.program import start; sys.argv[0] = 'lossbook'; start()"


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """A request to end acts like Ctrl-C. Later ones are ignored, so that the clean-up can finish."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    # Under nohup, SIGHUP is to be ignored.
    numbers = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]

    def interrupt(number: int, frame: object) -> None:
        for each in numbers:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run_scheduler(folder: Folder) -> None:
    read_jobs(folder, check_models=True)
    _next_due(folder)
    said = None
    with suppress(KeyboardInterrupt):
        while True:
            try:
                with unattended(folder):
                    due, name = _next_due(folder)
                wait = (due - datetime.now(UTC)).total_seconds()
                message = f"Next: {name}, at {due:%Y-%m-%d %H:%M %Z}."
            except LossbookError as error:
                wait, message = _POLL_SECONDS, f"Error: {error}\nNothing runs until this is corrected."
            if wait <= 0:
                _run_due(folder)
                continue
            catch_up_if_idle(folder)
            if message != said:
                terminal.say(said := message)
            time.sleep(min(wait, _POLL_SECONDS))
    terminal.say("Stopped.")


def _next_due(folder: Folder) -> tuple[datetime, str]:
    slots, now = Slots(folder), datetime.now(UTC)
    graph = Graph(read_jobs(folder))
    require_schedule(folder, graph)
    jobs = graph.jobs.values()
    coming = [(slots.due_at(job.name, job.schedule, now), job.name, job.schedule) for job in jobs if job.schedule]
    due, name, schedule = min(coming)
    return due.astimezone(schedule.zone), name


def _run_due(folder: Folder) -> None:
    """In a new process, so that a crash or an upgrade leaves the scheduler running and memory is released."""
    command = [sys.executable, "-P", "-c", _PROGRAM, "-C", str(folder.root), "run", "--due"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            process.wait()
        except KeyboardInterrupt:
            process.terminate()
            process.wait()
            raise
    if process.returncode:
        # The jobs may still be due, as when the disk is full.
        time.sleep(_AFTER_FAILURE_SECONDS)
