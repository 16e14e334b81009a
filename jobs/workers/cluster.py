"""Workers of a dask.distributed scheduler. It gives the work of a lost worker to another."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from time import monotonic, sleep
from typing import Any

from ...warehouse.errors import LossbookError, TransientError
from ..release import release
from .parallel import Work
from .serialisation import pack, unpack

CONNECT_SECONDS = 10.0
# A cluster that restarts or adds workers may have none for a while.
NO_WORKER_SECONDS = 60.0
_POLL_SECONDS = 1.0


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise LossbookError(
                "--scheduler needs dask.distributed. Install Lossbook with its extra 'cluster', or use --workers."
            ) from None
        # It logs tracebacks for errors that this class already reports.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        logging.getLogger("distributed.batched").setLevel(logging.CRITICAL)
        self._address, self._perform = address, _remote_function()
        try:
            self._client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except OSError:
            raise TransientError(
                f"No scheduler answered at {address} within {CONNECT_SECONDS:g} seconds. "
                "Check the address, and that 'dask scheduler' runs there."
            ) from None
        except (ValueError, TypeError, RuntimeError) as error:
            raise LossbookError(f"Cannot use the scheduler {address}: {error}. Check dask's configuration.") from None

    @property
    def count(self) -> int:
        return self._wait_for_threads()

    def _wait_for_threads(self) -> int:
        deadline = monotonic() + NO_WORKER_SECONDS
        with self._translating_errors():
            while not (threads := sum(self._client.nthreads().values())):
                if monotonic() > deadline:
                    raise TransientError(
                        f"The scheduler at {self._address} has had no worker for {NO_WORKER_SECONDS:g} seconds. "
                        f"Start some with 'dask worker {self._address}'."
                    )
                sleep(_POLL_SECONDS / 10)
        return int(threads)

    def send(self, work: Work) -> Work:
        payload = pack(work)
        with self._translating_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return partial(self._wait, self._client.submit(self._perform, release(), payload, pure=False))

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

    def _wait(self, future: Any) -> list[Any]:
        while True:
            with self._translating_errors(), suppress(TimeoutError):
                reply = future.result(timeout=_POLL_SECONDS)
                break
            self._wait_for_threads()
        if isinstance(reply, str):
            raise LossbookError(
                f"A worker of {self._address} has {reply}, but this machine has {release()}. "
                "Install the same on every worker, since results could differ."
            )
        return unpack(reply)

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker:
            raise LossbookError(
                f"Several workers of {self._address} died in turn on the same piece of work. Give them more memory."
            ) from None
        except (OSError, CancelledError, ClosedClientError):
            raise TransientError(f"The scheduler at {self._address} went away. Start it, and try again.") from None


def _remote_function() -> Callable[[str, bytes], bytes | str]:
    """An inner function is pickled by value, so the scheduler needs no Lossbook, and a worker can say it has none."""

    def perform(wanted: str, payload: bytes) -> bytes | str:
        try:
            from ..release import release
            from .serialisation import execute
        except ImportError:
            return "no Lossbook that works on a cluster"
        return execute(payload) if release() == wanted else release()

    return perform
