"""Finding the origins, cells and diagonals that the actuary's choices name."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from ..findings import Flags, Integers
from .assumptions import Assumptions
from .triangle import Triangle

T = TypeVar("T")


def named_origins(triangle: Triangle, name: str) -> Flags:
    return match_origins(triangle.origins, name)


def match_origins(origins: Sequence[str], name: str) -> Flags:
    """`name` is all, newest-N, a label or FIRST..LAST with either end open. A year names its quarters too."""
    count = len(origins)
    if name == "all":
        return np.ones(count, dtype=bool)
    if name.startswith("newest-"):
        return np.arange(count) >= count - int(name.removeprefix("newest-"))
    first, is_range, last = name.partition("..")
    return np.array([_within(origin, first, last if is_range else first) for origin in origins])


def named_diagonals(triangle: Triangle, name: str) -> Integers:
    """The calendar indices of the known diagonals valued in a year, a month or FIRST/LAST."""
    first, _, last = name.partition("/")
    indices = np.arange(triangle.latest_calendar + 1)
    return indices[[_within(month, first, last or first) for month in triangle.valuation_months(indices).astype(str)]]


def _within(label: str, first: str, last: str) -> bool:
    return first <= label[: len(first)] and label[: len(last)] <= last


def by_origin(triangle: Triangle, choices: Mapping[str, T]) -> list[T | None]:
    """The last choice that names each origin. The one for all origins is the fallback, wherever it stands."""
    chosen: list[T | None] = [choices.get("all")] * len(triangle.origins)
    for name, choice in choices.items():
        if name != "all":
            for row in np.flatnonzero(named_origins(triangle, name)):
                chosen[row] = choice
    return chosen


def has_exclusions(assumptions: Assumptions) -> bool:
    return bool(assumptions.exclude_cells or assumptions.exclude_origins or assumptions.exclude_diagonals)


def excluded_cells(triangle: Triangle, assumptions: Assumptions) -> Flags:
    """The increments that no estimate may use. They still count in the amounts to date."""
    excluded = np.zeros(triangle.cumulative.shape, dtype=bool)
    for origin, age in assumptions.exclude_cells:
        excluded |= named_cells(triangle, origin, age)
    for origin in assumptions.exclude_origins:
        excluded[named_origins(triangle, origin)] = True
    for diagonal in assumptions.exclude_diagonals:
        excluded |= np.isin(triangle.calendar, named_diagonals(triangle, diagonal))
    return excluded


def excluded_links(triangle: Triangle, assumptions: Assumptions) -> Flags:
    """The link ratios that end on an excluded cell. None ends at the first age, so that cell takes the next one."""
    excluded = excluded_cells(triangle, assumptions)[:, 1:]
    for origin, age in assumptions.exclude_cells:
        if age == triangle.first_age_months:
            excluded[named_origins(triangle, origin), :1] = True
    return excluded


def named_cells(triangle: Triangle, origin: str, age: int) -> Flags:
    named = named_origins(triangle, origin)[:, None] & (triangle.ages == age)
    return np.asarray(named & ~np.isnan(triangle.cumulative))
