"""90% prediction intervals, from a model's earlier out-of-sample errors pooled with its theoretical variance.

The theoretical variance ignores model error and turns in inflation, while a few past errors are a poor estimate.
So it counts as three past errors, and matters less as they accumulate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from ..findings import Floats, Refused
from .forecast_origin import ForecastOrigin, Model, TrendProjection

_THEORETICAL_WEIGHT = 3
# An interval that spans more than this many logs says nothing, and soon overflows.
_WIDEST = 50


@dataclass(frozen=True, eq=False)
class PredictionIntervals:
    """`growth_error` is the standard error of continuous annual growth, and `growth_margin` half its interval."""

    lower: Floats
    upper: Floats
    growth_error: float
    growth_margin: float
    earlier_forecasts: int


def prediction_intervals(origin: ForecastOrigin, model: Model) -> PredictionIntervals:
    projection = origin.result(model)
    theoretical = np.append(projection.log_error, _growth_error(origin, projection))
    earlier = [_errors(origin, cutoff, forecast) for cutoff, forecast in origin.earlier_forecasts(model)]
    errors = np.array(earlier).reshape(-1, len(theoretical))
    counts = np.count_nonzero(~np.isnan(errors), axis=0)
    std_errors = np.sqrt(
        (_THEORETICAL_WEIGHT * theoretical**2 + np.nansum(errors**2, axis=0)) / (_THEORETICAL_WEIGHT + counts)
    )
    margins = stdtrit(_THEORETICAL_WEIGHT + counts, 0.95) * std_errors
    if projection.growth_error is not None:
        std_errors[-1], margins[-1] = projection.growth_error, ndtri(0.95) * projection.growth_error
    if not (margins < _WIDEST).all():
        raise Refused("forecast_out_of_range", "The forecast's interval overflows. Use a shorter --horizon.")
    # Intervals never narrow with the horizon, whatever a few past errors suggest.
    widths = np.exp(np.maximum.accumulate(margins[:-1]))
    return PredictionIntervals(
        lower=projection.forecast / widths,
        upper=projection.forecast * widths,
        growth_error=float(std_errors[-1]),
        growth_margin=float(margins[-1]),
        earlier_forecasts=int(counts[-1]),
    )


def _growth_error(origin: ForecastOrigin, projection: TrendProjection) -> float:
    """The errors within the last year-ending average are taken as fully correlated."""
    history = origin.history
    span = history.span
    return float(projection.log_error[-span:].sum()) / span * history.per_year / origin.settings.horizon


def _errors(origin: ForecastOrigin, cutoff: int, projection: TrendProjection) -> Floats:
    """An earlier forecast's errors on logs at each step, then that of its growth. NaN where not yet known."""
    history, horizon = origin.outcome(cutoff), origin.settings.horizon
    errors = np.full(horizon + 1, np.nan)
    actual = history.values[cutoff : cutoff + horizon]
    errors[: len(actual)] = np.log(actual / projection.forecast[: len(actual)])
    if len(actual) == horizon:
        change = np.log(history.year_ending[cutoff + horizon - 1] / history.year_ending[cutoff - 1])
        errors[-1] = change * history.per_year / horizon - projection.growth
    return errors
