"""Recoveries or allocated expenses as a ratio to paid losses (Friedland 2010, chapters 14 and 16)."""

from dataclasses import replace

import numpy as np

from ...findings import Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.averages import average_ratios
from ..development.pattern import estimate_patterns
from ..development.payout import estimate_from_ultimates
from ..development.stack import ratio
from ..development.tail import choose_tail
from ..development.tail_factor import name_links
from ..development.ultimates import chain_ladder_ultimates
from ..entry import AVERAGE_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..judgement import excluded_links
from ..results import ReserveEstimate
from ..triangle import Triangle
from .measures import LOSS_MEASURES, companion


def ultimate_ratios(triangle: Triangle, paid: Triangle, assumptions: Assumptions) -> tuple[Floats, list[Note]]:
    """Each origin's latest ratio to paid, developed by simple averages. NaN where nothing is paid."""
    ratios, excluded = ratio(triangle.cumulative, paid.cumulative, np.nan), excluded_links(triangle, assumptions)
    latest = ratio(triangle.latest_amount, paid.latest_amount, np.nan)
    is_future = np.arange(triangle.age_count - 1) >= triangle.latest_development[:, None]
    notes = []
    if assumptions.ratio_form == "additive":
        steps = average_ratios(np.diff(ratios), np.ones(excluded.shape), excluded, assumptions, "simple")
        ultimates = latest + is_future @ np.nan_to_num(steps)
    else:
        steps = average_ratios(ratios[:, 1:], ratios[:, :-1], excluded, assumptions, "simple")
        ultimates = latest * np.where(is_future, np.nan_to_num(steps, nan=1), 1).prod(axis=1)
        if (zero := (latest == 0) & is_future.any(axis=1)).any():
            message = (
                f"The ratio to date is zero for {triangle.name_origins(zero)}, so its reserve is zero. "
                "--ratio-form additive gives one."
            )
            notes.append(Note("warning", "zero_losses_to_date", message))
    if (assumed := np.isnan(steps) & is_future.any(axis=0)).any():
        message = f"No origin shows how the ratio develops from {name_links(triangle, assumed)}, so it is held level."
        notes.append(Note("warning", "ratio_assumed", message))
    return ultimates, notes


def fit_ratio_to_paid(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    if triangle.measure in (*LOSS_MEASURES, "reported_count", "closed_count"):
        raise Refused(
            "wrong_measure",
            f"This method projects recoveries or expenses, not {triangle.measure}. Name the measure, as in "
            "--model recovered.ratio-to-paid.",
        )
    paid = companion(triangle, "paid")
    losses = chain_ladder_ultimates(paid, assumptions)
    ratios, notes = ultimate_ratios(triangle, paid, assumptions)
    ultimates = ratios * losses.ultimates
    (pattern,) = estimate_patterns([triangle], assumptions)
    if assumptions.has_tail and (tail := choose_tail(pattern, assumptions)):
        # The measure's own tail covers both the ratio and the losses.
        ultimates *= tail.factor / (losses.tail_factor or 1)
        notes.append(tail.note)
    elif losses.tail_factor:
        # The ultimates hold the tail of paid, so the timing must too.
        assumptions = replace(assumptions, tail=float(losses.tail_factor))
    if (unpaid := np.isnan(ratios)).any():
        message = f"Nothing is paid for {triangle.name_origins(unpaid)}, so there is no ratio and no reserve."
        notes.append(Note("warning", "zero_losses_to_date", message))
    ultimates = np.where(unpaid, triangle.latest_amount, ultimates)
    total = float(losses.ultimates.sum())
    statistics = (Statistic("ultimate_ratio_to_paid", float(ultimates.sum()) / total if total else None),)
    fit = estimate_from_ultimates(triangle, ultimates, assumptions)
    return with_future_trend(replace(fit, statistics=statistics, notes=(*notes, *losses.notes)), assumptions)


RATIO_TO_PAID = ReserveModel(
    name="ratio-to-paid",
    title="Ratio to paid",
    method=(
        "The ratio method develops recoveries or expenses as a ratio to paid losses, by simple averages, and "
        "multiplies the ultimate ratio by the paid chain ladder's ultimate. It gives no range."
    ),
    fit=one_by_one(fit_ratio_to_paid),
    options=(*AVERAGE_OPTIONS, "floor-factors", "ratio-form"),
    needs=("paid",),
)
