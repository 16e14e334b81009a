"""A trend model on one DataFrame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.trend import frames as trend
from ..jobs.options.trend import TrendOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.trend.options import complete_options, idle_option_notes, read_settings
from ..warehouse.errors import LossbookError
from .common import Fit, finding_frames, read_options

# The options that need neither a warehouse nor segments.
_TREND = [
    "driver", "driver_drift", "screen", "year_ending", "horizon", "backtest", "points", "seasons", "no_intercept",
    "drop_below", "logs", "scale_form", "first_stage_seasons", "conventions",
]  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class TrendFit(Fit):
    """`annual_trend` is growth a year over the horizon, 0.05 being 5%. `lower` and `upper` are its 90% range."""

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
    """Forecast a column of a frame with one row a calendar quarter or month, named like 1995Q3 or 1995-07.

    `driver_forecast` holds a driver's values from the first forecast period on. Without them it is extrapolated.
    """
    chosen = complete_options(read_options("trend", TrendOptions, _TREND, options, periods, model))
    if driver_forecast is not None and not (
        isinstance(driver_forecast, Mapping) and all(np.ndim(path) == 1 for path in driver_forecast.values())
    ):
        raise LossbookError('driver_forecast takes a list of values for each driver, such as {"wage": [5.1, 5.2]}.')
    with refusals_as_errors():
        fit = trend.fit_trend(
            periods,
            series,
            chosen.driver,
            model=model,
            settings=read_settings(chosen),
            driver_forecasts=driver_forecast,
            year_ending=chosen.year_ending,
        )
    return TrendFit(
        model=model,
        annual_trend=fit.annual_trend,
        std_error=fit.std_error,
        lower=fit.lower,
        upper=fit.upper,
        forecast=fit.forecast(),
        backtest=fit.backtest() if chosen.backtest else pd.DataFrame(),
        **finding_frames(fit.coefficients, fit.statistics, [*idle_option_notes(chosen), *fit.notes]),
    )
