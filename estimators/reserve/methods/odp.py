"""The over-dispersed Poisson model (England and Verrall 2002), whose means are the chain ladder's.

Its errors come from carrying the variance of each past cell through the chain ladder. On a full triangle that equals
the usual formula from the model's information matrix, and it also allows negative cells and the actuary's choices.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...findings import Flags, Floats, Note, Refused, Statistic
from ..development.factors import influence
from ..development.stack import TriangleStack, by_stack, ratio
from ..entry import FACTOR_OPTIONS, ReserveModel, with_requested_tail
from ..results import ReserveEstimate, Residuals
from .chain_ladder import ChainLadderProjection, Variances, future_increments, project_cumulative

# A fitted increment this small, beside the largest amount, is a rounding error.
_NEGLIGIBLE = 1e-12
NO_DISPERSION = "There are no more usable increments than origins and ages, so the dispersion cannot be estimated."


@dataclass(frozen=True, eq=False)
class Backcast:
    """The chain ladder's fitted values for past cells, by triangle, origin and age.

    `residuals` are Pearson's, from `expected`, and 0 outside `counted`. `dispersion` is NaN without degrees of freedom.
    """

    factors: Floats
    cumulative: Floats
    fitted: Floats
    counted: Flags
    expected: Floats
    residuals: Floats
    degrees_of_freedom: Floats
    dispersion: Floats

    def statistics(self, place: int) -> tuple[Statistic, ...]:
        return (
            Statistic("dispersion", float(self.dispersion[place])),
            Statistic("degrees_of_freedom", float(self.degrees_of_freedom[place])),
        )


def backcast(projection: ChainLadderProjection) -> Backcast:
    stack, links = projection.stack, projection.links
    shape = stack.shape
    factors = np.where(np.isfinite(links.average), links.average, 1)
    shrink = np.where(np.isinf(links.average), 0, ratio(np.ones_like(factors), factors))
    cumulative = np.zeros(stack.cumulative.shape)
    amount = np.zeros(stack.latest_amount.shape)
    for age in reversed(range(shape.age_count)):
        cumulative[:, :, age] = amount = np.where(shape.latest_development == age, stack.latest_amount, amount)
        if age:
            amount = amount * shrink[:, age - 1, None]
    is_past = np.arange(shape.age_count) <= shape.latest_development[:, None]
    fitted = np.diff(cumulative, prepend=0) * is_past
    fitted[np.abs(fitted) <= _NEGLIGIBLE * np.abs(cumulative).max(axis=(1, 2), keepdims=True)] = 0

    actual = stack.incremental
    # The first age has no ratio of its own, and goes with the one that starts from it.
    is_kept = np.pad(links.left_out == 0, ((0, 0), (0, 0), (1, 0)), "edge") if shape.age_count > 1 else True
    # A cell fitted as zero has no variance: it says nothing of the dispersion, and costs no degree of freedom.
    counted = is_kept & ~np.isnan(actual) & (fitted != 0)
    # Each origin's level is measured on its counted cells, or an excluded outlier would spoil the residuals beside it.
    level = ratio(actual.sum(axis=2, where=counted), fitted.sum(axis=2, where=counted), 1)
    is_whole = (counted | (fitted == 0)).all(axis=2)
    expected = fitted * np.where(is_whole | (level <= 0), 1, level)[:, :, None]
    residuals = ratio(np.where(counted, actual - expected, 0), np.sqrt(np.abs(expected)))
    parameters = counted.any(axis=2).sum(axis=1) + counted.any(axis=1).sum(axis=1) - 1
    degrees_of_freedom = np.maximum(counted.sum(axis=(1, 2)) - np.maximum(parameters, 0), 0).astype(float)
    dispersion = ratio((residuals**2).sum(axis=(1, 2)), degrees_of_freedom, np.nan)
    return Backcast(factors, cumulative, fitted, counted, expected, residuals, degrees_of_freedom, dispersion)


def fit_odp(stack: TriangleStack) -> list[ReserveEstimate | Refused]:
    projection = ChainLadderProjection(stack)
    past = backcast(projection)
    gradient, covariance = _gradient(projection), _unscaled_covariance(projection, past)
    grouped = stack.groups @ gradient
    dispersion = past.dispersion[:, None]
    process = dispersion * np.abs(projection.mean) * projection.inflation
    variances = Variances(
        cells=process + dispersion * np.maximum((gradient @ covariance * gradient).sum(axis=2), 0),
        process=process @ stack.groups.T,
        parameter=dispersion * np.maximum((grouped @ covariance * grouped).sum(axis=2), 0),
    )
    fits = projection.fits(variances)
    for place, fit in enumerate(fits):
        if isinstance(fit, Refused):
            continue
        if np.isnan(past.dispersion[place]):
            fits[place] = replace(fit, notes=(*fit.notes, Note("warning", "no_range", NO_DISPERSION)))
        else:
            statistics = (*fit.statistics, *past.statistics(place))
            fits[place] = replace(fit, statistics=statistics, residuals=_residuals(past, place))
    return fits


def _gradient(projection: ChainLadderProjection) -> Floats:
    """The derivative of each future cell by each factor, and then by each origin's latest amount."""
    stack, factors = projection.stack, projection.links.factors
    per_unit = project_cumulative(stack.shape, np.ones_like(stack.latest_amount), factors)
    growth = future_increments(stack, per_unit, factors) * projection.inflation
    return np.concatenate([projection.gradient, growth[:, :, None] * stack.groups[stack.origin_groups].T], axis=2)


def _unscaled_covariance(projection: ChainLadderProjection, past: Backcast) -> Floats:
    """The covariance of the factors and the latest amounts, for a dispersion of 1."""
    links = projection.links
    count, origins, ages = past.fitted.shape
    weights = influence(past.cumulative[:, :, :-1], links.used, links.is_simple)
    up_to = np.tri(ages)
    in_deviation = up_to[1:] - past.factors[:, :, None] * up_to[:-1]
    on_factors = weights.transpose(0, 2, 1)[..., None] * in_deviation[:, :, None]
    on_latest = np.broadcast_to(np.eye(origins)[:, :, None], (count, origins, origins, ages))
    loadings = np.concatenate([on_factors, on_latest], axis=1) * np.sqrt(np.abs(past.fitted))[:, None]
    flat = loadings.reshape(count, -1, origins * ages)
    return np.asarray(flat @ flat.transpose(0, 2, 1))


def _residuals(past: Backcast, place: int) -> Residuals:
    rows, development = np.nonzero(past.counted[place])
    residuals = past.residuals[place, rows, development]
    standardised = ratio(residuals, np.sqrt(past.dispersion[place : place + 1]), np.nan)
    return Residuals.ranked(rows, development, past.expected[place, rows, development], standardised)


ODP = ReserveModel(
    name="odp",
    title="Over-dispersed Poisson",
    method=(
        "The over-dispersed Poisson model gives the chain ladder's reserve, with errors from a variance "
        "proportional to each increment's mean. The range assumes that the pattern never changes, and real outcomes "
        "fall outside it more often than stated."
    ),
    fit=with_requested_tail(by_stack(fit_odp), uses_factors=True),
    options=FACTOR_OPTIONS,
    has_range=True,
    is_chain_ladder=True,
)
