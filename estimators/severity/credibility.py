"""A Gamma GLM whose effects are shrunk towards the average: credibility, in the form of a ridge penalty."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from ..findings import Floats, Note, Statistic, listing
from .claims import Claims, ModelTerm
from .corrections import balancing_factor
from .design import DesignMatrix, invert, penalised_design
from .entry import CostModel
from .folds import stratified_folds, stratified_sample
from .glm import gamma_loss
from .penalties import credibility_constants, penalty_vector
from .solvers import Solution, newton

# Cross-validation multiplies the constants by one of these. The search starts at 3, and stops at a minimum.
_MULTIPLIERS = 10 ** np.arange(-0.5, 3.1, 0.5)
_FIRST = 2
# A credibility constant does not depend on the number of claims, so a sample serves to choose it.
_SAMPLE_SIZE = 30_000
_SEARCH_TOLERANCE = 1e-2


def _solve(design: DesignMatrix, weights: Floats) -> Solution:
    claims = design.claims
    constants, start = credibility_constants(design)
    multiplier = _cross_validated_multiplier(claims, constants) if constants else 1.0
    penalty = multiplier * penalty_vector(design, constants)
    inverse = invert(design.weighted_gram + np.diag(penalty))
    start[0] += np.log(np.average(claims.cost * np.exp(-design.times(start)), weights=weights))
    estimates, predictor = newton(design, partial(gamma_loss, claims.cost, weights), start, inverse, penalty)
    parameters = float(len(penalty) - penalty @ np.diag(inverse))
    estimates, jacobian = _relative_to_average(design, estimates)

    def posterior_covariance() -> Floats:
        residuals = claims.cost * np.exp(-predictor) - 1
        dispersion = float(weights @ residuals**2) / max(len(weights) - parameters, 1)
        information = design.gram(claims.informative(weights)) + np.diag(penalty)
        return dispersion * jacobian @ invert(information) @ jacobian.T

    halves = [f"{term.name} {multiplier * k:,.0f}" for term, k in constants.items() if not term.numbers]
    message = f"A level has half credibility at about this many claims: {listing(halves)}."
    return Solution(
        estimates,
        predictor,
        posterior_covariance,
        statistics=[Statistic("effective_coefficients", parameters), Statistic("shrinkage_multiplier", multiplier)],
        notes=[Note("info", "credibility_constants", message)] if halves else [],
    )


def _cross_validated_multiplier(claims: Claims, constants: Mapping[ModelTerm, float]) -> float:
    """The one with the least held-out Gamma deviance. A fold is held out by giving it no weight."""
    claims = stratified_sample(claims, _SAMPLE_SIZE)
    design = penalised_design(claims, is_fold=True)
    penalty, folds = penalty_vector(design, constants), stratified_folds(claims)
    training = [claims.weight * ~held for held in folds]
    grams = [design.gram(weights) for weights in training]
    estimates = [np.log(claims.mean_cost) * (np.arange(len(penalty)) == 0) for _ in folds]

    @cache
    def held_out_loss(place: int) -> float:
        total, scaled = 0.0, _MULTIPLIERS[place] * penalty
        for fold, (held, weights) in enumerate(zip(folds, training, strict=True)):
            loss, inverse = partial(gamma_loss, claims.cost, weights), invert(grams[fold] + np.diag(scaled))
            estimates[fold], predictor = newton(design, loss, estimates[fold], inverse, scaled, _SEARCH_TOLERANCE)
            balanced = predictor + np.log(weights @ claims.cost / (weights @ np.exp(predictor)))
            total += gamma_loss(claims.cost[held], claims.weight[held], balanced[held]).value
        return total

    best = _FIRST
    for step in (1, -1):
        while 0 <= best + step < len(_MULTIPLIERS) and held_out_loss(best) > held_out_loss(best + step):
            best += step
    return float(_MULTIPLIERS[best])


def _relative_to_average(design: DesignMatrix, estimates: Floats) -> tuple[Floats, Floats]:
    """Rebase each factor so that its relativities average 1 over the claims. Also gives the rebasing's Jacobian."""
    rebased, jacobian = estimates.copy(), np.eye(len(estimates))
    for term, places in design.places.items():
        if term.factors and not term.numbers:
            weights = np.diag(design.weighted_gram)[places]
            relativities = weights * np.exp(estimates[places])
            shift, shares = np.log(relativities.sum() / weights.sum()), relativities / relativities.sum()
            rebased[places] -= shift
            rebased[0] += shift
            jacobian[np.ix_(places, places)] -= shares
            jacobian[0, places] += shares
    return rebased, jacobian


CREDIBILITY_GLM = CostModel(
    name="credibility-glm",
    title="Credibility GLM",
    method="A Gamma GLM with a log link whose levels and slopes are shrunk towards the average, balanced to the actual "
    "total. Each term's credibility constant is estimated from log costs, and cross-validation scales them all. "
    "Relativities are to the factor's average, which an unseen level takes. Intervals are posterior ones.",
    design=penalised_design,
    solve=_solve,
    correction=balancing_factor,
    matches_total=True,
)
