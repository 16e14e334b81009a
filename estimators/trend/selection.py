"""Choosing among models and candidate drivers by their earlier forecasts, never by their fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from statistics import fmean

import numpy as np

from ..findings import Refused
from .forecast_origin import ForecastOrigin, Model, TrendProjection

_KEPT = 3


@dataclass(frozen=True)
class Candidate:
    driver: str
    r_squared: float
    is_kept: bool
    mean_abs_tpce: float | None
    is_chosen: bool


def compare(entrants: Mapping[str, tuple[ForecastOrigin, Model]]) -> dict[str, float | None]:
    """The entrants that can forecast now, best first, with their mean errors at the earlier origins that all share.

    Without such an origin there are no errors, and the order is kept.
    """
    records, refusals = {}, []
    for name, (view, model) in entrants.items():
        try:
            view.result(model)
        except Refused as refusal:
            refusals.append(refusal)
        else:
            records[name] = view.earlier_tpce(model)
    if not records:
        raise refusals[0]
    shared = set.intersection(*map(set, records.values()))
    if not shared:
        return dict.fromkeys(records)
    means = {name: fmean(errors[origin] for origin in shared) for name, errors in records.items()}
    return {name: means[name] for name in sorted(means, key=means.__getitem__)}


def screen(view: ForecastOrigin, model: Model) -> list[Candidate]:
    """Rank the drivers by R squared, and choose among the best few by this model's earlier errors."""
    fits = {name: _r_squared(view, name) for name in view.drivers}
    ranked = sorted(fits, key=fits.__getitem__, reverse=True)
    errors = compare({name: (view.with_driver(name), model) for name in ranked[:_KEPT]})
    chosen = next(iter(errors))
    return [Candidate(name, fits[name], name in ranked[:_KEPT], errors.get(name), name == chosen) for name in ranked]


@cache
def screened(model: Model) -> Model:
    """The model with the driver that screening picks at each origin."""

    def project(view: ForecastOrigin) -> TrendProjection:
        chosen = next(candidate.driver for candidate in screen(view, model) if candidate.is_chosen)
        return view.with_driver(chosen).result(model)

    return project


def _r_squared(view: ForecastOrigin, driver: str) -> float:
    values = np.array([view.history.filled, view.history.drivers[driver]])
    if not np.ptp(values, axis=1).all():
        return 0.0
    return float(np.corrcoef(np.log(values) if view.settings.logs else values)[0, 1] ** 2)
