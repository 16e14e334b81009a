"""Sensitivity of the reserve to its assumed future trend."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ....estimators.reserve.analysis import ReserveAnalysis, analyse_triangles, headline_fits
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.selection import SELECTION
from ....warehouse.runs import Run
from .partitions import fit_in_partitions

# None lets past inflation continue.
_SHIFTS = {"past": None, "down 2": -0.02, "down 1": -0.01, "assumed": 0.0, "up 1": 0.01, "up 2": 0.02}


def store_inflation(run: Run, analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> None:
    assumed = {segment: assumptions.of(fit.triangle).future_trend for segment, fit in headline_fits(analyses).items()}
    rates = {segment: rate for segment, rate in assumed.items() if rate is not None}
    rows = []
    for scenario, shift in _SHIFTS.items():
        if not rates or min(rates.values()) + (shift or 0) <= -1:
            continue
        fits = headline_fits(analyses if shift == 0 else _analyse_again(analyses, _shifted(assumptions, shift)))
        for segment, rate in rates.items():
            if segment in fits:
                trend = math.nan if shift is None else rate + shift
                rows.append((segment, analyses[segment].headline, scenario, trend, fits[segment].reserve))
    columns = ["segment", "model", "scenario", "future_trend", "reserve"]
    run.store("reserve_inflation", pd.DataFrame(rows, columns=columns))


def _analyse_again(analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> dict[str, ReserveAnalysis]:
    """With each headline's model alone. A selection brings its own, and falls back on the run's first."""
    models = []
    for analysis in analyses.values():
        first = next(model for model in analysis.fits if model != SELECTION)
        models.append([first if analysis.headline in (None, SELECTION) else str(analysis.headline)])
    triangles = [analysis.book.as_loaded for analysis in analyses.values()]
    return dict(zip(analyses, analyse_triangles(triangles, models, assumptions, fit_in_partitions), strict=True))


def _shifted(assumptions: Assumptions, shift: float | None) -> Assumptions:
    def move(each: Assumptions) -> Assumptions:
        if each.future_trend is None:
            return each
        if shift is None:
            return replace(each, future_trend=None, future_trend_error=0)
        return replace(each, future_trend=each.future_trend + shift)

    return assumptions.mapped(move)
