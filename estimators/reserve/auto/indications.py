"""The estimates of a triangle's future cells that the auto model blends."""

from dataclasses import dataclass, replace

import numpy as np

from ...findings import Flags, Floats
from ..development.stack import ratio
from ..results import Forecast, ReserveEstimate
from ..smooth.cells import typical_log_pattern
from ..triangle import Triangle
from . import constants
from .additive import AdditiveDevelopment, develop_additively
from .case_reserves import CaseReserves, at_latest_age, bulk_reserve, usable_case_incurred


@dataclass(frozen=True, eq=False)
class ReserveIndication:
    """Future cells, as the smooth forecast orders them. The variances are by origin, and then of the total."""

    cells: Floats
    process: Floats
    parameter: Floats

    @property
    def std_error(self) -> float:
        return float(np.sqrt(self.process[-1] + self.parameter[-1]))


@dataclass(frozen=True, eq=False)
class ReserveIndications:
    """The indications that one triangle's data supports.

    Attributes
    ----------
    smooth
        From the smooth model.
    developed
        From the additive development of case incurred, or of the triangle itself if that is not paid. For an
        incurred triangle with `follows_paid`, from the ultimates of its paid triangle.
    is_developed
        The origins that the additive development could project. The others keep the smooth model's cells.
    carried
        The cells of the reserve that the insurer carries: case plus bulk.
    timing
        Each cell's share of its origin's reserve.
    smooth_credibility
        The share of its weight that the smooth model keeps.
    """

    smooth: ReserveIndication
    timing: Floats
    is_developed: Flags
    developed: ReserveIndication | None = None
    carried: Floats | None = None
    case_reserves: CaseReserves | None = None
    smooth_credibility: float = 1.0
    follows_paid: bool = False


def indications(fit: ReserveEstimate, excluded: Flags, paid: ReserveEstimate | None) -> ReserveIndications:
    """`fit` is the smooth model's. `paid` is the auto model's estimate of the paid triangle, for an incurred one."""
    triangle, forecast = fit.triangle, fit.forecast
    smooth = _with_errors_of(forecast.mean, forecast, constants.SMOOTH_MARGIN)
    smooth_only = ReserveIndications(smooth, _timing(triangle, forecast), np.zeros(len(triangle.origins), dtype=bool))
    ultimate = np.maximum(triangle.latest_amount + forecast.by_origin.reserve, 0)
    if triangle.measure != "paid":
        return _of_other_measure(fit, smooth_only, ultimate, excluded, paid)
    incurred = usable_case_incurred(triangle)
    return smooth_only if incurred is None else _with_incurred(fit, smooth_only, incurred, ultimate, excluded)


def _with_incurred(
    fit: ReserveEstimate, smooth_only: ReserveIndications, incurred: Floats, paid_ultimate: Floats, excluded: Flags
) -> ReserveIndications:
    triangle, forecast, rows = fit.triangle, fit.forecast, fit.forecast.rows
    latest_incurred = at_latest_age(triangle, incurred)
    is_known = ~np.isnan(latest_incurred)
    case = np.nan_to_num(latest_incurred - triangle.latest_amount)
    volume = np.fmax(paid_ultimate, latest_incurred)
    development = develop_additively(triangle, incurred, volume, excluded)
    unpaid = case + development.increments.sum(axis=1)

    still_open = _open_at_last_age(triangle, unpaid - forecast.by_origin.reserve, np.where(is_known, volume, 0))
    has_payments_to_come = (triangle.latest_development < triangle.age_count - 1) & forecast.mean.any()
    case_reserves = CaseReserves(
        case,
        np.where(has_payments_to_come, still_open, case),
        is_redundant=bool(development.increments.sum() < 0 or (forecast.mean < 0).any()),
    )
    credible_open = constants.OPEN_CLAIMS_CREDIBILITY * still_open
    is_developed = is_known & _is_projected(forecast, smooth_only.timing, development)
    developed = _developed(
        fit, smooth_only.smooth, development, smooth_only.timing * (unpaid - credible_open)[rows], is_developed
    )

    carried = None
    bulk = np.where(is_known, at_latest_age(triangle, bulk_reserve(triangle)), 0)
    if bulk.any() and forecast.mean.any() and (forecast.mean >= 0).all():
        by_last_age = ratio(forecast.by_origin.reserve, forecast.by_origin.reserve + credible_open)
        cells = smooth_only.timing * (np.maximum(case + bulk, 0) * by_last_age)[rows]
        carried = np.where(is_known[rows], cells, forecast.mean)
    return ReserveIndications(smooth_only.smooth, smooth_only.timing, is_developed, developed, carried, case_reserves)


def _open_at_last_age(triangle: Triangle, incurred_less_paid: Floats, volume: Floats) -> Floats:
    """By origin, in proportion to volume, from the projections to the last age of the origins within a year of it."""
    is_mature = (volume > 0) & (triangle.age_count - 1 - triangle.latest_development <= triangle.steps_per_year)
    return volume * max(float(ratio(incurred_less_paid @ is_mature, volume @ is_mature)), 0)


def _of_other_measure(
    fit: ReserveEstimate,
    smooth_only: ReserveIndications,
    ultimate: Floats,
    excluded: Flags,
    paid: ReserveEstimate | None,
) -> ReserveIndications:
    triangle, forecast, rows = fit.triangle, fit.forecast, fit.forecast.rows
    development = develop_additively(triangle, triangle.cumulative, ultimate, excluded)
    cells = development.increments[rows, forecast.development]
    if paid:
        paid_ultimate = paid.triangle.latest_amount + paid.forecast.by_origin.reserve
        excess = triangle.latest_amount + development.increments.sum(axis=1) - paid_ultimate
        still_open = _open_at_last_age(triangle, excess, np.maximum(paid_ultimate, 0))
        cells = (
            cells + _timing(triangle, paid.forecast) * (constants.OPEN_CLAIMS_CREDIBILITY * still_open - excess)[rows]
        )
        developed = _with_errors_of(cells, paid.forecast, constants.OTHER_MEASURE_MARGIN)
        return replace(smooth_only, developed=developed, smooth_credibility=0.0, follows_paid=True)

    loading = constants.OTHER_MEASURE_MARGIN**2
    loaded = replace(development, process=loading * development.process, parameter=loading * development.parameter)
    is_developed = _is_projected(forecast, smooth_only.timing, development)
    # The smooth model forecasts increments of one sign at each age, so it misreads those that go both ways.
    later = np.where(excluded, 0, np.nan_to_num(triangle.incremental))[:, 1:]
    negative_share = ratio(-later[later < 0].sum(), later[later > 0].sum(), otherwise=1)
    return replace(
        smooth_only,
        is_developed=is_developed,
        developed=_developed(fit, smooth_only.smooth, loaded, cells, is_developed),
        smooth_credibility=max(1 - float(negative_share) / constants.MAX_NEGATIVE_SHARE, 0),
    )


def _with_errors_of(cells: Floats, forecast: Forecast, margin: float) -> ReserveIndication:
    by_origin, total = forecast.by_origin, forecast.total
    return ReserveIndication(
        cells,
        (margin * np.append(by_origin.process_error, total.process_error)) ** 2,
        (margin * np.append(by_origin.parameter_error, total.parameter_error)) ** 2,
    )


def _developed(
    fit: ReserveEstimate,
    smooth: ReserveIndication,
    development: AdditiveDevelopment,
    cells: Floats,
    is_developed: Flags,
) -> ReserveIndication | None:
    """With the smooth model's cells and errors for the origins that are not developed."""
    rows = fit.forecast.rows
    if not (smooth.std_error > 0 and is_developed[rows].any()):
        return None
    reserve = np.bincount(rows, cells, len(is_developed)) * is_developed
    parameter = development.parameter + (constants.ADEQUACY_RISK * np.append(reserve, reserve.sum())) ** 2
    process = np.where(is_developed, development.process[:-1], smooth.process[:-1])
    of_others = np.sqrt(smooth.parameter[:-1]) @ ~is_developed
    return ReserveIndication(
        np.where(is_developed[rows], cells, smooth.cells),
        np.append(process, process.sum()),
        np.append(np.where(is_developed, parameter[:-1], smooth.parameter[:-1]), parameter[-1] + of_others**2),
    )


def _is_projected(forecast: Forecast, timing: Floats, development: AdditiveDevelopment) -> Flags:
    unobserved = timing * ~development.is_observed[forecast.development]
    return np.bincount(forecast.rows, unobserved, len(development.increments)) < constants.MAX_UNOBSERVED_SHARE


def _timing(triangle: Triangle, forecast: Forecast) -> Floats:
    """Each cell's share of its origin's reserve: the smooth model's, or the prior pattern's where that is zero."""
    rows, count, size = forecast.rows, len(triangle.origins), np.abs(forecast.mean)
    typical = np.exp(typical_log_pattern(triangle, forecast.development))
    weights = np.where(np.bincount(rows, size, count)[rows] > 0, size, typical)
    return np.asarray(weights / np.bincount(rows, weights, count)[rows])
