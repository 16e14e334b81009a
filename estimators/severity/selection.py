"""The automatic choice of a cost model, by held-out deviance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..findings import Floats
from .claims import Claims
from .credibility import CREDIBILITY_GLM
from .entry import CostModel
from .glm import GAMMA_GLM, MEAN
from .least_squares import EXPONENTIAL_BALANCED
from .metrics import beats_mean, gamma_deviance

AUTO = CostModel(
    name="auto",
    title="Automatic",
    method="Whichever has the lowest Gamma deviance on held-out claims, of the plain mean, the credibility GLM, the "
    "Gamma GLM and Corro's exponential-balanced model. Its held-out figures are the winner's, so they are slightly "
    "optimistic.",
    candidates=(MEAN, CREDIBILITY_GLM, GAMMA_GLM, EXPONENTIAL_BALANCED),
)


@dataclass(frozen=True)
class CandidateScore:
    candidate: str
    claim_count: int
    deviance: float
    is_chosen: bool


def score_candidates(claims: Claims, held_out: Mapping[str, Floats]) -> list[CandidateScore]:
    """On the claims that every candidate predicts. The plain mean is chosen unless another clearly beats it."""
    shared = np.all([~np.isnan(predicted) for predicted in held_out.values()], axis=0)
    if not held_out or not shared.any():
        return []
    cost, weight = claims.cost[shared], claims.weight[shared]
    deviances = {name: gamma_deviance(cost, weight, predicted[shared]) for name, predicted in held_out.items()}
    best = min(deviances, key=deviances.__getitem__)
    if MEAN.name in deviances and not beats_mean(deviances[best], deviances[MEAN.name]):
        best = MEAN.name
    return [CandidateScore(name, len(cost), deviance, name == best) for name, deviance in deviances.items()]
