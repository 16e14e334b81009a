"""`parallel_map` is the one way to share out work. Callers partition it by the data alone, never by the workers."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from time import monotonic
from typing import Any, Protocol, TypeVar

from ..console.progress import progress

Piece = TypeVar("Piece")
Result = TypeVar("Result")
Work = Callable[[], list[Any]]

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
class Pool:
    workers: Workers
    # How much longer work is done here before the workers are called on.
    patience: float


_pool: ContextVar[Pool | None] = ContextVar("pool", default=None)


def parallel_map(label: str, function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
    """As `map`, with progress. The function may be given copies, or be run twice, and has no warehouse."""
    pool = _pool.get()
    if len(pieces) == 1:
        # The workers then stay free for what this piece maps in its turn.
        return map(function, pieces)
    results = _shared(pool, function, pieces) if pool else map(function, pieces)
    return progress(label, results, len(pieces))


map_charts = partial(parallel_map, "Drawing charts")


@contextmanager
def using_pool(pool: Pool | None) -> Iterator[None]:
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)


def _shared(pool: Pool, function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
    """Work from the front until patience runs out, which may be in mid-piece. Then the rest goes to the workers."""
    waiting, sent = deque(pieces), deque[Work]()

    def hand_over() -> None:
        size = len(waiting) // (pool.workers.count * _BATCHES_A_WORKER) + 1
        while waiting:
            batch = [waiting.popleft() for _ in range(min(size, len(waiting)))]
            sent.append(pool.workers.send(partial(_in_turn, function, batch)))

    while pool.patience > 0 and waiting:
        piece, started, timer = waiting.popleft(), monotonic(), threading.Timer(pool.patience, hand_over)
        timer.start()
        try:
            with using_pool(None):
                result = function(piece)
        finally:
            timer.cancel()
            timer.join()
            pool.patience -= monotonic() - started
        yield result
    hand_over()
    while sent:
        yield from sent.popleft()()


def _in_turn(function: Callable[[Piece], Result], batch: Sequence[Piece]) -> list[Result]:
    return [function(piece) for piece in batch]
