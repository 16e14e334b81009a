"""What a model of reserve bias returns."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..findings import Coefficient, Flags, Floats, Integers, Note, Statistic

OVERSTATED, UNDERSTATED, NO_CLEAR_BIAS = "overstated", "understated", "no clear bias"
_BAND = 1.96
# Hindsight has no standard error. Within this distance of 1, it is taken to show no bias.
_HINDSIGHT_MARGIN = 0.02
# A fitted beta outside this range is a sign that the model has failed, not a finding about reserves.
PLAUSIBLE_BETAS = (0.25, 4)


@dataclass(frozen=True, eq=False)
class VarianceCurve:
    """The error variance at even steps of the expected payment, named as in the table result.bias_variance."""

    fitted_ratio: Floats
    kernel_variance: Floats
    uncorrected_variance: Floats
    parametric_variance: Floats


@dataclass(frozen=True, eq=False)
class BiasEstimate:
    """Beta is the reserve needed over the reserve booked, at each year end. Below 1, reserves were overstated.

    `std_error` is None for hindsight, which is a measurement. `fitted` and `residuals` are shares of premium.
    """

    years: Integers
    beta: Floats
    std_error: Floats | None
    booked_reserve: Floats
    coefficients: tuple[Coefficient, ...] = ()
    statistics: tuple[Statistic, ...] = ()
    notes: tuple[Note, ...] = ()
    fitted: Floats | None = None
    residuals: Floats | None = None
    variance: VarianceCurve | None = None

    @property
    def is_implausible(self) -> Flags:
        return ((self.beta < PLAUSIBLE_BETAS[0]) | (self.beta > PLAUSIBLE_BETAS[1])) & (self.std_error is not None)

    def statistic(self, name: str) -> Statistic:
        return {statistic.name: statistic for statistic in self.statistics}[name]

    def by_year(self) -> pd.DataFrame:
        """Beta with its test against 1 and its 95% band, and the booked reserve restated at each."""
        return pd.DataFrame({**self.columns(), "booked_reserve": self.booked_reserve})

    def columns(self) -> dict[str, np.ndarray]:
        error = np.full(len(self.beta), np.nan) if self.std_error is None else self.std_error
        z_value, p_value = z_test(self.beta - 1, error)
        band = self.beta + np.outer([-_BAND, _BAND], error)
        # Sorted, because a negative reserve turns the interval round.
        restated = np.sort(band * self.booked_reserve, axis=0)
        return {
            "year": self.years,
            "beta": self.beta,
            "std_error": error,
            "z_value": z_value,
            "p_value": p_value,
            "beta_lower": band[0],
            "beta_upper": band[1],
            "reading": self.readings(),
            "restated_reserve": self.beta * self.booked_reserve,
            "restated_lower": restated[0],
            "restated_upper": restated[1],
        }

    def readings(self) -> np.ndarray:
        """What each beta says alone. None if it is implausible or assumed, or lacks a standard error or a reserve."""
        margin = _HINDSIGHT_MARGIN if self.std_error is None else np.maximum(_BAND * self.std_error, 1e-9)
        # Negative reserves that are too large in size are too low, not too high.
        excess = (1 - self.beta) * np.sign(self.booked_reserve)
        readings = np.select([excess > margin, excess < -margin], [OVERSTATED, UNDERSTATED], NO_CLEAR_BIAS)
        unjudged = np.isnan(margin) | (self.booked_reserve == 0) | self.is_implausible
        if self.residuals is not None and self.residuals.any():
            unjudged |= self.std_error == 0
        return np.where(unjudged, np.array(None), readings.astype(object))


def check_plausible(fit: BiasEstimate) -> BiasEstimate:
    """The fit, with a warning if any of its betas is implausible."""
    if not fit.is_implausible.any():
        return fit
    message = (
        f"A regression gives betas outside {PLAUSIBLE_BETAS[0]} to {PLAUSIBLE_BETAS[1]}. That shows it has failed on "
        "this panel, as it often does on a small book. The verdict does not rest on it."
    )
    return replace(fit, notes=(*fit.notes, Note("warning", "implausible_betas", message)))


def z_test(distance: Floats, std_error: Floats) -> tuple[Floats, Floats]:
    """The statistic and its two-sided p-value; NaN where there is no error to divide by."""
    z_value = distance / np.where(std_error > 0, std_error, np.nan)
    return z_value, 2 * ndtr(-np.abs(z_value))
