"""The periods, segments and valuation date to which a dataset is aggregated."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

from ..periods import GRAIN_NAMES, Period, month_number


@dataclass(frozen=True)
class Cut:
    """How a ledger, a loss run or a finer triangle is aggregated. Most fields are the options of the same names.

    `columns` are the segment columns. None keeps the loaded ones, split further by `extra_columns`.
    `where` holds COLUMN=VALUE conditions that choose claims without making the column a segment column.
    With `keeps_later`, the data after --as-of stays, and that date only sets the months in which valuations fall.
    With `whole_years`, the valuation date is taken back to a fiscal year end.
    """

    kind: str
    period_months: int | None = None
    age_step_months: int | None = None
    year_end: int | None = None
    origin_basis: str = "accident"
    cap: float | None = None
    as_of: str | None = None
    observed_from: str | None = None
    premium_from: str | None = None
    columns: tuple[str, ...] | None = None
    extra_columns: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    keeps_later: bool = False
    whole_years: bool = False

    @property
    def description(self) -> str:
        """Different for every different cut, so that it can end a dataset's name."""
        words: dict[str, Callable[[Any], str]] = {
            "period_months": lambda months: f"by {GRAIN_NAMES[months]}",
            "age_step_months": lambda months: f"aged by {GRAIN_NAMES[months]}",
            "year_end": "year end {}".format,
            "origin_basis": "{} periods".format,
            "cap": "cap {:.15g}".format,
            "as_of": "as of {}".format,
            "observed_from": "observed from {}".format,
            "premium_from": "premium from {}".format,
            "columns": lambda names: f"for each {shlex.join(names)}" if names else "in total",
            "extra_columns": lambda names: f"split by {shlex.join(names)}",
            "where": lambda conditions: f"where {shlex.join(conditions)}",
            "measures": lambda names: f"of {shlex.join(names)}",
            "keeps_later": lambda _: "and later",
            "whole_years": lambda _: "at year ends",
        }
        stated = [field.name for field in fields(self)[1:] if getattr(self, field.name) != field.default]
        return ", ".join([self.kind, *(words[name](getattr(self, name)) for name in stated)])


def month_end(day: date) -> date:
    return Period.containing(day, 1).end


def last_whole_month(day: date) -> date:
    """The last month end on or before the day."""
    return day if day == month_end(day) else Period.containing(day, 1).shifted(-1).end


def last_on_grid(limit: date, anchor: date, step_months: int) -> date:
    """The last month end up to `limit` that lies a whole number of steps from `anchor`."""
    month = month_number(limit)
    return Period(month - (month - month_number(anchor)) % step_months, 1).end
