"""Fit one cost model to claims."""

import numpy as np

from ..findings import Floats, Refused
from .design import DesignMatrix
from .entry import CostModel
from .results import CostModelFit
from .weights import cost_weights, require_positive


def fit_model(design: DesignMatrix, model: CostModel, weights: Floats | None = None) -> CostModelFit:
    """`weights` are the model's regression weights, where the caller has them already."""
    assert model.solve, "SeverityAnalysis.choose gives the model that stands for one with candidates"
    claims = design.claims
    if not model.accepts_zero:
        require_positive(claims.cost, "cost")
    if model.weighting == "sampling":
        weights = claims.weight
    elif weights is None:
        weights = cost_weights(claims.cost, claims.weight, model.weighting)
    solution = model.solve(design, weights)
    with np.errstate(over="ignore"):
        correction = model.correction(design, solution.predictor) if model.correction else 1.0
    if not 0 < correction < 1e100:
        raise Refused("no_estimate", "The costs are spread so widely that the model's mean overflows. Cap them.")
    return CostModelFit(design, model, weights, solution, correction)
