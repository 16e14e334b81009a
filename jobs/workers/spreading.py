"""`spread` is the one way to share out work. Callers cut the pieces by their data alone, never by who will do them."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Any, Protocol, TypeVar

from ..progress import progress

Piece = TypeVar("Piece")
Result = TypeVar("Result")
Work = Callable[[], list[Any]]

# Starting workers and sending them data costs about this much, so work that is over sooner is better done here.
PATIENCE_SECONDS = 1.5
# Enough to even out unequal pieces, and few enough that a scheduler's time for each does not count.
_BATCHES_A_WORKER = 16


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def send(self, work: Work) -> Work:
        """Start the work, and return a function that waits for its results."""

    def close(self) -> None:
        """Abandon whatever is unfinished."""


@dataclass
class _Crew:
    workers: Workers
    # How much longer work is done here before the workers are called on.
    patience: float


_crew: ContextVar[_Crew | None] = ContextVar("crew", default=None)


@contextmanager
def employing(count: int | None, scheduler: str | None) -> Iterator[None]:
    """Within the block, `spread` uses the scheduler's cluster, or else so many local processes."""
    if scheduler:
        from .cluster import Cluster

        crew = _Crew(Cluster(scheduler), patience=0)
    elif count and count > 1:
        from .processes import Processes

        crew = _Crew(Processes(count), PATIENCE_SECONDS)
    else:
        yield
        return
    with closing(crew.workers), _using(crew):
        yield


def spread(label: str, function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
    """As `map`, with progress. The function may be given copies, or be run twice, and has no warehouse."""
    crew = _crew.get()
    if len(pieces) == 1:
        # The workers then stay free for what this piece spreads in its turn.
        return map(function, pieces)
    results = _shared(crew, function, pieces) if crew else map(function, pieces)
    return progress(label, results, len(pieces))


spread_charts = partial(spread, "Drawing charts")


@contextmanager
def _using(crew: _Crew | None) -> Iterator[None]:
    token = _crew.set(crew)
    try:
        yield
    finally:
        _crew.reset(token)


def _shared(crew: _Crew, function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
    """Work from the front until patience runs out, which may be in mid-piece. Then the rest goes to the workers."""
    waiting, sent = deque(pieces), deque[Work]()

    def hand_over() -> None:
        size = len(waiting) // (crew.workers.count * _BATCHES_A_WORKER) + 1
        while waiting:
            batch = [waiting.popleft() for _ in range(min(size, len(waiting)))]
            sent.append(crew.workers.send(partial(_in_turn, function, batch)))

    while crew.patience > 0 and waiting:
        piece, started, timer = waiting.popleft(), monotonic(), threading.Timer(crew.patience, hand_over)
        timer.start()
        try:
            with _using(None):
                result = function(piece)
        finally:
            timer.cancel()
            timer.join()
            crew.patience -= monotonic() - started
        yield result
    hand_over()
    while sent:
        yield from sent.popleft()()


def _in_turn(function: Callable[[Piece], Result], batch: Sequence[Piece]) -> list[Result]:
    return [function(piece) for piece in batch]
