"""Penalised quasi-likelihood (Breslow and Clayton 1993) for stacks of triangles of one shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...findings import Floats, Integers
from . import priors
from .cells import ScaledTriangle, typical_log_pattern
from .layout import CellLayout, PoolColumns
from .posterior import condition

# A fixed number, so that a triangle's answer never depends on how fast the others in its stack converge.
_ITERATIONS = 10
_MAX_STEP = 1.0
# The variance given to an unknown cell.
_NO_INFORMATION = 1e12
# Keeps an exact fit from making the equations singular.
_MIN_DISPERSION = 1e-6
_MAX_OFF_BALANCE = 2.0
_DRIFTS = np.array([component.drifts for component in priors.COMPONENTS])


@dataclass(frozen=True, eq=False)
class SharedEffects:
    """The posterior of the random effects that a pool's triangles share."""

    mean: Floats
    covariance: Floats


class SmoothStack:
    """Triangles of one shape and one pool, and the state of their fit. Arrays are triangles by past cells.

    An iteration is `linearise`, then `step`; between iterations comes `update_variances`.
    """

    # From `linearise`: each cell's variance on the log scale, and each component's effective parameters.
    noise: Floats
    parameters: Floats
    solved_shared: Floats
    # From `step`: triangles by columns of the design.
    effects: Floats

    def __init__(self, members: Sequence[ScaledTriangle], layout: CellLayout, pool_columns: PoolColumns) -> None:
        self.members, self.layout, self.pool_columns = members, layout, pool_columns
        self.shape, self.design = layout.shape, layout.past.design
        self.rows, self.development = layout.past.rows, layout.past.development
        amounts = np.array([member.amounts[self.rows, self.development] for member in members])
        self.known, self.amounts = ~np.isnan(amounts), np.nan_to_num(amounts)
        self._volume = np.array([member.volume for member in members])
        self._typical = typical_log_pattern(self.shape, self.development)
        is_pooled = pool_columns.past.shape[1] > 0
        exposed = [member.triangle.exposure is not None for member in members]
        self._prior = np.array([priors.prior_variances(is_pooled=is_pooled, has_exposure=each) for each in exposed])

        self.variances, self.volatility = self._prior, np.ones(len(members))
        self.outlier_noise = np.zeros_like(amounts)
        self.log_mean = self._starting_values()
        self.dispersion = np.ones(len(members))
        pearson = self.known * (self.amounts - np.exp(self.log_mean)) ** 2 / self.past_variance()
        self.dispersion = np.maximum(pearson.sum(axis=1) / self.known.sum(axis=1), priors.TYPICAL_DISPERSION / 10)

    def process_variance(self, mean: Floats, rows: Integers, development: Integers) -> Floats:
        """Of scaled amounts with these means. A larger origin averages over more claims."""
        years = np.minimum(development / self.shape.steps_per_year, priors.DISPERSION_GROWTH_YEARS)
        by_cell = np.exp(priors.DISPERSION_GROWTH * years) * self._volume[:, rows] ** (priors.VARIANCE_POWER - 2)
        return np.asarray(self.dispersion[:, None] * by_cell * mean**priors.VARIANCE_POWER)

    def past_variance(self) -> Floats:
        return self.process_variance(np.exp(self.log_mean), self.rows, self.development)

    def linearise(self) -> tuple[Floats, Floats]:
        """Form the working response and weights. Returns the precision and score of the pool's effects."""
        shared = self.pool_columns.past
        self._residual = self._relative_residuals()
        self._process_noise = np.where(self.known, self.past_variance() * np.exp(-2 * self.log_mean), _NO_INFORMATION)
        self.noise = self._process_noise + self.outlier_noise
        posterior = condition(self.design, self.variances, self.noise)
        self.parameters, self._leave_one_out = posterior.effective_parameters(), posterior.leave_one_out_variance()
        self._solved = posterior.solve((self.log_mean + self._residual - self._typical)[:, :, None])[:, :, 0]
        self.solved_shared = posterior.solve(shared)
        return shared.T @ self.solved_shared.sum(axis=0), shared.T @ self._solved.sum(axis=0)

    def step(self, shared: SharedEffects) -> None:
        self._solved = self._solved - self.solved_shared @ shared.mean
        self.effects = self.variances[:, self.design.component] * (self._solved @ self.design.columns)
        target = self._typical + self.pool_columns.past @ shared.mean + self.effects @ self.design.columns.T
        self._step = np.clip(target - self.log_mean, -_MAX_STEP, _MAX_STEP)
        self.log_mean = self.log_mean + self._step

    def update_variances(self) -> None:
        """MacKay's update: a variance is its sum of squares over its degrees of freedom, the prior's included."""
        squares = self.effects**2 @ self.design.membership
        drift_squares = (squares / self.variances) @ _DRIFTS * self.volatility
        self.volatility = (priors.VOLATILITY_WEIGHT + drift_squares) / (
            priors.VOLATILITY_WEIGHT + self.parameters @ _DRIFTS
        )
        prior = self._prior * np.where(_DRIFTS, self.volatility[:, None], 1)
        self.variances = (priors.PRIOR_WEIGHT * prior + squares) / (priors.PRIOR_WEIGHT + self.parameters)

        # Outliers count in full here: they should not drive the trends, but they may recur.
        chi_square = (self.known * (self._residual - self._step) ** 2 / self._process_noise).sum(axis=1)
        prior_gradient = 2 * np.log(self.dispersion / priors.TYPICAL_DISPERSION) / priors.LOG_DISPERSION_SD**2
        change = (chi_square + np.maximum(-prior_gradient, 0)) / (
            self.degrees_of_freedom + np.maximum(prior_gradient, 0)
        )
        self.dispersion = np.maximum(self.dispersion * change, _MIN_DISPERSION)

        # Inflate each cell's variance just enough to bring its leave-one-out residual within the limit.
        error, variance = self._solved * self._leave_one_out, self._leave_one_out - self.outlier_noise
        self.outlier_noise = np.maximum((error / priors.OUTLIER_ERRORS) ** 2 - variance, 0)

    @property
    def degrees_of_freedom(self) -> Floats:
        return np.asarray(np.maximum(self.known.sum(axis=1) - self.parameters.sum(axis=1), 0.01))

    def off_balance(self) -> Floats:
        """Actual over fitted amounts in total. It spreads the outliers' excess over the future cells."""
        fitted = self.known * np.exp(self.log_mean) * self._volume[:, self.rows]
        excess = (fitted * self._relative_residuals()).sum(axis=1) / fitted.sum(axis=1)
        return np.asarray(np.clip(1 + excess, 1 / _MAX_OFF_BALANCE, _MAX_OFF_BALANCE))

    def _relative_residuals(self) -> Floats:
        return np.asarray(self.known * (np.clip(self.amounts / np.exp(self.log_mean), *priors.WINSOR_LIMITS) - 1))

    def _starting_values(self) -> Floats:
        """Each age's average times each origin's level, both kept away from zero."""
        paid = np.maximum(self.amounts, 0)
        same_age = np.equal.outer(self.development, np.arange(self.shape.age_count)).astype(float)
        same_origin = np.equal.outer(self.rows, np.arange(len(self.shape.origins))).astype(float)
        by_age = (paid @ same_age / np.maximum(self.known @ same_age, 1))[:, self.development]
        pattern = 0.9 * by_age + 0.1 * np.exp(self._typical)
        level = (paid @ same_origin + 0.1) / ((self.known * pattern) @ same_origin + 0.1)
        return np.asarray(np.log(pattern * level[:, self.rows]))


def fit_stacks(stacks: Sequence[SmoothStack]) -> SharedEffects:
    """Fit a pool's stacks together, or one stack of unpooled triangles."""
    shared = _iterate(stacks)
    for _ in range(_ITERATIONS - 1):
        for stack in stacks:
            stack.update_variances()
        shared = _iterate(stacks)
    return shared


def _iterate(stacks: Sequence[SmoothStack]) -> SharedEffects:
    precisions, scores = zip(*(stack.linearise() for stack in stacks), strict=True)
    score = np.sum(scores, axis=0)
    covariance = np.linalg.inv(np.eye(len(score)) + np.sum(precisions, axis=0))
    shared = SharedEffects(covariance @ score, covariance)
    for stack in stacks:
        stack.step(shared)
    return shared
