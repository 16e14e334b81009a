"""Choosing among models and candidate drivers by their earlier forecasts, never by their fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean

import numpy as np

from ..findings import Note, Refused
from .econometric import REGRESSIONS, ar
from .entry import ARH2_OPTIONS, TrendModel
from .forecast_origin import ForecastOrigin, Model, TrendProjection

_KEPT = 3


@dataclass(frozen=True)
class CandidateDriver:
    driver: str
    r_squared: float
    is_kept: bool
    mean_abs_tpce: float | None
    is_chosen: bool


def compare(candidates: Mapping[str, tuple[ForecastOrigin, Model]]) -> dict[str, float | None]:
    """The candidates that can forecast now, best first, with their mean errors at the earlier origins that all share.

    Without such an origin there are no errors, and the order is kept.
    """
    records, refusals = {}, []
    for name, (origin, model) in candidates.items():
        try:
            origin.result(model)
        except Refused as refusal:
            refusals.append(refusal)
        else:
            records[name] = origin.earlier_tpce(model)
    if not records:
        raise refusals[0]
    shared = set.intersection(*map(set, records.values()))
    if not shared:
        return dict.fromkeys(records)
    means = {name: fmean(errors[cutoff] for cutoff in shared) for name, errors in records.items()}
    return {name: means[name] for name in sorted(means, key=means.__getitem__)}


def screen(origin: ForecastOrigin, model: Model) -> list[CandidateDriver]:
    """Rank the drivers by R squared, and choose among the best few by this model's earlier errors."""
    fits = {name: _r_squared(origin, name) for name in origin.drivers}
    ranked = sorted(fits, key=fits.__getitem__, reverse=True)
    errors = compare({name: (origin.with_driver(name), model) for name in ranked[:_KEPT]})
    chosen = next(iter(errors))
    return [
        CandidateDriver(name, fits[name], name in ranked[:_KEPT], errors.get(name), name == chosen) for name in ranked
    ]


@cache
def screened(model: Model) -> Model:
    """The model with the driver that screening picks at each origin."""

    def project(origin: ForecastOrigin) -> TrendProjection:
        chosen = next(candidate.driver for candidate in screen(origin, model) if candidate.is_chosen)
        return origin.with_driver(chosen).result(model)

    return project


def _r_squared(origin: ForecastOrigin, driver: str) -> float:
    values = np.array([origin.history.filled, origin.history.drivers[driver]])
    if not np.ptp(values, axis=1).all():
        return 0.0
    return float(np.corrcoef(np.log(values) if origin.settings.logs else values)[0, 1] ** 2)


def best(origin: ForecastOrigin) -> TrendProjection:
    """The regression with the lowest error at earlier origins. Until one can be scored, that is ar."""
    models: dict[str, Model] = {"ar": ar} | {entry.name: entry.project for entry in REGRESSIONS}
    name, error = next(iter(compare({name: (origin, model) for name, model in models.items()}).items()))
    if error is None:
        message = f"No earlier forecast can be scored yet, so {name} is taken."
    else:
        message = f"{name} had the lowest mean absolute TPCE at earlier yearly origins, {error:.1f}%."
    projection = origin.result(models[name])
    return replace(projection, notes=[Note("info", "regression_chosen", message), *projection.notes])


BEST = TrendModel(
    name="best",
    title="Chosen by backtest",
    method="Whichever of the seven regressions had the lowest mean absolute TPCE at earlier yearly origins.",
    project=best,
    drivers="required",
    options=ARH2_OPTIONS,
)
