"""Weighted least squares, Newton's method and robust covariances.

Wherever the design has a dense matrix, statsmodels does the regression. The packed forms serve large data and folds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..findings import Floats, Refused
from .design import DesignMatrix, invert

_MAX_ITERATIONS = 200
# No claim's expected cost moves by more than this share in the last step.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Solution:
    """`predictor` is X b. The covariance takes another pass over the claims, so it waits until it is asked for."""

    estimates: Floats
    predictor: Floats
    covariance: Callable[[], Floats]


@dataclass(frozen=True)
class Loss:
    """A convex loss, with each claim's score (minus the derivative in its linear predictor) and second derivative."""

    value: float
    scores: Floats
    curvatures: Floats


def weighted_least_squares(design: DesignMatrix, response: Floats, weights: Floats) -> Solution:
    # Inverting also refuses weights that make the terms collinear, which statsmodels' pseudo-inverse would hide.
    inverse = design.inverse_gram_for(weights)
    if design.dense is None:
        estimates = inverse @ design.transposed_times(weights * response)
        predictor = design.times(estimates)
        return Solution(estimates, predictor, lambda: _sandwich(design, inverse, weights * (response - predictor)))
    fit, scale = _statsmodels_wls(design, response, weights), design.column_norms
    return Solution(fit.params / scale, fit.fittedvalues, lambda: fit.cov_params() / np.outer(scale, scale))


def robust_covariance(design: DesignMatrix, residuals: Floats, weights: Floats) -> Floats:
    """HC1 (MacKinnon and White 1985) for a GLM, from its working residuals and working weights."""
    inverse = design.inverse_gram_for(weights)
    if design.dense is None:
        return _sandwich(design, inverse, weights * residuals)
    scale = design.column_norms
    covariance: Floats = _statsmodels_wls(design, residuals, weights).cov_params() / np.outer(scale, scale)
    return covariance


def _statsmodels_wls(design: DesignMatrix, response: Floats, weights: Floats) -> Any:
    """On columns of unit length, so that its pseudo-inverse never mistakes small units for collinearity."""
    from statsmodels.regression.linear_model import WLS

    assert design.dense is not None
    return WLS(response, design.dense / design.column_norms, weights, hasconst=True).fit(cov_type="HC1")


def _sandwich(design: DesignMatrix, inverse: Floats, scores: Floats) -> Floats:
    count = len(scores)
    return count / (count - len(inverse)) * inverse @ design.gram(scores**2) @ inverse


def newton(
    design: DesignMatrix, loss: Callable[[Floats], Loss], estimates: Floats, inverse: Floats
) -> tuple[Floats, Floats]:
    """Newton's method with step halving, from these estimates and an approximate inverse Hessian.

    The Hessian is costly, so it is kept while the steps shrink fast. Returns the estimates and the linear predictor.
    """
    predictor = design.times(estimates)
    current, last_size = loss(predictor), np.inf
    for _ in range(_MAX_ITERATIONS):
        step = inverse @ design.transposed_times(current.scores)
        shift = design.times(step)
        size = float(np.abs(shift).max())
        if size < TOLERANCE:
            return estimates + step, predictor + shift
        # A step that multiplies a cost more than e^5 times comes from a Hessian measured far from the answer.
        share = min(1.0, 5 / size)
        while (trial := loss(predictor + share * shift)).value > current.value + 1e-12 * abs(current.value):
            share /= 2
        estimates, predictor, current = estimates + share * step, predictor + share * shift, trial
        if share < 1 or size > last_size / 4:
            inverse = invert(design.gram(current.curvatures))
        last_size = size
    raise Refused(
        "no_convergence", f"The fit did not converge in {_MAX_ITERATIONS} iterations. Use fewer terms or --cap."
    )
