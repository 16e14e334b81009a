"""The previous analysis as a method: its ultimates are held, whatever has been paid since."""

from dataclasses import replace

import numpy as np

from ...findings import Note, Refused
from ..assumptions import Assumptions
from ..development.payout import estimate_from_ultimates
from ..development.stack import ratio
from ..development.ultimates import chain_ladder_ultimates
from ..entry import ReserveModel, one_by_one
from ..results import ReserveEstimate
from ..triangle import Triangle


def fit_prior_ultimate(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    if not assumptions.prior_ultimates:
        raise Refused("no_prior_analysis", "There is no earlier analysis of this segment. Name one with --prior-from.")
    ultimates = np.array([assumptions.prior_ultimates.get(origin, np.nan) for origin in triangle.origins])
    notes = []
    if (is_new := np.isnan(ultimates)).any():
        ultimates[is_new] = _chain_ladder_ultimates(triangle, assumptions)[is_new]
        message = (
            f"The earlier analysis has no ultimate for {triangle.name_origins(is_new)}, so the chain ladder's is "
            "used. Select another method for it."
        )
        notes.append(Note("info", "no_prior_ultimate", message))
    return replace(estimate_from_ultimates(triangle, ultimates, assumptions), notes=tuple(notes))


def _chain_ladder_ultimates(triangle: Triangle, assumptions: Assumptions) -> np.ndarray:
    if triangle.interim:
        return ratio(triangle.interim.amounts, triangle.interim.developed)
    return chain_ladder_ultimates(triangle, assumptions).ultimates


PRIOR_ULTIMATE = ReserveModel(
    name="prior-ultimate",
    title="Previous ultimate",
    method="The previous ultimate is the one selected in the previous analysis, held unchanged. It gives no range.",
    fit=one_by_one(fit_prior_ultimate),
    needs=("previous analysis",),
    interim_basis="ultimate",
)
