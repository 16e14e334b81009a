"""Interpolating an annual development pattern, along the curve of a Weibull delay from accident to payment.

With G the delay's distribution, g(t) is the mean of G(t - s) over the accident dates s. Between year ends,

    p(k + q) = p[k] + (p[k+1] - p[k]) * (g(k + q) - g(k)) / (g(k + 1) - g(k))

which is exact at year ends, and allows factors below 1.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from ...findings import Floats

_AGES_FITTED = 4
# Where g rises by less than this in a year, it says nothing of the timing within that year.
_FLAT = 1e-6
# Midpoints for the mean over accident dates, in years from the start of the origin.
_POINTS = (np.arange(240) + 0.5) / 240
# Bounds on the logarithms of the scale, in years, and of the shape.
_BOUNDS = ([-7.0, -3.0], [5.0, 2.5])
# A pattern that is complete by its second age identifies only one of the two parameters. This ridge penalty on the log
# shape then picks the curve nearest the exponential, where rounding error would otherwise decide.
_SHAPE_PENALTY = 1e-3


@dataclass(frozen=True)
class DelayCurve:
    """`scale` and `shape` are Weibull's theta and omega. With a scale of None the interpolation is linear.

    A policy year's accidents are spread over two years, rising for one and falling for the next.
    """

    scale: float | None = None
    shape: float = 1.0
    is_policy_year: bool = False

    def developed(self, years: Floats) -> Floats:
        """g(t), at each number of years after the origin begins."""
        assert self.scale is not None
        dates, weights = _POINTS, np.ones(len(_POINTS))
        if self.is_policy_year:
            dates, weights = 2 * _POINTS, 1 - np.abs(2 * _POINTS - 1)
        delays = np.maximum(years[..., None] - dates, 0)
        return np.asarray(-np.expm1(-((delays / self.scale) ** self.shape)) @ weights / weights.sum())

    def step_shares(self, year_count: int, steps_a_year: int) -> Floats:
        """Years by steps: the share of each development year's increment that falls in each step. Rows sum to 1."""
        even = np.full((year_count, steps_a_year), 1 / steps_a_year)
        if self.scale is None:
            return even
        steps = np.diff(self.developed(np.arange(year_count * steps_a_year + 1) / steps_a_year)).reshape(even.shape)
        in_year = steps.sum(axis=1, keepdims=True)
        return np.where(in_year > _FLAT, steps / np.maximum(in_year, _FLAT), even)


def fit_delay_curve(developed: Floats, is_policy_year: bool = False) -> DelayCurve:
    """Penalised least squares of g(k) / g(K) on p[k] / p[K] at the first four ages, K being the last."""
    from scipy.optimize import least_squares

    last_age = len(developed)
    ages = np.arange(1.0, min(last_age, _AGES_FITTED) + 1)
    if last_age < 2 or not (np.isfinite(developed).all() and developed[-1] > 0):
        return DelayCurve()
    observed = developed[: len(ages)] / developed[-1]

    def curve(logs: Floats) -> DelayCurve:
        return DelayCurve(float(np.exp(logs[0])), float(np.exp(logs[1])), is_policy_year)

    def residuals(logs: Floats) -> Floats:
        fitted = curve(logs).developed(np.append(ages, last_age))
        return np.append(fitted[:-1] / max(fitted[-1], 1e-300) - observed, _SHAPE_PENALTY * logs[1])

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        solution = least_squares(residuals, np.zeros(2), "3-point", bounds=_BOUNDS, xtol=1e-12, ftol=1e-12, gtol=1e-12)
    return curve(solution.x) if solution.success else DelayCurve()
