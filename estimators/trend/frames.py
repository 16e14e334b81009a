"""The trend models on a DataFrame, without a warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from .assembly import Timeline, assemble
from .backtest import every_origin
from .diagnosis import diagnose_model
from .drivers import DriverOutlook
from .forecast_origin import ForecastOrigin
from .indication import Indication, indicate
from .settings import TrendSettings

_PERIOD_COLUMNS = ("period", "quarter", "month")


@dataclass(frozen=True, eq=False)
class FrameTrend:
    """`annual_trend` is growth a year over the horizon, 0.05 being 5%; `lower` and `upper` are its 90% interval."""

    model: str
    annual_trend: float
    std_error: float
    lower: float
    upper: float
    coefficients: Sequence[Coefficient]
    statistics: Sequence[Statistic]
    notes: Sequence[Note]
    _view: ForecastOrigin = field(repr=False)
    _indication: Indication = field(repr=False)
    _first: pd.Period = field(repr=False)

    def forecast(self) -> pd.DataFrame:
        """One row for each future period, with its 90% interval."""
        values, uncertainty = self._indication.projection.forecast, self._indication.uncertainty
        periods = pd.period_range(self._first + len(self._view.history), periods=len(values)).astype(str)
        return pd.DataFrame(
            {"period": periods, "forecast": values, "lower": uncertainty.lower, "upper": uncertainty.upper}
        )

    def backtest(self) -> pd.DataFrame:
        """One row for each origin with four years behind it at which the model can forecast. Errors are in percent."""
        trials = indicate(self._view, self.model, every_origin(self._view.history)).trials
        return pd.DataFrame([{"origin": str(self._first + trial.origin), **vars(trial.score)} for trial in trials])


def fit_trend(
    frame: pd.DataFrame,
    series: str,
    drivers: str | Sequence[str] = (),
    *,
    model: str = "auto",
    settings: TrendSettings | None = None,
    driver_forecasts: Mapping[str, Sequence[float]] | None = None,
    year_ending: bool = False,
) -> FrameTrend:
    """Forecast a column of a frame that has one row a calendar quarter or month, named like 1995Q3 or 1995-07.

    `driver_forecasts` holds a driver's values from the first forecast period on. Without them it is extrapolated.
    """
    names = (drivers,) if isinstance(drivers, str) else tuple(drivers)
    periods, columns = _read(frame, [series, *names])
    is_monthly = periods.freqstr == "M"
    timeline = Timeline(
        labels=list(periods.astype(str)),
        per_year=12 if is_monthly else 4,
        first_season=periods[0].month if is_monthly else periods[0].quarter,
        is_excluded=np.zeros(len(periods), dtype=bool),
        is_year_ending=year_ending,
    )
    averages = pd.Series(columns[series]).rolling(1 if year_ending else timeline.per_year).mean().to_numpy()
    assembled = assemble(timeline, series, columns[series], averages, {name: columns[name] for name in names})
    view = ForecastOrigin(
        assembled.history,
        (settings or TrendSettings()).completed(timeline.per_year),
        names,
        _outlooks(driver_forecasts or {}, names, len(assembled.history)),
    )
    found = indicate(view, model)
    diagnosis = diagnose_model(view, model, found.projection)
    return FrameTrend(
        model=model,
        annual_trend=found.annual_trend,
        std_error=found.std_error,
        lower=found.lower,
        upper=found.upper,
        coefficients=tuple(found.projection.coefficients),
        statistics=(*found.projection.statistics, *(diagnosis.statistics if diagnosis else ())),
        notes=(*assembled.notes, *found.notes, *found.doubts(timeline.labels[: assembled.end])),
        _view=view,
        _indication=found,
        _first=periods[assembled.first],
    )


def _read(frame: pd.DataFrame, names: Sequence[str]) -> tuple[pd.PeriodIndex, dict[str, Floats]]:
    """Every period from the first to the last, and the named columns on them."""
    for name in names:
        if name not in frame or not pd.api.types.is_numeric_dtype(frame[name]):
            raise Refused("no_such_column", f"The frame has no column of numbers named '{name}'.")
    column = next((name for name in _PERIOD_COLUMNS if name in frame), None)
    labels = pd.Index(frame[column] if column else frame.index).astype(str)
    patterns = {"Q": r"\d{4}Q[1-4]", "M": r"\d{4}-(?:0[1-9]|1[0-2])"}
    frequency = next((key for key, pattern in patterns.items() if labels.str.fullmatch(pattern).all()), None)
    if frequency is None or labels.empty:
        raise Refused(
            "periods_not_understood",
            "Give the frame an index, or a column named period, quarter or month, with labels like 1995Q3 or 1995-07.",
        )
    if labels.has_duplicates:
        raise Refused("period_repeated", f"{labels[labels.duplicated()][0]} has two rows. Keep one row a period.")
    given = pd.PeriodIndex(labels, freq=frequency)
    periods = pd.period_range(given.min(), given.max())
    ordered = frame.set_axis(given).reindex(periods)
    return periods, {name: np.asarray(ordered[name].astype(float), dtype=np.float64) for name in names}


def _outlooks(forecasts: Mapping[str, Sequence[float]], drivers: Sequence[str], known: int) -> dict[str, DriverOutlook]:
    outlooks = {}
    for name, path in forecasts.items():
        values = np.asarray(path, dtype=float)
        if name not in drivers or not len(values) or not (np.isfinite(values) & (values > 0)).all():
            raise Refused(
                "invalid_driver_forecast", f"'{name}' must be one of the drivers, with positive future values."
            )
        outlooks[name] = DriverOutlook({known: np.concatenate([np.full(known, np.nan), values])})
    return outlooks
