"""Tests of a regression's residuals, at the 5% level."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, ndtr

from ..findings import Floats
from ..least_squares import fit_least_squares

LEVEL = 0.05


@dataclass(frozen=True)
class Test:
    value: float
    p_value: float
    degrees_of_freedom: int | None = None

    @property
    def rejects(self) -> bool:
        return self.p_value < LEVEL


def durbin_watson(design: Floats, residuals: Floats) -> Test:
    """One-sided, for positive correlation, with the exact p-value for this design."""
    value = float(np.sum(np.diff(residuals) ** 2) / (residuals @ residuals))
    residual_space = np.linalg.qr(design, mode="complete")[0][:, design.shape[1] :]
    steps = np.diff(residual_space, axis=0)
    return Test(value, _probability_below(value, np.linalg.eigvalsh(steps.T @ steps)))


def durbin_watson_bounds(rows: int, coefficients: int) -> tuple[float, float]:
    """dL and dU for any design of this size that has an intercept."""
    from scipy.optimize import brentq

    roots = 2 * (1 - np.cos(np.pi * np.arange(1, rows) / rows))

    def critical(chosen: Floats) -> float:
        return float(brentq(lambda d: _probability_below(d, chosen) - LEVEL, 0, 4, xtol=1e-6))

    return critical(roots[: rows - coefficients]), critical(roots[coefficients - 1 :])


def _probability_below(value: float, roots: Floats) -> float:
    """Imhof's integral, by the trapezoid rule in log u. The step is short enough to follow the sine."""
    step = min(0.1, 0.5 / np.sqrt(len(roots)))
    scaled = np.exp(np.arange(-25, 3 + 50 / len(roots), step))[:, None] * (roots - value)
    integrand = np.sin(np.arctan(scaled).sum(axis=1) / 2) * np.exp(-np.log1p(scaled**2).sum(axis=1) / 4)
    return float(np.clip(0.5 - step * integrand.sum() / np.pi, 0, 1))


def durbin_m(design: Floats, residuals: Floats) -> Test:
    """The t ratio of the lagged residual, which is zero in the first row, two-sided against the normal."""
    extended = np.column_stack([design, np.concatenate([[0], residuals[:-1]])])
    value = fit_least_squares(extended, residuals, _numbered(extended)).coefficients()[-1].t_value or 0.0
    return Test(value, float(2 * ndtr(-abs(value))))


def goldfeld_quandt(design: Floats, response: Floats, central_rows: int) -> Test | None:
    """The last rows' sum of squares over the first rows'. None if either block is too short or fits exactly."""
    block = (len(response) - central_rows) // 2
    freedom = block - design.shape[1]
    if freedom < 1:
        return None
    first, last = (
        float(np.sum((response[rows] - design[rows] @ np.linalg.lstsq(design[rows], response[rows])[0]) ** 2))
        for rows in (slice(block), slice(-block, None))
    )
    if first <= 1e-20 * float(response @ response):
        return None
    return Test(last / first, float(fdtrc(freedom, freedom, last / first)), freedom)


def _numbered(design: Floats) -> list[str]:
    return [f"column {number}" for number in range(1, design.shape[1] + 1)]
