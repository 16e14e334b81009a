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
from .intervals import Uncertainty, assess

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
    """One origin, as the number of periods before it. The arrays stop where the data does."""

    origin: int
    score: ForecastErrors
    forecast: Floats
    lower: Floats
    upper: Floats
    actual: Floats


def every_origin(history: History) -> range:
    return range(BACKTEST_YEARS_BEHIND * history.per_year, len(history))


def backtest(
    view: ForecastOrigin, model: Model, origins: Sequence[int], spread: MapFunction = map
) -> tuple[list[BacktestForecast], list[Note]]:
    # Origins whole years apart share their earlier forecasts, so each season's stay together.
    seasons = defaultdict(list)
    for origin in origins:
        seasons[origin % view.history.per_year].append(origin)
    found = dict(chain.from_iterable(spread(partial(_attempts, view, model), list(seasons.values()))))
    trials = [each for origin in origins if isinstance(each := found[origin], BacktestForecast)]
    refusals = [each for origin in origins if isinstance(each := found[origin], str)]
    if not refusals:
        return trials, []
    message = f"There is no forecast at {len(refusals)} of {len(origins)} origins. At the first: {refusals[0]}"
    return trials, [Note("info" if trials else "warning", "origins_not_backtested", message)]


def _attempts(view: ForecastOrigin, model: Model, origins: Sequence[int]) -> list[tuple[int, BacktestForecast | str]]:
    """Each origin with its trial, or the reason why it has none."""
    attempts: list[tuple[int, BacktestForecast | str]] = []
    for origin in origins:
        then = view.before(origin)
        try:
            attempts.append((origin, _trial(view, origin, then.result(model), assess(then, model))))
        except Refused as refusal:
            attempts.append((origin, refusal.message))
    return attempts


def _trial(
    view: ForecastOrigin, origin: int, projection: TrendProjection, uncertainty: Uncertainty
) -> BacktestForecast:
    history = view.history
    actual = history.values[origin : origin + view.settings.horizon]
    horizon, known = len(actual), ~np.isnan(actual)
    forecast, lower, upper = projection.forecast[:horizon], uncertainty.lower[:horizon], uncertainty.upper[:horizon]
    misses = 1 - forecast / actual
    if view.settings.is_published and projection.year_ending_line is not None:
        # As published, the exponential line is scored against the smoother year-ending averages.
        misses = 1 - projection.year_ending_line[:horizon] / history.year_ending[origin : origin + horizon]
    misses = misses[~np.isnan(misses)]
    # An exact series has an interval of no width, which rounding alone must not escape.
    held = (lower * (1 - 1e-9) <= actual) & (actual <= upper * (1 + 1e-9))
    score = ForecastErrors(
        horizon=horizon,
        tpce=total_change_error(forecast, actual, history.values[origin - 1]),
        mape=100 * float(np.abs(misses).mean()) if len(misses) else np.nan,
        rmspe=100 * float(np.sqrt(np.mean(misses**2))) if len(misses) else np.nan,
        shift_index=shift_index(history, origin, horizon),
        coverage_90=100 * float(held[known].mean()) if known.any() else np.nan,
        is_covered=bool(held[-1]) if known[-1] else None,
        estimator=projection.estimator,
        drivers=", ".join(projection.drivers) or None,
        driver_source=projection.driver_source,
    )
    return BacktestForecast(origin, score, forecast, lower, upper, actual)


def shift_index(history: History, origin: int, horizon: int) -> float:
    """Growth a period after the origin, in percent of that in the three years before, on year-ending averages."""
    behind = _SHIFT_YEARS * history.per_year
    if origin <= behind:
        return np.nan
    earlier, latest, later = history.year_ending[[origin - 1 - behind, origin - 1, origin - 1 + horizon]]
    past = (latest / earlier) ** (1 / behind) - 1
    return float(100 * ((later / latest) ** (1 / horizon) - 1) / past) if abs(past) > 1e-12 else np.nan
