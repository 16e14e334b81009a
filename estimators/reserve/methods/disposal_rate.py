"""Future claim closures times the payment per closure (Friedland 2010, chapter 11, third approach)."""

from dataclasses import dataclass, replace

import numpy as np

from ...findings import Flags, Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.averages import average_ratios
from ..development.payout import estimate_from_payments
from ..development.stack import ratio
from ..development.ultimates import chain_ladder_ultimates
from ..entry import AVERAGE_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..judgement import excluded_cells
from ..on_level import years_to_newest
from ..results import ReserveEstimate
from ..triangle import Triangle
from .measures import LOSS_MEASURES, companion, require_measure


@dataclass(frozen=True, eq=False)
class Disposals:
    """By age, and by origin and age. One more age at the end stands for all time after the triangle's last.

    `severities` are at the newest origin's cost level, and NaN where no claim has closed.
    """

    ultimate_counts: Floats
    rates: Floats
    closures: Floats
    severities: Floats
    payments: Floats
    notes: list[Note]


def project_disposals(triangle: Triangle, assumptions: Assumptions) -> Disposals:
    paid, closed = companion(triangle, "paid"), companion(triangle, "closed_count")
    counts = chain_ladder_ultimates(companion(triangle, "reported_count"), assumptions, may_floor=False)
    excluded = excluded_cells(paid, assumptions.of(paid))
    ultimates = np.broadcast_to(counts.ultimates[:, None], excluded.shape)
    rates = np.append(average_ratios(closed.cumulative, ultimates, excluded, assumptions, assumptions.average), 1)
    if np.isnan(rates[max(triangle.latest_development.min(), 0) :]).any():
        raise Refused(
            "too_little_data",
            "Some age has no closed count to give a disposal rate. Load them, or exclude fewer cells.",
        )

    is_future = np.arange(len(rates)) > triangle.latest_development[:, None]
    is_next = np.arange(len(rates)) == triangle.latest_development[:, None] + 1
    unclosed = 1 - np.append(0, rates)[triangle.latest_development + 1][:, None]
    shares = np.where(unclosed > 0, ratio(np.where(is_future, np.diff(rates, prepend=0), 0), unclosed), is_next)
    open_counts = counts.ultimates - closed.latest_amount
    closures = np.maximum(open_counts, 0)[:, None] * shares

    trend = ((1 + (assumptions.severity_trend or 0)) ** years_to_newest(triangle))[:, None]
    severities = _severities(paid.incremental * trend, closed.incremental, excluded, triangle, assumptions)
    if (no_severity := np.isnan(severities) & closures.any(axis=0)).any():
        age = triangle.ages[min(int(no_severity.argmax()), triangle.age_count - 1)]
        raise Refused(
            "no_closures",
            f"No claim has closed at {age} months, so there is no payment per closure there. Pool more ages with "
            "--pool-severity-from.",
        )
    notes = [*counts.notes, *_notes(triangle, assumptions, rates, open_counts)]
    return Disposals(counts.ultimates, rates, closures, severities, closures * np.nan_to_num(severities) / trend, notes)


def _severities(
    payments: Floats, closures: Floats, excluded: Flags, triangle: Triangle, assumptions: Assumptions
) -> Floats:
    """Few claims close at the last ages, so those share one severity."""
    used = ~np.isnan(payments + closures) & ~excluded
    sums = np.pad([payments.sum(axis=0, where=used), closures.sum(axis=0, where=used)], ((0, 0), (0, 1)))
    if assumptions.pool_severity_from is None:
        first = max(triangle.age_count - 3, 0)
    else:
        first = min(int(np.searchsorted(triangle.ages, assumptions.pool_severity_from)), triangle.age_count - 1)
    sums[:, first:] = sums[:, first:].sum(axis=1, keepdims=True)
    return ratio(sums[0], np.maximum(sums[1], 0), np.nan)


def _notes(triangle: Triangle, assumptions: Assumptions, rates: Floats, open_counts: Floats) -> list[Note]:
    notes = []
    if (falls := np.diff(rates) < -1e-12).any():
        ages = ", ".join(map(str, triangle.ages[falls]))
        message = f"The disposal rate falls after {ages} months, so negative closures are forecast there."
        notes.append(Note("warning", "disposal_rate_falls", message))
    if (overclosed := open_counts < -1e-9).any():
        message = (
            f"More claims have closed than the ultimate count for {triangle.name_origins(overclosed)}, so no more "
            "are forecast to close."
        )
        notes.append(Note("warning", "counts_inconsistent", message))
    if assumptions.severity_trend is None:
        message = "Every origin gets the same payment per closure. If claim costs rise, add --severity-trend."
        notes.append(Note("warning", "no_severity_trend", message))
    if assumptions.has_tail:
        message = "Every claim is forecast to close, so the tail only sets the timing of those open at the last age."
        notes.append(Note("info", "tail_not_added", message))
    return notes


def fit_disposal_rate(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    require_measure(triangle, *LOSS_MEASURES)
    disposals = project_disposals(triangle, assumptions)
    statistics = (
        Statistic("ultimate_count", float(disposals.ultimate_counts.sum())),
        Statistic("future_closures", float(disposals.closures.sum())),
    )
    fit = estimate_from_payments(triangle, disposals.payments, assumptions)
    return with_future_trend(replace(fit, statistics=statistics, notes=tuple(disposals.notes)), assumptions)


DISPOSAL_RATE = ReserveModel(
    name="disposal-rate",
    title="Disposal rate",
    method=(
        "The disposal rate method forecasts how many claims will close at each age, from the share of the ultimate "
        "count that had closed in the past, and multiplies by that age's trended payment per closure. It gives no "
        "range."
    ),
    fit=one_by_one(fit_disposal_rate),
    interim_basis="expected",
    options=(*AVERAGE_OPTIONS, "severity-trend", "pool-severity-from"),
    needs=("paid", "reported_count", "closed_count"),
)
