"""The result types that every reserving model returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..findings import Coefficient, Floats, Integers, Note, Statistic
from .triangle import Triangle

PROBABILITIES: Floats = np.append(np.arange(1, 100) / 100, 0.995)
INTERVAL = (0.05, 0.95)


def normal_scores(probabilities: Sequence[float] | Floats) -> Floats:
    return np.array(_normal_scores(np.asarray(probabilities, dtype=float).tobytes()))


@lru_cache(maxsize=256)
def _normal_scores(probabilities: bytes) -> Floats:
    """From the standard library, since importing SciPy would cost more than Mack's model on a thousand triangles."""
    return np.array([NormalDist().inv_cdf(probability) for probability in np.frombuffer(probabilities)])


@dataclass(frozen=True, eq=False)
class Subtotals:
    """Sums of future cells, one element for each sum. NaN marks a figure that the model does not give."""

    reserve: Floats
    std_error: Floats
    process_error: Floats
    parameter_error: Floats
    lower: Floats
    upper: Floats
    tail_reserve: Floats

    @classmethod
    def without_errors(cls, reserve: Floats, tail_reserve: Floats) -> "Subtotals":
        unknown = np.full_like(reserve, np.nan)
        return cls(reserve, unknown, unknown, unknown, unknown, unknown, tail_reserve)

    def columns(self) -> dict[str, Floats]:
        return dict(vars(self))

    def shifted_to(self, other: "Subtotals") -> "Subtotals":
        """The reserves of `other` with these standard errors, and these ranges shifted by the difference."""
        shift = other.reserve - self.reserve
        return replace(
            self,
            reserve=other.reserve,
            lower=self.lower + shift,
            upper=self.upper + shift,
            tail_reserve=other.tail_reserve,
        )

    def __getitem__(self, index: slice | tuple[int, slice]) -> "Subtotals":
        return Subtotals(*[values[index] for values in vars(self).values()])


def rescale_quantiles(quantiles: Floats, normal: Floats, before: Subtotals, after: Subtotals) -> Floats:
    """Quantiles keep their distance from the mean in standard errors. Where there was no error, they are normal."""
    has_error = before.std_error > 0
    scores = np.where(has_error, (quantiles - before.reserve) / np.where(has_error, before.std_error, 1), normal)
    return np.asarray(after.reserve + scores * after.std_error)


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

    def by_period_at(self, periods: Integers, fill: float) -> Subtotals:
        """`by_period` for other calendar indices, with `fill` for those that this forecast lacks."""
        columns = np.full((len(vars(self.by_period)), len(periods)), fill, dtype=float)
        _, wanted, found = np.intersect1d(periods, self.periods, return_indices=True)
        columns[:, wanted] = [values[found] for values in vars(self.by_period).values()]
        return Subtotals(*columns)


def point_forecast(triangle: Triangle, rows: Integers, development: Integers, mean: Floats) -> Forecast:
    """Future cells and their sums, from a model that has no errors."""
    periods, period_of = np.unique(triangle.origin_index[rows] + development, return_inverse=True)
    tail = np.where(development >= triangle.tail_start, mean, 0)

    def sums(group: Integers, count: int) -> Subtotals:
        return Subtotals.without_errors(*(np.bincount(group, cells, count).astype(float) for cells in (mean, tail)))

    return Forecast(
        rows=rows,
        development=development,
        mean=mean,
        std_error=np.full(len(mean), np.nan),
        by_origin=sums(rows, len(triangle.origins)),
        periods=periods,
        by_period=sums(period_of, len(periods)),
        total=sums(np.zeros_like(rows), 1),
        quantiles=np.full(len(PROBABILITIES), np.nan),
    )


@dataclass(frozen=True, eq=False)
class Residuals:
    """One element for each fitted cell. `normal_score` is its position in a normal Q-Q plot."""

    rows: Integers
    development: Integers
    fitted: Floats
    standardised: Floats
    normal_score: Floats

    @classmethod
    def ranked(cls, rows: Integers, development: Integers, fitted: Floats, standardised: Floats) -> "Residuals":
        count = np.count_nonzero(~np.isnan(standardised))
        scores = np.full(len(rows), np.nan)
        # Blom's plotting positions. NaN sorts last, and so gets none.
        scores[np.argsort(standardised)[:count]] = normal_scores((np.arange(count) + 0.625) / (count + 0.25))
        return cls(rows, development, fitted, standardised, scores)


@dataclass(frozen=True)
class TrendSet:
    """Continuous trends per age step."""

    held_at_zero: str
    origin_trend: float
    development_trend: float
    calendar_trend: float


@dataclass(frozen=True, eq=False)
class TrendPath:
    """The fitted log level along one direction, at origin, development or calendar indices."""

    direction: str
    index: Integers
    level: Floats
    std_error: Floats


@dataclass(frozen=True, eq=False)
class ByOrigin:
    """A figure for each origin, and for all together."""

    origins: Floats
    total: float


@dataclass(frozen=True, eq=False)
class Discounted:
    """`factors` has one element for each period of the forecast."""

    factors: Floats
    reserve: ByOrigin


@dataclass(frozen=True, eq=False)
class ReserveEstimate:
    """One model's forecast of one triangle, with its diagnostics and notes."""

    triangle: Triangle
    forecast: Forecast
    residuals: Residuals | None = None
    coefficients: tuple[Coefficient, ...] = ()
    statistics: tuple[Statistic, ...] = ()
    trend_sets: tuple[TrendSet, ...] = ()
    notes: tuple[Note, ...] = ()
    trend_paths: tuple[TrendPath, ...] = ()
    one_year_error: ByOrigin | None = None
    discounted: Discounted | None = None
    # The part of each future cell that is for claims yet to occur. The forecast's sums leave it out.
    # None unless the newest origin is incomplete, and was cut to the claims that have occurred.
    unexpired_cells: Floats | None = None
    # The continuous rate per age step that an assumed future trend adds to the past one.
    trend_change: float = 0.0

    @property
    def reserved_cells(self) -> Floats:
        return self.forecast.mean if self.unexpired_cells is None else self.forecast.mean - self.unexpired_cells

    @property
    def unexpired_by_origin(self) -> Floats:
        count = len(self.triangle.origins)
        if self.unexpired_cells is None:
            return np.zeros(count)
        return np.bincount(self.forecast.rows, self.unexpired_cells, count).astype(float)

    @property
    def reserve(self) -> float:
        return float(self.forecast.total.reserve[0])

    @property
    def ultimates(self) -> Floats:
        return self.triangle.latest_amount + self.forecast.by_origin.reserve

    @property
    def std_error(self) -> float:
        return float(self.forecast.total.std_error[0])

    def by_origin(self) -> pd.DataFrame:
        latest, sums = self.triangle.latest_amount, self.forecast.by_origin
        columns = {"latest_amount": latest, "ultimate": latest + sums.reserve, **sums.columns()}
        if self.one_year_error:
            columns["one_year_error"] = self.one_year_error.origins
        if self.discounted:
            columns["discounted_reserve"] = self.discounted.reserve.origins
        return pd.DataFrame(columns, index=pd.Index(self.triangle.origins, name="origin"))

    def by_period(self) -> pd.DataFrame:
        ahead = pd.Index(self.forecast.periods - self.triangle.latest_calendar, name="steps_ahead")
        return pd.DataFrame(self.forecast.by_period.columns(), index=ahead)

    def quantiles(self) -> "pd.Series[float]":
        return pd.Series(self.forecast.quantiles, index=pd.Index(PROBABILITIES, name="probability"), name="reserve")
