"""Serialisation of work and its results, the same for a local process and for a cluster."""

import pickle
import traceback
from typing import Any

import cloudpickle

from ...estimators.findings import Refused
from ...warehouse.errors import LossbookError
from .parallel import Work


def pack(work: Work) -> bytes:
    """Unlike pickle, cloudpickle takes a function that is defined within another, as those that draw charts are."""
    return bytes(cloudpickle.dumps(work))


def execute(payload: bytes) -> bytes:
    """On a worker: do the work, and pack its results or its error."""
    try:
        return pickle.dumps(pickle.loads(payload)(), pickle.HIGHEST_PROTOCOL)
    except (LossbookError, Refused) as error:
        return pickle.dumps(error)
    except MemoryError:
        return pickle.dumps(LossbookError("A worker ran out of memory. Use fewer workers on each machine."))
    except Exception as error:
        # Not every exception can be pickled.
        unexpected = RuntimeError(f"On a worker: {error!r}")
        unexpected.add_note(traceback.format_exc())
        return pickle.dumps(unexpected)


def unpack(reply: bytes) -> list[Any]:
    results: list[Any] | Exception = pickle.loads(reply)
    if isinstance(results, Exception):
        raise results
    return results
