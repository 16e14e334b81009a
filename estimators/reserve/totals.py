"""Sums of reserves, with a constant correlation between every pair of components."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import Floats
from .lognormal import ultimate_quantiles
from .results import INTERVAL, ReserveEstimate


@dataclass(frozen=True)
class SegmentSum:
    """`segments_without_error` add to the reserve and not to its error. NaN marks an unavailable figure."""

    segment_count: int
    segments_without_error: int
    latest_amount: float
    ultimate: float
    reserve: float
    discounted_reserve: float
    correlation: float
    std_error: float
    lower: float
    upper: float
    independent_error: float
    dependent_error: float


def error_of_sum(errors: Floats, correlation: float) -> float:
    """The standard error of a sum whose components have this correlation between every pair."""
    return math.sqrt(max((1 - correlation) * (errors @ errors) + correlation * errors.sum() ** 2, 0))


def variance_shares(errors: Floats, correlation: float) -> Floats:
    """Each part's covariance with the sum, as a share of the sum's variance. They add up to 1."""
    covariances = errors * ((1 - correlation) * errors + correlation * errors.sum())
    return np.asarray(covariances / covariances.sum()) if covariances.any() else np.full(len(errors), 1 / len(errors))


def implied_correlation(errors: Floats, total_error: float) -> float:
    """The one correlation between any two parts that reproduces the error of their sum."""
    independent = errors @ errors
    spread = errors.sum() ** 2 - independent
    return float(np.clip((total_error**2 - independent) / spread, 0, 1)) if spread > 0 else 0.0


def error_ratio(errors: Floats, scales: Floats, total_error: float) -> float:
    """How the error of a sum changes when those of its parts are scaled."""
    correlation = implied_correlation(errors, total_error)
    before = error_of_sum(errors, correlation)
    return error_of_sum(errors * scales, correlation) / before if before > 0 else 1.0


def sum_quantiles(
    latest: float, reserve: float, error: float, lowers: Floats, probabilities: Sequence[float] | Floats
) -> Floats:
    """The sum's ultimate is lognormal. Where no segment's range has `lowers` below zero, its reserve is instead."""
    floor = latest if (lowers < 0).any() else 0.0
    return ultimate_quantiles(np.array([floor]), np.array([reserve]), np.array([error]), probabilities)[:, 0]


def sum_segments(fits: Sequence[ReserveEstimate], correlation: float) -> SegmentSum:
    errors = np.array([fit.std_error for fit in fits])
    known = errors[~np.isnan(errors)]
    independent, error, dependent = (error_of_sum(known, r) if len(known) else math.nan for r in (0, correlation, 1))
    latest = math.fsum(amount for fit in fits for amount in fit.triangle.latest_amount.tolist())
    reserve = math.fsum(fit.reserve for fit in fits)
    lowers = np.array([fit.forecast.total.lower[0] for fit in fits])
    lower, upper = sum_quantiles(latest, reserve, error, lowers, INTERVAL).tolist()
    if len(fits) == 1:
        # A sum of one has that segment's own range, whatever its distribution.
        lower, upper = float(fits[0].forecast.total.lower[0]), float(fits[0].forecast.total.upper[0])
    return SegmentSum(
        segment_count=len(fits),
        segments_without_error=len(errors) - len(known),
        latest_amount=latest,
        ultimate=latest + reserve,
        reserve=reserve,
        discounted_reserve=sum(fit.discounted.reserve.total if fit.discounted else math.nan for fit in fits),
        correlation=correlation,
        std_error=error,
        lower=lower,
        upper=upper,
        independent_error=independent,
        dependent_error=dependent,
    )
