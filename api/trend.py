"""A trend model on one DataFrame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.findings import Coefficient, Statistic
from ..estimators.trend.backtest import ForecastErrors
from ..jobs.options.trend import TrendOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.common.findings import notes_of
from ..jobs.studies.common.sources import note_data_warnings
from ..jobs.studies.trend.options import complete_options
from ..jobs.studies.trend.study import fit_trends
from ..warehouse.database import Database
from ..warehouse.derived.request import DataRequest
from ..warehouse.errors import LossbookError
from ..warehouse.loaders import series as series_loader
from ..warehouse.loaders.draft import Draft
from ..warehouse.loaders.options import LoaderOptions
from ..warehouse.loaders.versions import Load, store_version
from ..warehouse.readers.sheet import Sheet
from ..warehouse.runs import Run
from ..warehouse.storage.in_memory import scratch_warehouse
from .common import Fit, finding_frames, read_options

# The options that need neither segments nor other datasets.
_OPTIONS = [
    "driver", "driver_drift", "screen", "year_ending", "horizon", "backtest", "points", "seasons", "no_intercept",
    "drop_below", "logs", "scale_form", "first_stage_seasons", "conventions", "exclude", "level_shift",
]  # fmt: skip
_PERIOD_COLUMNS = ("period", "quarter", "month")


@dataclass(frozen=True, eq=False, kw_only=True)
class TrendFit(Fit):
    """The result of `fit_trend`.

    Attributes
    ----------
    annual_trend : float
        Forecast growth per year of the year-ending average over the horizon. 0.05 is 5%.
    std_error, lower, upper : float
        Its standard error and 90% prediction interval.
    forecast : DataFrame
        One row per future `period`: `forecast`, `lower` and `upper`.
    backtest : DataFrame
        One row per `origin`, with the errors of `latest.trend_backtest`. Empty without `backtest=True`.
    """

    annual_trend: float
    std_error: float
    lower: float
    upper: float
    forecast: pd.DataFrame = field(repr=False)
    backtest: pd.DataFrame = field(repr=False)


def fit_trend(
    periods: pd.DataFrame,
    /,
    series: str,
    *,
    model: str = "auto",
    driver_forecast: Mapping[str, Sequence[float]] | None = None,
    **options: Any,
) -> TrendFit:
    """Forecast one series, with the figures and warnings of `lossbook trend`.

    Parameters
    ----------
    periods : DataFrame
        One row per calendar year, half-year, quarter or month. Labels such as 1995, 1995H2, 1995Q3 or 1995-07 are
        in a column `period`, `quarter`, `month` or `year`, or in the index.
    series : str
        A numeric column. Given `paid`, `claim_count` and `exposure`, also severity, frequency or pure_premium.
    model : str
        auto, exponential, arima or holt-winters. With a driver, also linear, log-linear, lagged, ar, glejser,
        arh1, arh2, tested or best.
    driver_forecast : mapping, optional
        Each driver's values from the first forecast period on. Without them the driver is extrapolated.
    driver : str or list of str
        Columns that hold a price or wage index: one or two, or any number with `screen`.
    driver_drift : int
        Extrapolate the drivers at their mean growth over so many periods. Two years by default.
    screen : bool
        Take the drivers as candidates, and choose one by backtest.
    year_ending : bool
        The series holds year-ending averages already.
    exclude : str or list of str
        Periods, or ranges such as "2020Q2..2021Q1", to keep out of the fit.
    level_shift : str or list of str
        The first period of a new level. The step is estimated, and is no part of the trend.
    horizon : int
        Periods to forecast. Two years by default.
    backtest : bool
        Refit at every origin that has four years before it, and score the forecasts.
    points : int
        Year-ending points in the exponential fit. Three years by default, or five of annual data.
    seasons : str
        Fix the regressions' seasonal terms, as in "1,3" or "none".
    no_intercept : bool
        Leave the intercept out of the regressions.
    drop_below : float
        Without `seasons`, drop the intercept and seasonal terms whose |t| is below this. 1.96 by default.
    logs : bool
        Fit lagged, ar, glejser, arh1, arh2, tested and best on logs.
    scale_form : str
        The errors' standard deviation in the first driver: a+b*x, a+b*x^2, a+b*sqrt(x), a+b/x or b*x^2.
    first_stage_seasons : str
        Seasonal terms of the static equation from which arh2 takes its weights.
    conventions : str
        "sound", or "published" to reproduce Cummins and Powell (1980).

    Returns
    -------
    TrendFit
        The annual trend, the forecast, and `notes` on what was left out, assumed or doubted.

    Raises
    ------
    LossbookError
        If an option is invalid, or the series is too short or has a gap, a repeated period or a negative value.

    Examples
    --------
    >>> costs = pd.DataFrame({"year": range(2019, 2025), "severity": [100, 105, 110, 116, 122, 128]})
    >>> round(fit_trend(costs, "severity").annual_trend, 3)
    0.051
    """
    chosen = complete_options(read_options("trend", TrendOptions, _OPTIONS, options, periods, model, series=series))
    paths = _driver_paths(driver_forecast, chosen.driver)
    sheet, draft = _read_frame(periods, [series, *chosen.driver])
    with scratch_warehouse() as db, refusals_as_errors():
        store_version(db, Load(chosen.dataset, "series", [sheet], LoaderOptions(), {}), draft)
        run = Run(db, run_id=1)
        fit_trends(run, chosen, paths)
        note_data_warnings(run, chosen.subset(DataRequest))
        return _read_fit(db, run)


def _driver_paths(given: object, drivers: Sequence[str]) -> dict[str, list[float]]:
    if given is None:
        return {}
    if not (isinstance(given, Mapping) and all(np.ndim(path) == 1 for path in given.values())):
        raise LossbookError('driver_forecast takes a list of values for each driver, such as {"wage": [5.1, 5.2]}.')
    paths = {}
    for name, path in given.items():
        values = pd.to_numeric(pd.Series(list(path)), errors="coerce").to_numpy(dtype=float)
        if name not in drivers or not len(values) or not (np.isfinite(values) & (values > 0)).all():
            raise LossbookError(f"driver_forecast: '{name}' must be one of the drivers, with positive future values.")
        paths[name] = values.tolist()
    return paths


def _read_frame(frame: pd.DataFrame, named: Sequence[str]) -> tuple[Sheet, Draft]:
    """Read the frame as `load series` would. A fault in a column that was not named does not stop the fit."""
    column = next((name for name in _PERIOD_COLUMNS if name in frame), None)
    if column is None and "year" in frame and pd.api.types.is_integer_dtype(frame.index):
        column = "year"
    if column is None and frame.index.equals(pd.RangeIndex(len(frame))):
        raise LossbookError(
            "Give the frame an index, or a column named period, quarter, month or year, with labels like 1995Q3."
        )
    labels = pd.Index(frame[column] if column else frame.index).astype(str)

    def read(names: Sequence[str]) -> tuple[Sheet, Draft]:
        values = frame.loc[:, frame.columns.isin(names) & (frame.columns != column)].reset_index(drop=True)
        sheet = Sheet.from_frame("DataFrame", values.assign(period=labels))
        return sheet, series_loader.draft([sheet], LoaderOptions())

    try:
        return read([*named, *frame.select_dtypes("number")])
    except LossbookError:
        if not set(named) <= set(frame):
            raise
        return read(named)


def _read_fit(db: Database, run: Run) -> TrendFit:
    def columns(kind: type) -> str:
        return ", ".join(each.name for each in fields(kind))

    (found,) = db.rows("from result.trend_indication")
    coefficients = db.rows(f"select {columns(Coefficient)} from result.coefficient order by term_number")
    statistics = db.rows(f"select {columns(Statistic)} from result.statistic order by rowid")
    backtest = db.rows(f"select origin, {columns(ForecastErrors)} from result.trend_backtest order by origin_start")
    errors = dict.fromkeys(("tpce", "mape", "rmspe", "shift_index", "coverage_90"), float)
    return TrendFit(
        **{name: found[name] for name in ("model", "annual_trend", "std_error", "lower", "upper")},
        forecast=db.frame("select period, forecast, lower, upper from result.trend_forecast order by period_start"),
        backtest=pd.DataFrame(backtest).astype(errors) if backtest else pd.DataFrame(),
        **finding_frames(
            (Coefficient(**row) for row in coefficients),
            (Statistic(**row) for row in statistics),
            notes_of(run),
        ),
    )
