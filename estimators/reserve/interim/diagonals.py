"""Finding the year-end diagonals of a triangle whose origins are years and whose ages are shorter."""

from dataclasses import replace

import numpy as np

from ...findings import Floats, Integers
from ..triangle import Triangle


def needs_interpolation(triangle: Triangle, is_asked_for: bool) -> bool:
    """Whether development must be estimated from year ends: on request, or if most other diagonals are missing."""
    step = triangle.step_months
    if triangle.origin_months != 12 or step >= 12 or triangle.first_age_months != step:
        return False
    valued = np.unique(triangle.calendar[~np.isnan(triangle.cumulative)])
    past = np.arange(valued[0], valued[-1] + 1)
    is_year_end, is_valued = (past + 1) % (12 // step) == 0, np.isin(past, valued)
    if is_year_end.sum() < 2 or not is_valued[is_year_end].all():
        return False
    return is_asked_for or bool(2 * is_valued[~is_year_end].sum() <= (~is_year_end).sum())


def steps_since_year_end(triangle: Triangle) -> int:
    return (triangle.latest_calendar + 1) % (12 // triangle.step_months)


def year_end_triangle(triangle: Triangle) -> Triangle:
    """The annual triangle as it stood at the last year end, without any origin that has begun since."""
    steps = 12 // triangle.step_months
    last_year_end = triangle.latest_calendar - steps_since_year_end(triangle)
    rows = np.flatnonzero(triangle.origin_index <= last_year_end)
    columns = np.arange(steps - 1, triangle.age_count, steps)

    def cells(grid: Floats) -> Floats:
        return np.asarray(grid[np.ix_(rows, columns)])

    to_latest_money = triangle.to_latest_money
    if to_latest_money is not None:
        # The forecast starts from the year end, and so from its price level.
        to_latest_money = cells(to_latest_money / np.nanmax(to_latest_money[triangle.calendar == last_year_end]))
    annual = _with_rows(triangle, rows)
    return replace(
        annual,
        origin_index=annual.origin_index // steps,
        first_age_months=12,
        step_months=12,
        to_latest_money=to_latest_money,
        other_measures={name: cells(grid) for name, grid in triangle.other_measures.items()},
    ).with_cumulative(cells(triangle.cumulative))


def with_new_origins(year_end: Triangle, interim: Triangle) -> Triangle:
    """The year-end triangle with an empty row, and the premium, for each origin that has begun since."""
    padding = ((0, len(interim.origins) - len(year_end.origins)), (0, 0))

    def padded(grid: Floats) -> Floats:
        return np.pad(grid, padding, constant_values=np.nan)

    return replace(
        year_end,
        origins=interim.origins,
        origin_index=interim.origin_index * interim.step_months // 12,
        exposure=interim.exposure,
        premium=interim.premium,
        to_latest_money=None if year_end.to_latest_money is None else padded(year_end.to_latest_money),
        other_measures={name: padded(grid) for name, grid in year_end.other_measures.items()},
    ).with_cumulative(padded(year_end.cumulative))


def _with_rows(triangle: Triangle, rows: Integers) -> Triangle:
    """Only what is held by origin. The caller replaces the cells."""
    return replace(
        triangle,
        origins=tuple(triangle.origins[row] for row in rows),
        origin_index=triangle.origin_index[rows],
        exposure=None if triangle.exposure is None else triangle.exposure[rows],
        premium=None if triangle.premium is None else triangle.premium[rows],
    )
