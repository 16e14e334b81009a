"""The shape in which every reserving model answers."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ..findings import Coefficient, Floats, Integers, Note, Statistic
from .triangle import Triangle

PROBABILITIES: Floats = np.append(np.arange(1, 100) / 100, 0.995)
INTERVAL = (0.05, 0.95)


@dataclass(frozen=True, eq=False)
class Subtotals:
    """Sums of future cells, one element for each sum. NaN marks what a model cannot say."""

    reserve: Floats
    std_error: Floats
    process_error: Floats
    parameter_error: Floats
    lower: Floats
    upper: Floats
    tail_reserve: Floats

    def columns(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class Forecast:
    """Future cells, by row of the triangle and development index, and their sums.

    `periods` are the calendar indices of `by_period`; `quantiles` are the total's, at PROBABILITIES.
    """

    rows: Integers
    development: Integers
    mean: Floats
    std_error: Floats
    by_origin: Subtotals
    periods: Integers
    by_period: Subtotals
    total: Subtotals
    quantiles: Floats


@dataclass(frozen=True, eq=False)
class Residuals:
    rows: Integers
    development: Integers
    fitted: Floats
    standardised: Floats
    normal_score: Floats


@dataclass(frozen=True)
class TrendSet:
    """Continuous trends per age step."""

    held_at_zero: str
    origin_trend: float
    development_trend: float
    calendar_trend: float


@dataclass(frozen=True, eq=False)
class ReserveFit:
    triangle: Triangle
    forecast: Forecast
    residuals: Residuals | None = None
    coefficients: tuple[Coefficient, ...] = ()
    statistics: tuple[Statistic, ...] = ()
    trend_sets: tuple[TrendSet, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def reserve(self) -> float:
        return float(self.forecast.total.reserve[0])

    @property
    def std_error(self) -> float:
        return float(self.forecast.total.std_error[0])

    def by_origin(self) -> pd.DataFrame:
        latest, sums = self.triangle.latest_amount, self.forecast.by_origin
        return pd.DataFrame(
            {"latest_amount": latest, "ultimate": latest + sums.reserve, **sums.columns()},
            index=pd.Index(self.triangle.origins, name="origin"),
        )

    def by_period(self) -> pd.DataFrame:
        ahead = pd.Index(self.forecast.periods - self.triangle.latest_calendar, name="steps_ahead")
        return pd.DataFrame(self.forecast.by_period.columns(), index=ahead)

    def quantiles(self) -> "pd.Series[float]":
        return pd.Series(self.forecast.quantiles, index=pd.Index(PROBABILITIES, name="probability"), name="reserve")
