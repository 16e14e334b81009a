"""Link ratios, their exclusions, and the age-to-age factors and variances that follow (Mack 1993)."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...findings import Flags, Floats, Integers
from ..assumptions import Assumptions
from ..judgement import excluded_links, has_exclusions
from .selected_factors import has_selections, select_factors
from .stack import TriangleStack, ratio


class ExclusionReason(IntEnum):
    """Why a link ratio is not in the average. 0 is a ratio that is."""

    EXCLUDED = 1
    NOT_LATEST = 2
    HIGHEST = 3
    LOWEST = 4
    FROM_ZERO = 5
    NOT_POSITIVE = 6


@dataclass(frozen=True, eq=False)
class DevelopmentFactors:
    """Arrays by triangle, origin and link, or by triangle and link. Link j runs from age j to age j + 1.

    `earlier` and `later` are 0 where there is no ratio. `average` is NaN where no ratio is left, and infinite where
    the earlier amounts sum to zero; `factors` then holds 1, unless one was selected by hand.
    `is_simple` marks an unweighted average, arithmetic or geometric. `tail_basis` is as in SelectedFactors.
    """

    earlier: Floats
    later: Floats
    exists: Flags
    left_out: Integers
    used: Flags
    is_simple: Flags
    is_bridged: Flags
    is_selected: Flags
    is_floored: Flags
    tail_basis: Floats
    average: Floats
    factors: Floats
    ratio_count: Integers
    sigma_squared: Floats
    factor_variance: Floats

    @property
    def is_unbounded(self) -> Flags:
        return np.isinf(self.average) & ~self.is_selected


def variance_unit(amount: Floats, is_simple: Flags) -> Floats:
    """The variance of the next amount over sigma squared: C for a volume-weighted average, C**2 for a simple one."""
    return np.where(is_simple, amount**2, np.abs(amount))


def influence(earlier: Floats, used: Flags, is_simple: Flags) -> Floats:
    """The weight of each later amount in its factor. Origins run along the last axis but one."""
    weights = np.where(is_simple, ratio(used.astype(float), earlier), used)
    return ratio(weights, (weights * earlier).sum(axis=-2, keepdims=True))


def estimate_development_factors(stack: TriangleStack) -> DevelopmentFactors:
    """Age-to-age factors with Mack's sigmas and estimation variances, for every triangle of the stack."""
    earlier, later, is_bridged = _link_pairs(stack)
    exists = ~np.isnan(earlier + later)
    earlier, later = np.where(exists, earlier, 0), np.where(exists, later, 0)
    is_simple = np.array([assumptions.average in ("simple", "geometric") for assumptions in stack.assumptions])[
        :, None, None
    ]
    left_out = np.zeros(earlier.shape, dtype=np.int64)
    for place, (triangle, assumptions) in enumerate(zip(stack.triangles, stack.assumptions, strict=True)):
        if (
            has_exclusions(assumptions)
            or assumptions.latest
            or assumptions.drop_high
            or assumptions.drop_low
            or assumptions.average in ("simple", "geometric")
        ):
            excluded = excluded_links(triangle, assumptions)
            left_out[place] = choose_ratios(
                earlier[place], later[place], exists[place], excluded, assumptions, assumptions.average
            )
    used = exists & (left_out == 0)

    weights = influence(earlier, used, is_simple)
    growth = (later * used).sum(axis=1)
    # Averaging the increments keeps a flat column's factor at exactly 1.
    average = 1 + (weights * (later - earlier)).sum(axis=1)
    for place, assumptions in enumerate(stack.assumptions):
        if assumptions.average == "geometric":
            logs = np.log(np.where(used[place], ratio(later[place], earlier[place]), 1))
            average[place] = np.exp(ratio(logs.sum(axis=0), used[place].sum(axis=0)))
    average = np.where(weights.any(axis=1), average, np.where(growth != 0, np.inf, np.nan))
    estimated = np.where(np.isfinite(average), average, 1)

    unit = variance_unit(earlier, is_simple)
    # A ratio that ends on an estimated increment agrees with the average by construction, so it is no residual.
    observed = used & (~np.isnan(stack.incremental[:, :, 1:]) | is_bridged[:, None])
    count = (observed & (earlier != 0)).sum(axis=1)
    sum_of_squares = ratio(observed * (later - estimated[:, None] * earlier) ** 2, unit).sum(axis=1)
    is_log_linear = np.array([assumptions.mack_sigma == "log-linear" for assumptions in stack.assumptions])
    sigma_squared = fill_variances(ratio(sum_of_squares, np.maximum(count - 1, 0), np.nan), is_log_linear)
    for place, assumptions in enumerate(stack.assumptions):
        if assumptions.last_sigma is not None:
            sigma_squared[place, -1:] = assumptions.last_sigma**2

    factors, tail_basis = estimated.copy(), np.where(exists.any(axis=1), estimated, np.nan)
    is_selected, is_floored = np.zeros((2, *factors.shape), dtype=bool)
    for place, (triangle, assumptions) in enumerate(zip(stack.triangles, stack.assumptions, strict=True)):
        if has_selections(assumptions):
            selected = select_factors(triangle, tail_basis[place], assumptions)
            factors[place], tail_basis[place] = selected.factors, selected.tail_basis
            is_selected[place], is_floored[place] = selected.is_selected, selected.is_floored
    return DevelopmentFactors(
        earlier=earlier,
        later=later,
        exists=exists,
        left_out=left_out,
        used=used,
        is_simple=is_simple,
        is_bridged=is_bridged,
        is_selected=is_selected,
        is_floored=is_floored,
        tail_basis=tail_basis,
        average=average,
        factors=factors,
        ratio_count=count,
        sigma_squared=sigma_squared,
        factor_variance=sigma_squared * (weights**2 * unit).sum(axis=1),
    )


def choose_ratios(
    earlier: Floats, later: Floats, exists: Flags, excluded: Flags, assumptions: Assumptions, average: str
) -> Integers:
    """Each ratio's ExclusionReason. The window comes first, then exclusions, then the highest and lowest."""
    left_out = np.zeros(earlier.shape, dtype=np.int64)
    if assumptions.latest:
        left_out[exists[::-1].cumsum(axis=0)[::-1] > assumptions.latest] = ExclusionReason.NOT_LATEST
    left_out[excluded] = ExclusionReason.EXCLUDED
    if average != "volume":
        left_out[(left_out == 0) & (earlier == 0)] = ExclusionReason.FROM_ZERO
    if average == "geometric":
        left_out[(left_out == 0) & (np.sign(earlier) != np.sign(later))] = ExclusionReason.NOT_POSITIVE
    ranked = exists & (left_out == 0) & ((earlier != 0) | (later != 0))
    ratios = np.where(earlier != 0, ratio(later, earlier), np.copysign(np.inf, later))
    rank = np.where(ranked, ratios, np.nan).argsort(axis=0, kind="stable").argsort(axis=0)
    count = ranked.sum(axis=0)
    trimmed = ranked & (count > assumptions.drop_high + assumptions.drop_low)
    left_out[trimmed & (rank < assumptions.drop_low)] = ExclusionReason.LOWEST
    left_out[trimmed & (rank >= count - assumptions.drop_high)] = ExclusionReason.HIGHEST
    return np.where(exists, left_out, 0)


def _link_pairs(stack: TriangleStack) -> tuple[Floats, Floats, Flags]:
    earlier, later = stack.cumulative[:, :, :-1].copy(), stack.cumulative[:, :, 1:].copy()
    is_absent = np.isnan(earlier + later).all(axis=1)
    for place, link in zip(*np.nonzero(is_absent), strict=True):
        if np.isnan(earlier[place, :, link] + later[place, :, link]).all():
            _bridge_missing_link(stack.cumulative[place], earlier[place], later[place], int(link))
    return earlier, later, np.asarray(is_absent & ~np.isnan(earlier + later).all(axis=1))


def _bridge_missing_link(cumulative: Floats, earlier: Floats, later: Floats, link: int) -> None:
    """Fill in a link that no origin shows, from the shortest span across it that some origins do.

    The span's factor, less those of its other links, is shared equally among the missing ones, and so is its variance.
    """
    known = ~np.isnan(cumulative)
    starts, ends = np.nonzero(known[:, : link + 1].T @ known[:, link + 1 :])
    if not len(starts):
        return
    shortest = (ends - starts).argmin()
    start, end = starts[shortest], ends[shortest] + link + 1
    spans = known[:, start] & known[:, end]
    first, last = cumulative[spans, start], cumulative[spans, end]
    shown = ~np.isnan(earlier + later)[:, start:end]
    is_missing = ~shown.any(axis=0)
    steps = ratio(later[:, start:end].sum(axis=0, where=shown), earlier[:, start:end].sum(axis=0, where=shown), 1)
    if min(first.sum(), last.sum(), steps.min()) <= 0:
        return
    across = last.sum() / first.sum()
    steps[is_missing] = (across / steps.prod()) ** (1 / is_missing.sum())
    deviation = (last / across - first) / np.sqrt(is_missing.sum())
    growth = np.append(1, steps.cumprod())
    for step in np.flatnonzero(is_missing):
        earlier[spans, start + step] = first * growth[step]
        later[spans, start + step] = (first + deviation) * growth[step + 1]


def fill_variances(measured: Floats, is_log_linear: Flags) -> Floats:
    """Fill in sigma squared for links with under two ratios, by Mack's (1993) rule or by log-linear extrapolation.

    A link that has no earlier one to extrapolate from takes the variance of the next.
    """
    filled = np.where(np.isnan(measured) & is_log_linear[:, None], _log_linear(measured), measured)
    for link in range(1, filled.shape[1]):
        previous, before = filled[:, link - 1], filled[:, max(link - 2, 0)]
        by_mack = np.fmin(np.fmin(ratio(previous**2, before), before), previous)
        filled[:, link] = np.where(np.isnan(filled[:, link]), by_mack, filled[:, link])
    for link in reversed(range(filled.shape[1] - 1)):
        filled[:, link] = np.where(np.isnan(filled[:, link]), filled[:, link + 1], filled[:, link])
    return filled


def _log_linear(measured: Floats) -> Floats:
    """The straight line through the logs of the positive variances. NaN where there are under two."""
    positive = measured > 0
    count = positive.sum(axis=1, keepdims=True)
    logs = np.log(np.where(positive, measured, 1))
    links = np.arange(measured.shape[1], dtype=float)
    centred = links - ratio((links * positive).sum(axis=1, keepdims=True), count)
    spread = (centred**2 * positive).sum(axis=1, keepdims=True)
    slope = ratio((centred * logs).sum(axis=1, keepdims=True), spread, np.nan)
    return np.exp(np.minimum(ratio(logs.sum(axis=1, keepdims=True), count) + slope * centred, 600))
