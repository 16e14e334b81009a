"""Collinearity of a triangle's three trends: calendar = origin + development."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ...findings import Integers, Statistic
from ...least_squares import LeastSquares
from ..assumptions import DIRECTIONS
from ..results import TrendSet


def equivalent_trends(origin: float = 0, development: float = 0, calendar: float = 0) -> tuple[TrendSet, ...]:
    """The three sets of two trends that give the same value in every cell as these trends."""
    along_row, down_column = development + calendar, origin + calendar
    return (
        TrendSet("origin", 0.0, along_row - down_column, down_column),
        TrendSet("development", down_column - along_row, 0.0, along_row),
        TrendSet("calendar", down_column, along_row, 0.0),
    )


def collinearity(indices: Mapping[str, Integers], fit: LeastSquares) -> list[Statistic]:
    """Computed on the cells that were used, because dropping cells changes the shape."""
    places = np.array([indices[direction] for direction in DIRECTIONS])
    centred = places - places.mean(axis=1, keepdims=True)
    products = centred @ centred.T
    correlation = products / np.sqrt(products.diagonal() * products.diagonal()[:, None])
    statistics = [
        Statistic(f"correlation_{DIRECTIONS[a]}_{DIRECTIONS[b]}", float(correlation[a, b]))
        for a, b in combinations(range(3), 2)
    ]
    first, second = (DIRECTIONS.index(term) for term in fit.terms[1:])
    slopes = fit.unscaled_covariance[1:, 1:]
    trends = equivalent_trends(**dict(zip(fit.terms[1:], fit.estimates[1:].tolist(), strict=True)))[-1]
    return [
        *statistics,
        Statistic("variance_inflation", float(1 / (1 - correlation[first, second] ** 2))),
        Statistic("correlation_of_estimates", float(slopes[0, 1] / np.sqrt(slopes[0, 0] * slopes[1, 1]))),
        Statistic("slope_along_row", trends.development_trend),
        Statistic("slope_down_column", trends.origin_trend),
    ]
