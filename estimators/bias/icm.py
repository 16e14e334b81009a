"""The integrated conditional moment test (Bierens and Ploberger 1997).

Its null is that the error has mean zero whatever the opening and closing reserves are.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..findings import Floats, Statistic
from .panel import Panel

SCALES = (1, 5, 10)
# Upper bounds of the critical values, not quantiles: no p-value follows from them.
BOUNDS = (Statistic("icm_bound_10_percent", 3.23), Statistic("icm_bound_5_percent", 4.26))
# Up to this many rows the double sum is the cheaper way; beyond, the integral that it equals.
_DOUBLE_SUM_ROWS = 2000
_BLOCK_ROWS = 2048
_BLOCK_VALUES = 5_000_000


@dataclass(frozen=True, eq=False)
class IcmTest:
    """The statistic at one scale c, for any residuals of these rows."""

    opening: Floats
    closing: Floats
    scale: float

    def statistic(self, residuals: Floats) -> float:
        if len(residuals) <= _DOUBLE_SUM_ROWS:
            return float(self.by_double_sum(residuals[:, None])[0])
        first, second = self._fourier_terms
        return float(np.sum(((first * residuals[:, None]).T @ second) ** 2) / (residuals @ residuals))

    def statistics(self, residuals: Floats) -> Floats:
        """One for each column."""
        return self.by_double_sum(residuals) if len(residuals) <= _DOUBLE_SUM_ROWS else self.by_integral(residuals)

    def by_double_sum(self, residuals: Floats) -> Floats:
        return _normalised(np.einsum("ij,ij->j", residuals, self._weights @ residuals), residuals)

    def by_integral(self, residuals: Floats) -> Floats:
        first, second = self._fourier_terms
        moments = np.zeros((first.shape[1] ** 2, residuals.shape[1]))
        for start in range(0, len(residuals), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            products = first[block, :, None] * second[block, None, :]
            moments += products.reshape(len(products), -1).T @ residuals[block]
        return _normalised(np.sum(moments**2, axis=0), residuals)

    @cached_property
    def _angles(self) -> list[Floats]:
        centred = [values - values.mean() for values in (self.opening, self.closing)]
        return [self.scale * np.arctan(x / x.std(ddof=1)) if np.ptp(x) else np.zeros(len(x)) for x in centred]

    @cached_property
    def _weights(self) -> Floats:
        first, second = (np.sinc(np.subtract.outer(angles, angles) / np.pi) for angles in self._angles)
        return first * second

    @cached_property
    def _fourier_terms(self) -> list[Floats]:
        """sinc(a - b) is the mean of cos(x (a - b)) over x in [0, 1], which Gauss-Legendre nodes make products."""
        nodes, weights = np.polynomial.legendre.leggauss(2 * math.ceil(self.scale) + 16)
        roots, nodes = np.sqrt(weights[nodes > 0]), nodes[nodes > 0]
        phases = (np.outer(angles, nodes) for angles in self._angles)
        return [np.hstack([roots * np.cos(phase), roots * np.sin(phase)]) for phase in phases]


@lru_cache(maxsize=1)
def _at_each_scale(panel: Panel) -> list[IcmTest]:
    """A panel's models are fitted one after another, and share the costly weights."""
    return [IcmTest(panel.rows.opening_ratio, panel.rows.reserve_ratio, scale) for scale in SCALES]


def icm_tests(panel: Panel, residuals: Floats, design: Floats, draws: int, seed: int) -> list[Statistic]:
    """The statistic at each scale, with a p-value from `draws` refits of the residuals with random signs."""
    tests = _at_each_scale(panel)
    observed = [test.statistic(residuals) for test in tests]
    as_large = np.zeros(len(tests))
    for resampled in _wild_bootstrap(residuals, design, draws, seed):
        # A tie counts, and in a small panel rounding must not decide one.
        as_large += [np.sum(t.statistics(resampled) >= f * (1 - 1e-9)) for t, f in zip(tests, observed, strict=True)]
    return [
        Statistic(f"icm_{scale}", value, float(1 + count) / (draws + 1) if draws else None)
        for scale, value, count in zip(SCALES, observed, as_large, strict=True)
    ]


def _wild_bootstrap(residuals: Floats, design: Floats, draws: int, seed: int) -> Iterator[Floats]:
    """Blocks with one column for each draw."""
    if not draws:
        return
    random = np.random.default_rng(seed)
    basis = np.linalg.qr(design).Q
    block = max(1, _BLOCK_VALUES // len(residuals))
    for start in range(0, draws, block):
        signs = 2.0 * random.integers(2, size=(len(residuals), min(block, draws - start)), dtype=bool) - 1
        flipped = signs * residuals[:, None]
        yield flipped - basis @ (basis.T @ flipped)


def _normalised(sums: Floats, residuals: Floats) -> Floats:
    squares = np.einsum("ij,ij->j", residuals, residuals)
    return sums / np.where(squares > 0, squares, np.inf)
