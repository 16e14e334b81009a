"""Ordinary least squares, with a refusal for rank deficiency.

`fit_regression` is by statsmodels, which is imported late because that takes most of a second. `fit_least_squares`
gives the same figures from NumPy, and is only for loops over thousands of small fits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .findings import Coefficient, Floats, Refused

# Residuals this small, relative to the response, are rounding error.
_EXACT = 1e-9


@dataclass(frozen=True)
class LeastSquares:
    terms: tuple[str, ...]
    estimates: Floats
    unscaled_covariance: Floats
    sigma: float
    degrees_of_freedom: int
    r_squared: float | None
    fitted: Floats
    standardised_residuals: Floats

    @property
    def covariance(self) -> Floats:
        return self.sigma**2 * self.unscaled_covariance

    def coefficients(self) -> list[Coefficient]:
        """An exact fit has no t values."""
        from scipy.special import stdtr

        rows = []
        for term, estimate, error in zip(self.terms, self.estimates, np.sqrt(np.diag(self.covariance)), strict=True):
            t_value = float(estimate / error) if error else None
            p_value = None if t_value is None else float(2 * stdtr(self.degrees_of_freedom, -abs(t_value)))
            rows.append(Coefficient(term, float(estimate), float(error), t_value, p_value))
        return rows


Regression = Callable[[Floats, Floats, Sequence[str]], LeastSquares]


def dependent_terms(design: Floats, terms: Sequence[str]) -> list[str]:
    """The columns that take part in an exact linear dependence, if there is one."""
    return _dependent_terms(np.asarray(np.linalg.qr(design, mode="r")), terms)


def _dependent_terms(r: Floats, terms: Sequence[str]) -> list[str]:
    """The triangular factor of a design has the same lengths and angles between its columns."""
    lengths = np.sqrt((r**2).sum(axis=0))
    _, singular, directions = np.linalg.svd(r / np.where(lengths > 0, lengths, 1))
    null_space = directions[np.count_nonzero(singular > 1e-10) :]
    involved = np.abs(null_space).max(axis=0, initial=0) > 1e-8
    return [term for term, is_involved in zip(terms, involved, strict=True) if is_involved]


def _require_full_rank(row_count: int, r: Floats, terms: Sequence[str]) -> None:
    """A pseudo-inverse would report one arbitrary solution of many. `r` is the design's triangular factor."""
    if row_count <= len(terms):
        raise Refused(
            "too_little_data",
            f"{row_count} usable observations cannot give {len(terms)} coefficients and their standard errors; "
            f"at least {len(terms) + 1} are needed.",
        )
    if dependent := _dependent_terms(r, terms):
        raise Refused(
            "rank_deficient",
            f"In the usable observations these terms are linearly dependent: {', '.join(dependent)}. "
            "They cannot all be estimated.",
        )


def statsmodels_ols(
    design: Floats, response: Floats, terms: Sequence[str], *, hasconst: bool, cov_type: str = "nonrobust"
) -> tuple[Any, Floats]:
    """statsmodels' results on columns scaled to unit length, and the norms that they were divided by.

    Raises Refused if there are too few observations, or the design does not have full rank.
    """
    from statsmodels.regression.linear_model import OLS

    _require_full_rank(len(design), np.asarray(np.linalg.qr(design, mode="r")), terms)
    # The pseudo-inverse's cut-off would otherwise depend on the units of the columns.
    norms = np.linalg.norm(design, axis=0)
    return OLS(response, design / norms, hasconst=hasconst).fit(cov_type=cov_type), norms


def fit_regression(design: Floats, response: Floats, terms: Sequence[str]) -> LeastSquares:
    """Ordinary least squares by statsmodels. Raises Refused as `statsmodels_ols` does."""
    rows, columns = design.shape
    fit, norms = statsmodels_ols(design, response, terms, hasconst=True)
    rounding = _EXACT * max(1.0, float(np.abs(response).max()))
    sigma = float(np.sqrt(fit.scale)) if fit.scale > rounding**2 else 0.0
    leverage = (fit.model.exog * fit.model.pinv_wexog.T).sum(axis=1)
    residual_errors = sigma * np.sqrt(np.where(1 - leverage > _EXACT, 1 - leverage, 0))
    return LeastSquares(
        terms=tuple(terms),
        estimates=fit.params / norms,
        unscaled_covariance=fit.normalized_cov_params / np.outer(norms, norms),
        sigma=sigma,
        degrees_of_freedom=rows - columns,
        # hasconst makes R-squared centred, as Cummins and Powell print it even without an intercept.
        r_squared=float(fit.rsquared) if np.ptp(response) > rounding else None,
        fitted=fit.fittedvalues,
        standardised_residuals=fit.resid / np.where(residual_errors > 0, residual_errors, np.nan),
    )


def fit_least_squares(design: Floats, response: Floats, terms: Sequence[str]) -> LeastSquares:
    """As fit_regression, by a QR decomposition."""
    rows, columns = design.shape
    q, r = np.linalg.qr(design)
    _require_full_rank(rows, r, terms)
    r_inverse = np.linalg.inv(r)
    estimates = r_inverse @ (q.T @ response)
    fitted = design @ estimates
    residuals = response - fitted
    rounding = _EXACT * max(1.0, float(np.abs(response).max()))
    sigma = float(np.sqrt(residuals @ residuals / (rows - columns)))
    sigma = sigma if sigma > rounding else 0.0
    leverage = (q**2).sum(axis=1)
    residual_errors = sigma * np.sqrt(np.where(1 - leverage > _EXACT, 1 - leverage, 0))
    varies = np.ptp(response) > rounding
    return LeastSquares(
        terms=tuple(terms),
        estimates=estimates,
        unscaled_covariance=r_inverse @ r_inverse.T,
        sigma=sigma,
        degrees_of_freedom=rows - columns,
        r_squared=float(1 - residuals @ residuals / (rows * response.var())) if varies else None,
        fitted=fitted,
        standardised_residuals=residuals / np.where(residual_errors > 0, residual_errors, np.nan),
    )
