"""Open claims, whose cost is only known to exceed what they have paid.

A censored regression (an accelerated failure time model with generalised gamma errors) gives each open claim its
expected cost given that amount. Every cost model is then fitted to the completed costs.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..findings import Flags, Floats, Note, Refused, Statistic
from .claims import Claims
from .data_warnings import THIN_LEVEL
from .design import DesignMatrix, invert, penalised_design
from .distribution import CostDistribution
from .penalties import penalty_vector, starting_constants, updated_constants
from .solvers import Loss, newton

_FEWEST_CLOSED = 20
_MAX_ITERATIONS = 100
# No claim's log mean moves by more than this in the last iteration.
_TOLERANCE = 1e-3
# A heavier tail than this Pareto index has no variance, and an estimate of it would be mostly extrapolation.
_HEAVIEST_TAIL = 2.0
_LARGEST_SHAPE = 3.0
_SMALLEST_SIGMA = 1e-3
# Residuals are pooled in bins of this share of sigma, so that estimating the shape takes no longer on large data.
_BIN_WIDTH = 0.01


@dataclass(frozen=True)
class Completion:
    """`claims` has each open claim at its expected capped cost, and `excess` is what the cap cuts from each claim."""

    claims: Claims
    excess: Floats
    statistics: list[Statistic]
    notes: list[Note]


def complete_open_claims(claims: Claims, is_open: Flags, cap: float | None = None) -> Completion:
    """The cost of an open claim is what it has paid, uncapped."""
    _require_closed_claims(claims, is_open)
    design = penalised_design(claims)
    distribution, location = _censored_regression(design, is_open, _LARGEST_SHAPE)
    # The shape is about minus the skewness of log cost, whose standard error is sqrt(6 / n). The tail is sensitive to
    # it, so the lognormal stands unless the claims reject it.
    if abs(distribution.shape) < 2 * math.sqrt(6 / np.count_nonzero(~is_open)):
        distribution, location = _censored_regression(design, is_open, 0.0)
    mean, paid = np.exp(location[is_open] + distribution.log_mean), claims.cost[is_open]
    uncapped, cost = claims.cost.copy(), np.minimum(claims.cost, cap or np.inf)
    uncapped[is_open] = distribution.expected_cost(mean, paid)
    cost[is_open] = distribution.expected_cost(mean, paid, cap)

    def sensitivity(amount: Floats) -> Floats:
        return distribution.expected_cost(mean * 1.01, amount, cap) - distribution.expected_cost(mean, amount, cap)

    # So far as a completed cost follows the model's own mean, it says nothing about that mean.
    information = np.ones(len(cost))
    information[is_open] = np.clip(1 - sensitivity(paid) / np.maximum(sensitivity(paid * 0), 1e-300), 0.01, 1)
    weight, paid = claims.weight[is_open], np.minimum(paid, cap or np.inf)
    statistics = [
        Statistic("open_claims", len(paid)),
        Statistic("open_paid", float(weight @ paid)),
        Statistic("open_unpaid", float(weight @ (cost[is_open] - paid))),
        *distribution.statistics,
    ]
    completed = replace(claims, cost=cost, information=information)
    return Completion(completed, claims.weight * (uncapped - cost), statistics, _notes(distribution, is_open, cap))


def _require_closed_claims(claims: Claims, is_open: Flags) -> None:
    if (closed := int(np.count_nonzero(~is_open))) < _FEWEST_CLOSED:
        raise Refused(
            "too_little_data",
            f"--open needs at least {_FEWEST_CLOSED} closed claims to estimate the spread of costs, and has {closed}.",
        )
    for term in claims.formula.terms:
        if not term.numbers and (category := claims.features.category(term)) is not None:
            is_unbounded = (category.totals() >= THIN_LEVEL) & (category.totals((~is_open).astype(float)) == 0)
            for place in np.flatnonzero(is_unbounded):
                raise Refused(
                    "no_estimate",
                    f"Every claim with {term.label(category.levels[place])} is open, so nothing bounds their cost. "
                    "Merge that level with another, or drop the term.",
                )


def _censored_regression(design: DesignMatrix, is_open: Flags, largest_shape: float) -> tuple[CostDistribution, Floats]:
    """Maximum likelihood, alternating between the coefficients and the distribution. Gives each claim's location.

    Effects are shrunk by credibility, so that a thin level cannot give its open claims a wild cost.
    """
    claims = design.claims
    # An open claim that has paid nothing says nothing.
    weight = claims.weight * (claims.cost > 0)
    response = np.log(np.where(claims.cost > 0, claims.cost, claims.mean_cost))
    estimates = np.average(response, weights=weight) * (np.arange(len(design.free)) == 0)
    distribution = CostDistribution(max(float(response[weight > 0].std()), _SMALLEST_SIGMA), 0.0)
    constants, log_mean = starting_constants(design), np.full(len(weight), np.inf)
    inverse = invert(design.weighted_gram / distribution.sigma**2 + np.diag(penalty_vector(design, constants)))
    for _ in range(_MAX_ITERATIONS):
        penalty = penalty_vector(design, constants)
        loss = partial(_censored_loss, distribution, response, weight, is_open)
        estimates, location = newton(design, loss, estimates, inverse, penalty, _TOLERANCE)
        inverse = invert(design.gram(loss(location).curvatures) + np.diag(penalty))
        constants = updated_constants(design, estimates, 1 - penalty * np.diag(inverse), float(claims.weight.mean()))
        shift, distribution = _fit_distribution(response - location, weight, is_open, distribution, largest_shape)
        estimates[0] += shift
        previous, log_mean = log_mean, location + shift + distribution.log_mean
        if np.abs(log_mean - previous).max() < _TOLERANCE:
            return distribution, location + shift
    raise Refused("no_convergence", "The regression for open claims did not converge. Use fewer terms or levels.")


def _censored_loss(
    distribution: CostDistribution, response: Floats, weight: Floats, is_open: Flags, location: Floats
) -> Loss:
    """Minus the log likelihood. The density is log-concave, so this is convex in the location."""
    sigma = distribution.sigma
    z = (response - location) / sigma
    logs = distribution.log_density(z)
    slopes, curvatures = (np.array(each) for each in distribution.density_slopes(z))
    log_survival = distribution.log_survival(z[is_open])
    hazard = np.exp(logs[is_open] - log_survival)
    curvatures[is_open] = np.maximum(hazard * (hazard - slopes[is_open]), 0)
    logs[is_open], slopes[is_open] = log_survival, hazard
    return Loss(-float(weight @ logs), weight * slopes / sigma, weight * curvatures / sigma**2)


def _fit_distribution(
    residuals: Floats, weight: Floats, is_open: Flags, start: CostDistribution, largest_shape: float
) -> tuple[float, CostDistribution]:
    """The shift in location, and the distribution, that maximise the likelihood of these residuals."""
    from scipy.optimize import minimize

    def binned(rows: Flags) -> tuple[Floats, Floats]:
        rows = rows & (weight > 0)
        bins = np.unique(np.round(residuals[rows] / (_BIN_WIDTH * start.sigma)), return_inverse=True)[1]
        totals = np.bincount(bins, weight[rows])
        return np.bincount(bins, weight[rows] * residuals[rows]) / totals, totals / weight.sum()

    (closed, closed_shares), (paid, open_shares) = binned(~is_open), binned(is_open)

    def bounded(parameters: Floats) -> CostDistribution:
        sigma = max(math.exp(parameters[1]), _SMALLEST_SIGMA)
        least = max(-1 / (_HEAVIEST_TAIL * sigma), -largest_shape)
        return CostDistribution(sigma, min(max(float(parameters[2]), least), largest_shape) + 0.0)

    def loss(parameters: Floats) -> float:
        trial, shift = bounded(parameters), parameters[0]
        densities = trial.log_density((closed - shift) / trial.sigma) - math.log(trial.sigma)
        survivals = trial.log_survival((paid - shift) / trial.sigma)
        return float((parameters[2] - trial.shape) ** 2 - closed_shares @ densities - open_shares @ survivals)

    first = np.array([0, math.log(start.sigma), start.shape])
    options: Any = {"initial_simplex": np.vstack([first, first + 0.05 * np.eye(3)]), "xatol": 1e-5, "fatol": 1e-9}
    best = minimize(loss, first, method="Nelder-Mead", options=options).x
    return float(best[0]), bounded(best)


def _notes(distribution: CostDistribution, is_open: Flags, cap: float | None) -> list[Note]:
    message = (
        f"Open claims, {np.count_nonzero(is_open):,} of {len(is_open):,}, count at their expected cost given "
        f"what they have paid, under a generalised gamma with sigma {distribution.sigma:.2f} and shape "
        f"{distribution.shape:.2f}. This assumes non-informative censoring: being open says only that the cost "
        "exceeds what is paid."
    )
    notes = [Note("info", "open_claims_completed", message)]
    if cap is None and -distribution.shape * distribution.sigma * _HEAVIEST_TAIL > 0.999:
        message = (
            f"The costs have a tail at least as heavy as a Pareto of index {_HEAVIEST_TAIL:g}, the heaviest that is "
            "fitted, so the expected cost of open claims is unreliable. Use --cap, and provide for the excess apart."
        )
        notes.append(Note("warning", "heavy_tail", message))
    return notes
