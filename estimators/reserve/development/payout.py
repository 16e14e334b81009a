"""Cash flows for a reserve that no model has forecast cell by cell, such as one set from an ultimate."""

import math
from collections.abc import Sequence

import numpy as np

from ...findings import Floats, Refused
from ..assumptions import Assumptions
from ..results import ReserveEstimate, point_forecast
from ..triangle import Triangle
from .pattern import DevelopmentPattern, estimate_patterns
from .tail import choose_tail
from .tail_factor import Tail

# Without a tail pattern, payments after the last age halve each year, for this many years.
_RUN_OFF_YEARS = 10


def optional_tail(pattern: DevelopmentPattern, assumptions: Assumptions) -> Tail | None:
    """None also where the tail cannot be fitted. A model that needs it gives the reason."""
    try:
        return choose_tail(pattern, assumptions)
    except Refused:
        return None


def pattern_increments(pattern: DevelopmentPattern, tail: Tail | None) -> Floats:
    """The share of the ultimate that emerges at each age, and then at each of the tail's."""
    usable = np.where(pattern.factors > 0, pattern.factors, 1)
    developed = np.append(np.where(pattern.is_unbounded, 0, 1 / usable)[::-1].cumprod()[::-1], 1)
    increments = np.diff(developed, prepend=0)
    return np.append(increments, (tail.factor - 1) * tail.shares) / tail.factor if tail else increments


def payout_shares(pattern: DevelopmentPattern, tail: Tail | None) -> Floats:
    """Origins by ages, tail ages included: the share of each origin's reserve that falls due at each. Rows sum to 1.

    Negative development is ignored, so that no share is negative. An origin with no development left, such as one
    at the last age, follows the tail's payment pattern.
    """
    triangle = pattern.triangle
    run_off, beyond = _run_off_shares(triangle, tail), max(tail.factor - 1, 0) if tail else 0.0
    steps = np.append(np.maximum(pattern_increments(pattern, None), 0), beyond * run_off)
    future = steps * (np.arange(len(steps)) > triangle.latest_development[:, None])
    future[future.sum(axis=1) <= 0, triangle.age_count :] = run_off
    return np.asarray(future / future.sum(axis=1, keepdims=True))


def cells_of(fit: ReserveEstimate, values: Floats | None = None) -> Floats:
    """A forecast's cells, or other values for them, by origin and age. Past cells are 0."""
    forecast = fit.forecast
    cells = np.zeros((len(fit.triangle.origins), max(fit.triangle.age_count, forecast.development.max(initial=0) + 1)))
    cells[forecast.rows, forecast.development] = forecast.mean if values is None else values
    return cells


def padded_sum(grids: Sequence[Floats]) -> Floats:
    """Add grids by origin and age, padding the shorter tails with zeros."""
    total = np.zeros((len(grids[0]), max(grid.shape[1] for grid in grids)))
    for grid in grids:
        total[:, : grid.shape[1]] += grid
    return total


def estimate_from_cells(triangle: Triangle, cells: Floats) -> ReserveEstimate:
    """From future increments by origin and age. A tail age is kept only as far as some origin has an amount."""
    age_count = max(triangle.age_count, int(np.flatnonzero(cells.any(axis=0)).max(initial=0)) + 1)
    rows, development = triangle.future_cells(age_count)
    return ReserveEstimate(triangle, point_forecast(triangle, rows, development, cells[rows, development]))


def estimate_from_ultimates(
    triangle: Triangle, ultimates: Floats, assumptions: Assumptions, timing: Triangle | None = None
) -> ReserveEstimate:
    """Each ultimate less the latest amount, falling due along the triangle's own pattern or that of `timing`."""
    shares = payout_shares(*_pattern_and_tail(timing or triangle, assumptions))
    return estimate_from_cells(triangle, (ultimates - triangle.latest_amount)[:, None] * shares)


def estimate_from_payments(triangle: Triangle, payments: Floats, assumptions: Assumptions) -> ReserveEstimate:
    """From future payments by origin and age, with one more column for all after the last age.

    On a triangle other than paid, they give only the ultimates.
    """
    if triangle.measure != "paid":
        ultimates = triangle.for_measure("paid").latest_amount + payments.sum(axis=1)
        return estimate_from_ultimates(triangle, ultimates, assumptions)
    run_off = _run_off_shares(triangle, _pattern_and_tail(triangle, assumptions)[1])
    return estimate_from_cells(triangle, np.hstack([payments[:, :-1], payments[:, -1:] * run_off]))


def _pattern_and_tail(triangle: Triangle, assumptions: Assumptions) -> tuple[DevelopmentPattern, Tail | None]:
    (pattern,) = estimate_patterns([triangle], assumptions)
    return pattern, optional_tail(pattern, assumptions.of(triangle))


def _run_off_shares(triangle: Triangle, tail: Tail | None) -> Floats:
    """The payment pattern after the last age."""
    if tail and tail.factor > 1:
        return tail.shares
    halving = 0.5 ** (np.arange(math.ceil(_RUN_OFF_YEARS * triangle.steps_per_year)) / triangle.steps_per_year)
    return np.asarray(halving / halving.sum())
