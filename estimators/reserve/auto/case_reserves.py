"""Case reserves as a floor on each origin's unpaid amount."""

from dataclasses import dataclass, replace

import numpy as np

from ...findings import Floats, Note, Statistic
from ..results import Forecast, ReserveEstimate, point_forecast
from ..smooth.cells import typical_log_pattern
from ..triangle import Triangle
from . import constants

# A shortfall below this share of an origin's case reserves is rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class CaseReserves:
    """By origin: the `latest` case reserves, and the amount expected to be `open_at_last_age`.

    They are redundant if incurred losses are expected to fall, or payments to be recovered.
    """

    latest: Floats
    open_at_last_age: Floats
    is_redundant: bool

    @property
    def floor(self) -> Floats:
        """The least that each origin is to pay by the last age."""
        due = self.latest - self.open_at_last_age
        return np.full_like(due, -np.inf) if self.is_redundant else np.maximum(due, 0)

    def shortfall(self, reserve: Floats) -> Floats:
        return np.where((self.latest > 0) & (reserve < self.latest * (1 - _ROUNDING)), self.latest - reserve, 0)


def at_latest_age(triangle: Triangle, cells: Floats) -> Floats:
    """Each origin's cell at the triangle's latest age. NaN for an origin with no known amount."""
    found = cells[np.arange(len(cells)), triangle.latest_development]
    return np.where(triangle.latest_development >= 0, found, np.nan)


def bulk_reserve(triangle: Triangle) -> Floats:
    """Zero throughout if the data has none."""
    bulk = triangle.bulk_reserve
    return np.zeros_like(triangle.cumulative) if bulk is None or np.isnan(bulk).all() else bulk


def usable_case_incurred(triangle: Triangle) -> Floats | None:
    """Paid plus case reserves. None unless some origin's is up to date, and it exceeds paid on the whole."""
    if triangle.incurred is None:
        return None
    incurred = triangle.incurred - bulk_reserve(triangle)
    is_usable = np.nansum(incurred - triangle.cumulative) > 0 and not np.isnan(at_latest_age(triangle, incurred)).all()
    return incurred if is_usable else None


def with_open_case_reserves(fit: ReserveEstimate, case: CaseReserves) -> ReserveEstimate:
    """Raise each origin to its case reserves, as far as they will still be open at the last age, by adding a tail."""
    triangle = fit.triangle
    added = np.minimum(case.shortfall(fit.forecast.by_origin.reserve), np.clip(case.open_at_last_age, 0, case.latest))
    added = np.maximum(added, 0)
    if added.any():
        message = (
            f"The reserve includes {added.sum():,.0f} to be paid after {triangle.ages[-1]} months, the last age: "
            f"case reserves of {triangle.name_origins(added > 0)} that will still be open then. That amount "
            "has no range. For all the development after the last age, add --tail."
        )
        fit = replace(
            fit,
            forecast=_with_certain_tail(triangle, fit.forecast, added),
            statistics=(*fit.statistics, Statistic("case_reserves_in_tail", float(added.sum()))),
            notes=(*fit.notes, Note("info", "case_reserves_in_tail", message)),
        )
    if (shortfall := case.shortfall(fit.forecast.by_origin.reserve)).any():
        cause = (
            "this triangle's claims have settled for less than was incurred"
            if case.is_redundant
            else "of the future trend or the tail that is assumed"
        )
        message = (
            f"The reserve of {triangle.name_origins(shortfall > 0)} is {shortfall.sum():,.0f} below the case "
            f"reserves, so IBNR is negative, because {cause}. Check that such savings can be expected."
        )
        fit = replace(fit, notes=(*fit.notes, Note("warning", "case_reserves_redundant", message)))
    return fit


def _with_certain_tail(triangle: Triangle, before: Forecast, amounts: Floats) -> Forecast:
    """Add each origin's amount after the last age. Ranges move with it, and errors stay."""
    ages = triangle.age_count + np.arange(round(constants.RUN_OFF_YEARS * triangle.steps_per_year))
    pattern = np.exp(typical_log_pattern(triangle, ages))
    mean, std_error = np.zeros((2, len(amounts), max(ages[-1], before.development.max(initial=0)) + 1))
    mean[before.rows, before.development] = before.mean
    std_error[before.rows, before.development] = before.std_error
    mean[:, ages] += np.outer(amounts, pattern / pattern.sum())
    rows, development = triangle.future_cells(mean.shape[1])
    after = point_forecast(triangle, rows, development, mean[rows, development])
    return replace(
        after,
        std_error=std_error[rows, development],
        by_origin=before.by_origin.shifted_to(after.by_origin),
        by_period=before.by_period_at(after.periods, 0).shifted_to(after.by_period),
        total=before.total.shifted_to(after.total),
        quantiles=before.quantiles + amounts.sum(),
    )
