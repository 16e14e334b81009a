"""The change in one segment's reserve between two valuations, split by cause and by origin."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..findings import Floats
from ..reserve.development.stack import ratio
from ..reserve.results import ReserveEstimate
from ..reserve.triangle import Triangle
from .cells import ages_at, growth, latest_ages, rows_of, valuation_month

# In the order in which they are measured.
STEPS = (
    "opening",
    "dropped_segments",
    "dropped_origins",
    "restated_data",
    "payments",
    "new_claims",
    "experience",
    "later_ages",
    "assumptions",
    "new_origins",
    "new_segments",
    "software",
    "unexplained",
    "closing",
)
# These have a row even when they are zero.
USUAL_STEPS = ("opening", "restated_data", "payments", "experience", "assumptions", "new_origins", "closing")
# A difference below this share of an origin's amounts is the rounding of floating point.
_ROUNDING = 1e-11

Amounts = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Refits:
    """The four fits of an analysis of change, each differing from the last in one respect.

    `opening` and `closing` repeat the two runs. `restated` has the earlier choices and cells, with today's values
    in them. `rolled` has the earlier choices and all of today's cells. `earlier` and `later` are their triangles.
    None marks a fit that was refused.
    """

    earlier: Triangle
    later: Triangle
    opening: ReserveEstimate | None
    restated: ReserveEstimate | None
    rolled: ReserveEstimate | None
    closing: ReserveEstimate | None


def split_change(opening: Amounts, closing: Amounts, refits: Refits | None) -> dict[str, dict[str, float]]:
    """The analysis of change, by origin and then by step. `refits` is None for a segment in only one run."""
    new, dropped = ("new_origins", "dropped_origins") if refits else ("new_segments", "dropped_segments")
    causes = _causes(opening, closing, refits) if refits else {}
    changes = {}
    for origin in sorted({*opening, *closing}):
        before, after = opening.get(origin, 0.0), closing.get(origin, 0.0)
        if origin not in causes:
            causes[origin] = {new if origin in closing else dropped: after - before}
        changes[origin] = {"opening": before, **causes[origin], "closing": after}
    return changes


def _causes(opening: Amounts, closing: Amounts, refits: Refits) -> dict[str, dict[str, float]]:
    origins = [origin for origin in closing if origin in opening]
    stored_opening, stored_closing = (np.array([each[origin] for origin in origins]) for each in (opening, closing))
    first, restated, rolled, last = (
        _reserves(fit, origins) for fit in (refits.opening, refits.restated, refits.rolled, refits.closing)
    )
    paid, later_ages = _paid_since(refits, origins), _later_ages(refits, origins)
    new_claims = _new_claims(refits, origins)
    parts = {
        "restated_data": restated - first,
        "payments": -paid,
        "new_claims": new_claims,
        "experience": rolled + paid - new_claims - later_ages - restated,
        "later_ages": later_ages,
        "assumptions": last - rolled,
        "software": first - stored_opening + stored_closing - last,
    }
    # What rests on a refused fit is NaN, and so is left in the remainder.
    parts["unexplained"] = stored_closing - stored_opening - np.nansum(list(parts.values()), axis=0)
    size = np.abs(stored_opening) + np.abs(stored_closing) + np.abs(refits.later.latest_amount).max()
    return {
        origin: {
            step: float(values[place]) for step, values in parts.items() if abs(values[place]) > _ROUNDING * size[place]
        }
        for place, origin in enumerate(origins)
    }


def _reserves(fit: ReserveEstimate | None, origins: list[str]) -> Floats:
    if fit is None:
        return np.full(len(origins), np.nan)
    return fit.forecast.by_origin.reserve[rows_of(fit.triangle, origins)]


def _paid_since(refits: Refits, origins: list[str], from_age: int = 0) -> Floats:
    """What has emerged on each origin since the earlier valuation, at ages after `from_age`."""
    earlier, later = refits.earlier, refits.later
    first_ages, last_ages = latest_ages(earlier), latest_ages(later)
    amounts = []
    for before, after in zip(rows_of(earlier, origins), rows_of(later, origins), strict=True):
        first, last, was = int(first_ages[before]), int(last_ages[after]), float(earlier.latest_amount[before])
        if from_age > first:
            amounts.append(np.nan_to_num(growth(later, after, from_age, last)))
        else:
            amount = growth(later, after, first, last, was)
            amounts.append(later.latest_amount[after] - was if np.isnan(amount) else amount)
    return np.array(amounts)


def _new_claims(refits: Refits, origins: list[str]) -> Floats:
    """The months that have passed in an origin that was open, at the cost that the earlier run expected of them."""
    if not refits.restated:
        return np.zeros(len(origins))
    months_left = [
        np.maximum(each.origin_months - ages_at(each, valuation_month(each)), 0)[rows_of(each, origins)]
        for each in (refits.earlier, refits.later)
    ]
    unexpired = refits.restated.unexpired_by_origin[rows_of(refits.restated.triangle, origins)]
    return np.asarray(unexpired * (1 - ratio(months_left[1].astype(float), months_left[0].astype(float))))


def _later_ages(refits: Refits, origins: list[str]) -> Floats:
    """What is paid or forecast past the earlier last age, where the earlier run counted nothing there."""
    restated, rolled = refits.restated, refits.rolled
    if not restated or not rolled or restated.forecast.by_origin.tail_reserve.any():
        return np.zeros(len(origins))
    last_age, forecast = last_development_age(restated.triangle), rolled.forecast
    is_later = rolled.triangle.age_months(forecast.development) > last_age
    to_come = np.bincount(forecast.rows, rolled.reserved_cells * is_later, len(rolled.triangle.origins))
    return np.asarray(to_come[rows_of(rolled.triangle, origins)] + _paid_since(refits, origins, last_age))


def last_development_age(triangle: Triangle) -> int:
    """The age at which a tail begins."""
    return triangle.first_age_months + (triangle.tail_start - 1) * triangle.step_months
