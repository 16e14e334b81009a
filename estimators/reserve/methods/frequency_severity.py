"""Frequency and severity, each developed by the chain ladder (Friedland 2010, chapter 11, first approach)."""

from dataclasses import replace

import numpy as np

from ...findings import Refused, Statistic
from ..assumptions import Assumptions
from ..development.pattern import estimate_patterns
from ..development.payout import estimate_from_ultimates
from ..development.stack import ratio
from ..development.tail import choose_tail
from ..development.ultimates import about_measure, chain_ladder_ultimates
from ..entry import AVERAGE_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..results import ReserveEstimate
from ..triangle import Triangle
from .chain_ladder import zero_losses_notes
from .measures import LOSSES, case_incurred, companion, require_measure, tail_of_other_measure


def fit_frequency_severity(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    require_measure(triangle, *LOSSES)
    reported = companion(triangle, "reported_count")
    incurred, notes = case_incurred(triangle)
    if (uncounted := (reported.latest_amount <= 0) & (incurred.latest_amount != 0)).any():
        raise Refused(
            "losses_without_claims",
            f"There are incurred losses but no reported claims for {triangle.name_origins(uncounted)}, so there is no "
            "severity. Check the counts.",
        )
    severity = replace(incurred, measure="severity").with_cumulative(
        ratio(incurred.cumulative, reported.cumulative, np.nan)
    )
    counts = chain_ladder_ultimates(reported, assumptions, may_floor=False)
    severities = chain_ladder_ultimates(severity, assumptions, may_floor=False)
    ultimates = counts.ultimates * np.where(reported.latest_amount > 0, severities.ultimates, 0)
    notes += [*counts.notes, *severities.notes, *zero_losses_notes(incurred)]

    (pattern,) = estimate_patterns([incurred], assumptions)
    if tail := choose_tail(pattern, assumptions.of(incurred)):
        # The tail of incurred losses covers both counts and severities.
        ultimates *= tail.factor / (counts.tail_factor or 1)
        notes += about_measure("incurred", [tail.note])
    else:
        notes += tail_of_other_measure(triangle, assumptions, "incurred")
    count = float(counts.ultimates.sum())
    statistics = (
        Statistic("ultimate_count", count),
        Statistic("ultimate_severity", float(ultimates.sum()) / count if count else None),
    )
    fit = estimate_from_ultimates(triangle, ultimates, assumptions)
    return with_future_trend(replace(fit, statistics=statistics, notes=tuple(notes)), assumptions)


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
