"""An earlier triangle with today's values in its cells, which isolates the effect of restated data."""

from dataclasses import replace

import numpy as np

from ..findings import Floats
from ..reserve.development.gaps import with_gaps_estimated
from ..reserve.triangle import Triangle
from .cells import ages_at, rows_of, valuation_month


def restate(
    earlier: Triangle, later: Triangle, *, is_premium_deflated: bool = False, is_premium_earned: bool = False
) -> Triangle:
    """An origin, an age or an interim diagonal that has since been dropped keeps its own values.

    So does the premium of an origin that was open, if it is only what had been earned: its growth is no restatement.
    """
    shared = [origin for origin in earlier.origins if origin in later.origins]
    before, after = (np.array(rows_of(each, shared), dtype=int) for each in (earlier, later))
    _, old_ages, new_ages = np.intersect1d(earlier.ages, later.ages, return_indices=True)
    old_cells, new_cells = np.ix_(before, old_ages), np.ix_(after, new_ages)
    still_valued = later.calendar[~np.isnan(later.cumulative) | ~np.isnan(later.incremental)]
    is_kept = np.isin(later.calendar[new_cells], still_valued)
    is_past = earlier.calendar[old_cells] <= earlier.latest_calendar

    def cells(old: Floats, new: Floats) -> Floats:
        values = old.copy()
        values[old_cells] = np.where(is_past & is_kept, new[new_cells], old[old_cells])
        return values

    def amounts_to_date(old: Floats, new: Floats) -> Floats:
        """A dropped diagonal moves by as much as the last amount before it was restated."""
        values = cells(old, new)
        is_compared = np.zeros(old.shape, dtype=bool)
        is_compared[old_cells] = is_kept & ~np.isnan((values - old)[old_cells])
        last_compared = np.maximum.accumulate(np.where(is_compared, np.arange(old.shape[1]), 0), axis=1)
        changes = np.take_along_axis(np.where(is_compared, values - old, 0), last_compared, axis=1)
        return np.where(is_compared, values, values + changes)

    is_open = ages_at(earlier, valuation_month(earlier)) < earlier.origin_months
    keeps_volume = is_open & (is_premium_earned or earlier.volume_step_months is not None)

    def volumes(old: Floats | None, new: Floats | None) -> Floats | None:
        if old is None or new is None:
            return old
        values = old.copy()
        values[before] = new[after]
        return np.where(keeps_volume, old, values)

    premium, exposure = volumes(earlier.premium, later.premium), volumes(earlier.exposure, later.exposure)
    if is_premium_deflated and shared and earlier.exposure is not None and later.exposure is not None:
        # Each run states premium in its own latest money, which is no restatement.
        rebase = np.median(earlier.exposure[before] / later.exposure[after])
        exposure = volumes(earlier.exposure, later.exposure * rebase)
    cumulative = amounts_to_date(_as_loaded(earlier), _as_loaded(later))
    if earlier.step_months == later.step_months and is_kept[is_past & ~np.isnan(earlier.cumulative[old_cells])].all():
        incremental = cells(earlier.incremental, later.incremental)
    else:
        # Valuations that have been added or dropped between the earlier ones are no restatement either.
        cumulative[np.isnan(earlier.cumulative)] = np.nan
        differences = np.diff(cumulative, prepend=0)
        incremental = np.where(np.isnan(differences), earlier.incremental, differences)
    scaled = incremental * (1 if earlier.to_latest_money is None else earlier.to_latest_money)
    scaled = scaled if exposure is None else scaled / exposure[:, None]
    restated = replace(
        earlier,
        cumulative=cumulative,
        estimated=None,
        incremental=incremental,
        log_amount=np.log(np.where(scaled > 0, scaled, np.nan)),
        premium=premium,
        exposure=exposure,
        other_measures={
            name: amounts_to_date(old, later.other_measures[name]) if name in later.other_measures else old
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
    pairs = [(getattr(earlier, name), getattr(restated, name)) for name in ("cumulative", "premium", "exposure")]
    pairs += [(cells, restated.other_measures[name]) for name, cells in earlier.other_measures.items()]
    # Increments that were worked out as differences carry the rounding of the amounts to date.
    rounding = 1e-12 * np.nanmax(np.abs(earlier.cumulative), initial=0)
    return not np.allclose(earlier.incremental, restated.incremental, rtol=1e-12, atol=rounding, equal_nan=True) or any(
        old is not None and not np.allclose(old, new, rtol=1e-12, atol=0, equal_nan=True) for old, new in pairs
    )
