"""Log increments on two straight trends, out of origin, development and calendar time."""

from dataclasses import replace

from ..assumptions import DIRECTIONS, Assumptions
from ..entry import ReserveModel, one_by_one, with_requested_tail
from ..results import ReserveEstimate
from ..triangle import Triangle
from .collinearity import collinearity, equivalent_trends
from .design import INTERCEPT, LogIncrements, TrendTerm
from .log_linear import REGRESSION_OPTIONS, LogRegression


def fit_two_trend(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    directions = [direction for direction in DIRECTIONS if direction in assumptions.directions]
    sample = LogIncrements.of(triangle, assumptions)
    regression = LogRegression(
        triangle, assumptions, sample, [INTERCEPT, *(TrendTerm(d, d, "trend") for d in directions)]
    )
    result = regression.result()
    return replace(
        result,
        statistics=(*result.statistics, *collinearity(sample.indices, regression.fit)),
        trend_sets=equivalent_trends(**dict(zip(directions, regression.fit.estimates[1:].tolist(), strict=True))),
    )


TWO_TREND = ReserveModel(
    name="two-trend",
    title="Two-trend",
    method=(
        "The two-trend model regresses the logarithm of each positive increment, per unit of exposure where there "
        "is one, on two linear trends. Each future cell is the mean of a lognormal. The range assumes that the last "
        "trends continue and that errors are independent; real outcomes fall outside it more often than stated."
    ),
    fit=with_requested_tail(one_by_one(fit_two_trend), has_calendar_trend=True),
    interim_basis="expected",
    options=(*REGRESSION_OPTIONS, "direction"),
    has_range=True,
    is_regression=True,
    divides_by_exposure=True,
    fits_calendar_trend=True,
)
