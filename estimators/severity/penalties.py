"""Ridge penalties, one for each term: Buhlmann's credibility constant k, process over between-level variance."""

from collections.abc import Mapping

import numpy as np

from ..findings import Floats
from .claims import ModelTerm
from .design import DesignMatrix, invert

_ITERATIONS = 15
# A weak prior, worth a tenth of a level with an effect of 10%, keeps the constant of a useless term finite.
_PRIOR_LEVELS, _PRIOR_EFFECT = 0.1, 0.1


def starting_constants(design: DesignMatrix) -> dict[ModelTerm, float]:
    return {term: 10 * float(design.claims.weight.mean()) for term in design.claims.formula.terms[1:]}


def penalty_vector(design: DesignMatrix, constants: Mapping[ModelTerm, float]) -> Floats:
    """One for each coefficient. The intercept has none, and a slope is penalised per standard deviation."""
    penalty = np.zeros(len(design.free))
    for term, constant in constants.items():
        penalty[design.places[term]] = constant * _variance(design, term)
    return penalty


def updated_constants(
    design: DesignMatrix, estimates: Floats, shares: Floats, process_variance: float
) -> dict[ModelTerm, float]:
    """One step of Schall's (1991) REML iteration. `shares` is each coefficient's effective degree of freedom."""
    constants, least = {}, 1e-8 * float(design.claims.weight.sum())
    for term in design.claims.formula.terms[1:]:
        places = design.places[term]
        squares = _variance(design, term) * estimates[places] @ estimates[places]
        between_variance = (squares + _PRIOR_LEVELS * _PRIOR_EFFECT**2) / (shares[places].sum() + _PRIOR_LEVELS)
        constants[term] = max(float(process_variance / between_variance), least)
    return constants


def credibility_constants(design: DesignMatrix) -> tuple[dict[ModelTerm, float], Floats]:
    """From a random-effects model of log cost, which one large claim cannot take over. Also gives its estimates."""
    claims, gram = design.claims, design.weighted_gram
    centre = float(np.average(np.log(claims.cost), weights=claims.weight))
    response = np.log(claims.cost) - centre
    moments, total_squares = design.transposed_times(claims.weight * response), claims.weight @ response**2
    constants = starting_constants(design)
    for _ in range(_ITERATIONS):
        penalty = penalty_vector(design, constants)
        inverse = invert(gram + np.diag(penalty))
        estimates, shares = inverse @ moments, 1 - penalty * np.diag(inverse)
        residual_squares = total_squares - 2 * estimates @ moments + estimates @ gram @ estimates
        process_variance = float(residual_squares / max(len(response) - shares.sum(), 1))
        constants = updated_constants(design, estimates, shares, process_variance)
    estimates[0] += centre
    return constants, estimates


def _variance(design: DesignMatrix, term: ModelTerm) -> float:
    """Of a term's centred number. It is 1 for a factor, whose columns' sums of squares add up to the total weight."""
    squares = np.diag(design.weighted_gram)
    return float(squares[design.places[term]].sum() / squares[0]) or 1.0
