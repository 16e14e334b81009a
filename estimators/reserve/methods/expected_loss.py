"""What Bornhuetter-Ferguson and its relatives share: the reserve is expected losses times the percent undeveloped."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.factors import estimate_development_factors
from ..development.pattern import DevelopmentPattern, check_factors, patterns_of
from ..development.stack import TriangleStack
from ..development.tail import choose_tail, with_tail
from ..future_trend import inflation_change
from ..judgement import by_origin
from ..results import ReserveEstimate, point_forecast
from ..triangle import Triangle
from .chain_ladder import with_outlook

_LARGEST_LOSS_RATIO = 10


@dataclass(frozen=True, eq=False)
class Volume:
    """Amounts by origin, with 0 for one that is not positive and NaN for one that is unknown."""

    name: str
    amounts: Floats


# Gives each origin's expected losses, from its volume and its percent developed.
ExpectLosses = Callable[[Triangle, Assumptions, Volume, Floats], Floats]


def a_priori_losses(triangle: Triangle, assumptions: Assumptions, volume: Volume, developed: Floats) -> Floats:
    priors = np.array(by_origin(triangle, assumptions.prior_loss_ratios), dtype=float)
    if (missing := np.isnan(priors) & (developed != 1) & (volume.amounts > 0)).any():
        raise Refused(
            "no_a_priori_loss_ratio",
            f"There is no a priori loss ratio for {triangle.name_origins(missing)}. Give one for all origins, as in "
            "--prior-loss-ratio 65%, or for some, as in --prior-loss-ratio 1997=70%.",
        )
    if volume.name == "premium" and (priors > _LARGEST_LOSS_RATIO).any():
        largest = np.nanmax(priors)
        raise Refused(
            "invalid_assumption",
            f"An a priori loss ratio of {largest:g} is {largest:,.0%} of premium. Write {largest:g}%, or for a cost "
            "per unit of exposure add --exposure exposure.",
        )
    return np.asarray(np.nan_to_num(priors * volume.amounts))


def fit_expected_development(expect: ExpectLosses, stack: TriangleStack) -> list[ReserveEstimate | Refused]:
    links = estimate_development_factors(stack)
    patterns = patterns_of(stack, links)
    needed = np.arange(stack.shape.age_count - 1) >= stack.shape.latest_development.min()
    reviews = check_factors(patterns, links, np.broadcast_to(needed, links.factors.shape))
    fits: list[ReserveEstimate | Refused] = []
    for pattern, assumptions, review in zip(patterns, stack.assumptions, reviews, strict=True):
        try:
            fits.append(review if isinstance(review, Refused) else _fit(pattern, assumptions, expect, needed, review))
        except Refused as refusal:
            fits.append(refusal)
    return fits


def _fit(
    pattern: DevelopmentPattern, assumptions: Assumptions, expect: ExpectLosses, needed: Flags, notes: list[Note]
) -> ReserveEstimate:
    triangle = pattern.triangle
    volume = _volume(triangle, assumptions)
    outlook, tail = inflation_change(triangle, assumptions), choose_tail(pattern, assumptions)
    shares = _developed_shares(pattern, needed) / (tail.factor if tail else 1)
    developed = np.where(triangle.latest_development >= 0, shares[triangle.latest_development], 0)
    if (unknown := np.isnan(volume.amounts) & (developed != 1)).any():
        code = "no_premium" if volume.name == "premium" else "no_exposure"
        raise Refused(code, f"The {volume.name} of {triangle.name_origins(unknown)} is unknown.")
    if (idle := (volume.amounts == 0) & (developed != 1) & (triangle.latest_amount != 0)).any():
        message = f"No more is expected of {triangle.name_origins(idle)}, whose {volume.name} is not positive."
        notes.append(Note("warning", "losses_without_volume", message))
    expected = expect(triangle, assumptions, volume, developed)

    rows, development = triangle.future_cells(triangle.age_count)
    added = outlook.added if outlook else 0.0
    mean = expected[rows] * np.diff(shares, prepend=0)[development]
    mean *= np.exp(added * triangle.steps_ahead(rows, development))
    total_volume = np.nansum(volume.amounts)
    name = "expected_loss_ratio" if volume.name == "premium" else "expected_loss_per_exposure"
    fit = ReserveEstimate(
        triangle,
        point_forecast(triangle, rows, development, mean),
        statistics=(Statistic(name, float(expected.sum() / total_volume)),),
        notes=tuple(notes),
    )
    fit = with_outlook(fit, outlook)
    return with_tail(fit, tail, added, base=expected * shares[-1]) if tail else fit


def _volume(triangle: Triangle, assumptions: Assumptions) -> Volume:
    """A loss ratio is to premium, so premium comes first."""
    if assumptions.per_exposure or triangle.premium is None:
        name, amounts = "exposure", triangle.exposure
    else:
        name, amounts = "premium", triangle.premium
    if amounts is None or not (amounts > 0).any():
        raise Refused("no_premium", "No origin has a positive premium or exposure from which to expect losses.")
    return Volume(name, np.maximum(amounts, 0))


def _developed_shares(pattern: DevelopmentPattern, needed: Flags) -> Floats:
    """Percent developed at each age, relative to the last age. Percent developed is 0 before an infinite factor."""
    if (broken := needed & (pattern.factors <= 0)).any():
        raise Refused(
            "factor_on_negative_amounts",
            f"The factor from {pattern.name_links(broken)} is not positive, so no share has developed. Select one "
            "with --selected-factor.",
        )
    shrink = np.where(pattern.is_unbounded, 0, 1 / np.where(needed, pattern.factors, 1))
    return np.append(shrink[::-1].cumprod()[::-1], 1)
