"""The distribution of a claim's cost about its mean: the generalised gamma, in the form of Prentice (1974).

ln(cost) = location + sigma Z, where exp(shape Z) is Gamma with mean 1 and variance shape^2. A shape of 0 is the
lognormal, 1 the Weibull and sigma the Gamma. A negative shape gives a Pareto tail of index 1 / (sigma |shape|).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, log_ndtr

from ..findings import Floats, Statistic

# Nearer to 0, the incomplete gamma function loses accuracy, and the lognormal is as good.
_LOGNORMAL_SHAPE = 0.01
_UNDERFLOW = 1e-250


@dataclass(frozen=True)
class CostDistribution:
    sigma: float
    shape: float

    @property
    def statistics(self) -> list[Statistic]:
        return [Statistic("distribution_sigma", self.sigma), Statistic("distribution_shape", self.shape)]

    @classmethod
    def from_statistics(cls, statistics: Mapping[str, float]) -> Self:
        return cls(statistics["distribution_sigma"], statistics["distribution_shape"])

    @property
    def _is_lognormal(self) -> bool:
        return abs(self.shape) < _LOGNORMAL_SHAPE

    @property
    def log_mean(self) -> float:
        """ln E[exp(sigma Z)]: the log of the mean, less the location."""
        if self._is_lognormal:
            return self.sigma**2 / 2
        k, power = self.shape**-2, self.sigma / self.shape
        return float(gammaln(k + power) - gammaln(k) - power * math.log(k))

    def log_density(self, z: Floats) -> Floats:
        if self._is_lognormal:
            return -(z**2 + math.log(2 * math.pi)) / 2
        k = self.shape**-2
        constant = math.log(abs(self.shape)) + k * math.log(k) - float(gammaln(k))
        return constant + k * (self.shape * z - self._gamma_variate(z))

    def density_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of minus the log density."""
        if self._is_lognormal:
            return z, np.ones_like(z)
        variate = self._gamma_variate(z)
        return (variate - 1) / self.shape, variate

    def log_survival(self, z: Floats, power: float = 0.0) -> Floats:
        """ln P(Z > z). With a `power` of sigma, it is the log of the share of expected cost that lies above z."""
        if self._is_lognormal:
            return log_ndtr(power - z)
        k, tail = self.shape**-2, gammaincc if self.shape > 0 else gammainc
        share = tail(k + power / self.shape, k * self._gamma_variate(z))
        logs: Floats = np.log(np.maximum(share, _UNDERFLOW))
        if (is_far := share < _UNDERFLOW).any():
            # So far out, the tail is the density over its own rate of decay.
            far = z[is_far]
            tilt = power * far - self.log_mean if power else 0.0
            logs[is_far] = self.log_density(far) + tilt - np.log(self.density_slopes(far)[0] - power)
        return logs

    def expected_cost(self, mean: Floats, paid: Floats, cap: float | None = None) -> Floats:
        """E[min(cost, cap) | cost > paid], for claims whose uncapped cost has this mean."""
        location, paid = np.log(mean) - self.log_mean, np.maximum(paid, mean * 1e-100)
        z = (np.log(paid) - location) / self.sigma
        log_survival = self.log_survival(z)
        expected = np.maximum(mean * np.exp(self.log_survival(z, self.sigma) - log_survival), paid)
        if cap is None:
            return expected
        z = np.maximum((math.log(cap) - location) / self.sigma, z)
        excess = mean * np.exp(self.log_survival(z, self.sigma) - log_survival)
        excess -= cap * np.exp(self.log_survival(z) - log_survival)
        return np.clip(expected - excess, np.minimum(paid, cap), cap)

    def uncapped_mean(self, capped_mean: Floats, cap: float | None) -> Floats:
        """Inverts the limited expected value, by interpolation."""
        if cap is None:
            return capped_mean
        means = cap * np.exp(np.linspace(-30, 10, 8001))
        limited = np.maximum.accumulate(self.expected_cost(means, np.zeros_like(means), cap))
        return np.exp(np.interp(np.log(capped_mean), np.log(limited), np.log(means)))

    def _gamma_variate(self, z: Floats) -> Floats:
        return np.exp(np.minimum(self.shape * z, 300))
