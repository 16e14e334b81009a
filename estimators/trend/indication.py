"""One model's indicated trend for one series, with its intervals, backtest and warnings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Note
from ..parallel import MapFunction
from .backtest import BacktestForecast, backtest
from .entry import TrendModel
from .forecast_origin import ForecastOrigin, Model, TrendProjection, driver_paths
from .intervals import PredictionIntervals, prediction_intervals
from .interventions import without_outliers
from .selection import CandidateDriver, screen, screened

_FEW_FORECASTS = 3
# A 90% range of the annual trend that spans this much, ten points either way, is too wide to rely on.
_WIDE_RANGE = 0.2


@dataclass(frozen=True, eq=False)
class Indication:
    """The annual trend is the growth of the year-ending average over the horizon: 0.05 is 5% a year.

    `base_value` is the latest year-ending average as the model took it, from which that growth starts.
    """

    model: str
    annual_trend: float
    std_error: float
    lower: float
    upper: float
    base_value: float
    project: Model
    projection: TrendProjection
    intervals: PredictionIntervals
    candidates: Sequence[CandidateDriver]
    backtests: Sequence[BacktestForecast]
    notes: Sequence[Note]

    def imprecision(self) -> Iterator[Note]:
        if self.upper - self.lower > _WIDE_RANGE:
            message = (
                f"The series is so volatile that the trend may be anything from {self.lower:+z.0%} to "
                f"{self.upper:+z.0%} a year. Few claims or a few large ones do this. Sum segments with --total, limit "
                "transactions with --cap, or weight each segment with the others by --credibility estimated."
            )
            yield Note("warning", "trend_imprecise", message)


def indicate(
    origin: ForecastOrigin, entry: TrendModel, cutoffs: Sequence[int] = (), map_function: MapFunction = map
) -> Indication:
    """Forecast with the model, and backtest it at these cutoffs."""
    is_screened = origin.settings.screen and bool(origin.drivers) and entry.drivers != "unused"
    model = screened(entry.project) if is_screened else entry.project
    projection, intervals = origin.result(model), prediction_intervals(origin, model)
    backtests, notes = backtest(origin, model, cutoffs, map_function)
    if intervals.earlier_forecasts < _FEW_FORECASTS and projection.growth_error is None:
        count = f"only {intervals.earlier_forecasts}" if intervals.earlier_forecasts else "none"
        message = (
            f"The series is long enough to score {count} of this model's earlier forecasts, so the ranges rest mostly "
            "on its theoretical variance, which ignores model error."
        )
        notes.append(Note("info", "few_earlier_forecasts", message))
    notes += _driver_notes(origin, projection)
    growth, margin = projection.growth, intervals.growth_margin
    return Indication(
        model=entry.name,
        annual_trend=float(np.expm1(growth)),
        std_error=float(np.exp(growth)) * intervals.growth_error,
        lower=float(np.expm1(growth - margin)),
        upper=float(np.expm1(growth + margin)),
        base_value=without_outliers(origin.history, projection.outliers).latest_average,
        project=model,
        projection=projection,
        intervals=intervals,
        candidates=screen(origin, entry.project) if is_screened else (),
        backtests=backtests,
        notes=[*projection.notes, *notes],
    )


def _driver_notes(origin: ForecastOrigin, projection: TrendProjection) -> list[Note]:
    paths = replace(origin, drivers=projection.drivers).result(driver_paths)
    return [
        Note(
            "warning",
            "driver_forecast_too_short",
            f"The future of {name} is given for {path.given} of the {len(path.values)} {origin.history.unit}s. "
            "The rest is extrapolated.",
        )
        for name, path in zip(projection.drivers, paths, strict=True)
        if 0 < path.given < len(path.values)
    ]
