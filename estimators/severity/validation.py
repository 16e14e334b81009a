"""Expected costs from fits that never saw the claim."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Flags, Floats, Refused
from .claims import Claims
from .design import Design
from .fitting import fit_model
from .models import Model


@dataclass(frozen=True)
class HeldOut:
    """A prediction is NaN for a claim that was never held out, or that has a level which its fit did not see."""

    predicted: dict[str, Floats]
    refusals: dict[str, Refused]


def predict_held_out(claims: Claims, models: Mapping[str, Model], folds: Iterable[Flags]) -> HeldOut:
    """Each fold marks the claims to hold out. Weights and corrections come from the other claims alone."""
    predicted = {name: np.full(len(claims.cost), np.nan) for name in models}
    refusals: dict[str, Refused] = {}
    for held in folds:
        remaining = {name: model for name, model in models.items() if name not in refusals}
        for name, found in predict_from_others(claims, remaining, held).items():
            if isinstance(found, Refused):
                refusals[name] = found
                del predicted[name]
            else:
                predicted[name][held] = found
    return HeldOut(predicted, refusals)


def predict_from_others(claims: Claims, models: Mapping[str, Model], held: Flags) -> dict[str, Floats | Refused]:
    """Each model's expected cost of the held claims, when fitted to the rest."""
    if held.all():
        return dict.fromkeys(models, Refused("Too little data", "No claims are left to fit."))
    # Predictions do not depend on the base levels, and a chosen one may be absent here.
    training = replace(claims.take(~held), formula=replace(claims.formula, bases={}))
    try:
        design = Design(training)
    except Refused as refusal:
        return dict.fromkeys(models, refusal)
    features = claims.features.take(held)
    found: dict[str, Floats | Refused] = {}
    for name, model in models.items():
        try:
            found[name] = fit_model(design, model).table.expected_costs(features)
        except Refused as refusal:
            found[name] = refusal
    return found
