"""The default model: a combination of forecasts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..findings import Note, Refused
from . import econometric
from .entry import TrendModel
from .exponential import annual_growth, exponential, fit_exponential
from .forecast_origin import ForecastOrigin, TrendProjection, anomalies
from .interventions import Intervention, without_outliers
from .settings import FEWEST_PERIODS, FEWEST_POINTS
from .univariate import arima, holt_winters, periods_needed

# The most by which one suspect period may move the annual trend.
_MOST_INFLUENCE = 0.04


def auto(origin: ForecastOrigin) -> TrendProjection:
    """Replace any outliers, then combine two time-series forecasts, or fit the exponential trend if they cannot be."""
    found = origin.result(anomalies)
    projection = _project(origin, found.outliers)
    if found.suspect:
        # In a noisy series a last period can fail the test for an outlier, and still set the trend by itself.
        without = _project(origin, (*found.outliers, found.suspect))
        if abs(projection.growth - without.growth) > _MOST_INFLUENCE:
            return without
    return projection


def _project(origin: ForecastOrigin, outliers: tuple[Intervention, ...]) -> TrendProjection:
    if outliers:
        origin = origin.with_history(replace(without_outliers(origin.history, outliers), level_shifts=()))
    history, points = origin.history, origin.settings.points
    if history.is_known.sum() < (needed := periods_needed(history.per_year)):
        projection = _exponential_instead(origin, f"The time-series models need {needed} {history.unit}s with values")
    elif history.no_claims and history.no_claims[-1] > history.most_points - points - 1:
        projection = _exponential_instead(origin, f"The time-series models cannot fit a {history.unit} without claims")
    else:
        projection = _combination(origin)
    if outliers:
        # The exhibit's exponential trend includes the outliers, so a trend factor cannot use it for the past.
        with suppress(Refused):
            slope = fit_exponential(history, min(points, history.most_points)).slope
            projection = replace(projection, past_growth=annual_growth(slope, history.per_year, origin.settings))
    return replace(projection, outliers=outliers)


def _exponential_instead(origin: ForecastOrigin, reason: str) -> TrendProjection:
    history = origin.history
    if len(history) < (needed := max(FEWEST_PERIODS, history.span + FEWEST_POINTS - 1)):
        raise Refused(
            "too_little_data",
            f"A trend needs {needed} {history.unit}s, and there are {len(history)}. Give it a longer series.",
        )
    points = min(origin.settings.points, history.most_points)
    projection = exponential(replace(origin, settings=replace(origin.settings, points=points)))
    notes = [Note("info", "exponential_fallback", f"{reason}, so auto is the exponential fit to {points} points.")]
    if origin.drivers:
        message = f"Auto is the exponential fit here, which does not use {' and '.join(origin.drivers)}."
        notes.append(Note("warning", "driver_not_used", message))
    return replace(
        projection,
        coefficients=[replace(c, term=f"exponential: {c.term}") for c in projection.coefficients],
        notes=[*notes, *projection.notes],
    )


def _combination(origin: ForecastOrigin) -> TrendProjection:
    """The plain mean of the seasonal ARIMA and a partner: the driver's AR equation, or else Holt-Winters."""
    first, partner, notes = origin.result(arima), None, []
    if origin.drivers:
        try:
            partner = origin.result(econometric.proportional_ar)
        except Refused as refusal:
            message = f"Holt-Winters stands in for the equation on {' and '.join(origin.drivers)}. {refusal.message}"
            notes.append(Note("warning", "driver_not_used", message))
    second = partner or origin.result(holt_winters)
    forecast = (first.forecast + second.forecast) / 2
    shared = len(first.residuals)
    return TrendProjection(
        estimator=f"{first.estimator} + {second.estimator}",
        forecast=forecast,
        log_error=(first.log_error + second.log_error) / 2,
        growth=origin.history.growth_to(forecast),
        residuals=(first.residuals + second.residuals[-shared:]) / 2,
        coefficients=[replace(c, term=f"{p.estimator}: {c.term}") for p in (first, second) for c in p.coefficients],
        notes=[*notes, *second.notes, _parts_note(first, second)],
        drivers=second.drivers,
        driver_source=second.driver_source,
    )


def _parts_note(*parts: TrendProjection) -> Note:
    rates = " and ".join(f"{part.estimator} ({np.expm1(part.growth):+z.1%} a year)" for part in parts)
    detail = " Here ar has every seasonal term and no intercept." if parts[-1].drivers else ""
    return Note("info", "forecast_components", f"The forecast is the mean of {rates}.{detail}")


AUTO = TrendModel(
    name="auto",
    title="Auto model",
    method="The mean of two forecasts: a seasonal ARIMA on logs, and either damped Holt-Winters on logs or, given a "
    "driver, a regression on it with autoregressive errors, all seasonal terms and no intercept. Outliers in the "
    "latest six years are first replaced by their expected values. With too little history, or a recent period "
    "without claims, it is the exponential fit.",
    project=auto,
    drivers="optional",
)
