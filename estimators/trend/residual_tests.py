"""Tests of a regression's residuals, at the 5% level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..findings import Floats
from ..least_squares import fit_regression

LEVEL = 0.05


@dataclass(frozen=True)
class ResidualTest:
    value: float
    p_value: float
    degrees_of_freedom: int | None = None

    @property
    def rejects(self) -> bool:
        return self.p_value < LEVEL


def durbin_watson(design: Floats, residuals: Floats) -> ResidualTest:
    """One-sided, for positive correlation, with the exact p-value for this design, which statsmodels lacks."""
    from statsmodels.stats import stattools

    value = float(stattools.durbin_watson(residuals))
    residual_space = np.linalg.qr(design, mode="complete")[0][:, design.shape[1] :]
    steps = np.diff(residual_space, axis=0)
    return ResidualTest(value, _probability_below(value, np.linalg.eigvalsh(steps.T @ steps)))


def durbin_watson_bounds(rows: int, coefficients: int) -> tuple[float, float]:
    """dL and dU for any design of this size that has an intercept."""
    from scipy.optimize import brentq

    roots = 2 * (1 - np.cos(np.pi * np.arange(1, rows) / rows))

    def critical(chosen: Floats) -> float:
        return float(brentq(lambda d: _probability_below(d, chosen) - LEVEL, 0, 4, xtol=1e-6))

    return critical(roots[: rows - coefficients]), critical(roots[coefficients - 1 :])


def _probability_below(value: float, roots: Floats) -> float:
    """Imhof's (1961) integral, by the trapezoid rule in log u. The step is short enough to follow the sine."""
    step = min(0.1, 0.5 / np.sqrt(len(roots)))
    scaled = np.exp(np.arange(-25, 3 + 50 / len(roots), step))[:, None] * (roots - value)
    integrand = np.sin(np.arctan(scaled).sum(axis=1) / 2) * np.exp(-np.log1p(scaled**2).sum(axis=1) / 4)
    return float(np.clip(0.5 - step * integrand.sum() / np.pi, 0, 1))


def durbin_m(design: Floats, residuals: Floats) -> ResidualTest:
    """The t ratio of the lagged residual, which is zero in the first row, two-sided against the normal."""
    extended = np.column_stack([design, np.concatenate([[0], residuals[:-1]])])
    value = fit_regression(extended, residuals, _numbered(extended)).coefficients()[-1].t_value or 0.0
    return ResidualTest(value, float(2 * ndtr(-abs(value))))


def goldfeld_quandt(design: Floats, response: Floats, central_rows: int) -> ResidualTest | None:
    """The last rows' sum of squares over the first rows'. None if either block is too short or fits exactly."""
    from statsmodels.stats.diagnostic import het_goldfeldquandt

    block = (len(response) - central_rows) // 2
    degrees_of_freedom = block - design.shape[1]
    if degrees_of_freedom < 1:
        return None
    scaled = design / np.linalg.norm(design, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        value, p_value, _, fits = het_goldfeldquandt(
            response, scaled, split=block, drop=len(response) - 2 * block, store=True
        )
    if fits.resols1.ssr <= 1e-20 * float(response @ response):
        return None
    return ResidualTest(float(value), float(p_value), degrees_of_freedom)


def variance_inflation_factor(indices: Floats) -> float:
    """Of either of two regressors, given the other and an intercept."""
    design = np.column_stack([np.ones(len(indices)), indices[:, 0]])
    unexplained = 1 - (fit_regression(design, indices[:, 1], _numbered(design)).r_squared or 0)
    return 1 / unexplained if unexplained > 0 else np.inf


def _numbered(design: Floats) -> list[str]:
    return [f"column {number}" for number in range(1, design.shape[1] + 1)]
