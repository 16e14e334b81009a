"""One triangle's development pattern: the standard exhibit, and what is doubtful in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats, Integers, Note, Refused
from ..triangle import Triangle
from .factors import DevelopmentFactors, estimate_development_factors
from .stack import TriangleStack, by_stack


@dataclass(frozen=True, eq=False)
class DevelopmentPattern:
    """Arrays by link, as in Links. `is_unseen` marks the links for which the data has no ratio at all."""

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

    def name_links(self, chosen: Flags) -> str:
        """'12 to 36, 60 to 72 months'."""
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
        return ", ".join(f"{first} to {last}" for first, last in self.triangle.ages[edges].tolist()) + " months"

    def growth_in_last_year(self) -> float:
        return math.prod(self.factors[-math.ceil(self.triangle.steps_per_year) :].tolist()) - 1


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
    )
    return [DevelopmentPattern(*parts) for parts in zip(stack.triangles, *columns, strict=True)]


estimate_patterns = by_stack(lambda stack: patterns_of(stack, estimate_development_factors(stack)))


def check_factors(
    patterns: Sequence[DevelopmentPattern], links: DevelopmentFactors, needed: Flags
) -> list[list[Note] | Refused]:
    """Each triangle's doubts about the links that its reserve depends on, or why it has no reserve."""
    is_assumed = needed & np.isnan(links.average) & ~links.is_selected
    is_negative = needed & ((links.factors <= 0) | ((links.earlier * links.used).sum(axis=1) < 0))
    from_zero = needed[:, None] & links.exists & (links.earlier == 0) & (links.later != 0)
    reviews: list[list[Note] | Refused] = [[] for _ in patterns]
    doubtful = is_assumed | is_negative | from_zero.any(axis=1) | links.is_bridged
    for place in np.flatnonzero(doubtful.any(axis=1)).tolist():
        pattern = patterns[place]
        if (unseen := needed[place] & pattern.is_unseen).any():
            reviews[place] = Refused(
                "no_link_ratios",
                f"No origin shows the development from {pattern.name_links(unseen)}. Select those factors with "
                "--selected-factor, or load earlier valuations.",
            )
        else:
            reviews[place] = _doubts(pattern, is_assumed[place], is_negative[place], from_zero[place])
    return reviews


def _doubts(pattern: DevelopmentPattern, is_assumed: Flags, is_negative: Flags, from_zero: Flags) -> list[Note]:
    notes = []
    if is_assumed.any():
        message = (
            f"From {pattern.name_links(is_assumed)} there is no ratio left, as all are excluded or run from zero, so "
            "the factor is taken as 1. --selected-factor selects another."
        )
        notes.append(Note("warning", "all_link_ratios_excluded", message))
    if is_negative.any():
        message = f"Amounts to date are negative or vanish from {pattern.name_links(is_negative)}. Check the factors."
        notes.append(Note("warning", "factor_on_negative_amounts", message))
    for which, fate in ((pattern.left_out == 0, "counts in"), (pattern.left_out != 0, "is left out of")):
        if (cells := from_zero & which).any():
            named = pattern.triangle.name_cells(np.pad(cells, ((0, 0), (0, 1))))
            notes.append(Note("info", "link_ratio_from_zero", f"The growth from zero of {named} {fate} the average."))
    if pattern.is_bridged.any():
        message = (
            f"No origin has neighbouring ages from {pattern.name_links(pattern.is_bridged)}. The factor across the "
            "gap is measured, and shared equally among its steps."
        )
        notes.append(Note("warning", "missing_ages_bridged", message))
    return notes
