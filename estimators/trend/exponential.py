"""The industry's exponential trend: a straight line through the logs of the latest year-ending averages."""

from dataclasses import dataclass, replace

import numpy as np

from ..findings import Floats, Note, Refused, Statistic
from ..least_squares import LeastSquares, Regression, fit_least_squares
from .drivers import drift_errors
from .entry import TrendModel
from .forecast_origin import ForecastOrigin, TrendProjection
from .history import History
from .settings import FEWEST_PERIODS, FEWEST_POINTS, TrendSettings


@dataclass(frozen=True, eq=False)
class ExponentialFit:
    line: LeastSquares
    points_used: int

    @property
    def slope(self) -> float:
        return float(self.line.estimates[1])

    def at(self, times: Floats) -> Floats:
        """The fitted year-ending average. The window's first point is at time 1."""
        return np.asarray(np.exp(self.line.estimates[0] + self.slope * times))


def annual_growth(slope: float, per_year: int, settings: TrendSettings) -> float:
    """Continuous growth a year. Cummins and Powell take the slope itself for the rate a period."""
    if not settings.is_published:
        return slope * per_year
    if slope <= -1:
        raise Refused(
            "falls_too_fast", "A slope of -1 or less cannot be taken as a rate of change. Use --conventions sound."
        )
    return float(np.log1p(slope)) * per_year


def _short_history_remedy(history: History) -> str:
    if history.most_points < FEWEST_POINTS or len(history) < FEWEST_PERIODS:
        return "Give it a longer series."
    return f"Use --points {history.most_points}."


def fit_exponential(history: History, points: int, regress: Regression = fit_least_squares) -> ExponentialFit:
    """Fit ln m = a + b t to the latest year-ending averages m. Those that hold an excluded period are left out.

    The default is the batch routine, for an exhibit's many windows, series and segments.
    """
    needed = points + history.span - 1
    if len(history) < needed:
        raise Refused(
            "too_little_data",
            f"An exponential trend over {points} year-ending points needs {needed} {history.unit}s, and there are "
            f"{len(history)}. {_short_history_remedy(history)}",
        )
    window = history.year_ending[-points:]
    usable = ~np.isnan(window)
    if usable.sum() < FEWEST_POINTS:
        raise Refused(
            "too_few_points",
            f"{usable.sum()} of the latest {points} year-ending points can be used, and a trend needs "
            f"{FEWEST_POINTS}. Raise --points, or exclude fewer periods.",
        )
    design = np.column_stack([np.ones(points), np.arange(1.0, points + 1)])
    line = regress(design[usable], np.log(window[usable]), ["intercept", "slope"])
    return ExponentialFit(line, int(usable.sum()))


def exponential(origin: ForecastOrigin) -> TrendProjection:
    """The latest value times the trend factor."""
    history, points = origin.history, origin.settings.points
    fit = fit_exponential(history, points, origin.regress)
    growth = annual_growth(fit.slope, history.per_year, origin.settings)
    steps = np.arange(1.0, origin.settings.horizon + 1)
    intercept, slope = fit.line.coefficients()
    notes = []
    if fit.points_used < points:
        message = f"{points - fit.points_used} of the {points} points hold an excluded period and were left out."
        notes.append(Note("info", "points_left_out", message))
    return TrendProjection(
        estimator="exponential",
        forecast=history.filled[-1] * np.exp(growth * steps / history.per_year),
        log_error=drift_forecast_error(history, points, origin.settings.horizon),
        growth=growth,
        residuals=1 - fit.at(np.arange(1.0, points + 1)) / history.year_ending[-points:],
        coefficients=[intercept, replace(slope, annual_trend=float(np.expm1(growth)))],
        statistics=[Statistic("r_squared", fit.line.r_squared), Statistic("observations", fit.points_used)],
        notes=notes,
        year_ending_line=fit.at(points + steps),
    )


def drift_forecast_error(history: History, points: int, horizon: int) -> Floats:
    """Overlapping averages make the line's own standard errors far too small.

    The forecast extends the latest value by the drift of the window, so it gets that drift's past errors.
    """
    return drift_errors(np.log(history.filled), horizon, min(points, len(history) // 2))


EXPONENTIAL = TrendModel(
    name="exponential",
    title="Exponential",
    method="A straight line fitted to the logs of the latest year-ending averages. The forecast is the latest value,"
    " grown at its slope.",
    project=exponential,
)
