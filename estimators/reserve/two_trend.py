"""Log increments on two straight trends, out of origin, development and calendar time."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ..findings import Floats, Integers, Note, Refused, Statistic
from ..least_squares import LeastSquares, fit_least_squares
from .assumptions import DIRECTIONS, Assumptions
from .collinearity import collinearity, equivalent_trends
from .lognormal import lognormal_forecast
from .outlook import Outlook, ages_to_forecast, future_calendar_trend
from .results import Forecast, ReserveFit, Residuals
from .triangle import Triangle

_LARGE_CORRECTION = 1.25
# Past this the mean says more about the lognormal's tail than about the claims.
_ABSURD_CORRECTION = 100


def fit_two_trend(triangle: Triangle, assumptions: Assumptions | None = None) -> ReserveFit:
    """Fit one triangle and forecast its future cells. Raises Refused where there is no estimate."""
    assumptions = assumptions or Assumptions()
    rows, development = np.nonzero(~np.isnan(triangle.log_amount))
    _require_cells(triangle, len(rows))
    terms = ("intercept", *(direction for direction in DIRECTIONS if direction in assumptions.directions))
    indices = _indices(triangle, rows, development)
    fit = fit_least_squares(_design(indices, terms), triangle.log_amount[rows, development], terms)
    trends = dict(zip(terms[1:], fit.estimates[1:].tolist(), strict=True))
    outlook = future_calendar_trend(triangle, assumptions, trends.get("calendar"))
    forecast, sum_of_medians = _forecast(triangle, assumptions, fit, outlook)
    correction = float(forecast.total.reserve[0]) / sum_of_medians if sum_of_medians else 1.0
    if correction > _ABSURD_CORRECTION:
        raise Refused(
            "Too noisy to forecast",
            f"The {len(rows)} usable cells scatter so widely that the mean forecast would be {correction:.3g} "
            f"times the sum of the median forecasts ({sum_of_medians:,.0f}). Sum segments to get more data.",
        )
    intercept, *slopes = fit.coefficients()
    return ReserveFit(
        triangle=triangle,
        forecast=forecast,
        residuals=_residuals(triangle, rows, development, fit),
        coefficients=(
            intercept,
            *(replace(c, annual_rate=math.expm1(c.estimate * triangle.steps_per_year)) for c in slopes),
        ),
        statistics=(
            Statistic("cells_used", len(rows)),
            Statistic("cells_left_out", int((triangle.incremental <= 0).sum())),
            Statistic("degrees_of_freedom", fit.degrees_of_freedom),
            Statistic("sigma", fit.sigma),
            Statistic("r_squared", fit.r_squared),
            Statistic("sum_of_medians", sum_of_medians),
            Statistic("future_trend", outlook.annual_rate),
            *collinearity(indices, fit),
        ),
        trend_sets=equivalent_trends(**trends),
        notes=(outlook.note, *_doubts(triangle, fit, forecast, correction)),
    )


def _require_cells(triangle: Triangle, usable: int) -> None:
    known = triangle.incremental[~np.isnan(triangle.incremental)]
    if not len(known):
        raise Refused("No increments", "No increment is known: that takes an origin's first age, or two ages in a row.")
    if not known.any():
        raise Refused("All zero", "Every known amount is zero, so there is nothing to fit.")
    if usable <= 3:
        raise Refused(
            "Too little data",
            f"Only {usable} of the {len(known)} known increments are positive; two trends and their errors need 4.",
        )


def _indices(triangle: Triangle, rows: Integers, development: Integers) -> dict[str, Integers]:
    origin = triangle.origin_index[rows]
    return {
        "intercept": np.ones_like(rows),
        "origin": origin,
        "development": development,
        "calendar": origin + development,
    }


def _design(indices: dict[str, Integers], terms: tuple[str, ...]) -> Floats:
    return np.column_stack([indices[term] for term in terms]).astype(float)


def _log_exposure(triangle: Triangle, rows: Integers) -> Floats:
    return np.zeros(len(rows)) if triangle.exposure is None else np.log(triangle.exposure[rows])


def _forecast(
    triangle: Triangle, assumptions: Assumptions, fit: LeastSquares, outlook: Outlook
) -> tuple[Forecast, float]:
    one_step = np.array([term == "development" or (term == "calendar" and outlook.continues) for term in fit.terms])
    slope = float(fit.estimates @ one_step) + outlook.added
    slope_variance = float(one_step @ fit.covariance @ one_step) + outlook.error**2
    rows, development = triangle.future_cells(ages_to_forecast(triangle, assumptions, slope, slope_variance))

    indices = _indices(triangle, rows, development)
    ahead = indices["calendar"] - triangle.latest_calendar
    if not outlook.continues:
        indices["calendar"] = np.minimum(indices["calendar"], triangle.latest_calendar)
        ahead = np.maximum(ahead, 0)
    design = _design(indices, fit.terms)
    log_median = design @ fit.estimates + outlook.added * ahead + _log_exposure(triangle, rows)
    root = fit.sigma * np.linalg.cholesky(fit.unscaled_covariance)
    loadings = np.column_stack([design @ root, outlook.error * ahead])
    forecast = lognormal_forecast(triangle, rows, development, log_median, loadings, fit.sigma)
    return forecast, float(np.exp(log_median).sum())


def _residuals(triangle: Triangle, rows: Integers, development: Integers, fit: LeastSquares) -> Residuals:
    standardised = fit.standardised_residuals
    count = np.count_nonzero(~np.isnan(standardised))
    scores = np.full(len(rows), np.nan)
    # Blom's plotting positions. NaN sorts last, and so gets none.
    scores[np.argsort(standardised)[:count]] = ndtri((np.arange(count) + 0.625) / (count + 0.25))
    fitted = triangle.incremental[rows, development] * np.exp(fit.fitted - triangle.log_amount[rows, development])
    return Residuals(rows, development, fitted, standardised, scores)


def _doubts(triangle: Triangle, fit: LeastSquares, forecast: Forecast, correction: float) -> list[Note]:
    notes = []
    if (left_out := triangle.incremental <= 0).any():
        message = (
            f"Increments that are zero or negative have no logarithm. Leaving out {left_out.sum()} of them biases "
            f"the reserve upward: {triangle.name_cells(left_out)}."
        )
        notes.append(Note("warning", "Cells left out", message))
    if correction > _LARGE_CORRECTION:
        message = (
            f"The cells scatter so widely that the mean reserve is {correction - 1:.0%} above the sum of the median "
            "forecasts. It leans heavily on the lognormal assumption."
        )
        notes.append(Note("warning", "Large mean correction", message))
    if fit.sigma == 0:
        message = "The trends fit every usable cell exactly, so there are no t values, residuals or fitting error."
        notes.append(Note("warning", "Exact fit", message))
    if not len(forecast.mean):
        message = "Every origin has reached the last age, so nothing is forecast. Use an earlier date or add a tail."
        notes.append(Note("warning", "Nothing to forecast", message))
    return notes
