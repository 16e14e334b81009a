"""Reading a triangle by origin and age in months, so that two valuations compare whatever their age steps."""

import math

import numpy as np

from ..findings import Floats, Integers
from ..reserve.triangle import Triangle


def rows_of(triangle: Triangle, origins: list[str]) -> list[int]:
    return [triangle.origins.index(origin) for origin in origins]


def latest_ages(triangle: Triangle) -> Integers:
    """Each origin's last age with a known amount, or 0."""
    return np.where(triangle.latest_development >= 0, triangle.age_months(triangle.latest_development), 0)


def ages_at(triangle: Triangle, month: np.datetime64) -> Integers:
    """Each origin's age at the end of a month. It is 0 for one that has not begun."""
    since_first = int((month - triangle.first_month) / np.timedelta64(1, "M")) + 1
    return np.maximum(since_first - triangle.origin_index * triangle.step_months, 0)


def valuation_month(triangle: Triangle) -> np.datetime64:
    return np.datetime64(triangle.valuation_months(np.array([triangle.latest_calendar]))[0], "M")


def amount_at(triangle: Triangle, row: int, age: int) -> float:
    """The cumulative amount, or NaN where the triangle has none at that age."""
    if age <= 0:
        return 0.0
    found = triangle.cumulative[row, triangle.ages == age]
    return float(found[0]) if len(found) else math.nan


def growth(triangle: Triangle, row: int, first_age: int, last_age: int, first_amount: float = math.nan) -> float:
    """What emerged between two ages. `first_amount` stands in where the triangle no longer holds the first."""
    if last_age <= first_age:
        return 0.0
    increments: Floats = triangle.incremental[row, (triangle.ages > first_age) & (triangle.ages <= last_age)]
    if len(increments) * triangle.step_months == last_age - first_age and not np.isnan(increments).any():
        return float(increments.sum())
    start = amount_at(triangle, row, first_age)
    return amount_at(triangle, row, last_age) - (first_amount if math.isnan(start) else start)
