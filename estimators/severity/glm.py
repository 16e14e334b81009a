"""The Gamma and quasi-Poisson GLMs, with a log link (McCullagh and Nelder 1989)."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from ..findings import Floats, Refused
from .claims import Claims
from .design import DesignMatrix, intercept_design
from .entry import CostModel
from .solvers import TOLERANCE, Loss, Solution, newton, robust_covariance


def gamma_loss(cost: Floats, weight: Floats, predictor: Floats) -> Loss:
    """Half the Gamma deviance, less a constant. Its minimum solves sum(w (cost / mean - 1) x) = 0."""
    ratio = weight * cost * np.exp(-predictor)
    return Loss(float(ratio.sum() + weight @ predictor), ratio - weight, ratio)


def _poisson_loss(claims: Claims, predictor: Floats) -> Loss:
    """Its minimum solves sum(w (cost - mean) x) = 0, which reproduces the total of every level."""
    actual, expected = claims.weight * claims.cost, claims.weight * np.exp(predictor)
    return Loss(float(expected.sum() - actual @ predictor), actual - expected, expected)


def _gamma(design: DesignMatrix, weights: Floats) -> Solution:
    """The Fisher information is that of least squares, which is already inverted."""
    cost = design.claims.cost
    start = design.inverse_gram @ design.transposed_times(weights * np.log(cost))
    start[0] += np.log(np.average(cost * np.exp(-design.times(start)), weights=weights))
    estimates, predictor = _estimate(design, "Gamma", partial(gamma_loss, cost, weights), start, design.inverse_gram)
    return Solution(estimates, predictor, lambda: robust_covariance(design, cost * np.exp(-predictor) - 1, weights))


def _poisson(design: DesignMatrix, weights: Floats) -> Solution:
    claims = design.claims
    _require_positive_totals(claims)
    start = np.zeros(len(design.free))
    start[0] = np.log(claims.mean_cost)
    inverse = design.inverse_gram / claims.mean_cost
    estimates, predictor = _estimate(design, "Poisson", partial(_poisson_loss, claims), start, inverse)

    def covariance() -> Floats:
        mean = np.exp(predictor)
        return robust_covariance(design, claims.cost / mean - 1, weights * mean)

    return Solution(estimates, predictor, covariance)


def _estimate(
    design: DesignMatrix, family: str, loss: Callable[[Floats], Loss], start: Floats, inverse: Floats
) -> tuple[Floats, Floats]:
    """statsmodels does not halve its steps, so on very skewed costs it can diverge. Damped Newton then takes over."""
    if design.dense is not None and (estimates := _by_statsmodels(design, family, start)) is not None:
        return estimates, design.times(estimates)
    return newton(design, loss, start, inverse)


def _by_statsmodels(design: DesignMatrix, family: str, start: Floats) -> Floats | None:
    """None unless it converges. Newton's method, since Fisher scoring can cycle on a heavy tail."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    assert design.dense is not None
    claims, scale = design.claims, design.column_norms
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        # In units of the mean cost, since its tolerances are absolute.
        shift = np.log(claims.mean_cost) * (np.arange(len(start)) == 0)
        model = GLM(
            claims.cost / claims.mean_cost,
            design.dense / scale,
            getattr(families, family)(families.links.Log()),
            var_weights=claims.weight / claims.weight.mean(),
            hasconst=True,
        )
        try:
            fit = model.fit(
                (start - shift) * scale, maxiter=20, method="newton", tol=TOLERANCE, scale=1.0, full_output=True
            )
        except (np.linalg.LinAlgError, ValueError):
            return None
        is_solved = fit.mle_retvals["converged"] and np.abs(model.score(fit.params, scale=1.0)).max() < 1e-6
    estimates: Floats = fit.params / scale + shift
    return estimates if is_solved else None


def _require_positive_totals(claims: Claims) -> None:
    if claims.cost.min() > 0:
        return
    if claims.cost.min() < 0 or not claims.cost.any():
        raise Refused("unusable_claims", "The model needs costs of zero or more, and some above zero.")
    for term in claims.formula.terms:
        if (category := claims.features.category(term)) is not None:
            for place in np.flatnonzero((category.totals() > 0) & (category.totals(claims.cost) == 0)):
                label = term.label(category.levels[place])
                raise Refused("no_estimate", f"Every claim with {label} cost nothing. Merge it with another level.")


GAMMA_GLM = CostModel(
    name="gamma-glm",
    title="Gamma GLM",
    method="A Gamma GLM with a log link.",
    is_proper_name=True,
    solve=_gamma,
    gives_effects=True,
)
POISSON = CostModel(
    name="poisson",
    title="Poisson",
    method="A quasi-Poisson GLM with a log link. It reproduces the total cost of every level.",
    is_proper_name=True,
    solve=_poisson,
    accepts_zero=True,
    matches_total=True,
)
MEAN = CostModel(
    name="mean",
    title="Plain mean",
    method="Every claim is expected to cost the mean, whatever its characteristics.",
    design=intercept_design,
    solve=_poisson,
    accepts_zero=True,
    matches_total=True,
)
