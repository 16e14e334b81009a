"""Actual versus expected amounts, with the range of the expected."""

import math
from dataclasses import dataclass

from ..findings import Floats
from ..reserve.results import INTERVAL, normal_scores
from ..reserve.totals import error_of_sum, implied_correlation

_SCORE = float(normal_scores(INTERVAL)[1])
# A cell that was forecast as certain is not flagged for the rounding of floating point.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    """NaN and None mark a model without a range."""

    expected_amount: float
    actual_amount: float
    std_error: float
    lower: float
    upper: float
    flag: str | None


def compare(expected: float, actual: float, std_error: float, bounds: tuple[float, float] | None = None) -> Comparison:
    """Without `bounds` the range is a normal one, since an increment may be zero or negative."""
    lower, upper = bounds or (expected - _SCORE * std_error, expected + _SCORE * std_error)
    slack = _ROUNDING * max(abs(expected), abs(actual))
    flag = "below" if actual < lower - slack else "above" if actual > upper + slack else "within"
    return Comparison(expected, actual, std_error, lower, upper, None if math.isnan(lower) else flag)


def error_of_part(part: Floats, whole: Floats, whole_error: float) -> float:
    """The standard error of a partial sum of forecasts, given their errors and that of the full sum.

    Every pair is assumed to have the same correlation: the one that reproduces the error of the full sum.
    """
    if len(part) == 1:
        return float(part[0])
    return error_of_sum(part, implied_correlation(whole, whole_error))
