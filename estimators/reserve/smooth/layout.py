"""What triangles of one shape have in common: which cells are past and future, and their columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...findings import Floats, Integers
from ..triangle import Triangle
from .basis import Basis, RandomEffectsDesign


@dataclass(frozen=True, eq=False)
class CellDesign:
    rows: Integers
    development: Integers
    design: RandomEffectsDesign


@dataclass(frozen=True, eq=False)
class PoolColumns:
    """The columns of a pool's effects, which have unit variance. Unpooled triangles have no such columns."""

    past: Floats
    future: Floats


@dataclass(frozen=True, eq=False)
class CellLayout:
    """`shape` is any one triangle that has it."""

    shape: Triangle
    past: CellDesign
    future: CellDesign

    @classmethod
    def of(cls, shape: Triangle) -> "CellLayout":
        basis = basis_for([shape])
        is_past = np.arange(shape.age_count) <= shape.latest_development[:, None]
        past, future = (
            CellDesign(rows, development, basis.design(shape.origin_index[rows], development))
            for rows, development in (np.nonzero(is_past), np.nonzero(~is_past))
        )
        return cls(shape, past, future)

    def pool_columns(self, pool: Basis | None) -> PoolColumns:
        def columns(cells: CellDesign) -> Floats:
            if pool is None:
                return np.zeros((len(cells.rows), 0))
            origin = self.shape.origin_index + pool.last_calendar - self.shape.latest_calendar
            return pool.shared_columns(origin[cells.rows], cells.development)

        return PoolColumns(columns(self.past), columns(self.future))


def basis_for(triangles: Sequence[Triangle]) -> Basis:
    """One that covers these triangles, lined up on their latest diagonals."""
    latest = max(triangle.latest_calendar for triangle in triangles)
    origins = np.concatenate([each.origin_index + latest - each.latest_calendar for each in triangles])
    return Basis(
        step_months=triangles[0].step_months,
        first_age_months=triangles[0].first_age_months,
        origin_step=max(int(np.gcd.reduce(origins)), 1),
        last_origin=int(origins.max()),
        last_age=max(triangle.age_count for triangle in triangles) - 1,
        last_calendar=latest,
    )
