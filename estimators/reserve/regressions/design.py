"""The terms of a regression on log increments, and the cells it may use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...findings import Floats, Integers, Refused
from ..assumptions import Assumptions
from ..judgement import excluded_cells
from ..triangle import Triangle


@dataclass(frozen=True)
class TrendTerm:
    """Along its direction, a level applies at `start`, a step from there on, and a trend runs from there to `end`."""

    name: str
    direction: str
    kind: Literal["level", "step", "trend"]
    start: int = 0
    end: float = math.inf

    def column(self, index: Integers) -> Floats:
        if self.kind == "trend":
            return np.asarray(np.minimum(np.maximum(index, self.start), self.end) - self.start, dtype=float)
        return np.asarray(index == self.start if self.kind == "level" else index >= self.start, dtype=float)

    def is_last_trend(self, direction: str) -> bool:
        return (self.direction, self.kind, self.end) == (direction, "trend", math.inf)


INTERCEPT = TrendTerm("intercept", "origin", "step")


def cell_indices(triangle: Triangle, rows: Integers, development: Integers) -> dict[str, Integers]:
    origin = triangle.origin_index[rows]
    return {"origin": origin, "development": development, "calendar": origin + development}


def design_matrix(terms: Sequence[TrendTerm], indices: dict[str, Integers]) -> Floats:
    return np.column_stack([term.column(indices[term.direction]) for term in terms])


def age_weights(triangle: Triangle, assumptions: Assumptions, development: Integers) -> Floats:
    """Each weight holds from its age until the next one's."""
    weights = np.ones(len(development))
    for age, weight in sorted(assumptions.age_weights.items()):
        weights[triangle.age_months(development) >= age] = weight
    return weights


@dataclass(frozen=True, eq=False)
class LogIncrements:
    """The positive increments that are not excluded. `roots` are the square roots of their weights."""

    rows: Integers
    development: Integers
    indices: dict[str, Integers]
    roots: Floats
    logs: Floats

    @classmethod
    def of(cls, triangle: Triangle, assumptions: Assumptions) -> "LogIncrements":
        rows, development = np.nonzero(~np.isnan(triangle.log_amount) & ~excluded_cells(triangle, assumptions))
        _require_cells(triangle, len(rows))
        roots = np.sqrt(age_weights(triangle, assumptions, development))
        indices = cell_indices(triangle, rows, development)
        return cls(rows, development, indices, roots, triangle.log_amount[rows, development])

    def weighted(self, terms: Sequence[TrendTerm]) -> tuple[Floats, Floats]:
        """The design and the response, on which ordinary least squares is weighted least squares."""
        return design_matrix(terms, self.indices) * self.roots[:, None], self.logs * self.roots


def _require_cells(triangle: Triangle, usable: int) -> None:
    known = triangle.incremental[~np.isnan(triangle.incremental)]
    if not len(known):
        raise Refused("no_increments", "No increment is known: that takes an origin's first age, or two ages in a row.")
    if not known.any():
        raise Refused("all_zero", "Every known amount is zero, so there is nothing to fit.")
    if usable <= 3:
        raise Refused(
            "too_little_data",
            f"Only {usable} of the {len(known)} known increments are positive and not excluded; a regression and its "
            "errors need at least 4.",
        )
