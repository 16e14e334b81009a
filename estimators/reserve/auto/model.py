"""The auto model: a weighted blend of the indications that a triangle's data allows (see docs/auto.md)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...findings import Note, Refused, Statistic
from ..assumptions import Assumptions
from ..entry import ReserveModel, with_requested_tail
from ..future_trend import inflation_change, with_future_trend_note
from ..judgement import excluded_cells
from ..methods.mack import MACK
from ..results import ReserveEstimate
from ..smooth.model import fit_with_given_exposure
from ..triangle import Triangle
from .blend import Weights, blend, one_year_error, stability_factor, weigh
from .case_reserves import CaseReserves, with_open_case_reserves
from .exposure import choose_exposure
from .indications import ReserveIndications, indications

_ONLY_CASE_RESERVES = Note(
    "warning",
    "only_case_reserves",
    "Nothing has been paid, so the reserve is the case reserves, with no IBNR and no range. Project incurred losses "
    "with --measure incurred, or use bornhuetter-ferguson with an a priori loss ratio.",
)


def fit_auto(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveEstimate | Refused]:
    """Blend each triangle's indications, add any tail that was asked for, and then keep its case reserves."""
    blended = list(_blend_all(triangles, assumptions))
    fits = with_requested_tail(lambda *_: [fit for fit, _ in blended])(triangles, assumptions)
    return [
        with_open_case_reserves(fit, case) if case and isinstance(fit, ReserveEstimate) else fit
        for fit, (_, case) in zip(fits, blended, strict=True)
    ]


def _blend_all(
    triangles: Sequence[Triangle], assumptions: Assumptions
) -> Iterator[tuple[ReserveEstimate | Refused, CaseReserves | None]]:
    exclusions = assumptions.mapped(_only_exclusions)
    excluded = [excluded_cells(triangle, exclusions.of(triangle)) for triangle in triangles]
    exposures = [choose_exposure(*each) for each in zip(triangles, excluded, strict=True)]
    smooth_fits = fit_with_given_exposure([screened.triangle for screened, _ in exposures], exclusions)
    mack_fits = MACK.fit(triangles, exclusions)
    paid_fits = _paid_estimates(triangles, exclusions)
    for place, (triangle, smooth) in enumerate(zip(triangles, smooth_fits, strict=True)):
        if isinstance(smooth, Refused):
            yield smooth, None
            continue
        screened, volume = exposures[place]
        smooth = replace(smooth, triangle=triangle, notes=(*screened.notes, *smooth.notes))
        indicated = indications(smooth, excluded[place], paid_fits.get(triangle))
        try:
            yield (
                _estimate(smooth, indicated, mack_fits[place], volume, assumptions.of(triangle)),
                indicated.case_reserves,
            )
        except Refused as refusal:
            yield refusal, None


def _paid_estimates(triangles: Sequence[Triangle], exclusions: Assumptions) -> dict[Triangle, ReserveEstimate]:
    """For each incurred triangle whose paid losses are as recent, the estimate of those, where it has a range."""
    paid = {
        each: each.for_measure("paid")
        for each in triangles
        if each.measure == "incurred" and "paid" in each.other_measures
    }
    paid = {each: other for each, other in paid.items() if (other.latest_development == each.latest_development).all()}
    fits = _blend_all(list(paid.values()), exclusions) if paid else ()
    return {
        triangle: fit
        for triangle, (fit, case) in zip(paid, fits, strict=True)
        if case and isinstance(fit, ReserveEstimate) and fit.std_error > 0
    }


def _only_exclusions(assumptions: Assumptions) -> Assumptions:
    return Assumptions(
        exclude_cells=assumptions.exclude_cells,
        exclude_origins=assumptions.exclude_origins,
        exclude_diagonals=assumptions.exclude_diagonals,
        measure=assumptions.measure,
    )


def _estimate(
    smooth: ReserveEstimate,
    indicated: ReserveIndications,
    mack: ReserveEstimate | Refused,
    volume: str | None,
    assumptions: Assumptions,
) -> ReserveEstimate:
    triangle, weights = smooth.triangle, weigh(indicated)
    trend = inflation_change(triangle, assumptions)
    # The errors of a paid estimate are narrowed already.
    stability = (
        1.0
        if indicated.follows_paid
        else stability_factor(
            math.nan if isinstance(mack, Refused) or not mack.reserve else mack.std_error / abs(mack.reserve)
        )
    )
    forecast = blend(smooth, indicated, weights, stability, trend)
    sources = _sources(triangle, indicated, weights)
    statistics = [*smooth.statistics, Statistic("stability_factor", stability)]
    for name, _, reserve, weight in sources:
        statistics.append(Statistic(f"weight_of_{name}", weight))
        if len(sources) > 1:
            statistics.append(Statistic(f"reserve_from_{name}", reserve))
    notes = [_weights_note(sources, volume, stability), *_incurred_notes(smooth, indicated)]
    if weights.smooth > 0:
        notes += smooth.notes
    if indicated.case_reserves and not np.nan_to_num(triangle.cumulative).any():
        notes = [_ONLY_CASE_RESERVES]
    estimate = replace(
        smooth,
        forecast=forecast,
        statistics=tuple(statistics),
        notes=tuple(notes),
        one_year_error=one_year_error(triangle, forecast, indicated.timing),
    )
    return with_future_trend_note(estimate, trend)


def _sources(
    triangle: Triangle, indicated: ReserveIndications, weights: Weights
) -> list[tuple[str, str, float, float]]:
    """Each indication's name in the statistics, description, reserve and weight."""
    developed = indicated.developed.cells if indicated.developed else None
    if triangle.measure == "paid":
        labels = [("paid", "paid losses by the smooth model"), ("incurred", "the development of case incurred")]
    elif indicated.follows_paid:
        labels = [("smooth", "the smooth model"), ("paid_and_incurred", "its ultimates from paid and incurred losses")]
    else:
        labels = [("smooth", "the smooth model"), ("additive", "the additive method")]
    return [
        (name, description, float(cells.sum()), weight)
        for (name, description), cells, weight in zip(
            [*labels, ("carried", "the carried case and bulk reserves")],
            (indicated.smooth.cells, developed, indicated.carried),
            (weights.smooth, weights.developed, weights.carried),
            strict=True,
        )
        if cells is not None and weight > 0
    ]


def _weights_note(sources: Sequence[tuple[str, str, float, float]], volume: str | None, stability: float) -> Note:
    parts = [f"{weight:.0%} on {description} ({reserve:,.0f})" for _, description, reserve, weight in sources]
    message = f"Weights: {'; '.join(parts)}. " + (
        f"Volume is measured by {volume}." if volume else "No measure of volume is used."
    )
    if stability < 0.995:
        message += f" The link ratios are stable, so the range is narrowed by {1 - stability:.0%}."
    return Note("info", "auto_weights", message)


def _incurred_notes(smooth: ReserveEstimate, indicated: ReserveIndications) -> Iterator[Note]:
    triangle = smooth.triangle
    if triangle.measure != "paid" or triangle.incurred is None or not smooth.forecast.mean.any():
        return
    if indicated.case_reserves is None:
        message = (
            "Incurred losses are not used: net of any bulk reserve, they are unknown at the latest valuation, or do "
            "not exceed paid losses. Check that both measures are on the same basis."
        )
        yield Note("warning", "incurred_not_used", message)
    elif (left_out := ~indicated.is_developed & (smooth.forecast.by_origin.reserve != 0)).any():
        message = (
            f"Incurred losses are not developed for {triangle.name_origins(left_out)}: they are unknown at the latest "
            "valuation, or have no history at the ages to come. Load incurred at every valuation to use them."
        )
        yield Note("info", "incurred_not_developed", message)


AUTO = ReserveModel(
    name="auto",
    title="Auto",
    method=(
        "The auto model blends the smooth model's projection with an additive development of case incurred losses, "
        "weighted inversely to their standard errors, and gives a small weight to any carried bulk reserve. Premium "
        "or claim counts measure volume where losses follow them. An origin's unpaid amount is at least its case "
        "reserves, unless claims have been settling for less. The range allows for process, parameter and model "
        "risk, and is narrower where link ratios have been stable."
    ),
    fit=fit_auto,
    reads=("paid", "incurred", "bulk_reserve", "reported_count"),
    interim_basis="expected",
    options=("pool-by",),
    has_range=True,
    divides_by_exposure=True,
)
