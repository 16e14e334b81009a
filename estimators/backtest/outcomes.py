"""Actual versus expected: the whole run-off, and each later diagonal."""

from dataclasses import dataclass, replace

import numpy as np

from ..findings import Floats, Integers
from ..reserve.results import INTERVAL, PROBABILITIES, ReserveEstimate, Subtotals, normal_scores
from ..reserve.triangle import Triangle

RUN_OFF = 0

_SCORES = normal_scores(PROBABILITIES)
_END_SCORES = normal_scores(INTERVAL)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One element for each sum of future cells that is now known. `steps_ahead` is RUN_OFF for the sum of all.

    `quantiles` has a row for each, at PROBABILITIES; NaN marks a model without a range.
    """

    steps_ahead: Integers
    outcome: Floats
    forecast: Floats
    std_error: Floats
    lower: Floats
    upper: Floats
    quantiles: Floats


def floored(triangle: Triangle, floor: float) -> Triangle:
    cumulative = np.maximum(triangle.cumulative, floor)
    return replace(triangle, cumulative=cumulative, incremental=np.diff(cumulative, prepend=0))


def compare(fit: ReserveEstimate, as_known: Triangle, later: Floats) -> Outcomes:
    """`later` holds cumulative amounts on the grid of `as_known`, the triangle as it stood before any floor.

    Outcomes end at the triangle's last age, so any tail is taken out of the forecast, and its range moved with it.
    """
    forecast = fit.forecast
    inside = forecast.development < as_known.age_count
    rows, development = forecast.rows[inside], forecast.development[inside]
    cumulative = np.where(np.isnan(as_known.cumulative), later, as_known.cumulative)
    steps = np.append(RUN_OFF, forecast.periods - as_known.latest_calendar)
    increments = np.diff(cumulative, prepend=0)[rows, development]
    period_of = np.searchsorted(forecast.periods, as_known.calendar[rows, development])
    outcome = np.append(
        (cumulative[:, -1] - as_known.latest_amount).sum() if len(increments) else np.nan,
        np.bincount(period_of, increments, len(forecast.periods)),
    )
    # A stale origin's overdue cells belong to the run-off, but not to any later diagonal.
    known = ~np.isnan(outcome) & np.append(True, (steps[1:] > 0) & np.isin(np.arange(len(steps) - 1), period_of))

    # What a floor adds to the amount to date is part of the forecast of the ultimate.
    raised = (fit.triangle.latest_amount - as_known.latest_amount).sum()
    total, by_period = forecast.total, forecast.by_period
    shift = np.append(raised - total.tail_reserve, -by_period.tail_reserve)
    return Outcomes(
        steps_ahead=steps[known],
        outcome=outcome[known],
        forecast=(np.append(total.reserve, by_period.reserve) + shift)[known],
        std_error=np.append(total.std_error, by_period.std_error)[known],
        lower=(np.append(total.lower, by_period.lower) + shift)[known],
        upper=(np.append(total.upper, by_period.upper) + shift)[known],
        quantiles=(np.vstack([forecast.quantiles, _fitted_quantiles(by_period)]) + shift[:, None])[known],
    )


def _fitted_quantiles(sums: Subtotals) -> Floats:
    """Models give a diagonal only a mean, an error and a range: fit a shifted lognormal to that range.

    Its skew is the one that puts its mean on the model's, as nearly as a grid of skews allows.
    """
    width = sums.upper - sums.lower
    mean_position = np.divide(sums.reserve - sums.lower, width, out=np.full_like(width, 0.5), where=width > 0)
    shape = _SHAPES[np.abs(_MEAN_POSITIONS - mean_position[:, None]).argmin(axis=1)]
    return np.asarray(sums.lower[:, None] + width[:, None] * shape)


def _unit_lognormals(sigma: Floats) -> tuple[Floats, Floats]:
    """The quantiles and mean of each, moved and scaled so that its range runs from 0 to 1."""
    lower, upper = np.exp(sigma * _END_SCORES[:, None])
    quantiles = (np.exp(sigma * _SCORES[:, None]) - lower) / (upper - lower)
    return quantiles.T, (np.exp(sigma**2 / 2) - lower) / (upper - lower)


# Beyond 1.6 the mean moves up the range again, so it would no longer identify the skew.
_SHAPES, _MEAN_POSITIONS = _unit_lognormals(np.linspace(0.001, 1.6, 200))
