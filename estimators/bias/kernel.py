"""The kernel estimate of the error variance, corrected for bias with two bandwidths after Bierens (1987)."""

from dataclasses import dataclass

import numpy as np

from ..findings import Floats

FACTORS = np.arange(1, 11) / 2
# Beyond this many rows, cross-validation pools them in bins a tenth of the narrowest bandwidth wide.
_UNBINNED_ROWS = 1500
_BINS_PER_BANDWIDTH = 10


@dataclass(frozen=True, eq=False)
class Kernel:
    """A regression of squared residuals on expected payments, which must not all be equal."""

    expected: Floats
    squares: Floats

    def bandwidths(self, factor: float) -> tuple[float, float]:
        width, rows = factor * float(self.expected.std(ddof=1)), len(self.expected)
        return width * rows**-0.2, width * rows**-0.1

    def curves(self, points: Floats, factor: float) -> tuple[Floats, Floats]:
        """The variance at these points, corrected and uncorrected."""
        exponents = _shifted(-0.5 * np.subtract.outer(points, self.expected) ** 2)
        weights = (np.exp(exponents / width**2) for width in self.bandwidths(factor))
        narrow, wide = (each @ self.squares / each.sum(axis=1) for each in weights)
        return self._corrected(narrow, wide), narrow

    def cross_validation(self, binned: bool | None = None) -> Floats:
        """The mean squared leave-one-out error of the corrected curve, for each of FACTORS."""
        bins = np.arange(len(self.expected))
        if len(bins) > _UNBINNED_ROWS if binned is None else binned:
            width = self.bandwidths(FACTORS[0])[0] / _BINS_PER_BANDWIDTH
            bins = np.unique(self.expected // width, return_inverse=True)[1]
        counts = np.bincount(bins)
        totals = np.column_stack([np.bincount(bins, self.squares), counts])
        centres = np.bincount(bins, self.expected) / counts
        exponents = -0.5 * np.subtract.outer(centres, centres) ** 2
        # A row alone in its bin is left out here; one that shares it has the weight 1, and is taken off below.
        np.fill_diagonal(exponents, np.where(counts > 1, 0, -np.inf))
        exponents, own_weight = _shifted(exponents), (counts > 1)[bins]

        def leave_one_out(width: float) -> Floats:
            sums, weights = (np.exp(exponents / width**2) @ totals)[bins].T
            return np.asarray((sums - own_weight * self.squares) / (weights - own_weight))

        predictions = (self._corrected(*map(leave_one_out, self.bandwidths(factor))) for factor in FACTORS)
        return np.array([np.mean((self.squares - predicted) ** 2) for predicted in predictions])

    def _corrected(self, narrow: Floats, wide: Floats) -> Floats:
        first, second = self.bandwidths(1)
        ratio = (first / second) ** 2
        return (narrow - ratio * wide) / (1 - ratio)


def _shifted(exponents: Floats) -> Floats:
    """With each row's largest at 0, an isolated point's weights cannot all underflow."""
    return np.asarray(exponents - exponents.max(axis=1, keepdims=True))
