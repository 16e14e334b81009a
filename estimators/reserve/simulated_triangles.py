"""Triangles with known trends."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..findings import Floats, Refused

Trend = float | Sequence[float]


def simulate_triangle(
    size: int = 10,
    *,
    intercept: float = 10.0,
    origin: Trend = 0.0,
    development: Trend = -0.2,
    calendar: Trend = 0.08,
    sigma: float = 0.1,
    exposure: Sequence[float] | None = None,
    first_origin: int = 2001,
    seed: int | np.random.Generator = 0,
) -> pd.DataFrame:
    """Draw a whole square of annual cells; those where `known` is false are the future's truth.

    Trends are continuous rates. A sequence gives the trend of each step, and its last value carries on.
    """
    if size < 2 or not sigma >= 0:
        raise Refused("invalid_assumption", "A simulation needs a size of 2 or more and a sigma of 0 or more.")
    if exposure is not None and (len(exposure) != size or min(exposure) <= 0):
        raise Refused("invalid_assumption", f"Give one positive exposure for each of the {size} origins.")
    i, j = np.indices((size, size))
    logs = intercept + _path(origin, size)[i] + _path(development, size)[j] + _path(calendar, 2 * size - 1)[i + j]
    logs += sigma * np.random.default_rng(seed).standard_normal((size, size))
    if not (np.abs(logs) < 200).all():
        raise Refused("invalid_assumption", "These trends give amounts too large or small to hold. Use smaller ones.")
    volume = np.ones(size) if exposure is None else np.asarray(exposure, dtype=float)
    increments = volume[i] * np.exp(logs)
    cells = {
        "origin": first_origin + i,
        "age_months": 12 * (j + 1),
        "incremental": increments,
        "cumulative": increments.cumsum(axis=1),
        "exposure": volume[i],
        "known": i + j < size,
    }
    return pd.DataFrame({name: values.ravel() for name, values in cells.items()})


def _path(trend: Trend, length: int) -> Floats:
    steps = np.atleast_1d(np.asarray(trend, dtype=float))
    return np.append(0.0, steps[np.minimum(np.arange(length - 1), len(steps) - 1)].cumsum())
