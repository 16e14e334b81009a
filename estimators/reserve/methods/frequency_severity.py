"""Frequency and severity, each developed by the chain ladder (Friedland 2010, chapter 11, first approach)."""

from dataclasses import replace

import numpy as np

from ...findings import Refused, Statistic
from ..assumptions import Assumptions
from ..development.payout import estimate_from_ultimates
from ..development.stack import ratio
from ..development.ultimates import chain_ladder_ultimates
from ..entry import AVERAGE_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..results import ReserveEstimate
from ..triangle import Triangle
from .chain_ladder import zero_losses_notes
from .measures import LOSS_MEASURES, case_incurred, companion, incurred_tail, require_measure


def fit_frequency_severity(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    require_measure(triangle, *LOSS_MEASURES)
    reported = companion(triangle, "reported_count")
    incurred, notes = case_incurred(triangle)
    if (uncounted := (reported.latest_amount <= 0) & (incurred.latest_amount != 0)).any():
        raise Refused(
            "losses_without_claims",
            f"There are incurred losses but no reported claims for {triangle.name_origins(uncounted)}, so there is no "
            "severity. Check the counts.",
        )
    averages = ratio(incurred.cumulative, reported.cumulative, np.nan)
    # An origin without business is zero throughout, as in the other triangles, and so has no weight.
    is_empty = ~np.nan_to_num(reported.cumulative).any(axis=1, keepdims=True)
    severity = replace(incurred, measure="severity").with_cumulative(np.where(is_empty, reported.cumulative, averages))
    counts = chain_ladder_ultimates(reported, assumptions, may_floor=False)
    severities = chain_ladder_ultimates(severity, assumptions, may_floor=False)
    ultimates = counts.ultimates * np.where(reported.latest_amount > 0, severities.ultimates, 0)
    notes += [*counts.notes, *severities.notes, *zero_losses_notes(incurred)]

    tail_factor, tail_notes = incurred_tail(incurred, triangle, assumptions)
    if tail_factor:
        # The tail of incurred losses covers both counts and severities.
        ultimates *= tail_factor / (counts.tail_factor or 1)
    count = float(counts.ultimates.sum())
    statistics = (
        Statistic("ultimate_count", count),
        Statistic("ultimate_severity", float(ultimates.sum()) / count if count else None),
    )
    fit = estimate_from_ultimates(triangle, ultimates, assumptions)
    return with_future_trend(replace(fit, statistics=statistics, notes=(*notes, *tail_notes)), assumptions)


FREQUENCY_SEVERITY = ReserveModel(
    name="frequency-severity",
    title="Frequency-severity",
    method=(
        "The frequency-severity method develops reported claim counts and the average incurred cost of a reported "
        "claim separately by the chain ladder, and multiplies their ultimates. It gives no range."
    ),
    fit=one_by_one(fit_frequency_severity),
    options=AVERAGE_OPTIONS,
    needs=("incurred", "reported_count"),
    reads=("bulk_reserve",),
)
