"""The notes, refusals, coefficients and statistics that every estimator can return."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Refused(ValueError):
    """The data or the assumptions allow no estimate. `code` is as a Note's; the message gives the remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Note:
    """An exclusion, assumption or warning. `code` is a key of sql/notes/, which gives its heading."""

    level: Literal["info", "warning"]
    code: str
    message: str


@dataclass(frozen=True)
class Coefficient:
    term: str
    estimate: float
    std_error: float | None = None
    t_value: float | None = None
    p_value: float | None = None
    annual_trend: float | None = None


@dataclass(frozen=True)
class Statistic:
    name: str
    value: float | None
    p_value: float | None = None


def listing(names: Sequence[str], most: int = 12) -> str:
    """Join names for a message, cutting a long list short."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
