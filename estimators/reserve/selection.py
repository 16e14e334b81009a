"""The actuary's weighting of models by origin."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..findings import Floats, Note, Refused
from .assumptions import Assumptions
from .judgement import by_origin
from .results import Forecast, ReserveEstimate, Subtotals, point_forecast
from .triangle import Triangle

SELECTION = "selection"


def selected_models(own: Assumptions) -> list[str]:
    return list(dict.fromkeys(model for weights in own.select.values() for model in weights))


def selected_weights(triangle: Triangle, own: Assumptions, fallback: str) -> dict[str, Floats]:
    """Each model's weight by origin. Origins that no choice names, such as a new one, go to `fallback`."""
    chosen = [weights or {fallback: 1.0} for weights in by_origin(triangle, own.select)]
    models = dict.fromkeys(model for weights in chosen for model, weight in weights.items() if weight)
    return {model: np.array([each.get(model, 0) / sum(each.values()) for each in chosen]) for model in models}


def select(
    triangle: Triangle, weights: Mapping[str, Floats], fits: Mapping[str, ReserveEstimate | Refused]
) -> ReserveEstimate:
    """The weighted cells, with one model's range moved to their mean."""
    results = {model: fit for model, fit in fits.items() if isinstance(fit, ReserveEstimate)}
    if missing := [model for model in weights if model not in results]:
        raise Refused("selected_model_has_no_result", f"The selection needs {missing[0]}. {fits[missing[0]]}")
    age_count = max(results[model].forecast.development.max(initial=0) + 1 for model in weights)
    cells = np.zeros((len(triangle.origins), age_count))
    for model, weight in weights.items():
        part = results[model].forecast
        cells[part.rows, part.development] += weight[part.rows] * part.mean
    rows, development = triangle.future_cells(age_count)
    forecast = point_forecast(triangle, rows, development, cells[rows, development])
    trends = {next((s for s in results[model].statistics if s.name == "future_trend"), None) for model in weights}
    shared = tuple(filter(None, trends)) if len(trends) == 1 else ()
    lender = _lender(weights, results)
    if lender is None:
        note = Note("info", "no_range", "No model in the run has a range to lend the selection. Add --model mack.")
        return ReserveEstimate(triangle, forecast, statistics=shared, notes=(note,))
    note = Note("info", "selection_range", f"The range is the {lender} model's, moved to the selected reserve.")
    return ReserveEstimate(
        triangle, _with_range_of(results[lender].forecast, forecast), statistics=shared, notes=(note,)
    )


def _lender(weights: Mapping[str, Floats], results: Mapping[str, ReserveEstimate]) -> str | None:
    """Of the models that have a range, the one that gives most of the selection, or else the run's first."""

    def given(model: str) -> float:
        return float(weights[model] @ np.abs(results[model].forecast.by_origin.reserve)) if model in weights else -1

    return max((model for model, fit in results.items() if not math.isnan(fit.std_error)), key=given, default=None)


def _with_range_of(lender: Forecast, own: Forecast) -> Forecast:
    ages = max(lender.development.max(initial=0), own.development.max(initial=0)) + 1
    errors = np.full((len(own.by_origin.reserve), ages), np.nan)
    errors[lender.rows, lender.development] = lender.std_error
    by_period = np.full((len(vars(own.by_period)), len(own.periods)), np.nan)
    _, here, there = np.intersect1d(own.periods, lender.periods, return_indices=True)
    by_period[:, here] = [values[there] for values in vars(lender.by_period).values()]
    return replace(
        own,
        std_error=errors[own.rows, own.development],
        by_origin=_moved(lender.by_origin, own.by_origin),
        by_period=_moved(Subtotals(*by_period), own.by_period),
        total=_moved(lender.total, own.total),
        quantiles=lender.quantiles + own.total.reserve - lender.total.reserve,
    )


def _moved(lender: Subtotals, own: Subtotals) -> Subtotals:
    shift = own.reserve - lender.reserve
    return replace(
        lender,
        reserve=own.reserve,
        lower=lender.lower + shift,
        upper=lender.upper + shift,
        tail_reserve=own.tail_reserve,
    )
