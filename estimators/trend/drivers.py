"""A driver's future values: supplied, extrapolated, or known in hindsight."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..findings import Floats, Refused

DriverSource = Literal["extrapolated", "supplied", "hindsight"]


@dataclass(frozen=True, eq=False)
class DriverVintages:
    """Outside forecasts of one driver, by the number of periods that were known when each was made.

    A forecast is aligned with the history from its first period, and is NaN where it says nothing.
    """

    vintages: Mapping[int, Floats] = field(default_factory=dict)
    source: DriverSource = "supplied"

    def rebased(self, past: Floats) -> Floats:
        """The future under the newest forecast made by now, moved onto the revised series. Empty if there is none."""
        known = len(past)
        for made in sorted((made for made in self.vintages if made <= known), reverse=True):
            preliminary, *future = np.append(self.vintages[made], np.full(known + 1, np.nan))[known - 1 :]
            path = np.array(future[: int(np.isnan(future).argmax())])
            if len(path) and not np.isnan(preliminary):
                return np.asarray(path * (past[-1] / preliminary))
            if len(path) and made == known:
                return path
        return np.array([])


@dataclass(frozen=True, eq=False)
class DriverPath:
    """`given` counts the leading values that were supplied or known. `log_error` is each value's standard error."""

    values: Floats
    log_error: Floats
    source: DriverSource
    given: int


def forecast_driver(name: str, past: Floats, supplied: DriverVintages, horizon: int, drift: int) -> DriverPath:
    """Beyond any supplied forecast, the driver grows at the mean rate of the last `drift` periods."""
    if len(past) < drift + 2:
        raise Refused(
            "too_little_data",
            f"Forecasting {name} from a drift over {drift} periods needs {drift + 2} of them, and there are "
            f"{len(past)}. Shorten --driver-drift.",
        )
    given = supplied.rebased(past)[:horizon]
    known = np.concatenate([past, given])
    steps = np.arange(1, horizon - len(given) + 1)
    values = np.concatenate([given, known[-1] * (known[-1] / known[-1 - drift]) ** (steps / drift)])
    # An outside forecast has no known past errors, so it is taken to be as uncertain as the drift has been.
    errors = drift_errors(np.log(past), horizon, drift)
    if supplied.source == "hindsight":
        errors = np.concatenate([np.zeros(len(given)), errors[: len(steps)]])
    return DriverPath(values, errors, supplied.source if len(given) else "extrapolated", len(given))


def drift_errors(logs: Floats, horizon: int, drift: int) -> Floats:
    """The root mean square of the drift's own past errors, in proportion to the step beyond the longest seen."""
    rates = (logs[drift:] - logs[:-drift]) / drift
    levels = logs[drift:]
    errors = np.empty(horizon)
    for step in range(1, horizon + 1):
        residuals = levels[step:] - levels[:-step] - step * rates[:-step]
        errors[step - 1] = np.sqrt(np.mean(residuals**2)) if len(residuals) else errors[step - 2] * step / (step - 1)
    return np.maximum.accumulate(errors)
