"""Log increments on two straight trends, out of origin, development and calendar time."""

from dataclasses import replace

from .assumptions import DIRECTIONS, Assumptions
from .collinearity import collinearity, equivalent_trends
from .design import INTERCEPT, Sample, Term
from .regression import Regression
from .results import ReserveFit
from .triangle import Triangle


def fit_two_trend(triangle: Triangle, assumptions: Assumptions) -> ReserveFit:
    directions = [direction for direction in DIRECTIONS if direction in assumptions.directions]
    sample = Sample.of(triangle, assumptions)
    regression = Regression(triangle, assumptions, sample, [INTERCEPT, *(Term(d, d, "trend") for d in directions)])
    result = regression.result()
    return replace(
        result,
        statistics=(*result.statistics, *collinearity(sample.indices, regression.fit)),
        trend_sets=equivalent_trends(**dict(zip(directions, regression.fit.estimates[1:].tolist(), strict=True))),
    )
