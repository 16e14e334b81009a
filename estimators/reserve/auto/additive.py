"""The additive (incremental loss ratio) method, with recent diagonals weighted up and credibility weighting."""

from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats
from ..development.stack import ratio
from ..triangle import Triangle
from . import constants


@dataclass(frozen=True, eq=False)
class AdditiveDevelopment:
    """`increments` are origins by ages: the expected ones after each origin's latest age, and zero up to it.

    `process` and `parameter` are the variances of their sums, by origin and then in total.
    `is_observed` marks the ages whose increment has data.
    """

    increments: Floats
    process: Floats
    parameter: Floats
    is_observed: Flags


def develop_additively(triangle: Triangle, cumulative: Floats, volume: Floats, excluded: Flags) -> AdditiveDevelopment:
    """Project `cumulative`, on the triangle's grid, with increments whose mean and variance are proportional to volume.

    Unlike link ratios, these are stable where an origin has almost nothing reported, and may have either sign.
    """
    changes = np.diff(cumulative, prepend=np.nan)
    is_used = ~np.isnan(changes) & ~excluded & (volume > 0)[:, None]
    changes = np.where(is_used, changes, 0)
    years_ago = np.maximum(triangle.latest_calendar - triangle.calendar, 0) / triangle.steps_per_year
    weights = is_used * constants.DIAGONAL_DECAY**years_ago

    weighted_volume = volume @ weights
    rate = ratio((weights * changes).sum(axis=0), weighted_volume)
    # The variance of each rate, per unit of that age's variance.
    leverage = ratio(volume @ weights**2, weighted_volume**2)
    squares = (weights * ratio((changes - np.outer(volume, rate)) ** 2, volume[:, None])).sum(axis=0)
    degrees_of_freedom = np.maximum(weights.sum(axis=0) - leverage * weighted_volume, 0)
    variance = _smoothed_variances(squares, degrees_of_freedom, triangle.steps_per_year)
    rate_variance = variance * leverage

    noise_share = ratio(rate_variance, rate_variance + (rate / constants.SIGNIFICANT_ERRORS) ** 2)
    per_origin = leverage * volume.sum() / max(np.count_nonzero(volume), 1)
    credibility = 1 / (1 + constants.CREDIBILITY_ORIGINS * noise_share * per_origin)

    to_come = volume[:, None] * (np.arange(triangle.age_count) > triangle.latest_development[:, None])
    sums = np.vstack([to_come, to_come.sum(axis=0)])
    return AdditiveDevelopment(
        to_come * credibility * rate, sums @ variance, sums**2 @ rate_variance, weighted_volume > 0
    )


def _smoothed_variances(squares: Floats, degrees_of_freedom: Floats, steps_per_year: float) -> Floats:
    """The oldest ages have few increments, so each age's variance is shrunk towards that of the age before."""
    variance = ratio(squares, degrees_of_freedom)
    decay, prior_df = constants.VARIANCE_DECAY ** (1 / steps_per_year), constants.VARIANCE_PRIOR_DF
    for age in range(2, len(variance)):
        variance[age] = (squares[age] + prior_df * decay * variance[age - 1]) / (degrees_of_freedom[age] + prior_df)
    return variance
