"""F tests of whole terms.

They are made on log cost. Under a multiplicative model that tests the same hypothesis as the Gamma GLM's Wald and
deviance tests, which on skewed costs find a factor of pure noise far too often.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from ..findings import Floats, Integers
from .design import DesignMatrix
from .solvers import statsmodels_wls


@dataclass(frozen=True)
class TermTest:
    """`adjusted_p_value` allows for the number of terms tested (Holm 1979)."""

    characteristic: str
    degrees_of_freedom: int
    f_statistic: float
    p_value: float
    adjusted_p_value: float


def term_tests(design: DesignMatrix) -> list[TermTest]:
    """All terms together, then each with its interactions, given the others. Empty if the fit is exact."""
    claims, places = design.claims, design.places
    dropped = {"all": np.arange(1, len(design.free))}
    for term in claims.formula.terms[1:]:
        dropped[term.name] = np.concatenate([own for other, own in places.items() if other.contains(term)])
    dropped = {name: columns for name, columns in dropped.items() if len(columns)}
    # Zero costs have no logarithm.
    response = np.log(claims.cost) if claims.cost.min() > 0 else claims.cost
    if not dropped or not (statistics := _f_statistics(design, response, list(dropped.values()))):
        return []
    counts = [len(columns) for columns in dropped.values()]
    p_values = fdtrc(counts, len(response) - len(design.free), statistics).astype(float)
    adjusted = [p_values[0], *holm_adjusted(p_values[1:])]
    return [TermTest(*row) for row in zip(dropped, counts, statistics, p_values, adjusted, strict=True)]


def holm_adjusted(p_values: Floats) -> Floats:
    """statsmodels' version collects garbage on every call, which takes longer than fitting a small segment."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _f_statistics(design: DesignMatrix, response: Floats, restrictions: Sequence[Integers]) -> list[float]:
    weight = design.claims.weight
    estimates = design.inverse_gram @ design.transposed_times(weight * response)
    residual_squares = weight @ (response - design.times(estimates)) ** 2
    if residual_squares <= 1e-20 * (weight @ response**2):
        return []
    if design.dense is not None:
        fit, identity = statsmodels_wls(design, response, weight, "nonrobust"), np.eye(len(estimates))
        return [float(fit.f_test(identity[columns]).fvalue) for columns in restrictions]
    covariance = design.inverse_gram * residual_squares / (len(response) - len(estimates))
    return [
        float(estimates[own] @ np.linalg.solve(covariance[np.ix_(own, own)], estimates[own]) / len(own))
        for own in restrictions
    ]
