"""Log increments on any terms in origin, development and calendar time, and the forecast that follows."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...findings import Coefficient, Note, Refused, Statistic
from ...least_squares import LeastSquares, fit_regression
from ..assumptions import Assumptions
from ..future_trend import FutureTrend, ages_to_forecast, future_calendar_trend, with_future_trend_note
from ..lognormal import lognormal_forecast
from ..results import Forecast, ReserveEstimate, Residuals
from ..triangle import Triangle
from .design import LogIncrements, TrendTerm, age_weights, cell_indices, design_matrix

_LARGE_CORRECTION = 1.25
# Past this the mean says more about the lognormal's tail than about the claims.
_MAX_CORRECTION = 100

REGRESSION_OPTIONS = ("age-weight", "price-index", "past-trend")


class LogRegression:
    """Weighted least squares on log increments, and its lognormal forecast (Christofides 1997)."""

    def __init__(
        self, triangle: Triangle, assumptions: Assumptions, sample: LogIncrements, terms: Sequence[TrendTerm]
    ) -> None:
        self.triangle, self.assumptions, self.sample, self.terms = triangle, assumptions, sample, terms
        self.fit: LeastSquares = fit_regression(*sample.weighted(terms), [term.name for term in terms])
        trends = (float(b) for term, b in zip(terms, self.fit.estimates, strict=True) if term.is_last_trend("calendar"))
        self.future_trend: FutureTrend = future_calendar_trend(triangle, assumptions, next(trends, None))

    def result(self) -> ReserveEstimate:
        triangle, fit, used = self.triangle, self.fit, len(self.sample.rows)
        forecast, sum_of_medians = self._forecast()
        correction = float(forecast.total.reserve[0]) / sum_of_medians if sum_of_medians else 1.0
        if correction > _MAX_CORRECTION:
            raise Refused(
                "too_noisy_to_forecast",
                f"The {used} usable cells vary so widely that the mean forecast would be {correction:.3g} "
                f"times the sum of the median forecasts ({sum_of_medians:,.0f}). Sum segments to get more data.",
            )
        estimate = ReserveEstimate(
            triangle=triangle,
            forecast=forecast,
            residuals=self._residuals(),
            coefficients=self._coefficients(),
            statistics=(
                Statistic("cells_used", used),
                Statistic("cells_left_out", int((~np.isnan(triangle.incremental)).sum()) - used),
                Statistic("degrees_of_freedom", fit.degrees_of_freedom),
                Statistic("sigma", fit.sigma),
                # With weights, the share of variance explained has no one meaning.
                *([] if self.assumptions.age_weights else [Statistic("r_squared", fit.r_squared)]),
                Statistic("sum_of_medians", sum_of_medians),
            ),
            notes=(*self._first_age_notes(), *_fit_notes(triangle, fit, forecast, correction)),
        )
        return with_future_trend_note(estimate, self.future_trend)

    def _first_age_notes(self) -> list[Note]:
        first, step = self.triangle.first_age_months, self.triangle.step_months
        stands_apart = any(t.direction == "development" and (t.kind == "level" or t.end == 1) for t in self.terms)
        if first == step or stands_apart:
            return []
        message = (
            f"The first age covers {first} months and later steps {step}, so the first increment is not like the "
            "others. The piecewise model can give it a level of its own."
        )
        return [Note("warning", "short_first_period", message)]

    def _coefficients(self) -> tuple[Coefficient, ...]:
        per_year = self.triangle.steps_per_year
        return tuple(
            replace(each, annual_trend=math.expm1(each.estimate * per_year)) if term.kind == "trend" else each
            for term, each in zip(self.terms, self.fit.coefficients(), strict=True)
        )

    def _age_count(self) -> int:
        """Without a development trend to follow, a tail has to come from the factors."""
        if not any(term.is_last_trend("development") for term in self.terms):
            return self.triangle.age_count
        fit, future_trend = self.fit, self.future_trend
        one_step = np.array(
            [
                t.is_last_trend("development") or (t.is_last_trend("calendar") and future_trend.continues)
                for t in self.terms
            ]
        )
        slope = float(fit.estimates @ one_step) + future_trend.added
        slope_variance = float(one_step @ fit.covariance @ one_step) + future_trend.error**2
        return ages_to_forecast(self.triangle, self.assumptions, slope, slope_variance)

    def _forecast(self) -> tuple[Forecast, float]:
        triangle, fit, future_trend = self.triangle, self.fit, self.future_trend
        rows, development = triangle.future_cells(self._age_count())
        indices = cell_indices(triangle, rows, development)
        ahead = indices["calendar"] - triangle.latest_calendar
        if not future_trend.continues:
            indices["calendar"] = np.minimum(indices["calendar"], triangle.latest_calendar)
            ahead = np.maximum(ahead, 0)
        design = design_matrix(self.terms, indices)
        log_median = design @ fit.estimates + future_trend.added * ahead
        if triangle.exposure is not None:
            log_median += np.log(triangle.exposure[rows])
        root = fit.sigma * np.linalg.cholesky(fit.unscaled_covariance)
        loadings = np.column_stack([design @ root, future_trend.error * ahead])
        sigma = fit.sigma / np.sqrt(age_weights(triangle, self.assumptions, development))
        forecast = lognormal_forecast(triangle, rows, development, log_median, loadings, sigma)
        return forecast, float(np.exp(log_median).sum())

    def _residuals(self) -> Residuals:
        sample, fit = self.sample, self.fit
        actual = self.triangle.incremental[sample.rows, sample.development]
        fitted = actual * np.exp(fit.fitted / sample.roots - sample.logs)
        return Residuals.ranked(sample.rows, sample.development, fitted, fit.standardised_residuals)


def _fit_notes(triangle: Triangle, fit: LeastSquares, forecast: Forecast, correction: float) -> list[Note]:
    notes = []
    if (left_out := triangle.incremental <= 0).any():
        message = (
            f"Increments that are zero or negative have no logarithm. Leaving out {left_out.sum()} of them biases "
            f"the reserve upward: {triangle.name_cells(left_out)}."
        )
        notes.append(Note("warning", "cells_excluded", message))
    if correction > _LARGE_CORRECTION:
        message = (
            f"The cells vary so widely that the mean reserve is {correction - 1:.0%} above the sum of the median "
            "forecasts. It depends heavily on the lognormal assumption."
        )
        notes.append(Note("warning", "large_mean_correction", message))
    if fit.sigma == 0:
        message = "The model fits every usable cell exactly, so there are no t values, residuals or standard errors."
        notes.append(Note("warning", "exact_fit", message))
    if not len(forecast.mean):
        message = "Every origin has reached the last age, so nothing is forecast. Use an earlier date or add a tail."
        notes.append(Note("warning", "no_future_cells", message))
    return notes
