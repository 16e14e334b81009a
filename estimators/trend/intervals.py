"""90% intervals, from a model's own earlier errors pooled with its formula.

A formula knows nothing of turns in inflation or of the model's being wrong, and a short record knows little of
anything. So the formula counts as a few errors of the record, and matters less as the record grows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..findings import Floats, Refused
from .forecast_origin import ForecastOrigin, Model, TrendProjection

_FORMULA_WEIGHT = 3
# An interval that spans more than this many logs says nothing, and soon overflows.
_WIDEST = 50


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`growth_error` is the standard error of continuous annual growth, and `growth_margin` half its interval."""

    lower: Floats
    upper: Floats
    growth_error: float
    growth_margin: float
    earlier_forecasts: int


def assess(view: ForecastOrigin, model: Model) -> Uncertainty:
    projection = view.result(model)
    formula = np.append(projection.log_error, _growth_error(view, projection))
    errors = np.array([_errors(view, *earlier) for earlier in view.earlier_forecasts(model)]).reshape(-1, len(formula))
    counts = np.count_nonzero(~np.isnan(errors), axis=0)
    spread = np.sqrt((_FORMULA_WEIGHT * formula**2 + np.nansum(errors**2, axis=0)) / (_FORMULA_WEIGHT + counts))
    margins = stdtrit(_FORMULA_WEIGHT + counts, 0.95) * spread
    if not (margins < _WIDEST).all():
        raise Refused("forecast_out_of_range", "The forecast's interval is boundless. Use a shorter --horizon.")
    # A later period is no surer than an earlier one, whatever a few errors suggest.
    widths = np.exp(np.maximum.accumulate(margins[:-1]))
    return Uncertainty(
        lower=projection.forecast / widths,
        upper=projection.forecast * widths,
        growth_error=float(spread[-1]),
        growth_margin=float(margins[-1]),
        earlier_forecasts=int(counts[-1]),
    )


def _growth_error(view: ForecastOrigin, projection: TrendProjection) -> float:
    """The errors within the last year-ending average are taken to move together."""
    history = view.history
    span = 1 if history.is_year_ending else history.per_year
    return float(projection.log_error[-span:].sum()) / span * history.per_year / view.settings.horizon


def _errors(view: ForecastOrigin, origin: int, projection: TrendProjection) -> Floats:
    """An earlier forecast's errors on logs at each step, then that of its growth. NaN where not yet known."""
    history, horizon = view.history, view.settings.horizon
    errors = np.full(horizon + 1, np.nan)
    actual = history.values[origin : origin + horizon]
    errors[: len(actual)] = np.log(actual / projection.forecast[: len(actual)])
    if len(actual) == horizon:
        change = np.log(history.year_ending[origin + horizon - 1] / history.year_ending[origin - 1])
        errors[-1] = change * history.per_year / horizon - projection.growth
    return errors
