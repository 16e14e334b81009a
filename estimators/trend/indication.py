"""One model's whole answer for one series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Integers, Note, Refused
from ..pieces import Spread
from .backtest import Trial, backtest
from .intervals import Uncertainty, assess
from .models import MODELS, WITHOUT_DRIVER
from .selection import Candidate, screen, screened
from .viewpoint import Projection, Viewpoint, driver_paths

MOST_DRIVERS = 2
_SHORT_RECORD = 3
# A shock is a residual of at least this share of the value, and this many times the median one: about five sigma.
_SHOCK_SIZE, _SHOCK_MEDIANS = 0.05, 7.5


@dataclass(frozen=True, eq=False)
class Indication:
    """The annual trend is the growth of the year-ending average over the horizon: 0.05 is 5% a year."""

    model: str
    annual_trend: float
    std_error: float
    lower: float
    upper: float
    projection: Projection
    uncertainty: Uncertainty
    candidates: Sequence[Candidate]
    trials: Sequence[Trial]
    notes: Sequence[Note]

    def shocks(self) -> Integers:
        """The periods that the fit missed by far more than usual, counted back from the origin: -1 is the last."""
        sizes = np.abs(self.projection.residuals)
        return np.flatnonzero(sizes > max(_SHOCK_SIZE, _SHOCK_MEDIANS * np.nanmedian(sizes))) - len(sizes)


def indicate(view: Viewpoint, name: str, origins: Sequence[int] = (), spread: Spread = map) -> Indication:
    """Forecast with the named model, and backtest it at these origins."""
    if name not in MODELS:
        raise Refused("Bad setting", f"There is no model '{name}'. The choices are: {', '.join(MODELS)}.")
    is_screened = view.settings.screen and bool(view.drivers) and name not in WITHOUT_DRIVER
    if len(view.drivers) > MOST_DRIVERS and not view.settings.screen:
        raise Refused("Too many drivers", "An equation takes one or two drivers. Add --screen to choose among more.")
    model = screened(MODELS[name]) if is_screened else MODELS[name]
    projection, uncertainty = view.result(model), assess(view, model)
    trials, notes = backtest(view, model, origins, spread)
    if uncertainty.earlier_forecasts < _SHORT_RECORD:
        message = (
            f"The series is long enough to score only {uncertainty.earlier_forecasts} of this model's earlier "
            "forecasts, so the ranges rest mostly on its formula, which assumes that the model is right."
        )
        notes.append(Note("info", "Short record", message))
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


def _driver_notes(view: Viewpoint, projection: Projection) -> list[Note]:
    paths = replace(view, drivers=projection.drivers).result(driver_paths)
    return [
        Note(
            "warning",
            "Driver forecast too short",
            f"The future of {name} is given for {path.given} of the {len(path.values)} {view.history.unit}s. "
            "The rest is extrapolated.",
        )
        for name, path in zip(projection.drivers, paths, strict=True)
        if 0 < path.given < len(path.values)
    ]
