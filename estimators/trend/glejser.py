"""Glejser's estimate of heteroscedasticity: the standard deviation of the errors as a function of the index."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..findings import Floats, Note

# Each form's function of the index, and whether it has a constant.
FORMS: dict[str, tuple[Callable[[Floats], Floats], bool]] = {
    "a+b*x": (np.positive, True),
    "a+b*x^2": (np.square, True),
    "a+b*sqrt(x)": (np.sqrt, True),
    "a+b/x": (np.reciprocal, True),
    "b*x^2": (np.square, False),
}


@dataclass(frozen=True, eq=False)
class ErrorScale:
    """`form` is None where the rows stay unweighted."""

    form: str | None
    values: Floats

    @property
    def note(self) -> Note:
        if self.form is None:
            message = "No Glejser scale function is positive in every period, so the fit is unweighted."
            return Note("warning", "glejser_unweighted", message)
        return Note(
            "info",
            "glejser_weights",
            f"The errors' standard deviation is proportional to {self.form}, where x is the first driver.",
        )


def fit_scale(residuals: Floats, index: Floats, form: str | None) -> ErrorScale:
    """The given form, or the one with a constant that fits the absolute residuals best."""
    sizes = np.abs(residuals)
    candidates = []
    for name in [form] if form else [name for name, (_, has_constant) in FORMS.items() if has_constant]:
        function, has_constant = FORMS[name]
        # The logarithm of an index can be zero or negative.
        with np.errstate(divide="ignore", invalid="ignore"):
            column = function(index)
        if np.isfinite(column).all() and np.ptp(column) > 0:
            centred = column - has_constant * column.mean()
            fitted = has_constant * sizes.mean() + centred * (centred @ sizes) / (centred @ centred)
            if (fitted > 0).all():
                candidates.append(ErrorScale(name, fitted))
    unweighted = ErrorScale(None, np.ones(len(sizes)))
    return min(candidates, key=lambda scale: float(np.sum((sizes - scale.values) ** 2)), default=unweighted)
