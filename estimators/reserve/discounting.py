"""The present value of a forecast's cash flows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..findings import Floats
from .results import ByOrigin, Discounted, ReserveEstimate


def discount_factors(years: Floats, rates: Mapping[float, float]) -> Floats:
    """`rates` are annual spot rates by term in years, joined by straight lines and flat beyond both ends."""
    terms, spot_rates = zip(*sorted((rates or {0.0: 0.0}).items()), strict=True)
    return np.asarray((1 + np.interp(years, terms, spot_rates)) ** -years)


def discount(fit: ReserveEstimate, rates: Mapping[float, float]) -> ReserveEstimate:
    """Each period's cash flow falls at its middle. An overdue one is not discounted."""
    triangle, forecast = fit.triangle, fit.forecast
    years = np.maximum(forecast.periods - triangle.latest_calendar - 0.5, 0) / triangle.steps_per_year
    factors = discount_factors(years, rates)
    period_of = np.searchsorted(forecast.periods, triangle.origin_index[forecast.rows] + forecast.development)
    present = fit.reserved_cells * factors[period_of]
    by_origin = np.bincount(forecast.rows, present, len(triangle.origins)).astype(float)
    return replace(fit, discounted=Discounted(factors, ByOrigin(by_origin, float(by_origin.sum()))))
