"""Ordinary least squares by statsmodels, which is imported late because that takes most of a second."""

from collections.abc import Callable, Sequence

import numpy as np

from ..findings import Floats, Refused
from ..least_squares import LeastSquares, dependent_terms

Regression = Callable[[Floats, Floats, Sequence[str]], LeastSquares]

# Residuals this small, relative to the response, are rounding error.
_EXACT = 1e-9


def fit_regression(design: Floats, response: Floats, terms: Sequence[str]) -> LeastSquares:
    """A rank-deficient design is refused, since statsmodels would report one arbitrary solution of many."""
    from statsmodels.regression.linear_model import OLS

    rows, columns = design.shape
    if rows <= columns:
        raise Refused(
            "too_little_data",
            f"{rows} usable observations cannot give {columns} coefficients and their standard errors; "
            f"at least {columns + 1} are needed.",
        )
    if dependent := dependent_terms(design, terms):
        raise Refused(
            "rank_deficient",
            f"In the usable observations these terms are linearly dependent: {', '.join(dependent)}. "
            "They cannot all be estimated.",
        )
    # The pseudo-inverse's cut-off would otherwise depend on the units of the columns.
    norms = np.linalg.norm(design, axis=0)
    fit = OLS(response, design / norms, hasconst=True).fit()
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
