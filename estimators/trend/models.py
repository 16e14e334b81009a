"""Every trend model by name, and the two that are made of others."""

from dataclasses import replace

import numpy as np

from ..findings import Note, Refused
from . import econometric
from .diagnosis import tested
from .exponential import exponential, short_history_remedy
from .forecast_origin import ForecastOrigin, Model, TrendProjection
from .selection import compare
from .univariate import arima, holt_winters

REGRESSIONS: dict[str, Model] = {
    "linear": econometric.linear,
    "log-linear": econometric.log_linear,
    "lagged": econometric.lagged,
    "ar": econometric.ar,
    "glejser": econometric.glejser,
    "arh1": econometric.arh1,
    "arh2": econometric.arh2,
}


def auto(view: ForecastOrigin) -> TrendProjection:
    """The plain mean of the seasonal ARIMA and a partner: the driver's AR equation, or else Holt-Winters."""
    view.history.require(3 * view.history.per_year, "The auto model", short_history_remedy(view.history))
    first, partner, notes = view.result(arima), None, []
    if view.drivers:
        try:
            partner = view.result(econometric.proportional_ar)
        except Refused as refusal:
            message = f"Holt-Winters stands in for the equation on {' and '.join(view.drivers)}. {refusal.message}"
            notes.append(Note("warning", "driver_not_used", message))
    second = partner or view.result(holt_winters)
    forecast = (first.forecast + second.forecast) / 2
    shared = len(first.residuals)
    return TrendProjection(
        estimator=f"{first.estimator} + {second.estimator}",
        forecast=forecast,
        log_error=(first.log_error + second.log_error) / 2,
        growth=view.history.growth_to(forecast),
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


def best(view: ForecastOrigin) -> TrendProjection:
    """The regression whose earlier forecasts missed least. Until one can be scored, that is ar."""
    entrants = {"ar": econometric.ar} | REGRESSIONS
    name, error = next(iter(compare({name: (view, model) for name, model in entrants.items()}).items()))
    if error is None:
        message = f"No earlier forecast can be scored yet, so {name} is taken."
    else:
        message = f"{name} had the smallest mean error at earlier yearly origins, {error:.1f}%."
    projection = view.result(REGRESSIONS[name])
    return replace(projection, notes=[Note("info", "regression_chosen", message), *projection.notes])


WITHOUT_DRIVER: dict[str, Model] = {"exponential": exponential, "arima": arima, "holt-winters": holt_winters}
WITH_DRIVER: dict[str, Model] = REGRESSIONS | {"tested": tested, "best": best}
MODELS: dict[str, Model] = {"auto": auto} | WITHOUT_DRIVER | WITH_DRIVER
