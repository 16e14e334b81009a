"""The regression models: which terms each takes, and its forecast from the drivers' paths."""

from collections.abc import Iterator
from functools import partial
from statistics import correlation

import numpy as np

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from . import equations
from .drivers import DriverPath, Source
from .equations import Equation, Estimator, RegressionSample, Terms, carried, drop_terms
from .forecast_origin import ForecastOrigin, TrendProjection, driver_paths

_HIGH_INFLATION_FACTOR = 10
_SOURCES_BY_WEIGHT: tuple[Source, ...] = ("hindsight", "supplied", "extrapolated")


def linear(view: ForecastOrigin) -> TrendProjection:
    return project(view, *fit_plain(view, "linear"))


def log_linear(view: ForecastOrigin) -> TrendProjection:
    return project(view, *fit_plain(view, "log-linear"))


def lagged(view: ForecastOrigin) -> TrendProjection:
    return project(view, *fit_plain(view, "lagged"))


def ar(view: ForecastOrigin) -> TrendProjection:
    sample = RegressionSample.of(view, view.settings.logs)
    return project(view, sample, _choose_terms(view, sample, equations.autoregressive))


def glejser(view: ForecastOrigin) -> TrendProjection:
    sample = RegressionSample.of(view, view.settings.logs)
    return project(
        view, sample, _choose_terms(view, sample, partial(equations.weighted, form=view.settings.scale_form))
    )


def arh1(view: ForecastOrigin) -> TrendProjection:
    settings = view.settings
    return _both_problems(
        view, partial(equations.weighted_innovations, form=settings.scale_form, is_published=settings.is_published)
    )


def arh2(view: ForecastOrigin) -> TrendProjection:
    settings = view.settings
    estimator = partial(
        equations.weighted_errors,
        form=settings.scale_form,
        is_published=settings.is_published,
        first_seasons=settings.first_stage_seasons,
    )
    return _both_problems(view, estimator)


def proportional_ar(view: ForecastOrigin) -> TrendProjection:
    """Autoregressive errors with every seasonal term and no intercept, whatever the settings say."""
    sample = RegressionSample.of(view, logs=False)
    return project(view, sample, equations.autoregressive(sample, Terms(False, _all_seasons(view))))


def fit_plain(view: ForecastOrigin, specification: str) -> tuple[RegressionSample, Equation]:
    """The linear, log-linear or lagged equation by ordinary least squares. As published, it has no seasonal terms."""
    settings = view.settings
    sample = RegressionSample.of(view, settings.logs if specification == "lagged" else specification == "log-linear")
    estimator = equations.with_lag if specification == "lagged" else equations.ordinary
    if settings.is_published and settings.seasons is None:
        return sample, estimator(sample, Terms(settings.intercept, ()))
    return sample, _choose_terms(view, sample, estimator)


def _both_problems(view: ForecastOrigin, estimator: Estimator) -> TrendProjection:
    """As published, the weighted fits keep the terms of the autoregressive one."""
    sample = RegressionSample.of(view, view.settings.logs)
    if view.settings.is_published:
        return project(view, sample, estimator(sample, _choose_terms(view, sample, equations.autoregressive).terms))
    return project(view, sample, _choose_terms(view, sample, estimator))


def _choose_terms(view: ForecastOrigin, sample: RegressionSample, estimator: Estimator) -> Equation:
    settings = view.settings
    if settings.seasons is not None:
        return estimator(sample, Terms(settings.intercept, tuple(sorted(set(settings.seasons)))))
    return drop_terms(sample, Terms(settings.intercept, _all_seasons(view)), estimator, settings.drop_below)


def _all_seasons(view: ForecastOrigin) -> tuple[int, ...]:
    """The last season is the base. Year-ending averages have no seasons."""
    return () if view.history.is_year_ending else tuple(range(1, view.history.per_year))


def project(view: ForecastOrigin, sample: RegressionSample, equation: Equation) -> TrendProjection:
    paths = view.result(driver_paths)
    level, variance = _recurse(sample, equation, paths)
    with np.errstate(over="ignore"):
        forecast = np.exp(level) if sample.logs else level
    if not (np.isfinite(forecast) & (forecast > 0)).all():
        raise Refused(
            "forecast_out_of_range",
            "The equation forecasts a value that is zero, negative or boundless. Use --logs or a shorter --horizon.",
        )
    fit, residuals = equation.fit, equation.residuals
    coefficients = fit.coefficients()
    if equation.rho is not None and "rho" not in fit.terms:
        coefficients.append(Coefficient("rho", equation.rho))
    return TrendProjection(
        estimator=equation.estimator,
        forecast=forecast,
        log_error=np.sqrt(variance) / (1 if sample.logs else forecast),
        growth=view.history.growth_to(forecast),
        residuals=-np.expm1(-residuals) if sample.logs else residuals / sample.response[-len(residuals) :],
        coefficients=coefficients,
        statistics=[Statistic("r_squared", fit.r_squared), Statistic("observations", len(residuals))],
        notes=[*equation.notes, *([equation.scale.note] if equation.scale else []), *_doubts(sample, coefficients)],
        drivers=view.drivers,
        driver_source=min((path.source for path in paths), key=_SOURCES_BY_WEIGHT.index),
    )


def _recurse(sample: RegressionSample, equation: Equation, paths: list[DriverPath]) -> tuple[Floats, Floats]:
    """The forecast on the equation's own scale, and its variance from residuals, parameters and drivers."""
    fit, terms = equation.fit, equation.terms
    future = np.column_stack([path.values for path in paths])
    rows = sample.design(terms, np.log(future) if sample.logs else future)[len(sample.response) - 1 :]
    estimates = fit.estimates[: rows.shape[1]]
    persistence = equation.rho or equation.lag or 0.0
    before = carried(rows, terms) * (equation.rho is not None)
    slopes = estimates[int(terms.intercept) :][: len(paths)]
    # Indices move together, so their errors are added before squaring.
    driver_errors = (np.column_stack([path.log_error for path in paths]) * (1 if sample.logs else future)) @ slopes
    sigma = fit.sigma * (equation.scale.values[-1] if equation.scale else 1)

    level, gradient = sample.response[-1], np.zeros(len(fit.estimates))
    residual_variance = driver_error = 0.0
    levels, variances = [], []
    for step in range(len(future)):
        row = rows[step + 1] - persistence * before[step]
        gradient = persistence * gradient + np.append(row, level - before[step] @ estimates)[: len(gradient)]
        level = persistence * level + row @ estimates
        residual_variance = persistence**2 * residual_variance + sigma**2
        driver_error = (equation.lag or 0.0) * driver_error + driver_errors[step]
        levels.append(level)
        variances.append(residual_variance + max(gradient @ fit.covariance @ gradient, 0) + driver_error**2)
    return np.array(levels), np.array(variances)


def _doubts(sample: RegressionSample, coefficients: list[Coefficient]) -> Iterator[Note]:
    for coefficient in coefficients:
        if coefficient.term in sample.drivers and coefficient.estimate < 0:
            message = f"The series falls as {coefficient.term} rises, which is implausible for a cost and its index."
            yield Note("warning", "negative_index_coefficient", message)
    if len(sample.drivers) == 2 and np.ptp(sample.indices, axis=0).all():
        unexplained = 1 - correlation(*sample.indices.T.tolist()) ** 2
        if 0 < unexplained < 1 / _HIGH_INFLATION_FACTOR:
            message = (
                f"{' and '.join(sample.drivers)} move together (variance inflation factor {1 / unexplained:,.0f}), "
                "so their separate coefficients mean little. One driver may serve better."
            )
            yield Note("warning", "collinear_drivers", message)
