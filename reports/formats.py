"""Numbers as a reader wants them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from ..warehouse.stored_runs import StoredRun

Format = Callable[[Any], str]

_UNITS = {"thousands": 1e3, "millions": 1e6}
_WORDS = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))


def fixed(decimals: int) -> Format:
    return lambda value: f"{value:z,.{decimals}f}" if abs(value) < 1e15 else f"{value:.2e}"


def percent(decimals: int = 1, sign: str = "") -> Format:
    return lambda value: f"{value:{sign}z,.{decimals}%}"


def amounts(values: Iterable[float | None]) -> Format:
    """Whole numbers, unless even the largest of these values would then show under three digits."""
    largest = max((abs(value) for value in values if value), default=100)
    return fixed(min(6, max(0, 2 - math.floor(math.log10(largest)))))


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def day(value: date) -> str:
    return f"{value.day} {value:%B %Y}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(parts: Iterable[str]) -> str:
    """'a, b and c'."""
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def ordinal(number: float) -> str:
    ending = "th" if 10 <= number % 100 <= 20 else {1.0: "st", 2.0: "nd", 3.0: "rd"}.get(number % 10, "th")
    return f"{number:g}{ending}"


@dataclass(frozen=True)
class Money:
    currency: str | None = None
    units: str | None = None

    @classmethod
    def of(cls, run: StoredRun) -> "Money":
        return cls(run.inputs[0]["currency"], run.inputs[0]["units"])

    @property
    def scale(self) -> float:
        """What a stored amount of 1 stands for."""
        return _UNITS.get(self.units or "", 1)

    @property
    def caption(self) -> str:
        """What the amounts in a table are in."""
        scale = self.units if self.units in _UNITS else None
        return " of ".join(filter(None, (scale, self.currency))) or "the units of the data"

    def known(self, amount: float) -> str:
        """For a recorded amount: in full below a million, where a rounded one would pass for the exact figure."""
        value = amount * self.scale
        return self.words(amount) if abs(value) >= 1e6 else f"{self.currency or ''} {amounts([value])(value)}".lstrip()

    def words(self, amount: float) -> str:
        """Three significant digits with the units multiplied out: 'USD 24.1 billion'."""
        value = float(f"{amount * self.scale:.3g}")
        size, word = next(((size, word) for size, word in _WORDS if abs(value) >= size), (1, ""))
        return f"{self.currency or ''} {amounts([value / size])(value / size)}{word}".lstrip()
