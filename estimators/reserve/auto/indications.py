"""The estimates of a triangle's future cells that the auto model blends."""

from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats
from ..results import Forecast, ReserveEstimate
from ..smooth.cells import typical_log_pattern
from ..triangle import Triangle
from . import constants
from .additive import AdditiveDevelopment, develop_additively
from .arrays import at_latest_age, ratio
from .case_reserves import CaseReserves, bulk_reserve, case_incurred


@dataclass(frozen=True, eq=False)
class Indication:
    """Future cells, as the smooth forecast orders them. The variances are by origin, and then of the total."""

    cells: Floats
    process: Floats
    parameter: Floats

    @property
    def std_error(self) -> float:
        return float(np.sqrt(self.process[-1] + self.parameter[-1]))


@dataclass(frozen=True, eq=False)
class Indications:
    """What one triangle's data allows.

    Attributes
    ----------
    smooth
        The smooth model's.
    developed
        From the additive development of case incurred, or of the triangle itself if that is not paid.
    is_developed
        The origins that the additive development could project. The others keep the smooth model's cells.
    carried
        The cells of the reserve that the insurer carries: case plus bulk.
    timing
        Each cell's share of its origin's reserve.
    """

    smooth: Indication
    timing: Floats
    is_developed: Flags
    developed: Indication | None = None
    carried: Floats | None = None
    case_reserves: CaseReserves | None = None


def indications(fit: ReserveEstimate, excluded: Flags) -> Indications:
    """`fit` is the smooth model's."""
    triangle, forecast = fit.triangle, fit.forecast
    by_origin, total = forecast.by_origin, forecast.total
    smooth = Indication(
        forecast.mean,
        (constants.SMOOTH_MARGIN * np.append(by_origin.process_error, total.process_error)) ** 2,
        (constants.SMOOTH_MARGIN * np.append(by_origin.parameter_error, total.parameter_error)) ** 2,
    )
    alone = Indications(smooth, _timing(triangle, forecast), np.zeros(len(triangle.origins), dtype=bool))
    ultimate = np.maximum(triangle.latest_amount + by_origin.reserve, 0)
    if triangle.measure != "paid":
        development = develop_additively(triangle, triangle.cumulative, ultimate, excluded)
        is_developed = _is_projected(forecast, alone.timing, development)
        cells = development.increments[forecast.rows, forecast.development]
        return Indications(
            smooth, alone.timing, is_developed, _developed(fit, smooth, development, cells, is_developed)
        )
    incurred = case_incurred(triangle)
    return alone if incurred is None else _with_incurred(fit, alone, incurred, ultimate, excluded)


def _with_incurred(
    fit: ReserveEstimate, alone: Indications, incurred: Floats, paid_ultimate: Floats, excluded: Flags
) -> Indications:
    triangle, forecast, rows = fit.triangle, fit.forecast, fit.forecast.rows
    latest_incurred = at_latest_age(triangle, incurred)
    is_known = ~np.isnan(latest_incurred)
    case = np.nan_to_num(latest_incurred - triangle.latest_amount)
    volume = np.fmax(paid_ultimate, latest_incurred)
    development = develop_additively(triangle, incurred, volume, excluded)
    unpaid = case + development.increments.sum(axis=1)

    # The reserve stops at the last age. The origins within a year of it show how much is still unpaid then.
    steps_to_go = triangle.age_count - 1 - triangle.latest_development
    is_mature = is_known & (volume > 0) & (steps_to_go <= triangle.steps_per_year)
    still_open = volume * max(ratio((unpaid - forecast.by_origin.reserve) @ is_mature, volume @ is_mature), 0)
    case_reserves = CaseReserves(
        case,
        np.where((steps_to_go > 0) & forecast.mean.any(), still_open, case),
        is_redundant=bool(development.increments.sum() < 0 or (forecast.mean < 0).any()),
    )
    credible_open = constants.OPEN_CLAIMS_CREDIBILITY * still_open
    is_developed = is_known & _is_projected(forecast, alone.timing, development)
    developed = _developed(fit, alone.smooth, development, alone.timing * (unpaid - credible_open)[rows], is_developed)

    carried = None
    bulk = np.where(is_known, at_latest_age(triangle, bulk_reserve(triangle)), 0)
    if bulk.any() and forecast.mean.any() and (forecast.mean >= 0).all():
        by_last_age = ratio(forecast.by_origin.reserve, forecast.by_origin.reserve + credible_open)
        cells = alone.timing * (np.maximum(case + bulk, 0) * by_last_age)[rows]
        carried = np.where(is_known[rows], cells, forecast.mean)
    return Indications(alone.smooth, alone.timing, is_developed, developed, carried, case_reserves)


def _developed(
    fit: ReserveEstimate, smooth: Indication, development: AdditiveDevelopment, cells: Floats, is_developed: Flags
) -> Indication | None:
    """With the smooth model's cells and errors for the origins that are not developed."""
    rows = fit.forecast.rows
    if not (smooth.std_error > 0 and is_developed[rows].any()):
        return None
    reserve = np.bincount(rows, cells, len(is_developed)) * is_developed
    parameter = development.parameter + (constants.ADEQUACY_RISK * np.append(reserve, reserve.sum())) ** 2
    process = np.where(is_developed, development.process[:-1], smooth.process[:-1])
    of_others = np.sqrt(smooth.parameter[:-1]) @ ~is_developed
    return Indication(
        np.where(is_developed[rows], cells, smooth.cells),
        np.append(process, process.sum()),
        np.append(np.where(is_developed, parameter[:-1], smooth.parameter[:-1]), parameter[-1] + of_others**2),
    )


def _is_projected(forecast: Forecast, timing: Floats, development: AdditiveDevelopment) -> Flags:
    unobserved = timing * ~development.is_observed[forecast.development]
    return np.bincount(forecast.rows, unobserved, len(development.increments)) < constants.MAX_UNOBSERVED_SHARE


def _timing(triangle: Triangle, forecast: Forecast) -> Floats:
    """As the smooth model has it, or the typical pattern for an origin where that forecasts nothing."""
    rows, count, size = forecast.rows, len(triangle.origins), np.abs(forecast.mean)
    typical = np.exp(typical_log_pattern(triangle, forecast.development))
    weights = np.where(np.bincount(rows, size, count)[rows] > 0, size, typical)
    return np.asarray(weights / np.bincount(rows, weights, count)[rows])
