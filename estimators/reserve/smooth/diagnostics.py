"""Diagnostics of a smooth fit: variance components, residuals, outliers and warnings."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from ...findings import Coefficient, Note, Statistic
from ..results import PROBABILITIES, Forecast, ReserveEstimate, Residuals, Subtotals
from ..triangle import Triangle
from . import priors
from .cells import ScaledTriangle
from .fitting import SmoothStack

_FEW_PAYMENTS = 10
# Negative increments after the first age, as a share of the positive ones, that draw a warning.
_NEGATIVE_SHARE = 0.5
# A cell is named as an outlier once it has lost this share of its weight.
_OUTLIER_SHARE = 0.5


def nothing_paid(triangle: Triangle) -> ReserveEstimate:
    rows, development = triangle.future_cells(triangle.age_count)
    periods = np.unique(triangle.origin_index[rows] + development)
    by_origin, by_period, total = (
        Subtotals(*np.zeros((len(fields(Subtotals)), count))) for count in (len(triangle.origins), len(periods), 1)
    )
    cells = np.zeros(len(rows))
    forecast = Forecast(rows, development, cells, cells, by_origin, periods, by_period, total, 0 * PROBABILITIES)
    message = (
        "Every known amount is zero, so the reserve is zero and its range is meaningless. If business was written, "
        "use bornhuetter-ferguson with an a priori loss ratio."
    )
    return ReserveEstimate(triangle, forecast, notes=(Note("warning", "all_zero", message),))


def variance_components(stack: SmoothStack, place: int) -> tuple[Coefficient, ...]:
    sizes = np.sqrt(stack.variances[place]).tolist()
    return tuple(
        Coefficient(f"{component.name}_scale", size) for component, size in zip(priors.COMPONENTS, sizes, strict=True)
    )


def fit_statistics(stack: SmoothStack, place: int) -> Iterator[Statistic]:
    yield Statistic("cells_used", int(stack.known[place].sum()))
    yield Statistic("effective_parameters", float(stack.parameters[place].sum()))
    yield Statistic("relative_volatility", float(np.sqrt(stack.volatility[place])))
    yield Statistic("relative_dispersion", float(stack.dispersion[place]))


def residuals(stack: SmoothStack) -> Iterator[Residuals]:
    """Pearson residuals, adjusted for the effective degrees of freedom."""
    mean = np.exp(stack.log_mean)
    left = stack.degrees_of_freedom / stack.known.sum(axis=1)
    pearson = (stack.amounts - mean) / np.sqrt(stack.past_variance() * left[:, None])
    for member, known, fitted, standardised in zip(stack.members, stack.known, mean, pearson, strict=True):
        rows, development = stack.rows[known], stack.development[known]
        to_money = member.to_money(rows, development)
        signed = standardised[known] * np.sign(to_money)
        yield Residuals.ranked(rows, development, fitted[known] * to_money, signed)


def outliers(stack: SmoothStack, place: int) -> Iterator[Note]:
    triangle = stack.members[place].triangle
    chosen = np.zeros(triangle.cumulative.shape, dtype=bool)
    chosen[stack.rows, stack.development] = stack.outlier_noise[place] > _OUTLIER_SHARE * stack.noise[place]
    if chosen.any():
        message = (
            f"These increments are outliers: {triangle.name_cells(chosen)}. They have little weight in the trends, but "
            "they widen the range, and their excess is spread over the forecast. Exclude any that cannot recur."
        )
        yield Note("info", "outlying_cells", message)


def data_warnings(member: ScaledTriangle) -> Iterator[Note]:
    triangle = member.triangle
    if not member.written.all():
        origins = ", ".join(np.array(triangle.origins)[~member.written])
        message = f"With no positive premium and no amounts, {origins} had no business: no weight, and no reserve."
        yield Note("info", "origins_without_business", message)
    if (payments := np.count_nonzero(member.amounts > 0)) < _FEW_PAYMENTS:
        message = (
            f"Only {payments} increments are positive, so the reserve rests mostly on the payment pattern of the pool, "
            "or on the model's prior. Sum segments, or pool them with --pool-by."
        )
        yield Note("warning", "few_payments", message)
    if member.last_age_seen < triangle.age_count - 1:
        message = (
            f"No usable increment is older than {triangle.ages[member.last_age_seen]} months. Later ages follow the "
            "pattern of the pool, or the model's prior."
        )
        yield Note("warning", "late_ages_without_data", message)
    later = np.nan_to_num(member.amounts[:, 1:])
    if member.recoveries_from is not None:
        age = triangle.ages[member.recoveries_from]
        message = f"From {age} months on, amounts mostly fall. Those ages are fitted and forecast as net recoveries."
        yield Note("info", "net_recoveries", message)
    elif -later[later < 0].sum() > _NEGATIVE_SHARE * later[later > 0].sum():
        message = (
            "Negative increments after the first age exceed half of the positive ones, at no consistent ages. The "
            "model forecasts positive increments, so it may be too high: compare it with the chain ladder."
        )
        yield Note("warning", "large_negative_increments", message)
