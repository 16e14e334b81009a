"""One model's whole answer for one series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Note, listing
from ..parallel import MapFunction
from .backtest import BacktestForecast, backtest
from .forecast_origin import ForecastOrigin, TrendProjection, driver_paths
from .intervals import Uncertainty, assess
from .models import MODELS, WITHOUT_DRIVER
from .selection import Candidate, screen, screened

_SHORT_RECORD = 3
# A shock is a residual of at least this share of the value, and this many times the median one: about five sigma.
_SHOCK_SIZE, _SHOCK_MEDIANS = 0.05, 7.5
# A 90% range of the annual trend that spans this much, ten points either way, leaves the trend unsettled.
_WIDE_RANGE = 0.2


@dataclass(frozen=True, eq=False)
class Indication:
    """The annual trend is the growth of the year-ending average over the horizon: 0.05 is 5% a year."""

    model: str
    annual_trend: float
    std_error: float
    lower: float
    upper: float
    projection: TrendProjection
    uncertainty: Uncertainty
    candidates: Sequence[Candidate]
    trials: Sequence[BacktestForecast]
    notes: Sequence[Note]

    def doubts(self, labels: Sequence[str]) -> Iterator[Note]:
        """What this fit shows to be wrong with the series. `labels` name its periods, up to the last known one."""
        sizes = np.abs(self.projection.residuals)
        usual = max(_SHOCK_SIZE, _SHOCK_MEDIANS * np.nanmedian(sizes))
        if shocks := [label for label, size in zip(labels[-len(sizes) :], sizes, strict=True) if size > usual]:
            message = (
                f"The fit misses {listing(shocks, 6)} by far more than usual, which can bend the trend and widen its "
                "range. If the cause will not recur, leave out the periods that it touched with --exclude."
            )
            yield Note("warning", "unusual_periods", message)
        if self.upper - self.lower > _WIDE_RANGE:
            message = (
                f"The series is too noisy to settle the trend, which may be anything from {self.lower:+z.0%} to "
                f"{self.upper:+z.0%} a year. Few claims or a few large ones do this. Sum segments with --total, limit "
                "transactions with --cap, or weight the exhibit with wider experience by --complement."
            )
            yield Note("warning", "trend_imprecise", message)


def indicate(view: ForecastOrigin, name: str, origins: Sequence[int] = (), spread: MapFunction = map) -> Indication:
    """Forecast with the named model, and backtest it at these origins."""
    is_screened = view.settings.screen and bool(view.drivers) and name not in WITHOUT_DRIVER
    model = screened(MODELS[name]) if is_screened else MODELS[name]
    projection, uncertainty = view.result(model), assess(view, model)
    trials, notes = backtest(view, model, origins, spread)
    if uncertainty.earlier_forecasts < _SHORT_RECORD:
        message = (
            f"The series is so short that {uncertainty.earlier_forecasts or 'none'} of this model's earlier "
            "forecasts can be scored. The ranges rest mostly on its formula, which assumes that the model is right."
        )
        notes.append(Note("info", "few_earlier_forecasts", message))
    notes += _driver_notes(view, projection)
    growth, margin = projection.growth, uncertainty.growth_margin
    return Indication(
        model=name,
        annual_trend=float(np.expm1(growth)),
        std_error=float(np.exp(growth)) * uncertainty.growth_error,
        lower=float(np.expm1(growth - margin)),
        upper=float(np.expm1(growth + margin)),
        projection=projection,
        uncertainty=uncertainty,
        candidates=screen(view, MODELS[name]) if is_screened else (),
        trials=trials,
        notes=[*projection.notes, *notes],
    )


def _driver_notes(view: ForecastOrigin, projection: TrendProjection) -> list[Note]:
    paths = replace(view, drivers=projection.drivers).result(driver_paths)
    return [
        Note(
            "warning",
            "driver_forecast_too_short",
            f"The future of {name} is given for {path.given} of the {len(path.values)} {view.history.unit}s. "
            "The rest is extrapolated.",
        )
        for name, path in zip(projection.drivers, paths, strict=True)
        if 0 < path.given < len(path.values)
    ]
