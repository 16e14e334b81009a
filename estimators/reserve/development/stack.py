"""Triangles of one shape as one array, so that thousands are fitted in a few NumPy calls."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...findings import Floats, Integers
from ..assumptions import Assumptions
from ..triangle import Triangle

T = TypeVar("T")

# Elements in the largest working array, which has one for each triangle, cell and age.
_MAX_ELEMENTS = 2_000_000


@dataclass(frozen=True, eq=False)
class TriangleStack:
    """The triangles share their origins' places and latest ages, and so their future cells."""

    triangles: Sequence[Triangle]
    assumptions: Sequence[Assumptions]

    def __getstate__(self) -> dict[str, object]:
        """A large triangle's groups are quicker to work out again than to send to a worker."""
        return {name: value for name, value in vars(self).items() if name != "groups"}

    @property
    def shape(self) -> Triangle:
        """A representative triangle, for the origins and ages that all share."""
        return self.triangles[0]

    @cached_property
    def cumulative(self) -> Floats:
        return np.array([triangle.cumulative for triangle in self.triangles])

    @cached_property
    def incremental(self) -> Floats:
        return np.array([triangle.incremental for triangle in self.triangles])

    @cached_property
    def latest_amount(self) -> Floats:
        return np.array([triangle.latest_amount for triangle in self.triangles])

    @cached_property
    def future_cells(self) -> tuple[Integers, Integers]:
        return self.shape.future_cells(self.shape.age_count)

    @cached_property
    def periods(self) -> Integers:
        return np.unique(self.shape.calendar[self.future_cells])

    @cached_property
    def groups(self) -> Floats:
        """Which future cells go into each sum: a row for each origin, then for each period, then for the total."""
        rows, _ = self.future_cells
        by_origin = rows == np.arange(len(self.shape.origins))[:, None]
        by_period = self.shape.calendar[self.future_cells] == self.periods[:, None]
        return np.vstack([by_origin, by_period, np.ones(len(rows))])

    @property
    def origin_groups(self) -> slice:
        return slice(len(self.shape.origins))

    @property
    def period_groups(self) -> slice:
        return slice(len(self.shape.origins), -1)


def shape_key(triangle: Triangle) -> Hashable:
    """Equal for triangles that have the same origins and ages, and the same cells to forecast."""
    ages = (triangle.first_age_months, triangle.step_months, triangle.age_count)
    return ages, triangle.origin_index.tobytes(), triangle.latest_development.tobytes()


def by_stack(fit: Callable[[TriangleStack], Sequence[T]]) -> Callable[[Sequence[Triangle], Assumptions], list[T]]:
    """Adapt a function of one stack to triangles of any shapes. Results are in the order of the triangles."""

    def fit_all(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[T]:
        by_shape: dict[object, list[int]] = defaultdict(list)
        for place, each in enumerate(triangles):
            by_shape[shape_key(each)].append(place)
        results: dict[int, T] = {}
        for places in by_shape.values():
            origins, age_count = triangles[places[0]].cumulative.shape
            size = max(1, _MAX_ELEMENTS // (origins * age_count * (origins + age_count)))
            for start in range(0, len(places), size):
                part = places[start : start + size]
                members = [triangles[place] for place in part]
                results.update(
                    zip(part, fit(TriangleStack(members, [assumptions.of(t) for t in members])), strict=True)
                )
        return [results[place] for place in range(len(triangles))]

    return fit_all


def ratio(numerator: Floats, denominator: Floats | Integers, otherwise: float = 0.0) -> Floats:
    """Division that gives `otherwise` where the divisor is zero."""
    quotient = np.full(np.broadcast_shapes(numerator.shape, denominator.shape), otherwise, dtype=float)
    np.divide(numerator, denominator, out=quotient, where=denominator != 0)
    return quotient
