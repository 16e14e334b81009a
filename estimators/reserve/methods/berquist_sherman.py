"""Berquist and Sherman's (1977) restatements for changes in case reserve adequacy and in settlement rates.

Each restates history to the conditions of the latest diagonal, and then the chain ladder runs on it.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...findings import Flags, Floats, Integers, Note, Refused
from ..assumptions import Assumptions
from ..development.payout import estimate_from_ultimates
from ..development.stack import ratio
from ..development.ultimates import chain_ladder_ultimates
from ..entry import FACTOR_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..on_level import years_to_newest
from ..results import ReserveEstimate
from ..triangle import Triangle
from .chain_ladder import zero_losses_notes
from .measures import LOSS_MEASURES, case_incurred, companion, require_measure, tail_of_other_measure

# Beyond this multiple of an origin's payments, an extrapolated amount means nothing.
_LARGEST_RESTATEMENT = 1e6


def restate_settlements(triangle: Triangle, assumptions: Assumptions) -> tuple[Floats, Floats, list[Note]]:
    """Closed counts and paid losses as they would have been at the latest diagonal's disposal rates."""
    paid, closed = companion(triangle, "paid").cumulative, companion(triangle, "closed_count").cumulative
    counts = chain_ladder_ultimates(companion(triangle, "reported_count"), assumptions, may_floor=False)
    known = ~np.isnan(paid + closed)
    if (falling := known & (closed < np.fmax.accumulate(closed, axis=1))).any():
        raise Refused(
            "counts_inconsistent",
            f"Closed counts fall for {triangle.name_cells(falling)}, so paid losses cannot be read off them. Count "
            "each claim as closed only once, at its last closure.",
        )
    if (not_positive := known & ((paid <= 0) | (counts.ultimates <= 0)[:, None])).any():
        raise Refused(
            "amounts_not_positive",
            f"The restatement needs positive paid losses and claim counts, unlike {triangle.name_cells(not_positive)}. "
            "Use a coarser grain, or disposal-rate.",
        )
    newest = _newest_known(known)
    disposal_rates = ratio(closed[newest, np.arange(len(newest))], counts.ultimates[newest], np.nan)
    restated_closed = np.where(known, np.outer(counts.ultimates, disposal_rates), np.nan)
    restated_paid = np.where(known, paid, np.nan)
    is_history, is_constant = known & (np.arange(len(paid))[:, None] != newest), np.zeros(len(paid), dtype=bool)
    for row in np.flatnonzero(is_history.any(axis=1)):
        points, logs = closed[row, known[row]], np.log(paid[row, known[row]])
        is_last = np.diff(points, append=np.inf) > 0
        if is_last.sum() < 2:
            is_constant[row], restated_closed[row] = True, closed[row]
            continue
        found = _interpolate(restated_closed[row, is_history[row]], points[is_last], logs[is_last])
        if np.ptp(np.append(found, logs)) > np.ptp(logs) + np.log(_LARGEST_RESTATEMENT):
            raise Refused(
                "counts_inconsistent",
                f"The closed counts of {triangle.origins[row]} are too far from the latest disposal rates to restate "
                "its payments. Check the counts.",
            )
        restated_paid[row, is_history[row]] = np.exp(found)
    notes = [*counts.notes, *_unknown_counts_note(triangle, ~np.isnan(paid) & ~known)]
    if is_constant.any():
        message = f"The closed count of {triangle.name_origins(is_constant)} never changes, so paid is left as it is."
        notes.append(Note("warning", "not_restated", message))
    return restated_closed, restated_paid, notes


def restate_case_reserves(
    triangle: Triangle, assumptions: Assumptions, closed: Floats, paid: Floats
) -> tuple[Floats, list[Note]]:
    """Incurred losses at the latest diagonal's average case reserves, with the given closed counts and payments."""
    if assumptions.severity_trend is None:
        raise Refused(
            "no_severity_trend",
            "Restating case reserves needs the annual trend in the average claim, as in --severity-trend 5%.",
        )
    incurred, notes = case_incurred(triangle)
    case = incurred.cumulative - companion(triangle, "paid").cumulative
    reported = companion(triangle, "reported_count").cumulative
    open_counts = reported - companion(triangle, "closed_count").cumulative
    if (open_counts < 0).any():
        raise Refused(
            "counts_inconsistent",
            f"More claims are closed than reported for {triangle.name_cells(open_counts < 0)}. Check the counts.",
        )
    newest = _newest_known(~np.isnan(case + open_counts))
    averages = ratio(case, open_counts, np.nan)[newest, np.arange(len(newest))]
    years = years_to_newest(triangle)
    deflated = averages / (1 + assumptions.severity_trend) ** (years[:, None] - years[newest])
    if (unchanged := np.isnan(averages)).any():
        ages = ", ".join(map(str, triangle.ages[unchanged]))
        message = f"The latest diagonal has no open claims at {ages} months, so case reserves there are not restated."
        notes.append(Note("warning", "not_restated", message))
    restated = np.where(unchanged, incurred.cumulative, paid + deflated * (reported - closed))
    return restated, [*notes, *_unknown_counts_note(triangle, ~np.isnan(case) & np.isnan(restated))]


def _newest_known(known: Flags) -> Integers:
    """At each age, the row of the newest origin that is known there."""
    return np.asarray(len(known) - 1 - known[::-1].argmax(axis=0))


def _interpolate(counts: Floats, points: Floats, logs: Floats) -> Floats:
    """Along the two points that bracket each count, or else the nearest end pair."""
    left = np.clip(np.searchsorted(points, counts) - 1, 0, len(points) - 2)
    return np.asarray(logs[left] + (counts - points[left]) * (np.diff(logs) / np.diff(points))[left])


def _unknown_counts_note(triangle: Triangle, cells: Flags) -> list[Note]:
    message = f"Cells without claim counts cannot be restated, and are left out: {triangle.name_cells(cells)}."
    return [Note("warning", "not_restated", message)] if cells.any() else []


def fit_berquist_sherman(
    triangle: Triangle, assumptions: Assumptions, *, settlements: bool, case_reserves: bool
) -> ReserveEstimate:
    require_measure(triangle, *LOSS_MEASURES)
    source = companion(triangle, "paid")
    closed, restated = companion(triangle, "closed_count").cumulative, source.cumulative
    notes: list[Note] = []
    if settlements:
        closed, restated, notes = restate_settlements(triangle, assumptions)
    if case_reserves:
        restated, case_notes = restate_case_reserves(triangle, assumptions, closed, restated)
        source, notes = case_incurred(triangle)[0], [*notes, *case_notes]
    ladder = chain_ladder_ultimates(source.with_cumulative(restated), assumptions)
    notes += [*ladder.notes, *zero_losses_notes(source), *tail_of_other_measure(triangle, assumptions, source.measure)]
    chosen = assumptions.of(source)
    if chosen.factors or chosen.span_factors or chosen.factors_to_ultimate:
        message = (
            f"The factors selected for {source.measure} replace the restated ones, so the adjustment has no effect "
            "at their ages."
        )
        notes.append(Note("warning", "not_restated", message))

    paid_pattern = source.with_cumulative(restated) if source.measure == triangle.measure == "paid" else None
    fit = estimate_from_ultimates(triangle, source.latest_amount * ladder.to_ultimate, assumptions, paid_pattern)
    return with_future_trend(replace(fit, notes=tuple(dict.fromkeys(notes))), assumptions)


BERQUIST_SHERMAN_PAID = ReserveModel(
    name="berquist-sherman-paid",
    title="Berquist-Sherman, paid",
    method=(
        "The paid Berquist-Sherman method restates past payments to the latest diagonal's rates of closing claims, "
        "and applies the chain ladder to them. It gives no range."
    ),
    fit=one_by_one(partial(fit_berquist_sherman, settlements=True, case_reserves=False)),
    options=FACTOR_OPTIONS,
    needs=("paid", "reported_count", "closed_count"),
    is_proper_name=True,
)

BERQUIST_SHERMAN_INCURRED = ReserveModel(
    name="berquist-sherman-incurred",
    title="Berquist-Sherman, incurred",
    method=(
        "The incurred Berquist-Sherman method restates past case reserves to the latest diagonal's average for an "
        "open claim, deflated at the severity trend, and applies the chain ladder to incurred losses. It gives no "
        "range."
    ),
    fit=one_by_one(partial(fit_berquist_sherman, settlements=False, case_reserves=True)),
    options=(*FACTOR_OPTIONS, "severity-trend"),
    needs=("paid", "incurred", "reported_count", "closed_count", "severity trend"),
    reads=("bulk_reserve",),
    is_proper_name=True,
)

BERQUIST_SHERMAN_BOTH = replace(
    BERQUIST_SHERMAN_INCURRED,
    name="berquist-sherman-both",
    title="Berquist-Sherman, both",
    method=(
        "With both Berquist-Sherman adjustments, past payments and open claims are restated to the latest rates of "
        "closing claims, and case reserves to the latest average, deflated at the severity trend. The chain ladder "
        "then projects incurred losses. It gives no range."
    ),
    fit=one_by_one(partial(fit_berquist_sherman, settlements=True, case_reserves=True)),
)
