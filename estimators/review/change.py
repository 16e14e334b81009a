"""The change in one segment's reserve between two valuations, split by cause and by origin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Floats
from ..reserve.assumptions import Assumptions
from ..reserve.development.gaps import with_gaps_estimated
from ..reserve.development.stack import ratio
from ..reserve.judgement import by_origin
from ..reserve.results import ReserveEstimate
from ..reserve.triangle import Triangle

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
# These have a row even when they are nil.
USUAL_STEPS = ("opening", "restated_data", "payments", "experience", "assumptions", "new_origins", "closing")
# A difference below this share of an origin's amounts is the rounding of floating point.
_ROUNDING = 1e-11

Amounts = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Refits:
    """Four fits, each one step from the one before. None marks a fit that was refused.

    `opening` and `closing` repeat the two runs. `restated` has the earlier choices and cells, with today's values
    in them. `rolled` has the earlier choices and all of today's cells. `earlier` and `later` are their triangles.
    """

    earlier: Triangle
    later: Triangle
    opening: ReserveEstimate | None
    restated: ReserveEstimate | None
    rolled: ReserveEstimate | None
    closing: ReserveEstimate | None


def split_change(opening: Amounts, closing: Amounts, refits: Refits | None) -> dict[str, dict[str, float]]:
    """By origin, then by step. Only a segment that both runs have comes with `refits`."""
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


def _rows(triangle: Triangle, origins: list[str]) -> list[int]:
    return [triangle.origins.index(origin) for origin in origins]


def _reserves(fit: ReserveEstimate | None, origins: list[str]) -> Floats:
    if fit is None:
        return np.full(len(origins), np.nan)
    return fit.forecast.by_origin.reserve[_rows(fit.triangle, origins)]


def _paid_since(refits: Refits, origins: list[str]) -> Floats:
    """The sum of the new cells or, where one of them is unknown, the growth of the amount to date."""
    earlier, later = refits.earlier, refits.later
    before, after = _rows(earlier, origins), _rows(later, origins)
    ages = np.arange(later.age_count)
    is_new = (ages > earlier.latest_development[before, None]) & (ages <= later.latest_development[after, None])
    increments = later.incremental[after].sum(axis=1, where=is_new)
    return np.where(np.isnan(increments), later.latest_amount[after] - earlier.latest_amount[before], increments)


def _new_claims(refits: Refits, origins: list[str]) -> Floats:
    """The months that have passed in an origin that was open, at the cost that the earlier run expected of them."""
    if not refits.restated or not refits.rolled:
        return np.zeros(len(origins))
    unexpired, whole = _unexpired(refits.restated, origins)
    still_unexpired, whole_now = _unexpired(refits.rolled, origins)
    return np.where(unexpired > 0, unexpired - whole * ratio(still_unexpired, whole_now), 0)


def _unexpired(fit: ReserveEstimate, origins: list[str]) -> tuple[Floats, Floats]:
    """The cost of the claims yet to occur, and the ultimate with them."""
    rows, unexpired = _rows(fit.triangle, origins), fit.unexpired_by_origin
    return unexpired[rows], (fit.triangle.latest_amount + fit.forecast.by_origin.reserve + unexpired)[rows]


def _later_ages(refits: Refits, origins: list[str]) -> Floats:
    """What is paid or forecast past the earlier last age, where the earlier run counted nothing there."""
    ages, later = refits.earlier.age_count, refits.later
    if not refits.restated or not refits.rolled or (refits.restated.forecast.development >= ages).any():
        return np.zeros(len(origins))
    forecast = refits.rolled.forecast
    to_come = np.bincount(
        forecast.rows, refits.rolled.reserved_cells * (forecast.development >= ages), len(later.origins)
    )
    return np.asarray((to_come + np.nansum(later.incremental[:, ages:], axis=1))[_rows(later, origins)])


def restate(earlier: Triangle, later: Triangle, *, is_premium_deflated: bool = False) -> Triangle:
    """The earlier triangle with today's values in its cells. An origin or age that has been dropped keeps its own."""
    shared = [origin for origin in earlier.origins if origin in later.origins]
    before, after = _rows(earlier, shared), _rows(later, shared)
    ages = min(earlier.age_count, later.age_count)
    was_past = earlier.calendar[before, :ages] <= earlier.latest_calendar

    def cells(old: Floats, new: Floats) -> Floats:
        values = old.copy()
        values[before, :ages] = np.where(was_past, new[after, :ages], old[before, :ages])
        return values

    def volumes(old: Floats | None, new: Floats | None) -> Floats | None:
        if old is None or new is None:
            return old
        values = old.copy()
        values[before] = new[after]
        return values

    premium, exposure = volumes(earlier.premium, later.premium), volumes(earlier.exposure, later.exposure)
    if is_premium_deflated and shared and earlier.exposure is not None and later.exposure is not None:
        # Each run states premium in its own latest money, which is no restatement.
        rebase = np.median(earlier.exposure[before] / later.exposure[after])
        exposure = volumes(earlier.exposure, later.exposure * rebase)
    incremental = cells(earlier.incremental, later.incremental)
    scaled = incremental * (1 if earlier.to_latest_money is None else earlier.to_latest_money)
    scaled = scaled if exposure is None else scaled / exposure[:, None]
    restated = replace(
        earlier,
        cumulative=cells(_as_loaded(earlier), _as_loaded(later)),
        estimated=None,
        incremental=incremental,
        log_amount=np.log(np.where(scaled > 0, scaled, np.nan)),
        premium=premium,
        exposure=exposure,
        other_measures={
            name: cells(old, later.other_measures[name]) if name in later.other_measures else old
            for name, old in earlier.other_measures.items()
        },
    )
    return with_gaps_estimated(restated)


def _as_loaded(triangle: Triangle) -> Floats:
    """The cumulative amounts without those that rest on an estimate."""
    if triangle.estimated is None:
        return triangle.cumulative
    return np.where(np.logical_or.accumulate(triangle.estimated, axis=1), np.nan, triangle.cumulative)


def is_restated(earlier: Triangle, restated: Triangle) -> bool:
    names = ("cumulative", "incremental", "premium", "exposure", "incurred", "bulk_reserve")
    pairs = [(getattr(earlier, name), getattr(restated, name)) for name in names]
    return any(old is not None and not np.allclose(old, new, rtol=1e-12, atol=0, equal_nan=True) for old, new in pairs)


def carried_forward(earlier: Assumptions, later: Assumptions, triangle: Triangle, last_age: int) -> Assumptions:
    """The earlier choices for today's triangle.

    A given tail still runs from the earlier `last_age`. An origin that had no prior loss ratio takes today's.
    """
    if isinstance(earlier.tail, float):
        earlier = replace(earlier, tail=(last_age, earlier.tail))
    if not earlier.prior_loss_ratios:
        return earlier
    priors = by_origin(triangle, earlier.prior_loss_ratios), by_origin(triangle, later.prior_loss_ratios)
    added = {
        origin: new
        for origin, old, new in zip(triangle.origins, *priors, strict=True)
        if old is None and new is not None
    }
    return replace(earlier, prior_loss_ratios={**earlier.prior_loss_ratios, **added})
