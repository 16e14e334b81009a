"""Retransformation factors, which take exp(linear predictor) to the mean cost."""

import numpy as np

from ..findings import Floats
from .design import DesignMatrix


def balancing_factor(design: DesignMatrix, predictor: Floats) -> float:
    """The off-balance factor: actual over fitted total."""
    claims = design.claims
    return claims.mean_cost / float(np.average(np.exp(predictor), weights=claims.weight))


def smearing_factor(design: DesignMatrix, predictor: Floats) -> float:
    """The mean of exp(residual) (Duan 1983)."""
    claims = design.claims
    return float(np.average(np.exp(np.log(claims.cost) - predictor), weights=claims.weight))


def lognormal_factor(design: DesignMatrix, predictor: Floats) -> float:
    """exp(s^2 / 2), where s^2 is the residual variance of log cost."""
    claims, count = design.claims, len(predictor)
    mean_square = np.average((np.log(claims.cost) - predictor) ** 2, weights=claims.weight)
    return float(np.exp(mean_square * count / (count - len(design.free)) / 2))
