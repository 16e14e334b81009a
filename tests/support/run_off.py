"""Simulated run-off with a known outcome, for the smooth and auto models."""

from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from lossbook.estimators.reserve.triangle import Triangle


def upper_part(square, step_months=12, origin_step=1, **fields):
    """The known part of a square of increments, and the sum of the rest."""
    origin = np.arange(len(square)) * origin_step
    known = origin[:, None] + np.arange(square.shape[1]) < square.shape[1]
    increments = np.where(known, square, np.nan)
    labels = tuple(str(2001 + row) for row in range(len(square)))
    triangle = Triangle(
        labels, origin, step_months, step_months, increments.cumsum(1), increments, increments, **fields
    )
    return triangle, square[~known].sum()


def simulated(seed, *, years=10, step_months=12, origin_months=12, delay=2.5, claims=2000, inflation=0.03):
    """Increments from Poisson counts of gamma payments, with a gamma delay of this mean in years."""
    random = np.random.default_rng(seed)
    ages = np.arange(0, 12 * years + 1, step_months)
    waited = np.maximum(ages[:, None] - np.arange(origin_months) - 0.5, 0) / 12
    pattern = np.diff(gammainc(1.3, 1.3 * waited / delay).mean(axis=1))
    origins = np.arange(0, 12 * years, origin_months)
    counts = random.poisson(claims * origin_months / 12 * pattern, (len(origins), len(pattern)))
    return random.gamma(counts, 1000) * (1 + inflation) ** ((origins[:, None] + ages[1:]) / 12)


def with_case_reserves(square, strength=1.0):
    """Case reserves that foresee this share of what is still to be paid."""
    triangle, outcome = upper_part(square)
    to_come = square.sum(axis=1, keepdims=True) - square.cumsum(axis=1)
    return replace(triangle, other_measures={"incurred": triangle.cumulative + strength * to_come}), outcome
