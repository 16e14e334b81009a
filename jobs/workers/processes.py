"""Workers on this machine, each a fresh Python that talks through its standard input and output.

A fork would inherit the project's lock and the open database. The pools of multiprocessing would run the caller's
script again in each worker. They and loky's outlive a killed parent, and loky's import from the current folder.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO

from ...warehouse.errors import LossbookError
from .parallel import Work
from .serialisation import execute, pack, unpack

# Ctrl-C reaches the whole process group, and is the parent's to act on.
_PROGRAM = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"


class LocalWorkers:
    """One thread waits on each process, which starts when there is first work for it."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._is_closed = False

    def send(self, work: Work) -> Work:
        return self._threads.submit(self._exchange, work).result

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            # Leaving the block closes its pipes and waits for it.
            with suppress(OSError), process:
                pass

    def _exchange(self, work: Work) -> list[Any]:
        process = self._process_of_thread()
        assert process.stdin is not None and process.stdout is not None
        payload = pack(work)
        try:
            pickle.dump(payload, process.stdin)
            process.stdin.flush()
            reply = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            raise LossbookError(
                f"A worker died with exit code {process.wait()}. If the machine ran out of memory, lower --workers."
            ) from None
        return unpack(reply)

    def _process_of_thread(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._is_closed:
                raise LossbookError("The workers have been stopped.")
            if (thread := threading.get_ident()) not in self._processes:
                # -P keeps a file of the project's, such as numpy.py, from being imported.
                self._processes[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM], stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
            return self._processes[thread]


def serve() -> None:
    """A worker's main loop. Whatever a library prints goes to standard error, and so stays out of the replies."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, loading SciPy's libraries queries standard input, and hangs on a pipe that is being read.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    payloads = SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, payloads), daemon=True).start()
    try:
        while True:
            pickle.dump(execute(payloads.get()), replies)
            replies.flush()
    finally:
        os._exit(1)


def _listen(requests: BinaryIO, payloads: "SimpleQueue[bytes]") -> None:
    """The input ends when the parent does, however it dies, and the worker then ends in mid-piece."""
    try:
        while True:
            payloads.put(pickle.load(requests))
    finally:
        os._exit(0)
