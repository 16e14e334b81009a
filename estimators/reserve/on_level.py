"""Factors that bring premium and losses to the level of the newest origin (Friedland 2010, chapters 8 and 10)."""

import calendar
from collections.abc import Mapping
from datetime import date

import numpy as np

from ..findings import Floats
from .assumptions import Assumptions
from .triangle import Triangle


def years_to_newest(triangle: Triangle) -> Floats:
    """The time from each origin to the newest one."""
    return np.asarray((triangle.origin_index[-1] - triangle.origin_index) / triangle.steps_per_year)


def on_level_factors(triangle: Triangle, changes: Mapping[str, float], policy_months: float) -> Floats:
    """The latest level over each origin's average level, by the parallelogram method.

    `changes` are by ISO date, and apply to policies written from then on. Policies are written evenly. With a term
    of 0, a change applies at once to all that are in force.
    """
    start = triangle.first_month.astype(int) + triangle.origin_index * triangle.step_months
    level, average = 1.0, np.ones(len(start))
    for day, change in sorted(changes.items()):
        elapsed = start - _months_since_1970(date.fromisoformat(day))
        earned = _earned_exposure(elapsed + triangle.origin_months, policy_months) - _earned_exposure(
            elapsed, policy_months
        )
        average += level * change * earned / triangle.origin_months
        level *= 1 + change
    return level / average


def loss_level_factors(triangle: Triangle, assumptions: Assumptions) -> Floats:
    """The loss trend and the law changes from each origin to the newest level."""
    trend = (1 + assumptions.loss_trend) ** years_to_newest(triangle)
    return np.asarray(trend * on_level_factors(triangle, assumptions.law_changes, 0))


def _months_since_1970(day: date) -> float:
    return 12 * (day.year - 1970) + day.month - 1 + (day.day - 1) / calendar.monthrange(day.year, day.month)[1]


def _earned_exposure(months: Floats, term: float) -> Floats:
    """The exposure earned in so many months by the policies written since they began, in months of the whole book."""
    months = np.maximum(months, 0)
    return np.where(months < term, months**2 / (2 * term), months - term / 2) if term else months
