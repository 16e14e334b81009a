"""Lognormal means, standard errors and quantiles of sums of cells forecast on the log scale (Christofides 1997)."""

from collections.abc import Sequence

import numpy as np

from ..findings import Floats, Integers, Refused
from .results import INTERVAL, PROBABILITIES, Forecast, Subtotals, normal_scores
from .triangle import Triangle

# Rows of the cells' covariance held at once. A 120 by 120 triangle has 51 million pairs.
_BLOCK = 512
# Beyond this a squared amount would overflow.
_LARGEST_LOG = 300
# At this coefficient of variation, about 224, a lognormal's mean is the upper end of its range.
LARGEST_VARIATION = float(np.sqrt(np.expm1((2 * normal_scores(INTERVAL)[1]) ** 2)))


def lognormal_quantiles(mean: Floats, std_error: Floats, probabilities: Sequence[float] | Floats) -> Floats:
    """One row for each probability. A mean of zero has no spread.

    Where the error is so large that the mean would lie above the whole range, they are normal instead.
    """
    ratio = np.divide(std_error, mean, out=np.zeros_like(mean), where=mean > 0)
    log_variance = np.log1p(ratio**2)
    scores = normal_scores(probabilities)[:, None]
    lognormal = mean * np.exp(scores * np.sqrt(log_variance) - log_variance / 2)
    return np.where(ratio > LARGEST_VARIATION, mean + scores * std_error, lognormal)


def ultimate_quantiles(
    latest: Floats, reserve: Floats, std_error: Floats, probabilities: Sequence[float] | Floats
) -> Floats:
    """Quantiles of reserves whose ultimate is lognormal, so that a reserve may be negative. They run down axis 0.

    An ultimate that is not positive cannot be lognormal, and is taken as normal.
    """
    ultimate = (latest + reserve).ravel()
    errors = std_error.ravel()
    normal = ultimate + normal_scores(probabilities)[:, None] * errors
    quantiles = np.where(ultimate > 0, lognormal_quantiles(ultimate, errors, probabilities), normal)
    return np.asarray(reserve + (quantiles - ultimate).reshape(len(probabilities), *reserve.shape))


def lognormal_forecast(
    triangle: Triangle,
    rows: Integers,
    development: Integers,
    log_median: Floats,
    loadings: Floats,
    sigma: float | Floats,
) -> Forecast:
    """The cells' log errors have the covariance `loadings @ loadings.T + sigma**2 * I`."""
    log_variance = (loadings**2).sum(axis=1) + sigma**2
    if not (np.abs(log_median) + log_variance < _LARGEST_LOG).all():
        raise Refused(
            "forecast_out_of_range",
            "The parameter risk in the trends is so large that the forecast overflows. Sum segments to get more data.",
        )
    mean = np.exp(log_median + log_variance / 2)
    periods, period_of = np.unique(triangle.origin_index[rows] + development, return_inverse=True)

    # Each cell's covariance with its origin, its period and the whole, through the shared parameters.
    groupings = (rows, period_of, np.zeros_like(rows))
    shared = np.zeros((len(groupings), len(mean)))
    for start in range(0, len(mean), _BLOCK):
        block = slice(start, start + _BLOCK)
        covariance = np.expm1(loadings[block] @ loadings.T) * mean * mean[block, None]
        for place, group in enumerate(groupings):
            shared[place, block] = covariance.sum(axis=1, where=group[block, None] == group)
    process = mean**2 * np.expm1(sigma**2)
    independent = process * np.exp(log_variance - sigma**2)
    tail = np.where(development >= triangle.age_count, mean, 0)

    # All sums at once: the origins', then the periods', then the total.
    origin_count = len(triangle.origins)
    sum_count = origin_count + len(periods) + 1
    sum_of = np.concatenate([rows, origin_count + period_of, np.full_like(rows, sum_count - 1)])
    cells = np.empty((4, *shared.shape))
    cells[0], cells[1], cells[2], cells[3] = mean, shared + independent, process, tail
    reserve, variance, process_variance, tail_reserve = (
        np.bincount(sum_of, values.ravel(), sum_count).astype(float) for values in cells
    )
    std_error = np.sqrt(variance)
    # Estimates that correlate negatively can leave the remainder a rounding error below zero.
    parameter_error = np.sqrt(np.maximum(variance - process_variance, 0))
    lower, upper = lognormal_quantiles(reserve, std_error, INTERVAL)
    sums = Subtotals(reserve, std_error, np.sqrt(process_variance), parameter_error, lower, upper, tail_reserve)
    total = sums[-1:]
    return Forecast(
        rows=rows,
        development=development,
        mean=mean,
        std_error=mean * np.sqrt(np.expm1(log_variance)),
        by_origin=sums[:origin_count],
        periods=periods,
        by_period=sums[origin_count:-1],
        total=total,
        quantiles=lognormal_quantiles(total.reserve, total.std_error, PROBABILITIES)[:, 0],
    )
