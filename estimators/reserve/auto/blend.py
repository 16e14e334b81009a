"""The weighted indications, with their prediction errors to ultimate and over one year."""

from dataclasses import dataclass

import numpy as np

from ...findings import Floats
from ..development.stack import ratio
from ..future_trend import FutureTrend
from ..results import ByOrigin, Forecast, ReserveEstimate
from ..smooth.distribution import lowest_outcome, summarise
from ..totals import error_ratio
from ..triangle import Triangle
from . import constants
from .indications import ReserveIndications


@dataclass(frozen=True)
class Weights:
    """The weight of each indication. They add up to 1."""

    smooth: float
    developed: float
    carried: float


def weigh(indicated: ReserveIndications) -> Weights:
    """Weight the indications inversely to their standard errors, with a fixed weight on any carried reserve."""
    share = 0.0
    if indicated.developed:
        errors = indicated.smooth.std_error + indicated.developed.std_error
        share = min(indicated.smooth.std_error / errors, constants.MAX_DEVELOPMENT_WEIGHT) if errors else 0.0
        share = 1 - (1 - share) * indicated.smooth_credibility
    carried = 0.0 if indicated.carried is None else constants.CARRIED_WEIGHT
    return Weights((1 - carried) * (1 - share), (1 - carried) * share, carried)


def stability_factor(mack_cv: float) -> float:
    """The factor that narrows standard errors where Mack's coefficient of variation is low. 1 if that is NaN."""
    if not mack_cv < constants.STABLE_CV:
        return 1.0
    return float((max(mack_cv, constants.MIN_STABLE_CV) / constants.STABLE_CV) ** constants.STABILITY_POWER)


def blend(
    fit: ReserveEstimate, indicated: ReserveIndications, weights: Weights, stability: float, trend: FutureTrend | None
) -> Forecast:
    """`fit` is the smooth model's, with no change in inflation. `trend` is that change."""
    triangle, smooth = fit.triangle, fit.forecast
    count = len(triangle.origins)
    period_of = np.searchsorted(smooth.periods, triangle.origin_index[smooth.rows] + smooth.development)

    def sums(cells: Floats) -> Floats:
        """By period, by origin, and in total."""
        by_period = np.bincount(period_of, cells, len(smooth.periods))
        return np.concatenate([by_period, np.bincount(smooth.rows, cells, count), [cells.sum()]])

    cells, process, parameter = _weighted(smooth, indicated, weights)
    ahead = triangle.steps_ahead(smooth.rows, smooth.development)
    if indicated.case_reserves:
        cells = _adjust_timing(smooth, cells, np.maximum(ahead / triangle.steps_per_year - 1, 0))
    # Case reserves tell what will be paid and not when, so a period's process risk is no less than in the smooth model.
    process_scale = max(
        float(ratio(process[-1], indicated.smooth.process[-1])) * constants.SMOOTH_MARGIN**2, stability**-2
    )
    parameter_scale = float(ratio(parameter[-1], indicated.smooth.parameter[-1])) * constants.SMOOTH_MARGIN**2
    process = np.append(process_scale * smooth.by_period.process_error**2, process)
    parameter = np.append(parameter_scale * smooth.by_period.parameter_error**2, parameter)

    inflation, trend_error = (np.exp(trend.added * ahead), trend.error * ahead) if trend else (1.0, 0.0)
    mean = cells * inflation
    size, size_before = sums(np.abs(mean)), sums(np.abs(cells))
    scale = (stability * np.where(size_before > 0, ratio(size, size_before), 1)) ** 2
    subtotals, quantiles = summarise(
        sums(mean), size, scale * process, scale * parameter + sums(mean * trend_error) ** 2, _lowest(triangle, mean)
    )
    cell_scale = stability * inflation * np.sqrt(max(process_scale, parameter_scale))
    return Forecast(
        rows=smooth.rows,
        development=smooth.development,
        mean=mean,
        std_error=np.hypot(cell_scale * smooth.std_error, mean * trend_error),
        by_origin=subtotals[-count - 1 : -1],
        periods=smooth.periods,
        by_period=subtotals[: len(smooth.periods)],
        total=subtotals[-1:],
        quantiles=quantiles,
    )


def _adjust_timing(smooth: Forecast, cells: Floats, later_years: Floats) -> Floats:
    """Each origin's reserve, with more of its difference from the smooth model's falling in later years."""
    rows, count = smooth.rows, len(smooth.by_origin.reserve)
    reserve = np.bincount(rows, cells, count).astype(float)
    is_positive = (reserve > 0) & (np.bincount(rows, smooth.mean <= 0, count) == 0)
    factor = np.where(is_positive, ratio(reserve, smooth.by_origin.reserve, otherwise=1), 1)
    tilted = smooth.mean * factor[rows] ** (
        constants.TIMING_TILT * np.minimum(later_years, constants.TIMING_TILT_YEARS)
    )
    return np.where(is_positive[rows], tilted * ratio(reserve, np.bincount(rows, tilted, count))[rows], cells)


def _lowest(triangle: Triangle, mean: Floats) -> float:
    return -np.inf if (mean < 0).any() else lowest_outcome(triangle)


def _weighted(smooth: Forecast, indicated: ReserveIndications, weights: Weights) -> tuple[Floats, Floats, Floats]:
    """The cells, and the process and parameter variances by origin and in total. The latter includes model risk."""

    def sums(cells: Floats) -> Floats:
        return np.append(np.bincount(smooth.rows, cells, len(indicated.is_developed)), cells.sum())

    first, second = indicated.smooth, indicated.developed or indicated.smooth
    estimates = np.array([first.cells, second.cells, first.cells if indicated.carried is None else indicated.carried])
    shares = np.array([weights.smooth, weights.developed, weights.carried])
    cells = shares @ estimates
    if indicated.case_reserves:
        cells = cells + indicated.timing * np.maximum(indicated.case_reserves.floor - sums(cells)[:-1], 0)[smooth.rows]
    between = shares @ np.array([sums(each - cells) ** 2 for each in estimates])

    share = weights.developed / (weights.smooth + weights.developed)

    def combined(of_first: Floats, of_second: Floats) -> Floats:
        a, b = (1 - share) * np.sqrt(of_first), share * np.sqrt(of_second)
        return np.asarray(a**2 + b**2 + 2 * constants.CORRELATION * a * b)

    parameter = combined(first.parameter, second.parameter) + constants.MODEL_RISK_SHARE * between
    return cells, combined(first.process, second.process), parameter


def one_year_error(triangle: Triangle, forecast: Forecast, timing: Floats) -> ByOrigin:
    """The standard error of next year's change in the ultimate, by an emergence pattern."""
    is_due = triangle.steps_ahead(forecast.rows, forecast.development) <= np.ceil(triangle.steps_per_year)
    due = np.bincount(forecast.rows, timing * is_due, len(triangle.origins))
    emerged = np.minimum(due, 1) ** constants.EMERGENCE_POWER
    errors, total = forecast.by_origin.std_error, float(forecast.total.std_error[0])
    return ByOrigin(errors * emerged, total * error_ratio(errors, emerged, total))
