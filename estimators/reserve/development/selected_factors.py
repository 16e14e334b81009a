"""The factors that the actuary selects in place of the averages: by step, across several ages, or to ultimate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats, Refused
from ..assumptions import Assumptions
from ..triangle import Triangle
from .tail_factor import estimate_tail


@dataclass(frozen=True, eq=False)
class SelectedFactors:
    """By link. `tail_basis` holds the factors before any factor to ultimate or floor, as those depend on the tail.

    `unused` describes the choices that could not be applied.
    """

    factors: Floats
    is_selected: Flags
    is_floored: Flags
    tail_basis: Floats
    unused: list[str]


def has_selections(assumptions: Assumptions) -> bool:
    return bool(
        assumptions.factors or assumptions.span_factors or assumptions.factors_to_ultimate or assumptions.floor_factors
    )


def select_factors(triangle: Triangle, averages: Floats, assumptions: Assumptions) -> SelectedFactors:
    """`averages` are NaN where the data has no link ratio, which counts as 1.

    The narrowest choices apply first, and a wider one is met by the steps that they leave free.
    """
    links = _Links(triangle, averages)
    for age, factor in assumptions.factors.items():
        links.fix(age, age + triangle.step_months, factor, f"the factor from {age} months")
    spans = _merge_spans(assumptions.span_factors, links.ages)
    for first, last in sorted(spans, key=lambda span: span[1] - span[0]):
        links.fix(first, last, spans[first, last], f"the factor from {first} to {last} months")
    tail_basis = np.where(np.isnan(averages) & ~links.is_fixed, np.nan, links.factors)

    is_floored = np.zeros_like(links.is_fixed)
    if assumptions.factors_to_ultimate or assumptions.floor_factors:
        tail = _tail_factor(triangle, tail_basis, assumptions)
        links.fix_to_ultimate(assumptions.factors_to_ultimate, tail)
        if assumptions.floor_factors:
            is_floored = links.floor(tail)
    return SelectedFactors(links.factors, links.is_fixed, is_floored, tail_basis, links.unused)


def unused_selections(triangle: Triangle, assumptions: Assumptions) -> list[str]:
    """The selected factors that name no ages of the triangle, or that others leave no room for."""
    if not has_selections(assumptions):
        return []
    unused = select_factors(triangle, np.ones(triangle.age_count - 1), assumptions).unused
    if assumptions.tail is not None and triangle.ages[-1] in assumptions.factors_to_ultimate:
        unused.append(f"the tail, as the factor to ultimate from {triangle.ages[-1]} months replaces it")
    return unused


class _Links:
    """Age-to-age factors as the choices are applied to them."""

    def __init__(self, triangle: Triangle, averages: Floats) -> None:
        self.ages: list[int] = triangle.ages.tolist()
        self.factors = np.nan_to_num(averages, nan=1.0)
        self.is_fixed = np.zeros(len(averages), dtype=bool)
        self.unused: list[str] = []

    def fix(self, first: int, last: int, factor: float, description: str) -> None:
        """Select the factor between two ages, allocating it over the steps that are not yet selected."""
        if first not in self.ages or last not in self.ages:
            self.unused.append(description)
            return
        links = np.arange(self.ages.index(first), self.ages.index(last))
        free = links[~self.is_fixed[links]]
        if not len(free):
            self.unused.append(f"{description}, as other choices fix the factors there")
            return
        rest = factor / self.factors[links[self.is_fixed[links]]].prod()
        self.factors[free] = _allocate_factor(rest, self.factors[free])
        self.is_fixed[free] = True

    def fix_to_ultimate(self, chosen: Mapping[int, float], tail: float) -> None:
        """Each is met within the year after its age, so that origins a year older keep their factors to ultimate."""
        end = self.ages[-1]
        for age in sorted(chosen.keys() - {end}, reverse=True):
            last = min(age + 12, end)
            beyond = tail * self.factors[np.array(self.ages[:-1]) >= last].prod()
            description = f"the factor to ultimate from {age} months"
            if age in self.ages and beyond > 0:
                self.fix(age, last, chosen[age] / beyond, description)
                end = age
            else:
                self.unused.append(description)

    def floor(self, tail: float) -> Flags:
        """Raise factors to ultimate to 1, and mark the links that change."""
        to_ultimate = np.append(self.factors, tail)[::-1].cumprod()[::-1]
        is_low, floored = to_ultimate < 1, np.maximum(to_ultimate, 1)
        is_changed = is_low[:-1] | is_low[1:]
        self.factors = np.where(is_changed, floored[:-1] / floored[1:], self.factors)
        return is_changed


def _tail_factor(triangle: Triangle, factors: Floats, assumptions: Assumptions) -> float:
    try:
        tail = estimate_tail(triangle, factors, assumptions)
    except Refused:
        # Each model gives the reason when it asks for the tail itself.
        return 1.0
    return tail.factor if tail else 1.0


def _merge_spans(spans: Mapping[tuple[int, int], float], ages: list[int]) -> dict[tuple[int, int], float]:
    """Spans that meet between the triangle's ages are multiplied, as quarters are to make a year."""
    joined: dict[tuple[int, int], float] = {}
    for (first, last), factor in sorted(spans.items()):
        before = next((span for span in joined if span[1] == first and ages[-1] > first not in ages), None)
        if before:
            joined[before[0], last] = joined.pop(before) * factor
        else:
            joined[first, last] = factor
    return joined


def _allocate_factor(factor: float, steps: Floats) -> Floats:
    """Age-to-age factors whose product is `factor`, each keeping its share of the development in `steps`."""
    if len(steps) == 1:
        return np.array([factor])
    growth = np.append(1, steps.cumprod())
    moved = np.append(0, np.abs(np.diff(growth)).cumsum())
    if moved[-1] > 0 and ((path := growth + (factor - growth[-1]) * moved / moved[-1]) > 0).all():
        return np.asarray(path[1:] / path[:-1])
    return np.full(len(steps), factor ** (1 / len(steps)))
