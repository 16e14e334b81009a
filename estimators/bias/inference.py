"""A regression with White's covariance, and the tests that rest on it or on its residuals.

statsmodels gives the figures. It would also give figures where they are undefined, so each is guarded here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ..findings import Coefficient, Floats, Note, Statistic
from ..least_squares import statsmodels_ols
from .results import z_test

CONSTANT = "constant"
# Beside the figures they come from, values this small are rounding.
_ROUNDING = 1e-9
_SINGULAR = 1e-6


@dataclass(frozen=True, eq=False)
class RobustFit:
    """Least squares with White's (1980) covariance, HC0. The betas come first, and a constant last.

    `results` is statsmodels' fit to the columns divided by their `lengths`. Residuals that are rounding are zero.
    """

    terms: Sequence[str]
    results: Any
    lengths: Floats
    residuals: Floats

    @property
    def values(self) -> Floats:
        return np.asarray(self.results.params / self.lengths)

    @property
    def is_exact(self) -> bool:
        return not self.residuals.any()

    @property
    def beta_count(self) -> int:
        return len(self.terms) - (CONSTANT in self.terms)

    def std_errors(self, weights: Floats) -> Floats:
        """Of weighted sums of the coefficients. NaN where only exactly fitted rows bear on one in a noisy fit."""
        if self.is_exact:
            return np.zeros(len(weights))
        variances = np.diag(self.results.cov_params(r_matrix=weights / self.lengths))
        is_defined = (np.linalg.norm(weights @ self._influence, axis=1) > _ROUNDING) & (variances > 0)
        return np.sqrt(np.where(is_defined | ~weights.any(axis=1), variances, np.nan))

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
        betas = np.eye(len(self.terms))[: self.beta_count]
        errors = self.std_errors(betas)
        if not (errors > 0).all():
            return Statistic("wald", None)
        # In units of their standard errors, so that no beta's scale decides the rank.
        restrictions = betas / errors[:, None]
        if np.linalg.svd(restrictions @ self._influence, compute_uv=False)[-1] < _SINGULAR:
            return Statistic("wald", None)
        test = self.results.wald_test((restrictions / self.lengths, 1 / errors), use_f=False, scalar=True)
        return Statistic("wald", float(test.statistic), float(test.pvalue))

    def notes(self, joint: Statistic) -> list[Note]:
        if self.is_exact:
            return [Note("info", "exact_fit", "Every payment is fitted exactly, so the tests are undefined.")]
        if joint.value is not None:
            return []
        message = (
            "The regressions have no joint test, and some of their standard errors are too small or missing, because "
            "some rows are fitted exactly, as in the first year of a single line. The verdict does not rest on them."
        )
        return [Note("warning", "joint_test_unavailable", message)]

    @cached_property
    def _influence(self) -> Floats:
        """A square root of the covariance. It shows a deficient rank that the covariance loses in rounding."""
        return np.asarray(self.results.model.pinv_wexog * self.residuals / self.lengths[:, None])


def fit_robust(design: Floats, response: Floats, terms: Sequence[str]) -> RobustFit:
    """A design without full rank is refused, because statsmodels' pseudo-inverse would give one arbitrary answer."""
    results, lengths = statsmodels_ols(design, response, terms, hasconst=False, cov_type="HC0")
    scale = np.abs(response).max() + np.abs(design / lengths * results.params).max()
    return RobustFit(terms, results, lengths, np.where(np.abs(results.resid) > _ROUNDING * scale, results.resid, 0))


def fit_statistics(residuals: Floats, response: Floats, parameters: int) -> list[Statistic]:
    """R squared is centred even without a constant, as in Bierens and Bradford (2005) but not in statsmodels."""
    rows, squares = len(residuals), float(residuals @ residuals)
    variance = squares / (rows - parameters)
    varies = np.ptp(response) > _ROUNDING * np.abs(response).max()
    return [
        Statistic("residual_std_error", variance**0.5),
        Statistic("r_squared", 1 - squares / (rows * float(response.var())) if varies else None),
        Statistic("adjusted_r_squared", 1 - variance / float(response.var(ddof=1)) if varies else None),
    ]


def jarque_bera(residuals: Floats) -> Statistic:
    from statsmodels.stats import stattools

    if residuals.std() <= _ROUNDING * np.abs(residuals).max():
        return Statistic("jarque_bera", None)
    value, p_value, *_ = stattools.jarque_bera((residuals - residuals.mean()) / residuals.std())
    return Statistic("jarque_bera", float(value), float(p_value))


def breusch_pagan(residuals: Floats, regressors: Floats) -> list[Statistic]:
    """The original statistic, and Koenker's, which does not assume normal errors."""
    from statsmodels.stats.diagnostic import het_breuschpagan

    # statsmodels counts a degree of freedom for each column, so it is given independent ones.
    centred = regressors - regressors.mean(axis=0)
    basis, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    basis = basis[:, sizes > sizes[0] * np.finfo(float).eps * max(centred.shape)]
    if not basis.size or np.abs(residuals**2 / np.mean(residuals**2) - 1).max() <= _ROUNDING:
        return [Statistic("breusch_pagan", None), Statistic("koenker", None)]
    design = np.column_stack([np.ones(len(basis)), basis])
    # Its F statistic, which is not used, divides by zero where the squares are fitted exactly.
    with np.errstate(divide="ignore", invalid="ignore"):
        values = [max(float(het_breuschpagan(residuals, design, robust=robust)[0]), 0) for robust in (False, True)]
    return [
        Statistic(name, value, float(chdtrc(basis.shape[1], value)))
        for name, value in zip(("breusch_pagan", "koenker"), values, strict=True)
    ]
