"""What the expected loss methods share: premium or exposure, a priori losses, and the percent undeveloped."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.factors import estimate_development_factors
from ..development.pattern import DevelopmentPattern, check_factors, patterns_of
from ..development.stack import TriangleStack
from ..development.tail import choose_tail, with_tail
from ..future_trend import inflation_change, with_future_trend_note
from ..judgement import by_origin, named_origins
from ..on_level import loss_level_factors, on_level_factors
from ..results import ReserveEstimate, point_forecast
from ..triangle import Triangle

# The options that bring premium and losses to the newest origin's level.
LEVEL_OPTIONS = ("rate-change", "law-change", "policy-term", "loss-trend")
_LARGEST_LOSS_RATIO = 10


@dataclass(frozen=True, eq=False)
class Volume:
    """Premium or exposure by origin, with 0 for one that is not positive and NaN for one that is unknown.

    `on_level` brings it to the latest rate level, and `loss_level` brings losses to the newest origin's cost level.
    """

    name: str
    amounts: Floats
    on_level: Floats
    loss_level: Floats

    def expected_losses(self, ratio_at_newest_level: Floats | float) -> Floats:
        return np.asarray(ratio_at_newest_level * np.nan_to_num(self.amounts) * self.on_level / self.loss_level)

    def statistic(self, expected: Floats) -> Statistic:
        name = "expected_loss_ratio" if self.name == "premium" else "expected_loss_per_exposure"
        return Statistic(name, float(expected.sum() / np.nansum(self.amounts)))


@dataclass(frozen=True, eq=False)
class Emergence:
    """Each origin's losses to date and its percent developed."""

    losses: Floats
    developed: Floats


# Gives each origin's expected losses.
ExpectLosses = Callable[[Triangle, Assumptions, Volume, Emergence], Floats]


def volume_of(triangle: Triangle, assumptions: Assumptions) -> Volume:
    """A loss ratio is to premium, so premium comes first. Rate changes do not apply to exposure."""
    if assumptions.per_exposure or triangle.premium is None:
        name, amounts = "exposure", triangle.exposure
    else:
        name, amounts = "premium", triangle.premium
    if amounts is None or not (amounts > 0).any():
        raise Refused(
            "no_premium",
            "No origin has a positive premium or exposure from which to expect losses. Load one with the triangle, or "
            "for transactions add --premium-from DATASET.",
        )
    rate_changes = assumptions.rate_changes if name == "premium" else {}
    on_level = on_level_factors(triangle, rate_changes, assumptions.policy_term)
    return Volume(name, np.maximum(amounts, 0), on_level, loss_level_factors(triangle, assumptions))


def check_volume(triangle: Triangle, volume: Volume, needed: Flags) -> list[Note]:
    """Raises Refused if the volume of a `needed` origin is unknown."""
    if (unknown := np.isnan(volume.amounts) & needed).any():
        code = "no_premium" if volume.name == "premium" else "no_exposure"
        raise Refused(code, f"The {volume.name} of {triangle.name_origins(unknown)} is unknown.")
    if (without_volume := (volume.amounts == 0) & needed & (triangle.latest_amount != 0)).any():
        origins = triangle.name_origins(without_volume)
        message = f"No further losses are expected for {origins}, whose {volume.name} is not positive."
        return [Note("warning", "losses_without_volume", message)]
    return []


def level_notes(triangle: Triangle, assumptions: Assumptions, volume: Volume) -> list[Note]:
    notes = []
    if assumptions.rate_changes and volume.name != "premium":
        notes.append(Note("warning", "option_not_used", "--rate-change is not used, as the volume is exposure."))
    adjusted = [
        f"{what} by factors from {factors[0]:.3f} for {triangle.origins[0]} to {factors[-1]:.3f} for "
        f"{triangle.origins[-1]}"
        for what, factors in (("premium", volume.on_level), ("losses", volume.loss_level))
        if (factors != 1).any()
    ]
    if adjusted:
        message = (
            f"On-levelled to the newest origin: {'; '.join(adjusted)}. A loss ratio for all origins is at that "
            "level; one for named origins is used as given."
        )
        notes.append(Note("info", "on_level", message))
    return notes


def experience_origins(triangle: Triangle, assumptions: Assumptions, volume: Volume) -> Flags:
    """The origins from which a loss ratio may be estimated."""
    counted = volume.amounts > 0
    for name in assumptions.exclude_origins:
        counted &= ~named_origins(triangle, name)
    return counted


def given_expected_losses(triangle: Triangle, assumptions: Assumptions, volume: Volume) -> Floats:
    """From the a priori loss ratios or the previous ultimates, and NaN for an origin that has none."""
    priors = assumptions.prior_loss_ratios
    chosen = by_origin(triangle, priors)
    ratios = np.array([np.nan if each == "prior" else each for each in chosen], dtype=float)
    if volume.name == "premium" and (ratios > _LARGEST_LOSS_RATIO).any():
        largest = np.nanmax(ratios)
        raise Refused(
            "invalid_assumption",
            f"An a priori loss ratio of {largest:g} is {largest:,.0%} of premium. Write {largest:g}%, or for a cost "
            "per unit of exposure add --exposure exposure.",
        )
    is_direct = np.array(by_origin(triangle, {name: name != "all" for name in priors}), dtype=bool)
    expected = np.where(is_direct, ratios * np.nan_to_num(volume.amounts), volume.expected_losses(ratios))
    for row, origin in enumerate(triangle.origins):
        if chosen[row] == "prior":
            expected[row] = assumptions.prior_ultimates.get(origin, np.nan)
    return expected


def a_priori_losses(triangle: Triangle, assumptions: Assumptions, volume: Volume, emergence: Emergence) -> Floats:
    expected = given_expected_losses(triangle, assumptions, volume)
    if (missing := np.isnan(expected) & (emergence.developed != 1) & (volume.amounts > 0)).any():
        raise Refused(
            "no_a_priori_loss_ratio",
            f"There is no a priori loss ratio for {triangle.name_origins(missing)}. Give one for all origins, as in "
            "--prior-loss-ratio 65%, or for some, as in --prior-loss-ratio 1997=70%.",
        )
    return np.asarray(np.nan_to_num(expected))


def fit_expected_development(expect: ExpectLosses, stack: TriangleStack) -> list[ReserveEstimate | Refused]:
    """The reserve is the expected losses times the percent undeveloped."""
    development = estimate_development_factors(stack)
    patterns = patterns_of(stack, development)
    needed = np.arange(stack.shape.age_count - 1) >= stack.shape.latest_development.min()
    checks = check_factors(patterns, development, np.broadcast_to(needed, development.factors.shape))
    fits: list[ReserveEstimate | Refused] = []
    for pattern, assumptions, notes in zip(patterns, stack.assumptions, checks, strict=True):
        try:
            fits.append(notes if isinstance(notes, Refused) else _fit(pattern, assumptions, expect, needed, notes))
        except Refused as refusal:
            fits.append(refusal)
    return fits


def _fit(
    pattern: DevelopmentPattern, assumptions: Assumptions, expect: ExpectLosses, needed: Flags, notes: list[Note]
) -> ReserveEstimate:
    triangle = pattern.triangle
    volume = volume_of(triangle, assumptions)
    future_trend, tail = inflation_change(triangle, assumptions), choose_tail(pattern, assumptions)
    shares = _developed_shares(pattern, needed) / (tail.factor if tail else 1)
    emergence = _emergence(triangle, shares)
    notes += [*check_volume(triangle, volume, emergence.developed != 1), *level_notes(triangle, assumptions, volume)]
    expected = expect(triangle, assumptions, volume, emergence)

    rows, development = triangle.future_cells(triangle.age_count)
    added = future_trend.added if future_trend else 0.0
    mean = expected[rows] * np.diff(shares, prepend=0)[development]
    mean *= np.exp(added * triangle.steps_ahead(rows, development))
    forecast = point_forecast(triangle, rows, development, mean)
    fit = ReserveEstimate(triangle, forecast, statistics=(volume.statistic(expected),), notes=tuple(notes))
    fit = with_future_trend_note(fit, future_trend)
    return with_tail(fit, tail, added, base=expected * shares[-1]) if tail else fit


def _emergence(triangle: Triangle, shares: Floats) -> Emergence:
    """An origin with no known amount is 0% developed."""
    if triangle.interim:
        return Emergence(triangle.interim.amounts, triangle.interim.developed)
    developed = np.where(triangle.latest_development >= 0, shares[triangle.latest_development], 0)
    return Emergence(triangle.latest_amount, developed)


def _developed_shares(pattern: DevelopmentPattern, needed: Flags) -> Floats:
    """Percent developed at each age, relative to the last age. Percent developed is 0 before an infinite factor."""
    if (broken := needed & (pattern.factors <= 0)).any():
        raise Refused(
            "factor_on_negative_amounts",
            f"The factor from {pattern.name_links(broken)} is not positive, so there is no percent developed. Select "
            "one with --selected-factor.",
        )
    shrink = np.where(pattern.is_unbounded, 0, 1 / np.where(needed, pattern.factors, 1))
    return np.append(shrink[::-1].cumprod()[::-1], 1)
