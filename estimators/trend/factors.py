"""Trend factors between dates.

Time is counted in months since January of year 0, so that 1 July to 1 July is a whole number of years.
"""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..findings import Refused


def in_months(day: date) -> float:
    """The start of the day."""
    return day.year * 12 + day.month - 1 + (day.day - 1) / monthrange(day.year, day.month)[1]


def as_date(months: float) -> date:
    year, month = divmod(int(months), 12)
    days = monthrange(year, month + 1)[1]
    return date(year, month + 1, min(days, 1 + int(months % 1 * days + 1e-6)))


def average_future_date(effective: date, months_in_force: int, policy_months: int) -> float:
    """Policies are written evenly while the rates are in force, and claims occur evenly over each policy."""
    return in_months(effective) + (months_in_force + policy_months) / 2


@dataclass(frozen=True)
class TrendSpan:
    """From the average accident date of some experience to that under the new rates, in months."""

    experience: str
    start: float
    break_at: float
    end: float
    losses: float | None = None


@dataclass(frozen=True)
class TrendRates:
    """Annual trends before and after the break date, and the interval of the later one if it has one."""

    past: float
    future: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class TrendFactor:
    experience: str
    from_date: date
    break_date: date
    to_date: date
    past_years: float
    past_trend: float
    future_years: float
    future_trend: float
    factor: float
    lower: float | None
    upper: float | None
    trended_losses: float | None


def trend_factor(span: TrendSpan, rates: TrendRates) -> TrendFactor:
    """Each rate holds on its side of the break date, so swapping the dates gives the reciprocal."""
    past_years = (min(span.end, span.break_at) - min(span.start, span.break_at)) / 12
    future_years = (max(span.end, span.break_at) - max(span.start, span.break_at)) / 12
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        future_rates = np.array([rates.future, *(rates.interval or ())])
        factors = np.power(1 + rates.past, past_years) * np.power(1 + future_rates, future_years)
    if not np.isfinite(factors).all():
        raise Refused("factor_out_of_range", f"The trend factor for {span.experience} overflows. Check the dates.")
    factor, *ends = factors.tolist()
    return TrendFactor(
        experience=span.experience,
        from_date=as_date(span.start),
        break_date=as_date(span.break_at),
        to_date=as_date(span.end),
        past_years=past_years,
        past_trend=rates.past,
        future_years=future_years,
        future_trend=rates.future,
        factor=factor,
        lower=min(ends, default=None),
        upper=max(ends, default=None),
        trended_losses=None if span.losses is None else span.losses * factor,
    )
