"""Bornhuetter-Ferguson and Cape Cod: the share still to develop, of losses expected from premium or exposure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..judgement import by_origin, named_origins
from ..outlook import inflation_change
from ..results import ReserveFit, point_forecast
from ..tail import choose_tail, with_tail
from ..triangle import Triangle
from .chain_ladder import with_outlook
from .links import read_links
from .pattern import Pattern, patterns_of, review_links
from .stack import Stack

_LARGEST_LOSS_RATIO = 10


@dataclass(frozen=True, eq=False)
class _Volume:
    """Amounts by origin, with 0 for one that is not positive and NaN for one that is unknown."""

    name: str
    amounts: Floats


# Gives each origin's losses per unit of volume, from the share of them that has developed.
_Rates = Callable[[Triangle, Assumptions, _Volume, Floats], Floats]


def fit_bornhuetter_ferguson(stack: Stack) -> list[ReserveFit | Refused]:
    return _fit_all(stack, _prior_rates)


def fit_cape_cod(stack: Stack) -> list[ReserveFit | Refused]:
    return _fit_all(stack, _cape_cod_rates)


def _prior_rates(triangle: Triangle, own: Assumptions, volume: _Volume, developed: Floats) -> Floats:
    priors = np.array(by_origin(triangle, own.prior_loss_ratios), dtype=float)
    if (missing := np.isnan(priors) & (developed != 1) & (volume.amounts > 0)).any():
        raise Refused(
            "No prior loss ratio",
            f"There is no prior loss ratio for {triangle.name_origins(missing)}. Give one for all origins, as in "
            "--prior-loss-ratio 65%, or for some, as in --prior-loss-ratio 1997=70%.",
        )
    if volume.name == "premium" and (priors > _LARGEST_LOSS_RATIO).any():
        largest = np.nanmax(priors)
        raise Refused(
            "Bad assumption",
            f"A prior loss ratio of {largest:g} is {largest:,.0%} of premium. Write {largest:g}%, or for a cost per "
            "unit of exposure add --exposure exposure.",
        )
    return np.where(np.isnan(priors), 0, priors)


def _cape_cod_rates(triangle: Triangle, own: Assumptions, volume: _Volume, developed: Floats) -> Floats:
    counted = volume.amounts > 0
    for name in own.exclude_origins:
        counted &= ~named_origins(triangle, name)
    used_up = (volume.amounts * developed)[counted].sum()
    if not used_up > 0:
        raise Refused("Too little data", f"No origin with {volume.name} has begun to develop, so it has no loss ratio.")
    return np.full(len(developed), triangle.latest_amount[counted].sum() / used_up)


def _fit_all(stack: Stack, rates: _Rates) -> list[ReserveFit | Refused]:
    links = read_links(stack)
    patterns = patterns_of(stack, links)
    needed = np.arange(stack.shape.age_count - 1) >= stack.shape.latest_development.min()
    reviews = review_links(patterns, links, np.broadcast_to(needed, links.factors.shape))
    fits: list[ReserveFit | Refused] = []
    for pattern, own, review in zip(patterns, stack.assumptions, reviews, strict=True):
        try:
            fits.append(review if isinstance(review, Refused) else _fit(pattern, own, rates, needed, review))
        except Refused as refusal:
            fits.append(refusal)
    return fits


def _fit(pattern: Pattern, own: Assumptions, rates: _Rates, needed: Flags, notes: list[Note]) -> ReserveFit:
    triangle = pattern.triangle
    volume = _volume(triangle, own)
    outlook, tail = inflation_change(triangle, own), choose_tail(pattern, own)
    shares = _developed_shares(pattern, needed) / (tail.factor if tail else 1)
    developed = np.where(triangle.latest_development >= 0, shares[triangle.latest_development], 0)
    if (unknown := np.isnan(volume.amounts) & (developed != 1)).any():
        raise Refused(f"No {volume.name}", f"The {volume.name} of {triangle.name_origins(unknown)} is unknown.")
    if (idle := (volume.amounts == 0) & (developed != 1) & (triangle.latest_amount != 0)).any():
        message = f"No more is expected of {triangle.name_origins(idle)}, whose {volume.name} is not positive."
        notes.append(Note("warning", "Losses without volume", message))
    per_unit = rates(triangle, own, volume, developed)
    expected = per_unit * np.nan_to_num(volume.amounts)

    rows, development = triangle.future_cells(triangle.age_count)
    added = outlook.added if outlook else 0.0
    mean = expected[rows] * np.diff(shares, prepend=0)[development]
    mean *= np.exp(added * triangle.steps_ahead(rows, development))
    total_volume = np.nansum(volume.amounts)
    name = "expected_loss_ratio" if volume.name == "premium" else "expected_loss_per_exposure"
    fit = ReserveFit(
        triangle,
        point_forecast(triangle, rows, development, mean),
        statistics=(Statistic(name, float(expected.sum() / total_volume)),),
        notes=tuple(notes),
    )
    fit = with_outlook(fit, outlook)
    return with_tail(fit, tail, added, base=expected * shares[-1]) if tail else fit


def _volume(triangle: Triangle, own: Assumptions) -> _Volume:
    """A loss ratio is to premium, so premium comes first."""
    if own.per_exposure or triangle.premium is None:
        name, amounts = "exposure", triangle.exposure
    else:
        name, amounts = "premium", triangle.premium
    if amounts is None or not (amounts > 0).any():
        raise Refused("No premium", "No origin has a positive premium or exposure from which to expect losses.")
    return _Volume(name, np.maximum(amounts, 0))


def _developed_shares(pattern: Pattern, needed: Flags) -> Floats:
    """The share of the last age's amount at each age. Before growth from nothing, it is nothing."""
    if (broken := needed & (pattern.factors <= 0)).any():
        raise Refused(
            "Factor on negative amounts",
            f"The factor from {pattern.name_links(broken)} is not positive, so no share has developed. Select one "
            "with --selected-factor.",
        )
    shrink = np.where(pattern.is_unbounded, 0, 1 / np.where(needed, pattern.factors, 1))
    return np.append(shrink[::-1].cumprod()[::-1], 1)
