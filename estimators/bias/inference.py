"""White's covariance, and the tests of a regression that rest on it or on its residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..findings import Coefficient, Floats, Note, Statistic
from .results import z_test

CONSTANT = "constant"
# Beside the figures they come from, values this small are rounding.
_ROUNDING = 1e-9
_SINGULAR = 1e-7


@dataclass(frozen=True, eq=False)
class Estimate:
    """Coefficients that are linear in the payments. The betas come first, and a constant last."""

    terms: Sequence[str]
    values: Floats
    residuals: Floats
    # Each row's pull on each coefficient. Its product with its own transpose is White's (1980) covariance, HC0.
    influence: Floats

    @classmethod
    def of(cls, terms: Sequence[str], solver: Floats, design: Floats, response: Floats, values: Floats) -> "Estimate":
        """`solver` turns the response into the coefficients."""
        residuals = response - design @ values
        scale = np.abs(response).max() + np.abs(design * values).max()
        residuals = np.where(np.abs(residuals) > _ROUNDING * scale, residuals, 0)
        return cls(terms, values, residuals, solver * residuals)

    @property
    def is_exact(self) -> bool:
        return not self.residuals.any()

    @property
    def beta_count(self) -> int:
        return len(self.terms) - (CONSTANT in self.terms)

    def std_errors(self, weights: Floats) -> Floats:
        """Of weighted sums of the coefficients. NaN where only exactly fitted rows bear on one in a noisy fit."""
        errors: Floats = np.linalg.norm(weights @ self.influence, axis=1)
        if self.is_exact:
            return errors
        return np.where((errors > _ROUNDING) | ~weights.any(axis=1), errors, np.nan)

    def coefficients(self) -> tuple[Coefficient, ...]:
        """Betas are tested against 1, and the constant against 0."""
        errors = self.std_errors(np.eye(len(self.terms)))
        nulls = [float(term != CONSTANT) for term in self.terms]
        figures = np.column_stack([errors, *z_test(self.values - nulls, errors)])
        return tuple(
            Coefficient(term, float(value), *(None if np.isnan(figure) else float(figure) for figure in row))
            for term, value, row in zip(self.terms, self.values, figures, strict=True)
        )

    def joint_test(self) -> Statistic:
        """Wald's test that every beta is 1. It has no value where their covariance is singular."""
        count = self.beta_count
        errors = self.std_errors(np.eye(len(self.terms)))[:count]
        if not (errors > 0).all():
            return Statistic("wald", None)
        # The covariance itself would square the rounding, and hide whether it is singular.
        directions, sizes, _ = np.linalg.svd(self.influence[:count] / errors[:, None], full_matrices=False)
        if sizes[-1] < _SINGULAR:
            return Statistic("wald", None)
        whitened = directions.T @ ((self.values[:count] - 1) / errors) / sizes
        return _chi_square("wald", float(whitened @ whitened), count)

    def notes(self, joint: Statistic) -> list[Note]:
        if self.is_exact:
            return [Note("info", "exact_fit", "Every payment is fitted exactly, so the tests are undefined.")]
        if joint.value is not None:
            return []
        message = (
            "Some rows alone fix a beta and are fitted exactly, as the first year's is in a single line. The "
            "covariance is then singular, and the standard errors of those years are too small or missing."
        )
        return [Note("warning", "joint_test_unavailable", message)]


def fit_statistics(residuals: Floats, response: Floats, parameters: int) -> list[Statistic]:
    """R squared is centred even without a constant, as in Bierens and Bradford (2005)."""
    rows, squares = len(residuals), float(residuals @ residuals)
    variance = squares / (rows - parameters)
    varies = np.ptp(response) > _ROUNDING * np.abs(response).max()
    return [
        Statistic("residual_std_error", variance**0.5),
        Statistic("r_squared", 1 - squares / (rows * float(response.var())) if varies else None),
        Statistic("adjusted_r_squared", 1 - variance / float(response.var(ddof=1)) if varies else None),
    ]


def jarque_bera(residuals: Floats) -> Statistic:
    if residuals.std() <= _ROUNDING * np.abs(residuals).max():
        return Statistic("jarque_bera", None)
    scores = (residuals - residuals.mean()) / residuals.std()
    skewness, kurtosis = np.mean(scores**3), np.mean(scores**4)
    return _chi_square("jarque_bera", len(scores) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4), 2)


def breusch_pagan(residuals: Floats, regressors: Floats) -> list[Statistic]:
    """The original statistic, and Koenker's, which does not lean on normal errors."""
    excess = residuals**2 / np.mean(residuals**2) - 1
    centred = regressors - regressors.mean(axis=0)
    slopes, _, degrees, _ = np.linalg.lstsq(centred, excess)
    if not degrees or np.abs(excess).max() <= _ROUNDING:
        return [Statistic("breusch_pagan", None), Statistic("koenker", None)]
    explained = float(np.sum((centred @ slopes) ** 2))
    return [
        _chi_square("breusch_pagan", explained / 2, int(degrees)),
        _chi_square("koenker", explained / np.mean(excess**2), int(degrees)),
    ]


def _chi_square(name: str, value: float, degrees: int) -> Statistic:
    return Statistic(name, float(value), float(chdtrc(degrees, value)))
