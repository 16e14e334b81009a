"""Fit one cost model to claims."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..findings import Floats, Refused
from . import solvers
from .claims import Claims, Features, Formula, frame_numbers
from .design import DesignMatrix
from .models import MODELS, Model
from .results import CostModelFit
from .weights import check_weights, cost_weights, require_positive


def fit_severity(
    claims: pd.DataFrame,
    cost: str,
    *,
    weight: str | None = None,
    factors: Sequence[str] = (),
    numerics: Sequence[str] = (),
    logs: Sequence[str] = (),
    interactions: Sequence[tuple[str, str]] = (),
    bases: Mapping[str, str] | None = None,
    model: str = "exponential-balanced",
    weighting: str | None = None,
    balanced: bool = False,
) -> CostModelFit:
    """Fit a model to a frame with one row a claim. Claims of weight 0 take no part.

    `weighting` puts other weights on a least squares model. `balanced` scales any model on logs to the actual total.
    """
    chosen = MODELS[model]
    if (weighting and chosen.method not in ("log", "linear")) or (balanced and not chosen.is_multiplicative):
        raise Refused("unknown_model", "Only least squares takes a weighting, and only a model on logs is balanced.")
    chosen = replace(
        chosen, weighting=weighting or chosen.weighting, correction="balanced" if balanced else chosen.correction
    )
    formula = Formula(factors, numerics, logs, interactions, bases or {})
    costs = frame_numbers(claims, cost)
    weights = np.ones(len(claims)) if weight is None else frame_numbers(claims, weight)
    check_weights(costs, weights)
    counted = Claims(costs, weights, Features.from_frame(claims, formula), formula).take(weights > 0)
    return fit_model(DesignMatrix(counted), chosen)


def fit_model(design: DesignMatrix, model: Model, weights: Floats | None = None) -> CostModelFit:
    """`weights` are the model's own, where the caller has them already."""
    claims = design.claims
    _require_usable_costs(claims, model)
    if model.weighting == "sampling":
        weights = claims.weight
    elif weights is None:
        weights = cost_weights(claims.cost, claims.weight, model.weighting)
    if model.method == "gamma":
        solution = solvers.gamma_glm(design)
    elif model.method == "poisson":
        solution = solvers.poisson(design)
    else:
        response = np.log(claims.cost) if model.method == "log" else claims.cost
        solution = solvers.least_squares(design, response, weights)
    with np.errstate(over="ignore"):
        correction = _correction(design, model, solution.index)
    if not 0 < correction < 1e100:
        raise Refused("no_estimate", "The costs are spread so widely that the model's mean overflows. Cap them.")
    return CostModelFit(design, model, weights, solution, correction)


def _correction(design: DesignMatrix, model: Model, index: Floats) -> float:
    claims = design.claims
    if model.correction is None:
        return 1.0
    if model.correction == "balanced":
        return claims.mean_cost / float(np.average(np.exp(index), weights=claims.weight))
    residuals = np.log(claims.cost) - index
    if model.correction == "smearing":
        return float(np.average(np.exp(residuals), weights=claims.weight))
    variance = np.average(residuals**2, weights=claims.weight) * len(index) / (len(index) - len(design.free))
    return float(np.exp(variance / 2))


def _require_usable_costs(claims: Claims, model: Model) -> None:
    if not model.accepts_zero:
        require_positive(claims.cost, "cost")
    elif model.method == "poisson" and claims.cost.min() <= 0:
        if claims.cost.min() < 0 or not claims.cost.any():
            raise Refused("unusable_claims", "The Poisson model needs costs of zero or more, and some above zero.")
        for term in claims.formula.terms:
            if (category := claims.features.category(term)) is not None:
                for place in np.flatnonzero((category.totals() > 0) & (category.totals(claims.cost) == 0)):
                    label = term.label(category.levels[place])
                    raise Refused("no_estimate", f"Every claim with {label} cost nothing. Merge it with another level.")
