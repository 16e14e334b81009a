"""The data known at a forecast origin, and a model's projection from it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from .drivers import DriverPath, DriverSource, DriverVintages, forecast_driver
from .history import History
from .settings import TrendSettings

# A model is judged on the forecasts that it would have made in this season of so many earlier years.
_EARLIER_ORIGINS = 20
BACKTEST_YEARS_BEHIND = 4

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class TrendProjection:
    """A model's forecast. Growth is continuous and annual; errors are those of the model's own formula, on logs.

    `residuals` are shares of the actual value, and end with the last known period.
    """

    estimator: str
    forecast: Floats
    log_error: Floats
    growth: float
    residuals: Floats
    coefficients: Sequence[Coefficient] = ()
    statistics: Sequence[Statistic] = ()
    notes: Sequence[Note] = ()
    drivers: tuple[str, ...] = ()
    driver_source: DriverSource | None = None
    year_ending_line: Floats | None = None


Model = Callable[["ForecastOrigin"], TrendProjection]


@dataclass(frozen=True, eq=False)
class ForecastOrigin:
    """The history ends before the origin. The origins of one series share a cache of fits, since backtests overlap.

    A `cutoff` identifies an origin by the number of periods before it.
    """

    history: History
    settings: TrendSettings
    drivers: tuple[str, ...]
    vintages: Mapping[str, DriverVintages] = field(default_factory=dict)
    _results: dict[tuple[object, int, tuple[str, ...]], Any] = field(default_factory=dict, repr=False)

    def before(self, cutoff: int) -> "ForecastOrigin":
        return replace(self, history=self.history.before(cutoff))

    def with_driver(self, name: str) -> "ForecastOrigin":
        return replace(self, drivers=(name,))

    def result(self, work: Callable[["ForecastOrigin"], Result]) -> Result:
        """The result of `work` at this origin. Refusals are cached too."""
        key = (work, len(self.history), self.drivers)
        if key not in self._results:
            try:
                self._results[key] = work(self)
            except Refused as refusal:
                self._results[key] = refusal
        found: Result | Refused = self._results[key]
        if isinstance(found, Refused):
            raise Refused(found.code, found.message)
        return found

    def earlier_forecasts(self, model: Model) -> Iterator[tuple[int, TrendProjection]]:
        """The origins one, two and more years back, each with the forecast made there.

        Origins a period apart would add little but time, since their errors overlap.
        """
        year = self.history.per_year
        for cutoff in range(len(self.history) - year, BACKTEST_YEARS_BEHIND * year - 1, -year)[:_EARLIER_ORIGINS]:
            try:
                yield cutoff, self.before(cutoff).result(model)
            except Refused:
                continue

    def earlier_tpce(self, model: Model) -> dict[int, float]:
        """The absolute error at each earlier origin whose whole horizon is known by now."""
        values, horizon = self.history.values, self.settings.horizon
        errors = {
            cutoff: abs(total_change_error(projection.forecast, values[cutoff : cutoff + horizon], values[cutoff - 1]))
            for cutoff, projection in self.earlier_forecasts(model)
            if cutoff + horizon <= len(values)
        }
        return {cutoff: error for cutoff, error in errors.items() if not np.isnan(error)}


def driver_paths(origin: ForecastOrigin) -> list[DriverPath]:
    horizon, drift = origin.settings.horizon, origin.settings.drift
    return [
        forecast_driver(name, origin.history.drivers[name], origin.vintages.get(name, DriverVintages()), horizon, drift)
        for name in origin.drivers
    ]


def total_change_error(forecast: Floats, actual: Floats, last_known: float) -> float:
    """TPCE in percent, at the last period that has an actual value."""
    return float(100 * (forecast[len(actual) - 1] - actual[-1]) / last_known)
