"""The sum of several segments' reserves, under one correlation between every pair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .lognormal import ultimate_quantiles
from .results import INTERVAL, ReserveFit


@dataclass(frozen=True)
class SegmentSum:
    """`segments_without_error` add to the reserve and not to its error. NaN marks what cannot be said."""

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


def sum_segments(fits: Sequence[ReserveFit], correlation: float) -> SegmentSum:
    errors = np.array([fit.std_error for fit in fits])
    known = errors[~np.isnan(errors)]
    independent, dependent = (math.sqrt(known @ known), float(known.sum())) if len(known) else (math.nan, math.nan)
    error = math.sqrt((1 - correlation) * independent**2 + correlation * dependent**2)
    latest = math.fsum(fit.triangle.latest_amount.sum() for fit in fits)
    reserve = math.fsum(fit.reserve for fit in fits)
    # Where no segment's range reaches below zero, nor should the sum's.
    is_positive = all(not fit.forecast.total.lower[0] < 0 for fit in fits)
    floor = np.array([0.0 if is_positive else latest])
    lower, upper = ultimate_quantiles(floor, np.array([reserve]), np.array([error]), INTERVAL)[:, 0].tolist()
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
