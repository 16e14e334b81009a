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

# Enough to balance unequal pieces, and few enough that the scheduler's overhead is negligible.
_BATCHES_PER_WORKER = 16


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
    # Seconds of work left to do in this process before the workers are used.
    start_delay: float


_pool: ContextVar[Pool | None] = ContextVar("pool", default=None)


def parallel_map(label: str, function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
    """As `map`, with progress. The function may be given copies, or be run twice, and has no warehouse."""
    pool = _pool.get()
    if len(pieces) == 1:
        # The workers then stay free for what this piece maps in its turn.
        return map(function, pieces)
    results = _map_with_pool(pool, function, pieces) if pool else map(function, pieces)
    return progress(label, results, len(pieces))


map_charts = partial(parallel_map, "Drawing charts")


@contextmanager
def using_pool(pool: Pool | None) -> Iterator[None]:
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)


def _map_with_pool(pool: Pool, function: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Result]:
    """Work in this process until the start delay ends, which may be in mid-piece. Then submit the other pieces."""
    waiting, sent = deque(pieces), deque[Work]()

    def submit_rest() -> None:
        size = len(waiting) // (pool.workers.count * _BATCHES_PER_WORKER) + 1
        while waiting:
            batch = [waiting.popleft() for _ in range(min(size, len(waiting)))]
            sent.append(pool.workers.send(partial(_map_batch, function, batch)))

    while pool.start_delay > 0 and waiting:
        piece, started, timer = waiting.popleft(), monotonic(), threading.Timer(pool.start_delay, submit_rest)
        timer.start()
        try:
            with using_pool(None):
                result = function(piece)
        finally:
            timer.cancel()
            timer.join()
            pool.start_delay -= monotonic() - started
        yield result
    submit_rest()
    while sent:
        yield from sent.popleft()()


def _map_batch(function: Callable[[Piece], Result], batch: Sequence[Piece]) -> list[Result]:
    return [function(piece) for piece in batch]
