"""Forecasts made at past origins from earlier data alone, and their errors."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from ..findings import Floats, Note, Refused
from ..parallel import MapFunction
from .forecast_origin import BACKTEST_YEARS_BEHIND, ForecastOrigin, Model, TrendProjection, total_change_error
from .history import History
from .intervals import PredictionIntervals, prediction_intervals

_SHIFT_YEARS = 3


@dataclass(frozen=True)
class ForecastErrors:
    """Errors in percent. A measure is NaN where an excluded period, or no past growth, leaves it undefined."""

    horizon: int
    tpce: float
    mape: float
    rmspe: float
    shift_index: float
    coverage_90: float
    is_covered: bool | None
    estimator: str
    drivers: str | None
    driver_source: str | None


@dataclass(frozen=True, eq=False)
class BacktestForecast:
    """The forecast from one origin, which has `cutoff` periods before it. The arrays stop where the data does."""

    cutoff: int
    score: ForecastErrors
    forecast: Floats
    lower: Floats
    upper: Floats
    actual: Floats


def every_origin(history: History) -> range:
    return range(BACKTEST_YEARS_BEHIND * history.per_year, len(history))


def backtest(
    origin: ForecastOrigin, model: Model, cutoffs: Sequence[int], map_function: MapFunction = map
) -> tuple[list[BacktestForecast], list[Note]]:
    # Origins whole years apart share their earlier forecasts, so each season's stay together.
    seasons = defaultdict(list)
    for cutoff in cutoffs:
        seasons[cutoff % origin.history.per_year].append(cutoff)
    found = dict(chain.from_iterable(map_function(partial(_backtest_origins, origin, model), list(seasons.values()))))
    backtests = [each for cutoff in cutoffs if isinstance(each := found[cutoff], BacktestForecast)]
    refusals = [each for cutoff in cutoffs if isinstance(each := found[cutoff], str)]
    if not refusals:
        return backtests, []
    message = f"There is no forecast at {len(refusals)} of {len(cutoffs)} origins. At the first: {refusals[0]}"
    return backtests, [Note("info" if backtests else "warning", "origins_not_backtested", message)]


def _backtest_origins(
    origin: ForecastOrigin, model: Model, cutoffs: Sequence[int]
) -> list[tuple[int, BacktestForecast | str]]:
    """Each origin with its scored forecast, or the reason why it has none."""
    attempts: list[tuple[int, BacktestForecast | str]] = []
    for cutoff in cutoffs:
        then = origin.before(cutoff)
        try:
            attempts.append((cutoff, _score(origin, cutoff, then.result(model), prediction_intervals(then, model))))
        except Refused as refusal:
            attempts.append((cutoff, refusal.message))
    return attempts


def _score(
    origin: ForecastOrigin, cutoff: int, projection: TrendProjection, intervals: PredictionIntervals
) -> BacktestForecast:
    history = origin.outcome(cutoff)
    actual = history.values[cutoff : cutoff + origin.settings.horizon]
    horizon, known = len(actual), ~np.isnan(actual)
    forecast, lower, upper = projection.forecast[:horizon], intervals.lower[:horizon], intervals.upper[:horizon]
    errors = 1 - forecast / actual
    if origin.settings.is_published and projection.year_ending_line is not None:
        # As published, the exponential line is scored against the smoother year-ending averages.
        errors = 1 - projection.year_ending_line[:horizon] / history.year_ending[cutoff : cutoff + horizon]
    errors = errors[~np.isnan(errors)]
    # An exact series has an interval of no width, which rounding alone must not escape.
    is_inside = (lower * (1 - 1e-9) <= actual) & (actual <= upper * (1 + 1e-9))
    score = ForecastErrors(
        horizon=horizon,
        tpce=total_change_error(forecast, actual, history.values[cutoff - 1]),
        mape=100 * float(np.abs(errors).mean()) if len(errors) else np.nan,
        rmspe=100 * float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan,
        shift_index=shift_index(history, cutoff, horizon),
        coverage_90=100 * float(is_inside[known].mean()) if known.any() else np.nan,
        is_covered=bool(is_inside[-1]) if known[-1] else None,
        estimator=projection.estimator,
        drivers=", ".join(projection.drivers) or None,
        driver_source=projection.driver_source,
    )
    return BacktestForecast(cutoff, score, forecast, lower, upper, actual)


def shift_index(history: History, cutoff: int, horizon: int) -> float:
    """Growth per period after the origin, in percent of that in the three years before, on year-ending averages."""
    behind = _SHIFT_YEARS * history.per_year
    if cutoff <= behind:
        return np.nan
    earlier, latest, later = history.year_ending[[cutoff - 1 - behind, cutoff - 1, cutoff - 1 + horizon]]
    past = (latest / earlier) ** (1 / behind) - 1
    return float(100 * ((later / latest) ** (1 / horizon) - 1) / past) if abs(past) > 1e-12 else np.nan
