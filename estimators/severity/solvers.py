"""Weighted least squares and the two log-link models, each with robust (HC1) errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..findings import Floats, Refused
from .design import DesignMatrix, invert

_MOST_STEPS = 200
# No claim's expected cost moves by more than this share in the last step.
_SETTLED = 1e-9


@dataclass(frozen=True)
class Solution:
    """`index` is X b. The covariance takes another pass over the claims, so it waits until it is asked for."""

    estimates: Floats
    index: Floats
    covariance: Callable[[], Floats]


def least_squares(design: DesignMatrix, response: Floats, weights: Floats) -> Solution:
    inverse = design.inverse_gram if weights is design.claims.weight else invert(design.gram(weights))
    estimates = inverse @ design.transposed_times(weights * response)
    index = design.times(estimates)
    return Solution(estimates, index, lambda: _sandwich(design, inverse, weights * (response - index)))


def gamma_glm(design: DesignMatrix) -> Solution:
    """Solves sum(w (z/m - 1) x) = 0. Its expected curvature is that of least squares, which is already inverted."""
    cost, weight = design.claims.cost, design.claims.weight

    def terms(index: Floats) -> _Terms:
        ratio = weight * cost * np.exp(-index)
        return _Terms(float(ratio.sum() + weight @ index), ratio - weight, ratio)

    start = least_squares(design, np.log(cost), weight)
    estimates = start.estimates.copy()
    estimates[0] += np.log(np.average(cost * np.exp(-start.index), weights=weight))
    estimates, index = _descend(design, terms, estimates, design.inverse_gram)
    return Solution(estimates, index, lambda: _sandwich(design, design.inverse_gram, terms(index).scores))


def poisson(design: DesignMatrix) -> Solution:
    """Solves sum(w (z - m) x) = 0, which reproduces the total of every level."""
    claims = design.claims
    amounts, mean = claims.weight * claims.cost, claims.mean_cost

    def terms(index: Floats) -> _Terms:
        expected = claims.weight * np.exp(index)
        return _Terms(float(expected.sum() - amounts @ index), amounts - expected, expected)

    def covariance() -> Floats:
        final = terms(index)
        return _sandwich(design, invert(design.gram(final.curvatures)), final.scores)

    start = np.zeros(len(design.free))
    start[0] = np.log(mean)
    estimates, index = _descend(design, terms, start, design.inverse_gram / mean)
    return Solution(estimates, index, covariance)


@dataclass(frozen=True)
class _Terms:
    """A convex loss, with each claim's part in its downward slope and in its curvature."""

    loss: float
    scores: Floats
    curvatures: Floats


def _descend(
    design: DesignMatrix, terms: Callable[[Floats], _Terms], estimates: Floats, inverse: Floats
) -> tuple[Floats, Floats]:
    """Newton's method with step halving. The curvature is costly, so it is kept while the steps shrink fast."""
    index = design.times(estimates)
    current, last_size = terms(index), np.inf
    for _ in range(_MOST_STEPS):
        step = inverse @ design.transposed_times(current.scores)
        shift = design.times(step)
        size = float(np.abs(shift).max())
        if size < _SETTLED:
            return estimates + step, index + shift
        # A step that multiplies a cost more than e^5 times comes from a curvature measured far from the answer.
        share = min(1.0, 5 / size)
        while (trial := terms(index + share * shift)).loss > current.loss + 1e-12 * abs(current.loss):
            share /= 2
        estimates, index, current = estimates + share * step, index + share * shift, trial
        if share < 1 or size > last_size / 4:
            inverse = invert(design.gram(current.curvatures))
        last_size = size
    raise Refused("no_convergence", f"The fit had not settled after {_MOST_STEPS} steps. Use fewer terms or a cap.")


def _sandwich(design: DesignMatrix, inverse: Floats, scores: Floats) -> Floats:
    count = len(scores)
    return count / (count - len(inverse)) * inverse @ design.gram(scores**2) @ inverse
