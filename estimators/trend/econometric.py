"""The regression models: which terms each takes, and its forecast from the drivers' paths."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..findings import Coefficient, Floats, Note, Refused, Statistic
from . import equations
from .drivers import DriverPath, DriverSource
from .entry import ARH2_OPTIONS, TERM_OPTIONS, WEIGHTED_OPTIONS, TrendModel
from .equations import Equation, Estimator, OptionalTerms, RegressionSample, drop_terms, lagged_columns
from .forecast_origin import ForecastOrigin, TrendProjection, driver_paths
from .residual_tests import variance_inflation_factor

_HIGH_VIF = 10
_SOURCES_BY_WEIGHT: tuple[DriverSource, ...] = ("hindsight", "supplied", "extrapolated")


def linear(origin: ForecastOrigin) -> TrendProjection:
    return project(origin, *fit_ols(origin, "linear"))


def log_linear(origin: ForecastOrigin) -> TrendProjection:
    return project(origin, *fit_ols(origin, "log-linear"))


def lagged(origin: ForecastOrigin) -> TrendProjection:
    return project(origin, *fit_ols(origin, "lagged"))


def ar(origin: ForecastOrigin) -> TrendProjection:
    sample = RegressionSample.of(origin, origin.settings.logs)
    return project(origin, sample, _choose_terms(origin, sample, equations.autoregressive))


def glejser(origin: ForecastOrigin) -> TrendProjection:
    sample = RegressionSample.of(origin, origin.settings.logs)
    return project(
        origin, sample, _choose_terms(origin, sample, partial(equations.weighted, form=origin.settings.scale_form))
    )


def arh1(origin: ForecastOrigin) -> TrendProjection:
    settings = origin.settings
    return _fit_arh(
        origin, partial(equations.weighted_innovations, form=settings.scale_form, is_published=settings.is_published)
    )


def arh2(origin: ForecastOrigin) -> TrendProjection:
    settings = origin.settings
    estimator = partial(
        equations.weighted_errors,
        form=settings.scale_form,
        is_published=settings.is_published,
        first_seasons=settings.first_stage_seasons,
    )
    return _fit_arh(origin, estimator)


def proportional_ar(origin: ForecastOrigin) -> TrendProjection:
    """Autoregressive errors with every seasonal term and no intercept, whatever the settings say."""
    sample = RegressionSample.of(origin, logs=False)
    return project(origin, sample, equations.autoregressive(sample, OptionalTerms(False, _all_seasons(origin))))


def fit_ols(origin: ForecastOrigin, specification: str) -> tuple[RegressionSample, Equation]:
    """The linear, log-linear or lagged equation by ordinary least squares. As published, it has no seasonal terms."""
    settings = origin.settings
    sample = RegressionSample.of(origin, settings.logs if specification == "lagged" else specification == "log-linear")
    estimator = equations.with_lag if specification == "lagged" else equations.ordinary
    if settings.is_published and settings.seasons is None:
        return sample, estimator(sample, OptionalTerms(settings.intercept, ()))
    return sample, _choose_terms(origin, sample, estimator)


def _fit_arh(origin: ForecastOrigin, estimator: Estimator) -> TrendProjection:
    """As published, the weighted fits keep the terms of the autoregressive one."""
    sample = RegressionSample.of(origin, origin.settings.logs)
    if origin.settings.is_published:
        return project(origin, sample, estimator(sample, _choose_terms(origin, sample, equations.autoregressive).terms))
    return project(origin, sample, _choose_terms(origin, sample, estimator))


def _choose_terms(origin: ForecastOrigin, sample: RegressionSample, estimator: Estimator) -> Equation:
    settings = origin.settings
    if settings.seasons is not None:
        return estimator(sample, OptionalTerms(settings.intercept, tuple(sorted(set(settings.seasons)))))
    return drop_terms(sample, OptionalTerms(settings.intercept, _all_seasons(origin)), estimator, settings.drop_below)


def _all_seasons(origin: ForecastOrigin) -> tuple[int, ...]:
    """The last season is the base. Year-ending averages have no seasons."""
    return () if origin.history.is_year_ending else tuple(range(1, origin.history.per_year))


def project(origin: ForecastOrigin, sample: RegressionSample, equation: Equation) -> TrendProjection:
    paths = origin.result(driver_paths)
    level, variance = _recurse(sample, equation, paths)
    with np.errstate(over="ignore"):
        forecast = np.exp(level) if sample.logs else level
    if not (np.isfinite(forecast) & (forecast > 0)).all():
        raise Refused(
            "forecast_out_of_range",
            "The equation forecasts a value that is zero, negative or infinite. Use --logs or a shorter --horizon.",
        )
    fit, residuals = equation.fit, equation.residuals
    coefficients = fit.coefficients()
    if equation.rho is not None and "rho" not in fit.terms:
        coefficients.append(Coefficient("rho", equation.rho))
    return TrendProjection(
        estimator=equation.estimator,
        forecast=forecast,
        log_error=np.sqrt(variance) / (1 if sample.logs else forecast),
        growth=origin.history.growth_to(forecast),
        residuals=-np.expm1(-residuals) if sample.logs else residuals / sample.response[-len(residuals) :],
        coefficients=coefficients,
        statistics=[Statistic("r_squared", fit.r_squared), Statistic("observations", len(residuals))],
        notes=[
            *equation.notes,
            *([equation.scale.note] if equation.scale else []),
            *_coefficient_warnings(sample, coefficients),
        ],
        drivers=origin.drivers,
        driver_source=min((path.source for path in paths), key=_SOURCES_BY_WEIGHT.index),
    )


def _recurse(sample: RegressionSample, equation: Equation, paths: list[DriverPath]) -> tuple[Floats, Floats]:
    """The forecast on the equation's own scale, and its variance from residuals, parameters and drivers."""
    fit, terms = equation.fit, equation.terms
    future = np.column_stack([path.values for path in paths])
    rows = sample.design(terms, np.log(future) if sample.logs else future)[len(sample.response) - 1 :]
    estimates = fit.estimates[: rows.shape[1]]
    persistence = equation.rho or equation.lag or 0.0
    before = lagged_columns(rows, terms) * (equation.rho is not None)
    slopes = estimates[int(terms.intercept) :][: len(paths)]
    # The drivers' errors are taken as fully correlated.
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


def _coefficient_warnings(sample: RegressionSample, coefficients: list[Coefficient]) -> Iterator[Note]:
    for coefficient in coefficients:
        if coefficient.term in sample.drivers and coefficient.estimate < 0:
            message = f"The series falls as {coefficient.term} rises, which is implausible for a cost and its index."
            yield Note("warning", "negative_index_coefficient", message)
    if len(sample.drivers) == 2 and np.ptp(sample.indices, axis=0).all():
        inflation = variance_inflation_factor(sample.indices)
        if inflation > _HIGH_VIF:
            message = (
                f"{' and '.join(sample.drivers)} are collinear (variance inflation factor {inflation:,.0f}), "
                "so their separate coefficients are unreliable. One driver may serve better."
            )
            yield Note("warning", "collinear_drivers", message)


# The equations of Cummins and Powell (1980).
REGRESSIONS = (
    TrendModel(
        name="linear",
        title="Linear",
        method="Ordinary least squares of the series on the drivers.",
        project=linear,
        drivers="required",
        options=TERM_OPTIONS,
    ),
    TrendModel(
        name="log-linear",
        title="Log-linear",
        method="Ordinary least squares of the log of the series on the logs of the drivers.",
        project=log_linear,
        drivers="required",
        options=TERM_OPTIONS,
    ),
    TrendModel(
        name="lagged",
        title="Lagged",
        method="Ordinary least squares of the series on the drivers and its own previous value.",
        project=lagged,
        drivers="required",
        options=(*TERM_OPTIONS, "logs"),
    ),
    TrendModel(
        name="ar",
        title="AR errors",
        method="A regression on the drivers with first-order autoregressive errors, by nonlinear least squares.",
        project=ar,
        drivers="required",
        options=(*TERM_OPTIONS, "logs"),
        is_proper_name=True,
    ),
    TrendModel(
        name="glejser",
        title="Glejser",
        method="Least squares on the drivers, weighted by Glejser's regression of the absolute residuals.",
        project=glejser,
        drivers="required",
        options=WEIGHTED_OPTIONS,
        is_proper_name=True,
    ),
    TrendModel(
        name="arh1",
        title="ARH1",
        method="A regression on the drivers with autoregressive errors whose innovations are heteroscedastic.",
        project=arh1,
        drivers="required",
        options=WEIGHTED_OPTIONS,
        is_proper_name=True,
    ),
    TrendModel(
        name="arh2",
        title="ARH2",
        method="A regression on the drivers whose errors are autoregressive once divided by a heteroscedastic scale.",
        project=arh2,
        drivers="required",
        options=ARH2_OPTIONS,
        is_proper_name=True,
    ),
)
