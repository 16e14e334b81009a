"""Expected costs from fits that never saw the claim."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ..findings import Flags, Floats, Refused
from ..parallel import MapFunction
from .claims import Claims
from .design import DesignMatrix
from .fitting import fit_model
from .models import Model


def predict_held_out(claims: Claims, model: Model, folds: Iterable[Flags], spread: MapFunction = map) -> Floats:
    """Each fold marks the claims to hold out. NaN for a claim in no fold, or with a level that its fit did not see."""
    predicted = np.full(len(claims.cost), np.nan)
    folds = list(folds)
    for held, costs in zip(folds, spread(partial(predict_from_others, claims, model), folds), strict=True):
        predicted[held] = costs
    return predicted


def predict_from_others(claims: Claims, model: Model, held: Flags) -> Floats:
    """The expected cost of the held claims. Weights and corrections come from the other claims alone."""
    if held.all():
        raise Refused("too_little_data", "No claims are left to fit.")
    # Predictions do not depend on the base levels, and a chosen one may be absent here.
    training = replace(claims.take(~held), formula=replace(claims.formula, bases={}))
    return fit_model(DesignMatrix(training), model).table.expected_costs(claims.features.take(held))
