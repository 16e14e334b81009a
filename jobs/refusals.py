"""Estimators know nothing of the warehouse or its error, so their refusals are translated here."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..estimators.findings import Refused
from ..warehouse.errors import LossbookError


@contextmanager
def refusals_as_errors() -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise LossbookError(refusal.message) from refusal
