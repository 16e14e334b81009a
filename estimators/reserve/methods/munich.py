"""The Munich chain ladder (Quarg and Mack 2004)."""

from dataclasses import replace

import numpy as np

from ...findings import Floats, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.factors import estimate_development_factors
from ..development.pattern import check_factors, patterns_of
from ..development.payout import estimate_from_cells
from ..development.stack import TriangleStack, ratio
from ..development.ultimates import about_measure
from ..entry import FACTOR_OPTIONS, ReserveModel, one_by_one, with_requested_tail
from ..future_trend import with_future_trend
from ..judgement import excluded_cells
from ..results import ReserveEstimate
from ..triangle import Triangle
from .measures import LOSS_MEASURES, companion, require_measure, require_positive

# A standard deviation this small, relative to the amounts, is rounding error.
_NEGLIGIBLE = 1e-10


class _MunichRegression:
    """How one measure's link ratios follow the ratio of the other measure to it. Arrays are by link."""

    def __init__(self, triangle: Triangle, other: Triangle, assumptions: Assumptions) -> None:
        stack = TriangleStack([triangle], [assumptions])
        selected = estimate_development_factors(stack)
        needed = np.arange(triangle.age_count - 1) >= triangle.latest_development.min()
        (notes,) = check_factors(patterns_of(stack, selected), selected, needed[None])
        if isinstance(notes, Refused):
            raise notes
        self.notes = about_measure(triangle.measure, notes)
        self.factors: Floats = selected.factors[0]
        # The residuals are Mack's, whichever average gives the factors.
        mack = estimate_development_factors(TriangleStack([triangle], [replace(assumptions, average="volume")]))

        amounts, other_amounts = triangle.cumulative[:, :-1], other.cumulative[:, :-1]
        known = ~np.isnan(amounts + other_amounts) & ~excluded_cells(triangle, assumptions)[:, :-1]
        amounts, other_amounts = np.where(known, amounts, 0), np.where(known, other_amounts, 0)
        self.mean_ratio = ratio(other_amounts.sum(axis=0), amounts.sum(axis=0))
        ratio_deviations = ratio(other_amounts - self.mean_ratio * amounts, np.sqrt(amounts))
        rho = np.sqrt(ratio((ratio_deviations**2).sum(axis=0), np.maximum(known.sum(axis=0) - 1, 0)))
        sigma = np.sqrt(np.nan_to_num(mack.sigma_squared[0]))
        varies = np.minimum(sigma, rho) > _NEGLIGIBLE * np.sqrt(amounts.max(axis=0))

        paired = mack.used[0] & known & varies & (mack.ratio_count[0] >= 2) & ~mack.is_bridged[0]
        link_residuals = ratio(mack.later[0] - mack.average[0] * amounts, np.sqrt(amounts) * sigma)[paired]
        ratio_residuals = ratio(ratio_deviations, rho)[paired]
        squares = ratio_residuals @ ratio_residuals
        self.slope = float(link_residuals @ ratio_residuals / squares) if squares > 0 else None
        self._correction = (self.slope or 0) * ratio(sigma, rho) * varies

    def step(self, link: int, amounts: Floats, other: Floats) -> Floats:
        return np.asarray(
            amounts * self.factors[link] + self._correction[link] * (other - self.mean_ratio[link] * amounts)
        )


def fit_munich(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    require_measure(triangle, *LOSS_MEASURES)
    paid, incurred = companion(triangle, "paid"), companion(triangle, "incurred")
    require_positive(paid, incurred)
    on_paid = _MunichRegression(paid, incurred, assumptions.of(paid))
    on_incurred = _MunichRegression(incurred, paid, assumptions.of(incurred))

    squares = np.array([paid.cumulative, incurred.cumulative])
    for link in range(triangle.age_count - 1):
        rows = triangle.latest_development <= link
        paid_now, incurred_now = squares[:, rows, link]
        stepped = on_paid.step(link, paid_now, incurred_now), on_incurred.step(link, incurred_now, paid_now)
        squares[:, rows, link + 1] = stepped
    if (broken := np.asarray((squares <= 0).any(axis=(0, 2)))).any():
        raise Refused(
            "projection_not_positive",
            f"The correction takes paid or incurred losses of {triangle.name_origins(broken)} below zero, as the "
            "ratio between them is far from the other origins'. Use the chain ladder on each.",
        )

    statistics, notes = [], [*on_paid.notes, *on_incurred.notes]
    for measure, regression, square in zip(LOSS_MEASURES, (on_paid, on_incurred), squares, strict=True):
        statistics += [
            Statistic(f"lambda_{measure}", regression.slope),
            Statistic(f"ultimate_{measure}", float(square[:, -1].sum())),
        ]
        notes += _slope_notes(measure, regression.slope)
    fit = estimate_from_cells(
        triangle, np.nan_to_num(np.diff(squares[LOSS_MEASURES.index(triangle.measure)], prepend=0))
    )
    return with_future_trend(replace(fit, statistics=tuple(statistics), notes=tuple(notes)), assumptions)


def _slope_notes(measure: str, slope: float | None) -> list[Note]:
    if slope is None:
        message = f"No age has enough variation to estimate lambda for {measure}, so that is the plain chain ladder."
    elif not 0 <= slope <= 1:
        message = (
            f"Lambda for {measure} is {slope:.2f}. It stands for a positive correlation, so outside 0 to 1 the "
            "method does not suit the data."
        )
    else:
        return []
    return [Note("warning", "munich_lambda", message)]


MUNICH = ReserveModel(
    name="munich",
    title="Munich chain ladder",
    method=(
        "The Munich chain ladder projects paid and incurred losses together. It raises an origin's paid factors where "
        "its paid-to-incurred ratio is low, and lowers its incurred ones, as far as past link ratios have done so. "
        "The two ultimates need not meet. It gives no range."
    ),
    fit=with_requested_tail(one_by_one(fit_munich), uses_factors=True),
    options=(*FACTOR_OPTIONS, "mack-sigma", "last-sigma"),
    needs=("paid", "incurred"),
    is_proper_name=True,
)
