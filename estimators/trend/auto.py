"""The default model: a combination of forecasts."""

from dataclasses import replace

import numpy as np

from ..findings import Note, Refused
from . import econometric
from .entry import TrendModel
from .exponential import short_history_remedy
from .forecast_origin import ForecastOrigin, TrendProjection
from .univariate import arima, holt_winters


def auto(origin: ForecastOrigin) -> TrendProjection:
    """The plain mean of the seasonal ARIMA and a partner: the driver's AR equation, or else Holt-Winters."""
    origin.history.require(3 * origin.history.per_year, "The auto model", short_history_remedy(origin.history))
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
    "driver, a regression on it with autoregressive errors, all seasonal terms and no intercept.",
    project=auto,
    drivers="optional",
)
