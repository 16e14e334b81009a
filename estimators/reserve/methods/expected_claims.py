"""The expected loss method, whose ultimate ignores the origin's own losses (Friedland 2010, chapter 8)."""

from dataclasses import replace

import numpy as np

from ...findings import Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.payout import estimate_from_ultimates
from ..development.ultimates import chain_ladder_ultimates
from ..entry import FACTOR_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..judgement import named_origins
from ..results import ReserveEstimate
from ..triangle import Triangle
from .expected_loss import (
    LEVEL_OPTIONS,
    Volume,
    check_volume,
    experience_origins,
    given_expected_losses,
    level_notes,
    volume_of,
)
from .measures import LOSS_MEASURES


def fit_expected_loss(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    volume = volume_of(triangle, assumptions)
    has_volume = volume.amounts > 0
    notes = [*check_volume(triangle, volume, ~has_volume), *level_notes(triangle, assumptions, volume)]
    expected, statistics = given_expected_losses(triangle, assumptions, volume), []
    if (np.isnan(expected) & has_volume).any():
        loss_ratio, derivation = _derive_loss_ratio(triangle, assumptions, volume)
        expected = np.where(np.isnan(expected), volume.expected_losses(loss_ratio), expected)
        statistics.append(Statistic("ratio_at_newest_level", loss_ratio))
        notes += derivation
    statistics.append(volume.statistic(expected[has_volume]))
    fit = estimate_from_ultimates(triangle, np.where(has_volume, expected, triangle.latest_amount), assumptions)
    return with_future_trend(replace(fit, statistics=tuple(statistics), notes=tuple(notes)), assumptions)


def _derive_loss_ratio(triangle: Triangle, assumptions: Assumptions, volume: Volume) -> tuple[float, list[Note]]:
    """The simple average of the origins' chain ladder loss ratios, each at the newest level."""
    ultimates, measures, notes = _initial_ultimates(triangle, assumptions)
    counted = experience_origins(triangle, assumptions, volume) & ~np.isnan(ultimates)
    counted &= named_origins(triangle, assumptions.loss_ratio_origins)
    if not counted.any():
        raise Refused(
            "too_little_data",
            f"None of the chosen origins has both losses and {volume.name}. Give a loss ratio with --prior-loss-ratio.",
        )
    ratios = np.sort(ultimates[counted] / volume.expected_losses(1.0)[counted])
    is_trimmed = assumptions.trim_loss_ratios and len(ratios) > 2
    average = float((ratios[1:-1] if is_trimmed else ratios).mean())
    figure = f"{average:.1%} of premium" if volume.name == "premium" else f"{average:,.6g} per unit of exposure"
    message = (
        f"Expected losses are {figure}: the average over {triangle.name_origins(counted)} of the "
        f"{' and '.join(measures)} chain ladder{', excluding the highest and lowest' if is_trimmed else ''}. "
        "--prior-loss-ratio gives another."
    )
    return average, [Note("info", "loss_ratio_derived", message), *notes]


def _initial_ultimates(triangle: Triangle, assumptions: Assumptions) -> tuple[Floats, list[str], list[Note]]:
    """The mean of the paid and incurred chain ladders, or whichever there is. NaN for an origin with neither."""
    measures = [name for name in LOSS_MEASURES if triangle.cumulative_of(name) is not None]
    found, notes, refusals = {}, [], []
    for measure in measures if triangle.measure in LOSS_MEASURES else [triangle.measure]:
        source = triangle.for_measure(measure)
        try:
            ladder = chain_ladder_ultimates(source, assumptions)
        except Refused as refusal:
            refusals.append(refusal)
        else:
            found[measure] = np.where(source.latest_development >= 0, ladder.ultimates, np.nan)
            notes += ladder.notes
    if not found:
        raise refusals[0]
    notes += [Note("warning", refusal.code, refusal.message) for refusal in refusals]
    mean = np.ma.masked_invalid(list(found.values())).mean(axis=0).filled(np.nan)
    return mean, list(found), notes


EXPECTED_LOSS = ReserveModel(
    name="expected-loss",
    title="Expected loss",
    method=(
        "The expected loss method takes each ultimate as premium or exposure times an a priori loss ratio, whatever "
        "the losses to date. Where none is given, it averages the loss ratios of the paid and incurred chain ladders, "
        "adjusted for any rate changes and loss trend. It gives no range."
    ),
    fit=one_by_one(fit_expected_loss),
    interim_basis="ultimate",
    options=(*FACTOR_OPTIONS, *LEVEL_OPTIONS, "prior-loss-ratio", "loss-ratio-origins", "trim-loss-ratios"),
    needs=("premium or exposure",),
    reads=LOSS_MEASURES,
)
