"""Out-of-sample predictions, for cross-validation and benchmarks."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ..findings import Flags, Floats, Refused
from ..parallel import MapFunction
from .claims import Claims
from .entry import CostModel
from .fitting import fit_model


def predict_held_out(
    claims: Claims, model: CostModel, folds: Iterable[Flags], map_function: MapFunction = map
) -> Floats:
    """Each fold marks the claims to hold out. NaN for a claim in no fold, or with a level that its fit did not see."""
    predicted = np.full(len(claims.cost), np.nan)
    folds = list(folds)
    for held, costs in zip(folds, map_function(partial(predict_from_others, claims, model), folds), strict=True):
        predicted[held] = costs
    return predicted


def predict_from_others(claims: Claims, model: CostModel, held: Flags) -> Floats:
    """The expected cost of the held claims. Weights and corrections come from the other claims alone."""
    if held.all():
        raise Refused("too_little_data", "No claims are left to fit.")
    # Predictions do not depend on the base levels, and a chosen one may be absent here.
    training = replace(claims.take(~held), formula=replace(claims.formula, bases={}))
    table = fit_model(model.design(training, is_fold=True), model).table
    predicted = table.expected_costs(claims.features.take(held))
    # Some models could predict an unseen level, but then they would be compared on different claims.
    for term in claims.formula.terms:
        if not term.numbers and (category := claims.features.category(term)) is not None:
            predicted[(category.take(~held).totals() == 0)[category.codes[held]]] = np.nan
    return predicted


def held_out_mean(claims: Claims, folds: Iterable[Flags]) -> Floats:
    """The mean cost of the claims outside each claim's fold."""
    means = np.full(len(claims.cost), np.nan)
    for held in folds:
        means[held] = np.average(claims.cost[~held], weights=claims.weight[~held])
    return means
