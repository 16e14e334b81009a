"""The data known at a forecast origin, and a model's projection from it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from ..least_squares import Regression, fit_least_squares, fit_regression
from .credibility import EstimatedWeighting
from .drivers import DriverPath, DriverSource, DriverVintages, forecast_driver
from .history import History
from .interventions import Anomalies, Intervention, at_current_level, find_anomalies
from .settings import TrendSettings

# A model is judged on the forecasts that it would have made in this season of so many earlier years.
_EARLIER_ORIGINS = 20
BACKTEST_YEARS_BEHIND = 4

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class TrendProjection:
    """A model's forecast. Growth is continuous and annual; errors are those of the model's own formula, on logs.

    `residuals` are shares of the actual value, and end with the last known period. `outliers` are those that the
    model replaced. A model may give its own `past_growth`, for trend factors, in place of the exhibit's exponential
    trend, and its own `growth_error` in place of one from its earlier forecasts.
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
    outliers: tuple[Intervention, ...] = ()
    past_growth: float | None = None
    growth_error: float | None = None


Model = Callable[["ForecastOrigin"], TrendProjection]


@dataclass(frozen=True, eq=False)
class ForecastOrigin:
    """The history ends before the origin. The origins of one series share a cache of fits, since backtests overlap.

    A `cutoff` identifies an origin by the number of periods before it.
    """

    observed: History
    settings: TrendSettings
    drivers: tuple[str, ...]
    vintages: Mapping[str, DriverVintages] = field(default_factory=dict)
    # Estimated credibilities, by cutoff.
    weightings: Mapping[int, EstimatedWeighting] = field(default_factory=dict)
    regress: Regression = fit_regression
    _results: dict[tuple[object, int, tuple[str, ...]], Any] = field(default_factory=dict, repr=False)

    @property
    def history(self) -> History:
        """What the models fit: the observed values, restated for the level shifts that can be estimated by now."""
        return self.result(_restated) if self.observed.level_shifts else self.observed

    def before(self, cutoff: int) -> "ForecastOrigin":
        """Earlier origins are fitted by the hundred, so they take the batch routine in place of statsmodels."""
        return replace(self, observed=self.observed.before(cutoff), regress=fit_least_squares)

    def with_driver(self, name: str) -> "ForecastOrigin":
        return replace(self, drivers=(name,))

    def with_history(self, history: History) -> "ForecastOrigin":
        return replace(self, observed=history, _results={})

    def outcome(self, cutoff: int) -> History:
        """What a forecast from this cutoff is scored against. It is at the level then, and ends at the next shift."""
        history, observed = self.history, self.observed
        if not observed.level_shifts:
            return history
        last_known = np.flatnonzero(observed.is_known[:cutoff])[-1]
        next_shift = min(
            (position for position in observed.level_shifts if position > last_known), default=len(history)
        )
        level = self.before(cutoff).history.values[last_known] / history.values[last_known]
        factors = np.where(np.arange(len(history)) < next_shift, level, np.nan)
        return replace(history, values=history.values * factors, year_ending=history.year_ending * factors)

    def result(self, work: Callable[["ForecastOrigin"], Result]) -> Result:
        """The result of `work` at this origin. Refusals are cached too."""
        key = (work, len(self.observed), self.drivers)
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
        for cutoff in earlier_cutoffs(self.observed):
            try:
                yield cutoff, self.before(cutoff).result(model)
            except Refused:
                continue

    def earlier_tpce(self, model: Model) -> dict[int, float]:
        """The absolute error at each earlier origin whose whole horizon is known by now."""
        errors = {}
        for cutoff, projection in self.earlier_forecasts(model):
            values, end = self.outcome(cutoff).values, cutoff + self.settings.horizon
            if end <= len(values):
                errors[cutoff] = abs(total_change_error(projection.forecast, values[cutoff:end], values[cutoff - 1]))
        return {cutoff: error for cutoff, error in errors.items() if not np.isnan(error)}


def earlier_cutoffs(history: History) -> range:
    year = history.per_year
    return range(len(history) - year, BACKTEST_YEARS_BEHIND * year - 1, -year)[:_EARLIER_ORIGINS]


def _restated(origin: ForecastOrigin) -> History:
    return at_current_level(origin.observed)


def anomalies(origin: ForecastOrigin) -> Anomalies:
    return find_anomalies(origin.history)


def driver_paths(origin: ForecastOrigin) -> list[DriverPath]:
    horizon, drift = origin.settings.horizon, origin.settings.drift
    return [
        forecast_driver(name, origin.history.drivers[name], origin.vintages.get(name, DriverVintages()), horizon, drift)
        for name in origin.drivers
    ]


def total_change_error(forecast: Floats, actual: Floats, last_known: float) -> float:
    """TPCE in percent, at the last period that has an actual value."""
    return float(100 * (forecast[len(actual) - 1] - actual[-1]) / last_known)
