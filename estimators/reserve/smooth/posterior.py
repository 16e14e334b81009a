"""Posterior of the Gaussian random effects, for a stack of triangles at once.

The cells' covariance is B = F diag(prior) F' + diag(noise). Small triangles invert it as it stands; large ones have
fewer effects than cells and invert the effects' precision instead (Woodbury's identity). The answers are the same.
"""

import numpy as np

from ...findings import Floats
from .basis import RandomEffectsDesign


class ObservationSpacePosterior:
    """`variances` are triangles by components, and `noise` triangles by cells."""

    def __init__(self, design: RandomEffectsDesign, variances: Floats, noise: Floats) -> None:
        count, cells = noise.shape
        covariance = variances @ design.covariances
        covariance[:, :: cells + 1] += noise
        self._design, self._variances = design, variances
        self._inverse = np.linalg.inv(covariance.reshape(count, cells, cells))

    def solve(self, values: Floats) -> Floats:
        """The inverse of B times values, which are cells by columns, with or without a first axis of triangles."""
        return np.asarray(self._inverse @ values)

    def leave_one_out_variance(self) -> Floats:
        """The predictive variance of each cell, given all the others."""
        return np.asarray(1 / np.diagonal(self._inverse, axis1=1, axis2=2))

    def effective_parameters(self) -> Floats:
        """Triangles by components: the effective degrees of freedom of each."""
        traces = self._inverse.reshape(len(self._inverse), -1) @ self._design.covariances.T
        return np.asarray(self._variances * traces)

    def variance(self, loadings: Floats) -> Floats:
        """Posterior variance of linear combinations. `loadings` are combinations by effects, or a stack of those."""
        weighted = loadings * self._variances[:, None, self._design.component]
        with_cells = weighted @ self._design.columns.T
        explained = (with_cells @ self._inverse * with_cells).sum(axis=-1)
        return np.asarray(np.maximum((weighted * loadings).sum(axis=-1) - explained, 0))


class WeightSpacePosterior:
    def __init__(self, design: RandomEffectsDesign, variances: Floats, noise: Floats) -> None:
        self._design, self._prior, self._noise = design, variances[:, design.component], noise[:, :, None]
        whitened = design.columns / np.sqrt(self._noise)
        precision = whitened.mT @ whitened + np.eye(len(design.component)) / self._prior[:, None, :]
        self._covariance = np.linalg.inv(precision)

    def solve(self, values: Floats) -> Floats:
        columns = self._design.columns
        effects = self._covariance @ (columns.T @ (values / self._noise))
        return np.asarray((values - columns @ effects) / self._noise)

    def leave_one_out_variance(self) -> Floats:
        noise = self._noise[:, :, 0]
        return np.asarray(noise / np.maximum(1 - self.variance(self._design.columns) / noise, 1e-12))

    def effective_parameters(self) -> Floats:
        shrinkage = 1 - np.diagonal(self._covariance, axis1=1, axis2=2) / self._prior
        return np.asarray(shrinkage @ self._design.membership)

    def variance(self, loadings: Floats) -> Floats:
        return np.asarray(np.maximum((loadings @ self._covariance * loadings).sum(axis=-1), 0))


def condition(
    design: RandomEffectsDesign, variances: Floats, noise: Floats
) -> ObservationSpacePosterior | WeightSpacePosterior:
    cells, effects = design.columns.shape
    return (
        ObservationSpacePosterior(design, variances, noise)
        if cells <= effects
        else WeightSpacePosterior(design, variances, noise)
    )
