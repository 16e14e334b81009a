"""The terms of the probabilistic trend family (Barnett and Zehnwirth 2000)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..assumptions import Assumptions
from ..judgement import named_diagonals, named_origins
from ..triangle import Triangle
from .design import INTERCEPT, TrendTerm


@dataclass(frozen=True)
class Breaks:
    """Rising indices: the origins that start a new level, and the ages and diagonals that start a new trend."""

    origin: Sequence[int]
    development: Sequence[int]
    calendar: Sequence[int]


def has_given_design(assumptions: Assumptions) -> bool:
    return any(
        (
            assumptions.origin_breaks,
            assumptions.development_breaks,
            assumptions.calendar_breaks,
            assumptions.flat_calendar,
            assumptions.first_age_level,
        )
    )


def given_breaks(triangle: Triangle, assumptions: Assumptions) -> Breaks:
    origins = {
        int(index)
        for name in assumptions.origin_breaks
        for index in triangle.origin_index[named_origins(triangle, name)]
    }
    ages = triangle.ages.tolist()
    return Breaks(
        sorted(origins - {0}),
        [j for j in range(1, len(ages) - 1) if {ages[j], "all"} & set(assumptions.development_breaks)],
        sorted({int(named_diagonals(triangle, name).max(initial=0)) for name in assumptions.calendar_breaks} - {0}),
    )


def piecewise_terms(triangle: Triangle, breaks: Breaks, assumptions: Assumptions) -> list[TrendTerm]:
    labels = dict(zip(triangle.origin_index.tolist(), triangle.origins, strict=True))
    if "all" in assumptions.origin_breaks:
        levels = origin_levels(triangle)
    else:
        levels = [INTERCEPT, *(TrendTerm(f"origin_from_{labels[i]}", "origin", "step", i) for i in breaks.origin)]
    first_age = [TrendTerm("first_age", "development", "level")] if assumptions.first_age_level else []
    development = _trends("development", breaks.development, lambda j: str(triangle.ages[j]))
    calendar = _trends("calendar", breaks.calendar, lambda t: diagonal_label(triangle, t))
    return [*levels, *first_age, *development, *calendar[assumptions.flat_calendar :]]


def origin_levels(triangle: Triangle) -> list[TrendTerm]:
    places = zip(triangle.origins, triangle.origin_index.tolist(), strict=True)
    return [TrendTerm(f"origin_{origin}", "origin", "level", index) for origin, index in places]


def diagonal_label(triangle: Triangle, calendar: int) -> str:
    month = str(triangle.valuation_months(np.array([calendar]))[0])
    return month.removesuffix("-12") if triangle.step_months == 12 else month


def _trends(direction: str, knots: Sequence[int], label: Callable[[int], str]) -> list[TrendTerm]:
    if not knots:
        return [TrendTerm(direction, direction, "trend")]
    ended = [
        TrendTerm(f"{direction}_{label(start)}_to_{label(end)}", direction, "trend", start, end)
        for start, end in pairwise([0, *knots])
    ]
    return [*ended, TrendTerm(f"{direction}_from_{label(knots[-1])}", direction, "trend", knots[-1], math.inf)]
