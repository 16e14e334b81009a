"""What is known at one origin, and what a model makes of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from .drivers import DriverOutlook, DriverPath, Source, forecast_driver
from .history import History
from .settings import TrendSettings

# A model is judged on the forecasts that it would have made in this season of so many earlier years.
_RECORD_YEARS = 20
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
    driver_source: Source | None = None
    year_ending_line: Floats | None = None


Model = Callable[["ForecastOrigin"], TrendProjection]


@dataclass(frozen=True, eq=False)
class ForecastOrigin:
    """The history ends before the origin. Viewpoints of one series share their fits, since backtests overlap."""

    history: History
    settings: TrendSettings
    drivers: tuple[str, ...]
    outlooks: Mapping[str, DriverOutlook] = field(default_factory=dict)
    _results: dict[tuple[object, int, tuple[str, ...]], Any] = field(default_factory=dict, repr=False)

    def before(self, origin: int) -> "ForecastOrigin":
        return replace(self, history=self.history.before(origin))

    def with_driver(self, name: str) -> "ForecastOrigin":
        return replace(self, drivers=(name,))

    def result(self, work: Callable[["ForecastOrigin"], Result]) -> Result:
        """What `work` gives here, or its refusal, worked out once."""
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
        for origin in range(len(self.history) - year, BACKTEST_YEARS_BEHIND * year - 1, -year)[:_RECORD_YEARS]:
            try:
                yield origin, self.before(origin).result(model)
            except Refused:
                continue

    def earlier_tpce(self, model: Model) -> dict[int, float]:
        """The absolute error at each earlier origin whose whole horizon is known by now."""
        values, horizon = self.history.values, self.settings.horizon
        errors = {
            origin: abs(total_change_error(projection.forecast, values[origin : origin + horizon], values[origin - 1]))
            for origin, projection in self.earlier_forecasts(model)
            if origin + horizon <= len(values)
        }
        return {origin: error for origin, error in errors.items() if not np.isnan(error)}


def driver_paths(view: ForecastOrigin) -> list[DriverPath]:
    horizon, drift = view.settings.horizon, view.settings.drift
    return [
        forecast_driver(name, view.history.drivers[name], view.outlooks.get(name, DriverOutlook()), horizon, drift)
        for name in view.drivers
    ]


def total_change_error(forecast: Floats, actual: Floats, last_known: float) -> float:
    """TPCE in percent, at the last period that has an actual value."""
    return float(100 * (forecast[len(actual) - 1] - actual[-1]) / last_known)
