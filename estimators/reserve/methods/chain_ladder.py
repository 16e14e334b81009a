"""The chain ladder's forecast and its derivatives, which Mack, ODP and the bootstrap share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...findings import Floats, Note, Refused
from ..development.factors import DevelopmentFactors, estimate_development_factors
from ..development.pattern import check_factors, infinite_factor_refusal, patterns_of
from ..development.stack import TriangleStack, by_stack
from ..entry import FACTOR_OPTIONS, ReserveModel, with_requested_tail
from ..future_trend import FutureTrend, inflation_change, with_future_trend_note
from ..lognormal import ultimate_quantiles
from ..results import INTERVAL, PROBABILITIES, Forecast, ReserveEstimate, Subtotals
from ..triangle import Triangle


@dataclass(frozen=True, eq=False)
class Variances:
    """Prediction variances of the future cells, and the process and parameter variances of TriangleStack.groups."""

    cells: Floats
    process: Floats
    parameter: Floats


def project_cumulative(shape: Triangle, latest: Floats, factors: Floats) -> Floats:
    """The projected amount that each link acts on, by triangle, origin and link. It is 0 for a link in the past."""
    base = np.zeros((*latest.shape, factors.shape[-1]))
    amount = np.zeros(latest.shape)
    for link in range(factors.shape[-1]):
        base[:, :, link] = amount = np.where(shape.latest_development == link, latest, amount)
        amount = amount * factors[:, link, None]
    return base


def future_increments(stack: TriangleStack, base: Floats, factors: Floats) -> Floats:
    increments = np.pad(base * (factors[:, None] - 1), ((0, 0), (0, 0), (1, 0)))
    return np.asarray(increments[:, *stack.future_cells])


class ChainLadderProjection:
    """The chain ladder for a stack of triangles. The first axis of each array is the triangle."""

    def __init__(self, stack: TriangleStack) -> None:
        self.stack = stack
        self.links: DevelopmentFactors = estimate_development_factors(stack)
        self.patterns = patterns_of(stack, self.links)
        self.base = project_cumulative(stack.shape, stack.latest_amount, self.links.factors)
        self.future_trends = [_inflation_change_or_refusal(stack, place) for place in range(len(stack.triangles))]
        changes = [(each.added, each.error) if isinstance(each, FutureTrend) else (0, 0) for each in self.future_trends]
        added, self.trend_error = np.array(changes, dtype=float).T
        self.ahead = stack.shape.steps_ahead(*stack.future_cells)
        self.inflation: Floats = np.exp(added[:, None] * self.ahead)
        self.mean = future_increments(stack, self.base, self.links.factors) * self.inflation

    @cached_property
    def response(self) -> Floats:
        """The derivative of each future cell by its origin's amount at the end of each link."""
        factors = self.links.factors
        count, link_count = factors.shape
        by_age = np.zeros((count, link_count + 1, link_count))
        carried = np.zeros((count, link_count))
        for link in range(link_count):
            by_age[:, link + 1] = carried * (factors[:, link, None] - 1)
            by_age[:, link + 1, link] = 1
            carried += by_age[:, link + 1]
        return np.asarray(by_age[:, self.stack.future_cells[1]] * self.inflation[:, :, None])

    @cached_property
    def gradient(self) -> Floats:
        """The derivative of each future cell by each factor."""
        return np.asarray(self.response * self.base[:, self.stack.future_cells[0]])

    def fits(self, variances: Variances | None = None) -> list[ReserveEstimate | Refused]:
        stack, needed = self.stack, np.asarray(self.base.any(axis=1))
        forecasts = self._forecasts(variances)
        has_infinite = np.asarray((needed & self.links.is_unbounded).any(axis=1))
        has_zero = np.asarray((stack.latest_amount == 0).any(axis=1))
        fits: list[ReserveEstimate | Refused] = []
        for place, notes in enumerate(check_factors(self.patterns, self.links, needed)):
            triangle, future_trend = stack.triangles[place], self.future_trends[place]
            if isinstance(notes, Refused):
                fits.append(notes)
            elif isinstance(future_trend, Refused):
                fits.append(future_trend)
            elif has_infinite[place]:
                fits.append(infinite_factor_refusal(self.patterns[place], needed[place]))
            else:
                notes += zero_losses_notes(triangle) if has_zero[place] else []
                fit = ReserveEstimate(triangle, forecasts[place], notes=tuple(notes))
                fits.append(with_future_trend_note(fit, future_trend))
        return fits

    def _forecasts(self, variances: Variances | None) -> list[Forecast]:
        stack = self.stack
        reserve = self.mean @ stack.groups.T
        sums = Subtotals.without_errors(reserve, np.zeros_like(reserve))
        cell_errors = np.full_like(self.mean, np.nan)
        quantiles = np.full((len(PROBABILITIES), len(reserve)), np.nan)
        if variances is not None:
            variances = self._with_trend_error(variances)
            total = stack.latest_amount.sum(axis=1, keepdims=True)
            latest = np.hstack([stack.latest_amount, total.repeat(len(stack.periods) + 1, axis=1)])
            error = np.sqrt(variances.process + variances.parameter)
            lower, upper = ultimate_quantiles(latest, reserve, error, INTERVAL)
            parts = np.sqrt(variances.process), np.sqrt(variances.parameter)
            sums = Subtotals(reserve, error, *parts, lower, upper, sums.tail_reserve)
            cell_errors = np.sqrt(variances.cells)
            quantiles = ultimate_quantiles(latest[:, -1], reserve[:, -1], error[:, -1], PROBABILITIES)
        return [
            Forecast(
                *stack.future_cells,
                mean=self.mean[place],
                std_error=cell_errors[place],
                by_origin=sums[place, stack.origin_groups],
                periods=stack.periods,
                by_period=sums[place, stack.period_groups],
                total=sums[place, -1:],
                quantiles=quantiles[:, place],
            )
            for place in range(len(reserve))
        ]

    def _with_trend_error(self, variances: Variances) -> Variances:
        """Parameter risk in the future trend is one log shock that all cells share, in proportion to their distance."""
        if not self.trend_error.any():
            return variances
        steps = np.arange(self.ahead.max(initial=0) + 1)
        kernel = np.expm1(self.trend_error[:, None, None] ** 2 * np.outer(steps, steps))
        by_step = self.stack.groups @ (self.mean[:, :, None] * (self.ahead[:, None] == steps))
        return Variances(
            variances.cells + self.mean**2 * kernel[:, self.ahead, self.ahead],
            variances.process,
            variances.parameter + np.maximum((by_step @ kernel * by_step).sum(axis=2), 0),
        )


def fit_chain_ladder(stack: TriangleStack) -> list[ReserveEstimate | Refused]:
    return ChainLadderProjection(stack).fits()


def _inflation_change_or_refusal(stack: TriangleStack, place: int) -> FutureTrend | Refused | None:
    try:
        return inflation_change(stack.triangles[place], stack.assumptions[place])
    except Refused as refusal:
        return refusal


def zero_losses_notes(triangle: Triangle) -> list[Note]:
    is_empty = (triangle.latest_amount == 0) & (triangle.latest_development < triangle.age_count - 1)
    if not is_empty.any():
        return []
    if not triangle.latest_amount.any():
        return [Note("warning", "all_zero", "Every amount to date is zero, so the reserve is zero too.")]
    if triangle.premium is not None:
        is_empty = is_empty & ~(triangle.premium <= 0)
    message = (
        f"Losses to date are zero for {triangle.name_origins(is_empty)}, so the chain ladder reserve is zero. "
        "Use an expected loss method, such as cape-cod, or the smooth model."
    )
    return [Note("warning", "zero_losses_to_date", message)] if is_empty.any() else []


CHAIN_LADDER = ReserveModel(
    name="chain-ladder",
    title="Chain ladder",
    method=("The chain ladder multiplies each origin's latest amount by the selected age-to-age factors."),
    fit=with_requested_tail(by_stack(fit_chain_ladder), uses_factors=True),
    options=FACTOR_OPTIONS,
    is_chain_ladder=True,
)
