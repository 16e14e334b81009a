"""A model's forecast from the last year end, rolled forward to an interim diagonal.

Each annual cell is split among the steps along the interpolated pattern, and those that have passed are dropped.
A development method then scales what is left by actual over expected losses to date, which for the chain ladder is
the latest amount times the interpolated factor to ultimate. Variances fall in proportion to the expected reserve.
"""

from dataclasses import replace

import numpy as np

from ...findings import Floats, Note
from ..development.payout import cells_of, estimate_from_cells
from ..development.stack import ratio
from ..entry import ReserveModel
from ..results import INTERVAL, PROBABILITIES, ByOrigin, Forecast, ReserveEstimate, normal_scores, rescale_quantiles
from ..totals import error_of_sum, implied_correlation
from ..triangle import Triangle
from .valuation import InterimValuation

# An origin that has just begun is given the mean level of this many before it.
_RECENT_ORIGINS = 3


def roll_forward(fit: ReserveEstimate, model: ReserveModel, valuation: InterimValuation) -> ReserveEstimate:
    """`fit` is on the year-end triangle, with or without empty rows for the origins begun since."""
    # A change in inflation runs from the interim date, so it is taken out here and put back at the end.
    change, as_fitted = fit.trend_change, fit
    if change:
        fit = estimate_from_cells(fit.triangle, cells_of(fit) * _trend_factors(fit.triangle, cells_of(fit), -change))
    triangle, known = valuation.triangle, len(fit.triangle.origins)
    expected = np.zeros((len(triangle.origins), valuation.by_step(cells_of(fit)).shape[1]))
    expected[:known] = valuation.by_step(cells_of(fit))
    is_future = np.arange(expected.shape[1]) > triangle.latest_development[:, None]
    at_year_end = np.pad(fit.triangle.latest_amount, (0, len(expected) - known))
    expected_to_date = at_year_end + expected.sum(axis=1, where=~is_future)

    is_development = model.interim_basis == "development"
    scales = np.ones(len(expected))
    is_new = np.arange(len(expected)) >= known
    if is_development:
        scales = ratio(triangle.latest_amount, expected_to_date, 1)
        # Losses that have appeared since the year end have no forecast to scale.
        is_new |= (expected_to_date == 0) & (triangle.latest_amount != 0)
    cells = expected * is_future * scales[:, None]
    if model.interim_basis == "ultimate":
        cells = (fit.ultimates - triangle.latest_amount)[:, None] * valuation.payout_shares()
    notes = []
    if is_new.any():
        shape = _increments_of_new_origin(fit, valuation, expected.shape[1])
        developed = (shape * ~is_future).sum(axis=1)
        ultimates = ratio(triangle.latest_amount, developed) if is_development else _recent_level(fit, valuation)
        cells[is_new] = (ultimates[:, None] * shape * is_future)[is_new]
        notes = _new_origin_notes(valuation, is_development, developed[known:])
    fit, forecast = as_fitted, estimate_from_cells(triangle, cells * _trend_factors(triangle, cells, change)).forecast

    # Each origin's standard error as a share of that at the year end.
    error_scales = np.abs(scales) * np.sqrt(
        ratio(np.abs(expected * is_future).sum(axis=1), np.abs(expected).sum(axis=1))
    )
    one_year = fit.one_year_error
    if not np.isnan(fit.std_error):
        forecast = _with_errors(fit, forecast, valuation, error_scales, is_development)
        if one_year:
            shrink = ratio(forecast.total.std_error, fit.forecast.total.std_error, 1)[0]
            share = ratio(one_year.origins, fit.forecast.by_origin.std_error)
            share = np.pad(share, (0, len(expected) - known), mode="edge")
            one_year = ByOrigin(share * forecast.by_origin.std_error, float(one_year.total * shrink))
    residuals = fit.residuals
    if residuals:
        residuals = replace(residuals, development=(residuals.development + 1) * valuation.steps_a_year - 1)
    return replace(
        fit,
        triangle=triangle,
        forecast=forecast,
        residuals=residuals,
        one_year_error=None if np.isnan(fit.std_error) else one_year,
        trend_paths=(),
        trend_change=change / valuation.steps_a_year,
        notes=(*fit.notes, *notes),
    )


def _trend_factors(triangle: Triangle, cells: Floats, annual_rate: float) -> Floats:
    rows, development = np.arange(len(cells))[:, None], np.arange(cells.shape[1])
    return np.asarray(np.exp(annual_rate * triangle.steps_ahead(rows, development) / triangle.steps_per_year))


def _increments_of_new_origin(fit: ReserveEstimate, valuation: InterimValuation, step_count: int) -> Floats:
    """Shares of the ultimate by step: the model's own for its newest origin, or else the chain ladder's."""
    annual = cells_of(fit)[-1]
    annual[0] = fit.triangle.latest_amount[-1]
    is_usable = fit.triangle.latest_development[-1] == 0 and annual[0] > 0 and annual.sum() > 0
    shares = valuation.by_step(annual / annual.sum()) if is_usable else valuation.increments
    kept = np.pad(shares, (0, max(step_count - len(shares), 0)))[:step_count]
    kept[-1] += shares[step_count:].sum()
    return kept


def _volumes(valuation: InterimValuation) -> Floats:
    """Premium or exposure, if the recent origins all have one. Otherwise every origin counts alike."""
    triangle = valuation.triangle
    for volumes in (triangle.premium, triangle.exposure):
        if volumes is not None and (volumes[-_RECENT_ORIGINS - 1 :] > 0).all():
            return volumes
    return np.ones(len(triangle.origins))


def _recent_loss_ratios(fit: ReserveEstimate, valuation: InterimValuation) -> Floats:
    ultimates = fit.triangle.latest_amount + fit.forecast.by_origin.reserve
    return (ultimates[-_RECENT_ORIGINS:] / _volumes(valuation)[: len(ultimates)][-_RECENT_ORIGINS:]).astype(float)


def _recent_level(fit: ReserveEstimate, valuation: InterimValuation) -> Floats:
    return np.asarray(_recent_loss_ratios(fit, valuation).mean() * _volumes(valuation))


def _new_origin_notes(valuation: InterimValuation, is_development: bool, developed: Floats) -> list[Note]:
    if not len(developed):
        return []
    origin = valuation.triangle.origins[-1]
    if is_development:
        message = (
            f"The ultimate of {origin} is its losses to date divided by {developed[-1]:.1%} developed, "
            "which is highly leveraged so early in the year. Select an expected loss method for it, such as "
            "bornhuetter-ferguson."
        )
        return [Note("warning", "current_year_on_chain_ladder", message)]
    has_volume = valuation.triangle.premium is not None or valuation.triangle.exposure is not None
    basis = "ultimate loss ratio" if has_volume and np.ptp(_volumes(valuation)) else "ultimate"
    message = f"{origin} has no year-end amount, so it is expected to have the mean {basis} of the latest origins."
    return [Note("info", "current_year_from_recent_origins", message)]


def _with_errors(
    fit: ReserveEstimate, after: Forecast, valuation: InterimValuation, error_scales: Floats, is_development: bool
) -> Forecast:
    before, triangle = fit.forecast, valuation.triangle
    known, count = len(fit.triangle.origins), len(triangle.origins)
    # A new origin takes the standard errors of the one before it, scaled.
    source = np.minimum(np.arange(count), known - 1)
    scales = np.where(
        np.arange(count) < known, error_scales, _scale_of_new_origin(fit, after, valuation, is_development)
    )

    source_errors = replace(
        before.by_origin, **{name: values[source] for name, values in before.by_origin.columns().items()}
    )
    by_origin = replace(
        after.by_origin,
        std_error=scales * source_errors.std_error,
        process_error=scales * source_errors.process_error,
        parameter_error=scales * source_errors.parameter_error,
    )
    lower, upper = rescale_quantiles(
        np.array([source_errors.lower, source_errors.upper]), normal_scores(INTERVAL)[:, None], source_errors, by_origin
    )
    by_origin = replace(by_origin, lower=lower, upper=upper)

    correlation = implied_correlation(before.by_origin.std_error, fit.std_error)
    unscaled = error_of_sum(before.by_origin.std_error, correlation)
    shrink = error_of_sum(by_origin.std_error, correlation) / unscaled if unscaled > 0 else 1.0
    total = replace(
        after.total,
        std_error=shrink * before.total.std_error,
        process_error=shrink * before.total.process_error,
        parameter_error=shrink * before.total.parameter_error,
    )
    bounds = np.array([before.total.lower, before.total.upper])
    lower, upper = rescale_quantiles(bounds, normal_scores(INTERVAL)[:, None], before.total, total)
    total = replace(total, lower=lower, upper=upper)

    # An origin's variance is shared among its cells in proportion to their means, as in the Poisson model.
    sizes = np.abs(after.mean)
    variances = by_origin.std_error[after.rows] ** 2 * ratio(sizes, np.bincount(after.rows, sizes, count)[after.rows])
    period_of = np.searchsorted(after.periods, triangle.origin_index[after.rows] + after.development)
    errors = np.sqrt(np.bincount(period_of, variances, len(after.periods)))
    lower, upper = after.by_period.reserve + normal_scores(INTERVAL)[:, None] * errors
    return replace(
        after,
        std_error=np.sqrt(variances),
        by_origin=by_origin,
        by_period=replace(after.by_period, std_error=errors, lower=lower, upper=upper),
        total=total,
        quantiles=rescale_quantiles(before.quantiles, normal_scores(PROBABILITIES), before.total, total),
    )


def _scale_of_new_origin(
    fit: ReserveEstimate, after: Forecast, valuation: InterimValuation, is_development: bool
) -> float:
    """Its standard error over that of the origin before it, which had one year of development."""
    error = float(fit.forecast.by_origin.std_error[-1])
    previous = float(fit.triangle.latest_amount[-1] + fit.forecast.by_origin.reserve[-1])
    ultimate = float(valuation.triangle.latest_amount[-1] + after.by_origin.reserve[-1])
    if not (error > 0 and previous > 0):
        return 1.0
    scale = abs(ultimate) / previous
    if is_development:
        # The squared coefficient of variation goes inversely with the losses that the projection rests on.
        first_year, so_far = valuation.increments[: valuation.steps_a_year].sum(), valuation.developed[-1]
        return scale * float(np.sqrt(first_year / so_far)) if first_year > so_far > 0 else scale
    loss_ratios = _recent_loss_ratios(fit, valuation)
    level_error = loss_ratios.std(ddof=1) * _volumes(valuation)[-1] if len(loss_ratios) > 1 else 0.0
    return float(np.hypot(scale, level_error / error))
