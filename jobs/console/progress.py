"""How far long work has come, on standard error: beside the spinner on a terminal, and in plain lines otherwise."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import TypeVar

from .terminal import say

T = TypeVar("T")

# A log gets a line this often, and is never silent for longer than the second.
PLAIN_SECONDS, SILENT_SECONDS = 10.0, 30.0
_TERMINAL_SECONDS = 0.2


@dataclass
class _Display:
    show: Callable[[str], None]
    interval: float
    shown_at: float
    is_taken: bool = False

    def update(self, text: str) -> None:
        self.show(text)
        self.shown_at = monotonic()


_display: ContextVar[_Display | None] = ContextVar("display", default=None)


@contextmanager
def working(label: str) -> Iterator[None]:
    """Outside this block, as in a call from Python or on a worker, progress is not shown."""
    with _shown(label) as display:
        token = _display.set(display)
        try:
            yield
        finally:
            _display.reset(token)


@contextmanager
def _shown(label: str) -> Iterator[_Display]:
    # Under pythonw.exe there is no standard error.
    if sys.stderr is None or not sys.stderr.isatty():
        with _heartbeat(label, _Display(_say_plainly, PLAIN_SECONDS, monotonic())) as display:
            yield display
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(label)) as status:
        yield _Display(lambda text: status.update(Text(text or label)), _TERMINAL_SECONDS, monotonic())


def _say_plainly(text: str) -> None:
    if text:
        say(f"{text}.")


@contextmanager
def _heartbeat(label: str, display: _Display) -> Iterator[_Display]:
    """For a log, what the spinner does on a terminal: one long statement or fit has no steps to count."""
    started, is_over = monotonic(), threading.Event()

    def beat() -> None:
        while not is_over.wait(SILENT_SECONDS / 10):
            if monotonic() - display.shown_at >= SILENT_SECONDS:
                display.update(f"{label}: still working after {monotonic() - started:,.0f} seconds")

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield display
    finally:
        is_over.set()
        thread.join()


def progress(label: str, steps: Iterable[T], total: int) -> Iterator[T]:
    """Pass the steps on. Steps within them are not counted, unless there is only one."""
    display = _display.get()
    if display is None or display.is_taken or total < 2:
        yield from steps
        return
    display.is_taken = True
    try:
        for done, step in enumerate(steps, 1):
            yield step
            if done < total and monotonic() - display.shown_at >= display.interval:
                display.update(f"{label}: {done * 100 // total}% done")
    finally:
        display.is_taken = False
        display.show("")
