"""The rate filing's exhibit: exponential trends over several windows, weighted with a complement by credibility."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..findings import Floats, Note, Refused
from .credibility import Weighting
from .exponential import ExponentialFit, annual_growth, fit_exponential
from .history import History
from .settings import TrendSettings

COMBINED = "frequency-severity"
# The usual numbers of points, by periods a year.
_WINDOWS = {
    1: (4, 5, 6, 7, 8, 10),
    2: (4, 6, 8, 10, 12),
    4: (4, 6, 8, 12, 16, 20, 24),
    12: (12, 18, 24, 36, 48, 60, 72),
}


@dataclass(frozen=True)
class ExhibitRow:
    series: str
    points: int
    points_used: int
    annual_trend: float
    r_squared: float | None
    complement_trend: float | None
    credibility: float | None
    weighted_trend: float | None


@dataclass(frozen=True, eq=False)
class FittedPoints:
    """The latest year-ending averages of one window, NaN where left out, and the fitted curve at each."""

    series: str
    year_ending: Floats
    fitted: Floats


@dataclass(frozen=True, eq=False)
class TrendExhibit:
    rows: list[ExhibitRow]
    points: list[FittedPoints]
    notes: list[Note]


def exhibit_windows(per_year: int, *chosen: int) -> list[int]:
    return sorted({*chosen, *_WINDOWS[per_year]})


def given_weightings(
    complements: Mapping[str, History], credibility: float, points: int
) -> dict[tuple[str, int], Weighting]:
    """One credibility for every series and window that the complement can fit."""
    weightings = {}
    for series, history in complements.items():
        for window in exhibit_windows(history.per_year, points):
            with suppress(Refused):
                weightings[series, window] = Weighting(credibility, fit_exponential(history, window).slope)
    return weightings


def exhibit(
    histories: Mapping[str, History],
    settings: TrendSettings,
    weightings: Mapping[tuple[str, int], Weighting] | None = None,
) -> TrendExhibit:
    """`weightings` are by series and number of points. Frequency and severity also give the product of their trends."""
    rows, fitted, notes = [], [], []
    for series, history in histories.items():
        unfitted = []
        for points in exhibit_windows(history.per_year, settings.points):
            try:
                fit = fit_exponential(history, points)
                rows.append(_row(series, history, points, fit, settings, (weightings or {}).get((series, points))))
            except Refused:
                unfitted.append(str(points))
            else:
                fitted.append(FittedPoints(series, history.year_ending[-points:], fit.at(np.arange(1.0, points + 1))))
        if unfitted:
            message = f"{series} has too few usable periods for a trend over {', '.join(unfitted)} points."
            notes.append(Note("info", "exhibit_incomplete", message))
    if weightings is not None and (unweighted := sorted({row.series for row in rows if row.weighted_trend is None})):
        message = f"The complement has no matching points for some fits of {', '.join(unweighted)}."
        notes.append(Note("warning", "not_credibility_weighted", message))
    severities = {row.points: row for row in rows if row.series == "severity"}
    pairs = [(row, severities[row.points]) for row in rows if row.series == "frequency" and row.points in severities]
    return TrendExhibit(rows + [_product(*pair) for pair in pairs], fitted, notes)


def _row(
    series: str,
    history: History,
    points: int,
    fit: ExponentialFit,
    settings: TrendSettings,
    weighting: Weighting | None,
) -> ExhibitRow:
    def annual(slope: float) -> float:
        return float(np.expm1(annual_growth(slope, history.per_year, settings)))

    own = (series, points, fit.points_used, annual(fit.slope), fit.line.r_squared)
    if weighting is None:
        return ExhibitRow(*own, None, None, None)
    weighted = annual(weighting.slope(fit.slope))
    return ExhibitRow(*own, annual(weighting.complement_slope), weighting.credibility, weighted)


def _product(frequency: ExhibitRow, severity: ExhibitRow) -> ExhibitRow:
    def compound(one: float | None, other: float | None) -> float | None:
        return None if one is None or other is None else (1 + one) * (1 + other) - 1

    return ExhibitRow(
        series=COMBINED,
        points=frequency.points,
        points_used=min(frequency.points_used, severity.points_used),
        annual_trend=(1 + frequency.annual_trend) * (1 + severity.annual_trend) - 1,
        r_squared=None,
        complement_trend=compound(frequency.complement_trend, severity.complement_trend),
        credibility=frequency.credibility if frequency.credibility == severity.credibility else None,
        weighted_trend=compound(frequency.weighted_trend, severity.weighted_trend),
    )
