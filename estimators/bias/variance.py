"""How the error variance depends on the expected payment. A diagnostic: the betas are never reweighted."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..findings import Floats, Note, Statistic
from ..least_squares import dependent_terms
from .kernel import FACTORS, Kernel
from .results import VarianceCurve

_POINTS = 11
# The largest log of a variance, or of gamma, that is not a fit running away.
_LARGEST_LOG = 300


@dataclass(frozen=True)
class ParametricStdDev:
    """The standard deviation gamma x^(1 + delta) exp(-theta x) of a payment expected to be x."""

    gamma: float
    delta: float
    theta: float

    @property
    def is_admissible(self) -> bool:
        return self.delta > 0 and self.theta > 0

    def variance(self, expected: Floats) -> Floats:
        """NaN where the form has no value."""
        x = np.where(expected > 0, expected, np.nan)
        logs = 2 * (math.log(self.gamma) + (1 + self.delta) * np.log(x) - self.theta * x)
        return np.asarray(np.exp(np.where(logs < _LARGEST_LOG, logs, np.nan)))

    def negative_payment_bound(self) -> float:
        """No normal payment is likelier to be negative than at x = delta / theta, where its CV is largest."""
        log_largest = math.log(self.gamma) + self.delta * (math.log(self.delta / self.theta) - 1)
        return float(ndtr(-math.exp(min(-log_largest, _LARGEST_LOG))))


@dataclass(frozen=True)
class ErrorVariance:
    curve: VarianceCurve | None
    statistics: tuple[Statistic, ...] = ()
    notes: tuple[Note, ...] = ()


def error_variance(expected: Floats, residuals: Floats) -> ErrorVariance:
    if np.ptp(expected) <= 1e-9 * np.abs(expected).max():
        return ErrorVariance(None, notes=(Note("info", "no_variance_curve", "Every expected payment is the same."),))
    kernel = Kernel(expected, residuals**2)
    factor = float(FACTORS[np.argmin(kernel.cross_validation())])
    points = np.linspace(expected.min(), expected.max(), _POINTS)
    form = fit_parametric_std_dev(expected, residuals**2)
    parametric = form.variance(points) if form else np.full(_POINTS, np.nan)
    statistics = [
        Statistic("kernel_factor", factor),
        Statistic("kernel_bandwidth", kernel.bandwidths(factor)[0]),
        Statistic("variance_rows", float((expected > 0).sum())),
        *(Statistic(f"variance_{name}", getattr(form, name, None)) for name in ("gamma", "delta", "theta")),
        Statistic("negative_payment_bound", form.negative_payment_bound() if form and form.is_admissible else None),
        Statistic("negative_payment_share", float(np.mean(expected + residuals < -1e-12))),
    ]
    curve = VarianceCurve(points, *kernel.curves(points, factor), parametric)
    return ErrorVariance(curve, tuple(statistics), _parametric_notes(form))


def fit_parametric_std_dev(expected: Floats, squares: Floats) -> ParametricStdDev | None:
    """A Gamma regression with log link on 1, ln x and x, unconstrained. None if it has no maximum."""
    x, squares = expected[expected > 0], squares[expected > 0]
    design = np.column_stack([np.ones(len(x)), np.log(x), x])
    if len(x) <= 3 or not squares.any() or dependent_terms(design, ["1", "ln x", "x"]):
        return None
    coefficients = _gamma_regression(design, squares)
    if coefficients is None or abs(coefficients[0]) > _LARGEST_LOG:
        return None
    level, power, decay = coefficients.tolist()
    return ParametricStdDev(gamma=math.exp(level / 2), delta=power / 2 - 1, theta=-decay / 2)


def _gamma_regression(design: Floats, response: Floats) -> Floats | None:
    """The first column is the constant. Squared residuals are so dispersed that IRLS, the default, can diverge."""
    from statsmodels.genmod.families import Gamma, links
    from statsmodels.genmod.generalized_linear_model import GLM

    # On orthogonal columns and a response with mean 1, zero is a good start.
    basis, triangular = np.linalg.qr(design)
    root, mean = math.sqrt(len(design)), float(response.mean())
    coefficients = np.zeros(design.shape[1])
    # Convergence is judged below, by the score.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        model = GLM(response / mean, basis * root, Gamma(links.Log()))
        try:
            for method in ("lbfgs", "newton"):
                coefficients = model.fit(coefficients, method=method, scale=1.0, max_start_irls=0).params
        except (np.linalg.LinAlgError, ValueError):
            return None
        if not np.abs(model.score(coefficients, scale=1.0)).max() < 1e-6 * len(design):
            return None
    return np.asarray(np.linalg.solve(triangular, coefficients * root) + np.array([math.log(mean), 0, 0]))


def _parametric_notes(form: ParametricStdDev | None) -> tuple[Note, ...]:
    if form is None:
        message = "Too few rows have a positive expected payment and a residual for the parametric form to be fitted."
        return (Note("info", "no_parametric_variance", message),)
    if form.is_admissible:
        return ()
    message = (
        f"The parametric form needs a positive delta and theta; they came out as {form.delta:.3g} and "
        f"{form.theta:.3g}. It gives no bound on the probability of a negative payment."
    )
    return (Note("info", "inadmissible_parametric_variance", message),)
