"""Standard errors and ranges for a point forecast, from its process and parameter variances."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..findings import Floats, Integers
from .future_trend import FutureTrend
from .lognormal import ultimate_quantiles
from .results import INTERVAL, PROBABILITIES, Forecast, Subtotals
from .triangle import Triangle

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def grouped(values: Floats, group: Integers, group_count: int) -> "csr_array":
    """A matrix with a row for each value, which stands in its group's column."""
    from scipy.sparse import csr_array

    return csr_array((values, (np.arange(len(values)), group)), shape=(len(values), group_count))


def with_cell_errors(
    triangle: Triangle,
    forecast: Forecast,
    process_variance: Floats,
    loadings: "list[Floats | csr_array]",
    future_trend: FutureTrend | None,
) -> Forecast:
    """Cells have independent process risk. Each column of `loadings` is their response to one parameter's error."""
    from scipy.sparse import csr_array, hstack

    by_parameter = hstack(
        [csr_array(block) for block in (*loadings, _trend_loadings(triangle, forecast, future_trend)[:, None])],
        format="csr",
    )

    def variances(group: Integers, count: int) -> tuple[Floats, Floats]:
        sums = grouped(np.ones(len(group)), group, count).T
        return sums @ process_variance, (sums @ by_parameter).power(2).sum(axis=1)

    period_of = np.searchsorted(forecast.periods, triangle.origin_index[forecast.rows] + forecast.development)
    by_period = variances(period_of, len(forecast.periods))
    forecast = replace(
        forecast,
        std_error=np.sqrt(process_variance + by_parameter.power(2).sum(axis=1)),
        by_period=_with_range(forecast.by_period, triangle.latest_amount.sum(keepdims=True), *by_period),
    )
    by_origin = variances(forecast.rows, len(triangle.origins))
    return _with_totals(triangle, forecast, by_origin, variances(np.zeros_like(forecast.rows), 1))


def with_origin_errors(
    triangle: Triangle,
    forecast: Forecast,
    process_variance: Floats,
    parameter_covariance: Floats,
    future_trend: FutureTrend | None,
) -> Forecast:
    """For a model of ultimates, which gives no error for a cell or a calendar period."""
    trend = np.bincount(forecast.rows, _trend_loadings(triangle, forecast, future_trend), len(triangle.origins))
    covariance = parameter_covariance + np.outer(trend, trend)
    total = process_variance.sum(keepdims=True), np.maximum(covariance.sum(keepdims=True)[0], 0)
    return _with_totals(triangle, forecast, (process_variance, covariance.diagonal()), total)


def _trend_loadings(triangle: Triangle, forecast: Forecast, future_trend: FutureTrend | None) -> Floats:
    error = future_trend.error if future_trend else 0.0
    return np.asarray(forecast.mean * error * triangle.steps_ahead(forecast.rows, forecast.development))


def _with_totals(
    triangle: Triangle, forecast: Forecast, by_origin: tuple[Floats, Floats], in_total: tuple[Floats, Floats]
) -> Forecast:
    latest = triangle.latest_amount.sum(keepdims=True)
    total = _with_range(forecast.total, latest, *in_total)
    return replace(
        forecast,
        by_origin=_with_range(forecast.by_origin, triangle.latest_amount, *by_origin),
        total=total,
        quantiles=ultimate_quantiles(latest, total.reserve, total.std_error, PROBABILITIES)[:, 0],
    )


def _with_range(sums: Subtotals, latest: Floats, process: Floats, parameter: Floats) -> Subtotals:
    error = np.sqrt(process + parameter)
    lower, upper = ultimate_quantiles(latest, sums.reserve, error, INTERVAL)
    return Subtotals(sums.reserve, error, np.sqrt(process), np.sqrt(parameter), lower, upper, sums.tail_reserve)
