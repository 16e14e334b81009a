"""One triangle's development pattern: its factors, and the warnings about them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats, Integers, Note, Refused
from ..triangle import Triangle
from .factors import DevelopmentFactors, ExclusionReason, estimate_development_factors
from .stack import TriangleStack, by_stack
from .tail_factor import name_links


@dataclass(frozen=True, eq=False)
class DevelopmentPattern:
    """Arrays by link, as in DevelopmentFactors. `is_unseen` marks the links for which the data has no ratio at all."""

    triangle: Triangle
    average: Floats
    factors: Floats
    ratio_count: Integers
    sigma: Floats
    std_error: Floats
    left_out: Integers
    is_selected: Flags
    is_bridged: Flags
    is_unbounded: Flags
    is_unseen: Flags
    is_floored: Flags
    tail_basis: Floats

    def name_links(self, chosen: Flags) -> str:
        """The chosen links in words, as in '12 to 36, 60 to 72 months'."""
        return name_links(self.triangle, chosen)

    def last_growth(self) -> tuple[int, float]:
        """The months of development that show whether it has ended, and the growth in them.

        That is the last year, or only the last step of a triangle so short that a year would take in early growth.
        """
        steps = math.ceil(self.triangle.steps_per_year)
        steps = steps if len(self.factors) >= 2 * steps else 1
        return steps * self.triangle.step_months, math.prod(self.factors[-steps:].tolist()) - 1


def patterns_of(stack: TriangleStack, links: DevelopmentFactors) -> list[DevelopmentPattern]:
    columns = (
        links.average,
        links.factors,
        links.ratio_count,
        np.sqrt(links.sigma_squared),
        np.sqrt(links.factor_variance),
        links.left_out,
        links.is_selected,
        links.is_bridged,
        links.is_unbounded,
        ~links.exists.any(axis=1) & ~links.is_selected,
        links.is_floored,
        links.tail_basis,
    )
    return [DevelopmentPattern(*parts) for parts in zip(stack.triangles, *columns, strict=True)]


estimate_patterns = by_stack(lambda stack: patterns_of(stack, estimate_development_factors(stack)))


def check_factors(
    patterns: Sequence[DevelopmentPattern], links: DevelopmentFactors, needed: Flags
) -> list[list[Note] | Refused]:
    """Each triangle's warnings about the factors that its reserve depends on, or why it has no reserve."""
    is_assumed = needed & np.isnan(links.average) & ~links.is_selected
    is_negative = needed & ((links.factors <= 0) | ((links.earlier * links.used).sum(axis=1) < 0))
    from_zero = needed[:, None] & links.exists & (links.earlier == 0) & (links.later != 0)
    checks: list[list[Note] | Refused] = [[] for _ in patterns]
    not_positive = needed[:, None] & (links.left_out == ExclusionReason.NOT_POSITIVE)
    has_notes = not_positive.any(axis=1) | is_assumed | is_negative | from_zero.any(axis=1) | links.is_bridged
    for place in np.flatnonzero(has_notes.any(axis=1)).tolist():
        pattern = patterns[place]
        if (unseen := needed[place] & pattern.is_unseen).any():
            checks[place] = Refused(
                "no_link_ratios",
                f"No origin shows the development from {pattern.name_links(unseen)}. Select those factors with "
                "--selected-factor, or load earlier valuations.",
            )
        else:
            checks[place] = _factor_notes(
                pattern, is_assumed[place], is_negative[place], from_zero[place], not_positive[place]
            )
    return checks


def _factor_notes(
    pattern: DevelopmentPattern, is_assumed: Flags, is_negative: Flags, from_zero: Flags, not_positive: Flags
) -> list[Note]:
    notes = []
    if is_assumed.any():
        message = (
            f"From {pattern.name_links(is_assumed)} there is no link ratio, as all are excluded or start at zero, so "
            "the factor is taken as 1. --selected-factor selects another."
        )
        notes.append(Note("warning", "all_link_ratios_excluded", message))
    if is_negative.any():
        message = f"Amounts are negative or fall to zero from {pattern.name_links(is_negative)}. Check the factors."
        notes.append(Note("warning", "factor_on_negative_amounts", message))
    for which, fate in ((pattern.left_out == 0, "counts in"), (pattern.left_out != 0, "is left out of")):
        if (cells := from_zero & which).any():
            named = pattern.triangle.name_cells(cells)
            notes.append(Note("info", "link_ratio_from_zero", f"The growth from zero of {named} {fate} the average."))
    if not_positive.any():
        named = pattern.triangle.name_cells(not_positive)
        message = f"A geometric average needs positive link ratios, so those of {named} are left out."
        notes.append(Note("warning", "link_ratio_not_positive", message))
    if pattern.is_bridged.any():
        message = (
            f"No origin has neighbouring ages from {pattern.name_links(pattern.is_bridged)}. The factor across the "
            "gap is measured, and shared equally among its steps."
        )
        notes.append(Note("warning", "missing_ages_bridged", message))
    return notes


def infinite_factor_refusal(pattern: DevelopmentPattern, needed: Flags) -> Refused:
    return Refused(
        "infinite_factor",
        f"From {pattern.name_links(needed & pattern.is_unbounded)} the amounts grow from a sum of zero, so there is no "
        "finite factor. Select one with --selected-factor, or use the smooth or cape-cod model.",
    )
