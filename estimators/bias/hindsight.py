"""Beta as it turned out: what was paid later, plus what is still booked, over what was booked then."""

from functools import partial

import numpy as np

from ..findings import Floats, Note, Refused
from .entry import BiasModel, BiasSettings
from .panel import Panel, year_list
from .results import BiasEstimate


def fit_hindsight(panel: Panel, settings: BiasSettings, *, in_money: bool = False) -> BiasEstimate:
    """Cells count as shares of premium, as in the regressions, or else by their size in money."""
    panel.require_rows()
    weight = panel.premium if in_money else 1.0
    booked, needed = (panel.sum_by_year(ratio * weight) for ratio in (panel.reserve_ratio, panel.run_off_ratio))
    has_later_data = run_off_years(panel) > 0
    has_reserve = np.abs(booked) > 1e-12 * panel.sum_by_year(np.abs(panel.reserve_ratio * weight))
    known = has_later_data & has_reserve
    if not known.any():
        raise Refused("no_hindsight", "No year end has both a booked reserve and later data to compare it with.")
    gaps = {"there is no later data": has_reserve & ~has_later_data, "no reserve was booked": ~has_reserve}
    return BiasEstimate(
        years=panel.years[known],
        beta=needed[known] / booked[known],
        std_error=None,
        booked_reserve=panel.booked_by_year[known],
        notes=tuple(
            Note("info", "years_without_hindsight", f"For {year_list(panel.years[gap])} {reason}.")
            for reason, gap in gaps.items()
            if gap.any()
        ),
    )


def run_off_years(panel: Panel) -> Floats:
    """For each year end, the longest that any of its reserves has been followed."""
    longest = np.zeros(len(panel.years))
    held = ~np.isnan(panel.reserve_ratio)
    np.maximum.at(longest, panel.year[held] - panel.years[0], panel.run_off_years[held])
    return longest


def unpaid_share(panel: Panel) -> Floats:
    """For each year end, how much of the reserve in hindsight is still an estimate. NaN without hindsight."""
    needed = panel.sum_by_year(panel.run_off_ratio)
    known = (needed > 0) & (run_off_years(panel) > 0)
    return panel.sum_by_year(panel.still_booked_ratio) / np.where(known, needed, np.nan)


HINDSIGHT = BiasModel(
    name="hindsight",
    title="Hindsight",
    method="Hindsight is later payments plus the latest reserve, over the reserve booked, as ratios to premium.",
    fit=fit_hindsight,
)
HINDSIGHT_MONEY = BiasModel(
    name="hindsight-money",
    title="Hindsight in money",
    method="Hindsight in money takes that ratio of the amounts themselves, so that large lines count for more.",
    fit=partial(fit_hindsight, in_money=True),
)
