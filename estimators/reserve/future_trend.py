"""The calendar trend that a forecast assumes, and how far a regression's tail runs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Note, Refused, Statistic
from .assumptions import Assumptions
from .results import ReserveEstimate, point_forecast
from .triangle import Triangle

# An endless tail is followed until a cell's median has fallen to this share of the last age's.
_NEGLIGIBLE = 1e-6
# By then its mean, which the slope's uncertainty holds up, must have fallen to this share.
_NEGLIGIBLE_MEAN = 1e-3
_LONGEST_TAIL_YEARS = 150


@dataclass(frozen=True)
class FutureTrend:
    """Continuous rates per age step. `added` is on top of the fitted calendar trend if that `continues`.

    `change` is the whole future trend less the one that the model would have carried forward.
    """

    continues: bool
    added: float
    change: float
    error: float
    annual_rate: float
    note: Note


def future_calendar_trend(triangle: Triangle, assumptions: Assumptions, fitted: float | None) -> FutureTrend:
    """`fitted` is the last calendar trend per step, or None for a model without one."""
    per_year, code = triangle.steps_per_year, "future_calendar_trend"
    is_implicit = fitted is None and triangle.to_latest_money is None
    if is_implicit and assumptions.past_trend is not None and (change := inflation_change(triangle, assumptions)):
        return change
    past_index = 0.0 if triangle.to_latest_money is None else _average_index_growth(triangle)
    if (given := assumptions.future_trend) is not None:
        error = assumptions.future_trend_error
        message = f"Assumed: {given:.2%} a year, " + (
            f"with a standard error of {error:.2%}." if error else "taken as certain."
        )
        note = Note("info", code, message)
        if is_implicit:
            message += (
                " The model has no calendar term, so this comes on top of the past inflation in its trends. "
                "State that with --past-trend to replace it."
            )
            note = Note("warning", code, message)
        future = math.log1p(given) / per_year
        return FutureTrend(False, future, future - (fitted or 0) - past_index, error / per_year, given, note)

    rate = math.expm1((fitted or 0) * per_year)
    if triangle.to_latest_money is None:
        message = (
            "The model has no calendar term: past inflation carries on inside its other trends."
            if fitted is None
            else f"The fitted {rate:.2%} a year continues."
        )
        return FutureTrend(True, 0.0, 0.0, 0.0, rate, Note("info", code, message))

    if assumptions.future_index_trend is None:
        index, source = past_index, "its average over the triangle"
    else:
        index, source = math.log1p(assumptions.future_index_trend) / per_year, "as assumed"
    total = math.expm1((index + (fitted or 0)) * per_year)
    message = (
        f"{total:.2%} a year: the price index grows {math.expm1(index * per_year):.2%} ({source}, taken as "
        f"certain), and the fitted excess of {rate:.2%} continues."
    )
    return FutureTrend(True, index, index - past_index, 0.0, total, Note("info", code, message))


def inflation_change(triangle: Triangle, assumptions: Assumptions) -> FutureTrend | None:
    """For a model that carries past inflation forward implicitly: what to add to it. None for no change."""
    code, per_year = "future_calendar_trend", triangle.steps_per_year
    future = assumptions.future_index_trend if assumptions.future_trend is None else assumptions.future_trend
    if future is None:
        return None
    if assumptions.past_trend is not None:
        past, source = math.log1p(assumptions.past_trend) / per_year, "as stated"
    elif triangle.to_latest_money is not None:
        past, source = _average_index_growth(triangle), "the price index's average"
    else:
        raise Refused(
            "past_trend_not_stated",
            "This model carries past inflation forward without measuring it, so a future trend needs the past one "
            "that it replaces. Add --past-trend or --price-index.",
        )
    error = assumptions.future_trend_error
    message = f"Assumed: {future:.2%} a year in place of the past {math.expm1(past * per_year):.2%} ({source}), " + (
        f"with a standard error of {error:.2%}." if error else "taken as certain."
    )
    change = math.log1p(future) / per_year - past
    return FutureTrend(True, change, change, error / per_year, future, Note("info", code, message))


def with_future_trend_note(fit: ReserveEstimate, future_trend: FutureTrend | None) -> ReserveEstimate:
    if future_trend is None:
        return fit
    statistics = (*fit.statistics, Statistic("future_trend", future_trend.annual_rate))
    return replace(fit, statistics=statistics, notes=(future_trend.note, *fit.notes), trend_change=future_trend.change)


def with_future_trend(fit: ReserveEstimate, assumptions: Assumptions) -> ReserveEstimate:
    """A forecast without errors, with any future trend in place of the past inflation that it carries forward."""
    triangle, cells = fit.triangle, fit.forecast
    if (change := inflation_change(triangle, assumptions)) is None:
        return fit
    mean = cells.mean * np.exp(change.added * triangle.steps_ahead(cells.rows, cells.development))
    inflated = replace(fit, forecast=point_forecast(triangle, cells.rows, cells.development, mean))
    return with_future_trend_note(inflated, change)


def _average_index_growth(triangle: Triangle) -> float:
    assert triangle.to_latest_money is not None
    priced = ~np.isnan(triangle.to_latest_money)
    calendar, factors = triangle.calendar[priced], triangle.to_latest_money[priced]
    first = calendar.argmin()
    return math.log(factors[first]) / max(triangle.latest_calendar - int(calendar[first]), 1)


def ages_to_forecast(triangle: Triangle, assumptions: Assumptions, slope: float, slope_variance: float) -> int:
    """How many ages the forecast covers. `slope` is the future trend along a row, per step."""
    if assumptions.tail_to is None or assumptions.tail is not None:
        return triangle.age_count
    longest = _LONGEST_TAIL_YEARS * triangle.steps_per_year
    if assumptions.tail_to != "endless":
        count = (assumptions.tail_to - triangle.first_age_months) // triangle.step_months + 1
        return max(triangle.age_count, min(count, int(longest)))
    if slope >= 0:
        raise Refused(
            "tail_diverges",
            f"Payments change by {math.expm1(slope * triangle.steps_per_year):+.1%} a year along an origin, so an "
            "endless tail has no finite sum. State the tail's last age.",
        )
    steps = math.ceil(math.log(_NEGLIGIBLE) / slope)
    # With any parameter risk in the slope, the lognormal mean grows again in the end, so decay alone is not enough.
    if steps > longest or slope * steps + slope_variance * steps**2 / 2 > math.log(_NEGLIGIBLE_MEAN):
        raise Refused(
            "tail_diverges",
            "Payments decay too slowly, or too uncertainly, for the mean of an endless tail to settle. "
            "State the tail's last age.",
        )
    return triangle.age_count + steps
