"""A reserve with an assumed future trend, fitted again at other rates of inflation."""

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


def store_inflation(run: Run, reviews: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> None:
    assumed = {segment: assumptions.of(fit.triangle).future_trend for segment, fit in headline_fits(reviews).items()}
    rates = {segment: rate for segment, rate in assumed.items() if rate is not None}
    rows = []
    for scenario, shift in _SHIFTS.items():
        if not rates or min(rates.values()) + (shift or 0) <= -1:
            continue
        fits = headline_fits(reviews if shift == 0 else _review_again(reviews, _shifted(assumptions, shift)))
        for segment, rate in rates.items():
            if segment in fits:
                trend = math.nan if shift is None else rate + shift
                rows.append((segment, reviews[segment].headline, scenario, trend, fits[segment].reserve))
    columns = ["segment", "model", "scenario", "future_trend", "reserve"]
    run.store("reserve_inflation", pd.DataFrame(rows, columns=columns))


def _review_again(reviews: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> dict[str, ReserveAnalysis]:
    """With each headline's model alone. A selection brings its own, and falls back on the run's first."""
    models = []
    for review in reviews.values():
        first = next(model for model in review.fits if model != SELECTION)
        models.append([first if review.headline in (None, SELECTION) else str(review.headline)])
    triangles = [review.pattern.triangle for review in reviews.values()]
    return dict(zip(reviews, analyse_triangles(triangles, models, assumptions, fit_in_partitions), strict=True))


def _shifted(assumptions: Assumptions, shift: float | None) -> Assumptions:
    moved = replace(assumptions, by_segment={key: _shifted(own, shift) for key, own in assumptions.by_segment.items()})
    if moved.future_trend is None:
        return moved
    if shift is None:
        return replace(moved, future_trend=None, future_trend_error=0)
    return replace(moved, future_trend=moved.future_trend + shift)
