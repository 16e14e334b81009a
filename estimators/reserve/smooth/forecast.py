"""A fitted stack's future cells, and the prediction errors of their sums."""

import numpy as np

from ...findings import Floats
from ..future_trend import FutureTrend
from ..results import Forecast
from . import priors
from .cells import typical_log_pattern
from .distribution import lowest_outcome, summarise
from .fitting import SharedEffects, SmoothStack
from .posterior import condition

# Caps the variance of a log, beyond which the lognormal standard error explodes.
_MAX_LOG_VARIANCE = 3.0


class SmoothProjection:
    """The cells after each origin's latest. Arrays are triangles by future cells; `mean` is from paid alone."""

    def __init__(self, stack: SmoothStack, shared: SharedEffects) -> None:
        self.stack, self._shared = stack, shared
        future = stack.layout.future
        self.rows, self.development, self._columns = future.rows, future.development, future.design.columns
        self.calendar = stack.shape.origin_index[self.rows] + self.development
        self._to_money = np.array([member.to_money(self.rows, self.development) for member in stack.members])
        expected = typical_log_pattern(stack.shape, self.development) + stack.pool_columns.future @ shared.mean
        self.mean = self._to_money * np.exp(expected + self._individual_effects()) * stack.off_balance()[:, None]

    def _individual_effects(self) -> Floats:
        """Log departure from the common pattern, capped after the last age with data, so that no growth continues."""
        stack = self.stack
        departure = np.empty((len(stack.members), *stack.shape.cumulative.shape))
        departure[:, stack.rows, stack.development] = stack.effects @ stack.design.columns.T
        departure[:, self.rows, self.development] = future = stack.effects @ self._columns.T
        last_seen = np.array([[member.last_age_seen] for member in stack.members])
        limit = departure[np.arange(len(departure))[:, None], self.rows, last_seen]
        return np.where(self.development > last_seen, np.minimum(future, limit), future)

    def forecasts(self, implied: list[Floats | None], future_trends: list[FutureTrend | None]) -> list[Forecast]:
        """`implied` holds the cells implied by incurred losses, or None for a triangle fitted on paid alone."""
        shape = self.stack.shape
        periods, period_of = np.unique(self.calendar, return_inverse=True)
        groups = [self.rows == np.arange(len(shape.origins))[:, None], period_of == np.arange(len(periods))[:, None]]
        sums = np.vstack([*groups, np.ones(len(self.rows))])
        ahead = np.maximum(self.calendar - shape.latest_calendar, 0)
        added, error = np.array([(each.added, each.error) if each else (0, 0) for each in future_trends]).T[:, :, None]
        inflation = np.exp(added * ahead)

        weight = np.array([[0 if cells is None else priors.INCURRED_WEIGHT] for cells in implied])
        other = np.array([paid if cells is None else cells for paid, cells in zip(self.mean, implied, strict=True)])
        gap = (other - self.mean) * inflation
        mean = self.mean * inflation + weight * gap
        variance_ratio = np.where(weight > 0, priors.INCURRED_ERROR_RATIO**2, 1)
        size = np.abs(mean) @ sums.T
        shares = sums * mean[:, None, :] / np.where(size > 0, size, 1)[:, :, None]

        cell_log_variance, sum_log_variance = self._log_variances(shares)
        cell_log_variance = variance_ratio * cell_log_variance + (error * ahead) ** 2
        sum_log_variance = variance_ratio * sum_log_variance + (error * (shares @ ahead)) ** 2
        process = variance_ratio * self._process_variance(mean)
        # The variance between the paid and incurred estimates is model risk.
        between = weight * (1 - weight)
        cell_error = np.sqrt(_lognormal_variance(mean, cell_log_variance) + between * gap**2 + process)
        parameter = _lognormal_variance(size, sum_log_variance) + between * (gap @ sums.T) ** 2
        floor = np.array([[lowest_outcome(member.triangle)] for member in self.stack.members])
        subtotals, quantiles = summarise(mean @ sums.T, size, process @ sums.T, parameter, floor)

        origins = len(shape.origins)
        return [
            Forecast(
                rows=self.rows,
                development=self.development,
                mean=mean[place],
                std_error=cell_error[place],
                by_origin=subtotals[place, :origins],
                periods=periods,
                by_period=subtotals[place, origins:-1],
                total=subtotals[place, -1:],
                quantiles=quantiles[place],
            )
            for place in range(len(mean))
        ]

    def _log_variances(self, shares: Floats) -> tuple[Floats, Floats]:
        """Of each cell, and of each sum taken as the geometric mean of its cells with these weights."""
        stack, past, future = self.stack, self.stack.design, self._columns
        posterior = condition(past, stack.variances, stack.noise)
        # An error in the pool's effects is partly offset by the triangle's individual effects.
        offset = stack.variances[:, past.component, None] * (past.columns.T @ stack.solved_shared)
        pool_loadings = stack.pool_columns.future - future @ offset

        def variance(individual: Floats, shared: Floats) -> Floats:
            from_pool = (shared @ self._shared.covariance * shared).sum(axis=-1)
            return np.asarray(priors.PARAMETER_MARGIN**2 * (posterior.variance(individual) + from_pool))

        return variance(future, pool_loadings), variance(shares @ future, shares @ pool_loadings)

    def _process_variance(self, mean: Floats) -> Floats:
        scaled = np.divide(mean, self._to_money, out=np.zeros_like(mean), where=self._to_money != 0)
        variance = self.stack.process_variance(np.abs(scaled), self.rows, self.development)
        # As with Student's t, a dispersion that rests on few payments may be too small. Zeros say little about it.
        residual_df = np.count_nonzero(self.stack.amounts, axis=1) - self.stack.parameters.sum(axis=1)
        few_cells = 1 + priors.FEW_CELLS / np.maximum(residual_df, 0.5)[:, None]
        return np.asarray((priors.PROCESS_MARGIN * self._to_money) ** 2 * variance * few_cells)


def _lognormal_variance(size: Floats, log_variance: Floats) -> Floats:
    return np.asarray(size**2 * np.expm1(np.minimum(log_variance, _MAX_LOG_VARIANCE)))
