"""The additive, or incremental loss ratio, method (Schmidt 2006)."""

import math
from dataclasses import replace

import numpy as np

from ...findings import Floats, Integers, Note, Refused, listing
from ..assumptions import Assumptions
from ..development.factors import fill_variances
from ..development.pattern import estimate_patterns
from ..development.stack import ratio
from ..development.tail import choose_tail, with_tail
from ..entry import ReserveModel, one_by_one
from ..future_trend import inflation_change, with_future_trend_note
from ..judgement import excluded_cells
from ..prediction_errors import grouped, with_cell_errors
from ..results import ReserveEstimate, point_forecast
from ..triangle import Triangle
from .expected_loss import check_volume, volume_of

_NO_VARIANCE = Note("warning", "no_range", "No age has two increments to compare, so there is no standard error.")


def incremental_loss_ratios(
    triangle: Triangle, assumptions: Assumptions, volumes: Floats
) -> tuple[Floats, Floats, Floats]:
    """By age: the increment per unit of volume in the latest diagonal's money, its variance, and the volume seen."""
    used = ~np.isnan(triangle.incremental) & ~excluded_cells(triangle, assumptions) & (volumes > 0)[:, None]
    years_ago = np.maximum(triangle.latest_calendar - triangle.calendar, 0) / triangle.steps_per_year
    amounts = np.where(used, triangle.incremental * (1 + (assumptions.past_trend or 0)) ** years_ago, 0)
    weights = volumes[:, None] * used
    ratios = ratio(amounts.sum(axis=0), weights.sum(axis=0), np.nan)
    squares = ratio((amounts - weights * ratios) ** 2, weights).sum(axis=0)
    variances = ratio(squares, np.maximum(used.sum(axis=0) - 1, 0), np.nan)
    return ratios, fill_variances(variances[None], np.array([False]))[0], weights.sum(axis=0)


def fit_additive(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    volume = volume_of(triangle, assumptions)
    notes = check_volume(triangle, volume, triangle.latest_development < triangle.age_count - 1)
    volumes = np.nan_to_num(volume.amounts)
    ratios, variances, volume_seen = incremental_loss_ratios(triangle, assumptions, volumes)
    rows, development = triangle.future_cells(triangle.age_count)
    notes += _check_ages(triangle, np.unique(development[np.isnan(ratios[development]) & (volumes[rows] > 0)]))

    # Without a past trend or a price index, the increments are taken to hold no inflation.
    is_stated = assumptions.past_trend is not None or triangle.to_latest_money is not None
    future_trend = inflation_change(triangle, assumptions if is_stated else replace(assumptions, past_trend=0.0))
    added = future_trend.added if future_trend else 0.0
    trend = math.log1p(assumptions.past_trend or 0) / triangle.steps_per_year + added
    inflation = np.exp(trend * triangle.steps_ahead(rows, development))
    mean = volumes[rows] * inflation * np.nan_to_num(ratios)[development]
    forecast = point_forecast(triangle, rows, development, mean)
    if np.isnan(variances).all():
        notes.append(_NO_VARIANCE)
    else:
        errors = volumes[rows] * inflation * np.sqrt(ratio(variances, volume_seen))[development]
        process = volumes[rows] * inflation**2 * variances[development]
        loadings = grouped(errors, development, triangle.age_count)
        forecast = with_cell_errors(triangle, forecast, process, [loadings], future_trend)
    fit = with_future_trend_note(ReserveEstimate(triangle, forecast, notes=tuple(notes)), future_trend)
    if not assumptions.has_tail:
        return fit
    (pattern,) = estimate_patterns([triangle], assumptions)
    tail = choose_tail(pattern, assumptions)
    return with_tail(fit, tail, added) if tail else fit


def _check_ages(triangle: Triangle, without_ratio: Integers) -> list[Note]:
    """Refuse ages with no incremental loss ratio, unless only origins without business have reached them."""
    if not len(without_ratio):
        return []
    ages = listing([str(age) for age in triangle.ages[without_ratio]])
    if (triangle.incremental[:, without_ratio] == 0).any(axis=0).all():
        message = f"No origin with premium or exposure has reached {ages} months, so nothing is forecast there."
        return [Note("warning", "ratio_assumed", message)]
    raise Refused(
        "too_little_data",
        f"No origin with premium or exposure shows an increment at {ages} months. Load earlier valuations, or exclude "
        "fewer cells.",
    )


ADDITIVE = ReserveModel(
    name="additive",
    title="Additive",
    method=(
        "The additive method forecasts each increment as premium or exposure times the average incremental loss ratio "
        "at that age. It does not depend on losses to date, and allows zero and negative increments. The range "
        "assumes that the incremental loss ratios never change."
    ),
    fit=one_by_one(fit_additive),
    interim_basis="expected",
    options=("past-trend",),
    needs=("premium or exposure",),
    has_range=True,
)
