"""Least squares on cost or log cost, with the weights of Corro (1998) or a retransformation factor."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..findings import Floats, Refused
from .corrections import balancing_factor, lognormal_factor, smearing_factor
from .design import DesignMatrix
from .entry import CostModel
from .solvers import Solution, weighted_least_squares


def _on_logs(design: DesignMatrix, weights: Floats) -> Solution:
    return weighted_least_squares(design, np.log(design.claims.cost), weights)


def _on_costs(design: DesignMatrix, weights: Floats) -> Solution:
    return weighted_least_squares(design, design.claims.cost, weights)


def modified(model: CostModel, weighting: str | None, balanced: bool) -> CostModel:
    """The model with other regression weights, or balanced to the actual total."""
    if (weighting and not model.is_least_squares) or (balanced and not model.is_multiplicative):
        raise Refused("unknown_model", "Only least squares takes a weighting, and only a model on logs is balanced.")
    if weighting and weighting != model.weighting:
        model = replace(model, weighting=weighting, accepts_zero=False)
    return replace(model, correction=balancing_factor, matches_total=True) if balanced else model


_log_model = partial(CostModel, solve=_on_logs, is_least_squares=True)

EXPONENTIAL_BALANCED = _log_model(
    name="exponential-balanced",
    title="Exponential-balanced",
    method="Least squares on log cost with the exponential weights of Corro (1998), which make the weighted geometric "
    "mean equal the ordinary mean, then balanced to the actual total. The weights depend on the cost, so the slopes "
    "are biased and noisy.",
    weighting="exponential",
    correction=balancing_factor,
    matches_total=True,
)
NAIVE = _log_model(
    name="naive",
    title="Naive",
    method="Least squares on log cost. It estimates the geometric mean, and so falls far short of the total.",
)
LOGNORMAL = _log_model(
    name="lognormal",
    title="Lognormal",
    method="Least squares on log cost, multiplied by the exponential of half the residual variance.",
    correction=lognormal_factor,
)
SMEARING = _log_model(
    name="smearing",
    title="Smearing",
    method="Least squares on log cost, multiplied by the mean of the exponentiated residuals (Duan 1983).",
    correction=smearing_factor,
)
PROPORTIONAL = _log_model(
    name="proportional",
    title="Proportional",
    method="Least squares on log cost, weighted by cost (Corro 1998). It overshoots the total.",
    weighting="proportional",
)
BLEND = _log_model(
    name="blend",
    title="Blend",
    method="Least squares on log cost, with the mix of sampling and cost weights whose geometric mean is the mean "
    "cost (Corro 1998).",
    weighting="blend",
)
EXPONENTIAL = _log_model(
    name="exponential",
    title="Exponential",
    method="Least squares on log cost, with weights under which the geometric mean of the claims at or below any "
    "cost equals their ordinary mean (Corro 1998).",
    weighting="exponential",
)
EXPONENTIAL_DESCENDING = _log_model(
    name="exponential-descending",
    title="Exponential-descending",
    method="Least squares on log cost, with weights under which the geometric mean of the claims at or above any "
    "cost equals their ordinary mean (Corro 1998).",
    weighting="exponential-descending",
)
EXPONENTIAL_AVERAGED = _log_model(
    name="exponential-averaged",
    title="Exponential-averaged",
    method="Least squares on log cost, with the mean of the ascending and descending exponential weights (Corro 1998).",
    weighting="exponential-averaged",
)
LINEAR = CostModel(
    name="linear",
    title="Linear",
    method="Least squares on cost, with additive effects. It can predict a negative cost.",
    solve=_on_costs,
    is_multiplicative=False,
    is_least_squares=True,
    accepts_zero=True,
    matches_total=True,
)
