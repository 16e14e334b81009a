"""Loglogistic and Weibull growth curves, and their maximum likelihood fit to increments (Clark 2003)."""

from dataclasses import dataclass, replace

import numpy as np

from ...findings import Floats, Integers, Refused
from .stack import ratio

# The search runs over ln omega and ln theta, with theta in months.
_BOUNDS = np.log([[0.02, 50], [1e-3, 1e5]])
_CONVERGED = 1e-7
_DIFFERENCE_STEP = 1e-5
_SMALLEST_SHARE = 1e-100


@dataclass(frozen=True)
class GrowthCurve:
    """`omega` is the shape and `theta` the scale in months, for origins `origin_months` wide."""

    name: str
    origin_months: int
    omega: float = 1.5
    theta: float = 12.0

    def at(self, logs: Floats) -> "GrowthCurve":
        return replace(self, omega=float(np.exp(logs[0])), theta=float(np.exp(logs[1])))

    def share_between(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """The share of the ultimate that emerges between two ages, and its gradient by ln omega and ln theta."""
        (developed, undeveloped, slope), (later_developed, later_undeveloped, later_slope) = (
            self._evaluate(start),
            self._evaluate(end),
        )
        # Subtracting the smaller pair avoids cancellation.
        return np.where(
            developed < 0.5, later_developed - developed, undeveloped - later_undeveloped
        ), later_slope - slope

    def _evaluate(self, ages: Floats) -> tuple[Floats, Floats, Floats]:
        """The shares developed and undeveloped, and the gradient of the first."""
        earned = np.minimum(ages / self.origin_months, 1)
        average_age = np.maximum(ages - self.origin_months / 2, ages / 2)
        with np.errstate(divide="ignore"):
            log_power = np.clip(self.omega * np.log(average_age / self.theta), -300, 300)
        power = np.exp(log_power)
        if self.name == "weibull":
            developed, undeveloped = -np.expm1(-power), np.exp(-power)
            density = power * undeveloped
        else:
            developed, undeveloped = power / (1 + power), 1 / (1 + power)
            density = developed * undeveloped
        gradient = (earned * density)[:, None] * np.column_stack([log_power, np.full(len(ages), -self.omega)])
        return earned * developed, 1 - earned + earned * undeveloped, gradient


@dataclass(frozen=True, eq=False)
class Increments:
    """Each amount emerged between two ages. Its mean is its group's level, times its volume, times the share."""

    amounts: Floats
    start: Floats
    end: Floats
    volumes: Floats
    groups: Integers

    def levels(self, curve: GrowthCurve, group_count: int) -> tuple[Floats, Floats, Floats]:
        """By group: the best level given the curve, the gradient of its log, and the losses that it rests on."""
        return self._levels(*self._used_up(curve), group_count)

    def fitted(self, curve: GrowthCurve) -> tuple[Floats, Floats]:
        """The means at the best levels, and the gradient of their logs."""
        used_up, gradient = self._used_up(curve)
        levels, level_gradients, _ = self._levels(used_up, gradient, self.groups.max() + 1)
        return levels[self.groups] * used_up, gradient / used_up[:, None] + level_gradients[self.groups]

    def _used_up(self, curve: GrowthCurve) -> tuple[Floats, Floats]:
        share, gradient = curve.share_between(self.start, self.end)
        gradient = gradient * (share > _SMALLEST_SHARE)[:, None]
        return self.volumes * np.maximum(share, _SMALLEST_SHARE), self.volumes[:, None] * gradient

    def _levels(self, used_up: Floats, gradient: Floats, count: int) -> tuple[Floats, Floats, Floats]:
        losses, total, *slopes = (
            np.bincount(self.groups, cells, count).astype(float) for cells in (self.amounts, used_up, *gradient.T)
        )
        return ratio(losses, total), -ratio(np.column_stack(slopes), total[:, None]), losses


@dataclass(frozen=True, eq=False)
class CurveFit:
    """`covariance` is that of ln omega and ln theta, from the observed information."""

    curve: GrowthCurve
    covariance: Floats
    dispersion: float
    degrees_of_freedom: int
    fitted: Floats
    standardised_residuals: Floats


def fit_growth_curve(curve: GrowthCurve, increments: Increments) -> CurveFit:
    """Maximise sum(X ln mu - mu) with the levels profiled out. Raises Refused if there is no clear maximum."""
    from scipy.optimize import minimize

    amounts, total = increments.amounts, increments.amounts.sum()
    degrees_of_freedom = len(amounts) - len(np.unique(increments.groups)) - 2
    if degrees_of_freedom < 1:
        raise Refused("too_little_data", "There are too few increments, or no losses, to fit a growth curve to.")

    def loss(logs: Floats) -> tuple[float, Floats]:
        """Per unit of losses, so that the search does not depend on the currency. The means always sum to 1."""
        means, log_gradient = increments.fitted(curve.at(logs))
        return -float(amounts @ np.log(means / total)) / total, -amounts @ log_gradient / total

    def hessian(logs: Floats) -> Floats:
        columns = np.array([loss(logs + step)[1] - loss(logs - step)[1] for step in _DIFFERENCE_STEP * np.eye(2)])
        return np.asarray((columns + columns.T) / (4 * _DIFFERENCE_STEP))

    mean_age = np.average((increments.start + increments.end) / 2, weights=np.abs(amounts))
    start = np.log([curve.omega, mean_age])
    logs = minimize(loss, start, jac=True, bounds=_BOUNDS.tolist(), options={"ftol": 1e-13, "gtol": 1e-9}).x
    # Newton's steps finish the search, and show that it ended at a maximum.
    for _ in range(5):
        information = hessian(logs)
        if np.linalg.eigvalsh(information)[0] < _CONVERGED:
            break
        step = np.linalg.solve(information, loss(logs)[1])
        logs = logs - step
        if (np.clip(logs, *_BOUNDS.T) != logs).any():
            break
        if np.abs(step).max() < _CONVERGED:
            curve = curve.at(logs)
            means, _ = increments.fitted(curve)
            residuals = (amounts - means) / np.sqrt(means)
            dispersion = float(residuals @ residuals / degrees_of_freedom)
            covariance = max(dispersion / total, _SMALLEST_SHARE) * np.linalg.inv(information)
            standardised = ratio(residuals, np.sqrt([dispersion]), np.nan)
            return CurveFit(curve, covariance, dispersion, degrees_of_freedom, means, standardised)
    raise Refused(
        "growth_curve_not_fitted",
        f"The {curve.name} curve has no maximum likelihood fit: development is too abrupt, has not slowed, or "
        "reverses. Try the other --growth-curve, or a method on age-to-age factors.",
    )
