"""Weighted least squares, Newton's method and robust covariances.

Wherever the design has a dense matrix, statsmodels does the regression. The packed forms serve large data and folds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..findings import Floats, Note, Refused, Statistic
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
    statistics: Sequence[Statistic] = ()
    notes: Sequence[Note] = ()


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
    else:
        estimates = statsmodels_wls(design, response, weights, "nonrobust").params / design.column_norms
    predictor = design.times(estimates)
    return Solution(estimates, predictor, lambda: robust_covariance(design, response - predictor, weights))


def robust_covariance(design: DesignMatrix, residuals: Floats, weights: Floats) -> Floats:
    """HC1 (MacKinnon and White 1985). For a GLM, give its working residuals and working weights."""
    inverse = design.inverse_gram_for(design.claims.informative(weights))
    if design.dense is None or design.claims.information is not None:
        count = len(weights)
        return count / (count - len(inverse)) * inverse @ design.gram((weights * residuals) ** 2) @ inverse
    scale = design.column_norms
    covariance: Floats = statsmodels_wls(design, residuals, weights, "HC1").cov_params() / np.outer(scale, scale)
    return covariance


def statsmodels_wls(design: DesignMatrix, response: Floats, weights: Floats, cov_type: str) -> Any:
    """On columns of unit length, so that its pseudo-inverse never mistakes small units for collinearity."""
    from statsmodels.regression.linear_model import WLS

    assert design.dense is not None
    return WLS(response, design.dense / design.column_norms, weights, hasconst=True).fit(cov_type=cov_type)


def newton(
    design: DesignMatrix,
    loss: Callable[[Floats], Loss],
    estimates: Floats,
    inverse: Floats,
    penalty: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> tuple[Floats, Floats]:
    """Minimise loss + sum(penalty b^2) / 2 by Newton's method with step halving. Gives b and the linear predictor.

    `inverse` approximates the inverse Hessian, which is costly, and so is kept while the steps shrink fast.
    """
    ridge = np.zeros(len(estimates)) if penalty is None else penalty
    predictor = design.times(estimates)
    current, last_size = loss(predictor), np.inf
    for _ in range(_MAX_ITERATIONS):
        step = inverse @ (design.transposed_times(current.scores) - ridge * estimates)
        shift = design.times(step)
        size = float(np.abs(shift).max())
        if size < tolerance:
            return estimates + step, predictor + shift
        # A step that multiplies a cost more than e^5 times comes from a Hessian measured far from the answer.
        share = min(1.0, 5 / size)
        ceiling = current.value + ridge @ estimates**2 / 2 + 1e-12 * abs(current.value)
        while (trial := loss(predictor + share * shift)).value + ridge @ (estimates + share * step) ** 2 / 2 > ceiling:
            share /= 2
        estimates, predictor, current = estimates + share * step, predictor + share * shift, trial
        if share < 1 or size > last_size / 4:
            inverse = invert(design.gram(current.curvatures) + np.diag(ridge))
        last_size = size
    raise Refused(
        "no_convergence", f"The fit did not converge in {_MAX_ITERATIONS} iterations. Use fewer terms or --cap."
    )
