"""How far long work has come, on standard error: beside the spinner on a terminal, and in plain lines otherwise."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import TypeVar

from .terminal import say

T = TypeVar("T")

# A log gets a line this often.
PLAIN_SECONDS = 10.0
_TERMINAL_SECONDS = 0.2


@dataclass
class _Display:
    show: Callable[[str], None]
    interval: float
    shown_at: float
    is_taken: bool = False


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
    if not sys.stderr.isatty():
        yield _Display(lambda text: say(f"{text}.") if text else None, PLAIN_SECONDS, monotonic())
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(label)) as status:
        yield _Display(lambda text: status.update(Text(text or label)), _TERMINAL_SECONDS, monotonic())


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
                display.show(f"{label}: {done / total:.0%} done")
                display.shown_at = monotonic()
    finally:
        display.is_taken = False
        display.show("")
