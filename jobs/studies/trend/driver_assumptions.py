"""The future values of a trend run's drivers: supplied forecasts, selected trends or actual values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ....estimators.findings import Floats, Note, Refused
from ....estimators.trend.drivers import DriverVintages
from ....estimators.trend.history import History
from ....warehouse.datasets import Dataset, current_version
from ....warehouse.errors import LossbookError
from ....warehouse.periods import GRAIN_NAMES, Period, month_number, parse_period
from ....warehouse.runs import Run
from ...options.trend import TrendOptions
from .sources import SeriesSource

Value = TypeVar("Value")
# Values by the first month of their period.
Path = Mapping[int, float]


@dataclass(frozen=True, eq=False)
class DriverAssumptions:
    """`forecasts` holds each driver's paths by the first month of the last period then known; None is the present."""

    forecasts: Mapping[str, Mapping[int | None, Path]]
    trends: Mapping[str, float]
    is_hindsight: bool
    # Values from the first forecast period on, whichever that is.
    paths: Mapping[str, Sequence[float]]

    @property
    def are_supplied(self) -> bool:
        return bool(self.forecasts or self.trends or self.paths)

    def vintages(
        self, name: str, history: History, first: Period, actual: Floats, horizon: int
    ) -> tuple[DriverVintages, list[Note]]:
        """`actual` is the driver from the history's first period to as far as the run may see."""
        known = len(history)
        if self.is_hindsight:
            return DriverVintages({0: np.where(actual > 0, actual, np.nan)}, "hindsight"), []
        if name in self.trends:
            years = (np.arange(known + horizon) - (known - 1)) / history.per_year
            growth = np.where(years < 0, np.nan, (1 + self.trends[name]) ** np.maximum(years, 0))
            return DriverVintages({known: history.drivers[name][-1] * growth}), []
        if name in self.paths:
            path = {first.shifted(place).first_month: value for place, value in enumerate(self.paths[name], known)}
            return self._supplied(name, {None: path}, history.drivers[name], first, horizon)
        if name in self.forecasts:
            return self._supplied(name, self.forecasts[name], history.drivers[name], first, horizon)
        if np.isnan(actual[known : known + 1]).all():
            return DriverVintages(), []
        message = (
            f"{name} has values after the series ends. They are not used: give forecasts with --driver-forecast, "
            "or use actual values with --hindsight."
        )
        return DriverVintages(), [Note("info", "later_driver_values", message)]

    def _supplied(
        self, name: str, forecasts: Mapping[int | None, Path], past: Floats, first: Period, horizon: int
    ) -> tuple[DriverVintages, list[Note]]:
        known = len(past)
        months = [first.shifted(place).first_month for place in range(known + horizon)]
        vintages = {}
        for made, path in forecasts.items():
            count = known if made is None else (made - first.first_month) // first.months + 1
            vintages[count] = np.array([path.get(month, np.nan) for month in months])
        supplied = DriverVintages(vintages)
        rebased = supplied.rebased(past)
        last, following = first.shifted(known - 1).label, first.shifted(known).label
        if not len(rebased):
            raise Refused(
                "driver_forecast_missing",
                f"No forecast of {name} made by {last} covers {following}. Supply one, or drop --driver-forecast.",
            )
        message = (
            f"The forecast of {name} is scaled so that its value for {last}, if it has one, meets the series' "
            f"{past[-1]:.6g}. It gives {rebased[0]:.6g} for {following}."
        )
        return supplied, [Note("info", "driver_forecast_supplied", message)]


def read_driver_assumptions(
    run: Run,
    dataset: Dataset,
    drivers: Mapping[str, SeriesSource],
    options: TrendOptions,
    paths: Mapping[str, Sequence[float]],
) -> DriverAssumptions:
    forecasts = {
        name: _read_vintages(run, dataset, reference, drivers[name].series)
        for name, reference in _for_each(list(drivers), options.driver_forecast).items()
    }
    return DriverAssumptions(forecasts, _for_each(list(drivers), options.driver_trend), options.hindsight, paths)


def _for_each(drivers: Sequence[str], values: Sequence[Value]) -> dict[str, Value]:
    """One value serves all drivers."""
    return dict.fromkeys(drivers, values[0]) if len(values) == 1 else dict(zip(drivers, values, strict=False))


def _read_vintages(run: Run, dataset: Dataset, reference: str, driver: str) -> dict[int | None, Path]:
    """A dataset's segments, if it has any, are its vintages."""
    named = current_version(run.db, reference)
    if named and run.db.value(
        "select count(*) from data.series_point where load_id = $load_id and series = $series",
        load_id=named.load_id,
        series=driver,
    ):
        source, series = run.dataset(reference, "series"), driver
    else:
        source, series = run.series(reference)
    months = dataset.period_months or 1
    if source.period_months != months or (source.year_end_month - dataset.year_end_month) % months:
        raise LossbookError(
            f"The forecast '{source.name}' is not by the {GRAIN_NAMES[months]}s of '{dataset.name}'. Load it so."
        )
    vintages: dict[int | None, dict[int, float]] = {}
    for row in run.db.rows(
        "from data.series_point where load_id = $load_id and series = $series and value is not null",
        load_id=source.load_id,
        series=series,
    ):
        if row["value"] <= 0:
            raise LossbookError(f"The forecast '{source.name}' is not positive in {row['period']}. Correct it.")
        made = _vintage(source, row["segment"]) if source.segment_columns else None
        vintages.setdefault(made, {})[month_number(row["period_start"])] = row["value"]
    return dict(vintages)


def _vintage(source: Dataset, segment: str) -> int:
    try:
        return parse_period(segment, source.period_months, source.year_end_month).first_month
    except ValueError as error:
        raise LossbookError(
            f"The segments of the forecast '{source.name}' must be vintages, each named for the last period then "
            f"known, but '{segment}' {error}"
        ) from None
