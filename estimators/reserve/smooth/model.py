"""The smooth model: a generalised linear mixed model whose trends are random walks (see docs/smooth.md)."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...findings import Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.stack import shape_key
from ..entry import ReserveModel, with_requested_tail
from ..future_trend import FutureTrend, inflation_change, with_future_trend_note
from ..judgement import excluded_cells
from ..results import ReserveEstimate
from ..triangle import Triangle
from . import priors
from .cells import ScaledTriangle, scale_cells
from .diagnostics import data_warnings, fit_statistics, nothing_paid, outliers, residuals, variance_components
from .exposure import ScreenedExposure, screen_exposure
from .fitting import SmoothStack, fit_stacks
from .forecast import SmoothProjection
from .incurred import case_development, implied_reserve, pool_growth
from .layout import CellLayout, basis_for

# A stack's arrays of cells by effects hold about this many numbers: enough to be quick, few enough for the cache.
_STACK_SIZE = 1_000_000

_ALONE_IN_POOL = Note(
    "info", "alone_in_its_pool", "No other triangle of its pool has amounts at the same ages, so it is fitted alone."
)
_INCURRED_NOT_USED = Note(
    "warning",
    "incurred_not_used",
    "The reserve is from paid alone. Incurred losses are used where they are known at the latest valuation, and "
    "late payments are not net recoveries.",
)

T = TypeVar("T")


def fit_smooth(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveEstimate | Refused]:
    """Fit each triangle with the others of its pool, correcting token exposure where it makes the reserve absurd."""
    screened = [_without_absurd_exposure(triangle, assumptions) for triangle in triangles]
    fits = fit_with_given_exposure([each.triangle for each in screened], assumptions)
    return [
        fit if isinstance(fit, Refused) else replace(fit, triangle=triangle, notes=(*each.notes, *fit.notes))
        for triangle, each, fit in zip(triangles, screened, fits, strict=True)
    ]


def _without_absurd_exposure(triangle: Triangle, assumptions: Assumptions) -> ScreenedExposure:
    screened = screen_exposure(triangle, excluded_cells(triangle, assumptions.of(triangle)))
    if screened.has_token:
        alone = [replace(each, pool=None) for each in (triangle, screened.triangle)]
        fits = fit_with_given_exposure(alone, assumptions)
        sizes = [np.abs(fit.forecast.mean).sum() for fit in fits if isinstance(fit, ReserveEstimate)]
        if sizes and max(sizes) > priors.ABSURD_RATIO * min(sizes):
            return screened
    return ScreenedExposure(triangle)


def fit_with_given_exposure(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveEstimate | Refused]:
    """The smooth model with no check of exposure, and no tail."""
    run = _SmoothRun(assumptions)
    results: dict[Triangle, ReserveEstimate | Refused] = {}
    members = []
    for triangle in triangles:
        try:
            if scaled := run.prepare(triangle):
                members.append(scaled)
            else:
                results[triangle] = nothing_paid(triangle)
        except Refused as refusal:
            results[triangle] = refusal

    alone = [member for member in members if member.triangle.pool is None]
    for pool in _grouped((member for member in members if member.triangle.pool is not None), _pool_key):
        if len(pool) == 1:
            alone += pool
        else:
            results |= run.fit(list(run.stacks(pool, is_pooled=True)), pool_size=len(pool))
    for same_shape in _grouped(alone, lambda member: shape_key(member.triangle)):
        for stack in run.stacks(same_shape, is_pooled=False):
            results |= run.fit([stack], pool_size=1)
    return [results[triangle] for triangle in triangles]


class _SmoothRun:
    def __init__(self, assumptions: Assumptions) -> None:
        self._assumptions = assumptions
        self._future_trends: dict[Triangle, FutureTrend | None] = {}

    def prepare(self, triangle: Triangle) -> ScaledTriangle | None:
        assumptions = self._assumptions.of(triangle)
        self._future_trends[triangle] = inflation_change(triangle, assumptions)
        return scale_cells(triangle, excluded_cells(triangle, assumptions))

    def stacks(self, members: Sequence[ScaledTriangle], *, is_pooled: bool) -> Iterator[SmoothStack]:
        pool = basis_for([member.triangle for member in members]) if is_pooled else None
        for alike in _grouped(members, lambda member: shape_key(member.triangle)):
            layout = CellLayout.of(alike[0].triangle)
            pool_columns = layout.pool_columns(pool)
            count = max(_STACK_SIZE // layout.past.design.columns.size, 1)
            for start in range(0, len(alike), count):
                yield SmoothStack(alike[start : start + count], layout, pool_columns)

    def fit(self, stacks: Sequence[SmoothStack], pool_size: int) -> dict[Triangle, ReserveEstimate]:
        shared = fit_stacks(stacks)
        projections = [SmoothProjection(stack, shared) for stack in stacks]
        implied = _implied_by_incurred(projections, pool_size > 1) if self._assumptions.with_incurred else {}
        return {fit.triangle: fit for each in projections for fit in self._fits(each, implied, pool_size)}

    def _fits(
        self, projection: SmoothProjection, implied: dict[Triangle, Floats], pool_size: int
    ) -> Iterator[ReserveEstimate]:
        stack = projection.stack
        triangles = [member.triangle for member in stack.members]
        forecasts = projection.forecasts(
            [implied.get(triangle) for triangle in triangles], [self._future_trends[triangle] for triangle in triangles]
        )
        for place, (triangle, errors) in enumerate(zip(triangles, residuals(stack), strict=True)):
            statistics = list(fit_statistics(stack, place))
            notes = [*data_warnings(stack.members[place]), *outliers(stack, place)]
            if triangle.pool is not None:
                statistics.append(Statistic("triangles_in_pool", pool_size))
                if pool_size == 1:
                    notes.append(_ALONE_IN_POOL)
            if triangle in implied:
                statistics.append(Statistic("reserve_from_paid", float(projection.mean[place].sum())))
                statistics.append(Statistic("reserve_from_incurred", float(implied[triangle].sum())))
            elif self._assumptions.with_incurred and projection.mean[place].any():
                notes.append(_INCURRED_NOT_USED)
            estimate = ReserveEstimate(
                triangle=triangle,
                forecast=forecasts[place],
                residuals=errors,
                coefficients=variance_components(stack, place),
                statistics=tuple(statistics),
                notes=tuple(notes),
            )
            yield with_future_trend_note(estimate, self._future_trends[triangle])


def _implied_by_incurred(projections: Sequence[SmoothProjection], is_pooled: bool) -> dict[Triangle, Floats]:
    """The future cells, each origin's scaled to the reserve that its incurred losses imply."""
    sources = []
    for projection in projections:
        for member, cells in zip(projection.stack.members, projection.mean, strict=True):
            by_origin = np.bincount(projection.rows, cells, len(member.written)).astype(float)
            if member.recoveries_from is None and (case := case_development(member.triangle, by_origin)):
                sources.append((case, projection.rows, cells))
    pooled = pool_growth([case for case, _, _ in sources]) if is_pooled and sources else None
    implied = {}
    for case, rows, cells in sources:
        paid = case.paid_reserve
        ratio = np.divide(implied_reserve(case, pooled), paid, out=np.ones_like(paid), where=paid > 0)
        implied[case.triangle] = cells * ratio[rows]
    return implied


def _pool_key(member: ScaledTriangle) -> Hashable:
    """Patterns can be shared only between triangles that are valued at the same ages."""
    return member.triangle.pool, member.triangle.step_months, member.triangle.first_age_months


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


SMOOTH = ReserveModel(
    name="smooth",
    title="Smooth",
    method=(
        "The smooth model fits the mean of every increment, zero and negative ones included, through a log link. "
        "The level of each origin, the payment pattern, inflation and the speed of settlement each follow a random "
        "walk, whose variance is estimated from the triangle. Its range allows for process risk, parameter risk and "
        "further drift."
    ),
    fit=with_requested_tail(fit_smooth),
    interim_basis="expected",
    options=("pool-by", "with-incurred"),
    has_range=True,
    divides_by_exposure=True,
)
