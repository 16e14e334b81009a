"""The rate filing's exhibit: exponential trends over several windows, weighted with a complement by credibility."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..findings import Note, Refused
from .exponential import annual_growth, fit_exponential
from .history import History
from .settings import TrendSettings

QUARTERLY_POINTS = (4, 6, 8, 12, 16, 20, 24)
COMBINED = "frequency-severity"
# Claims at which the count is within 5% of its mean nine times in ten.
FULL_CREDIBILITY = 1082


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
class Complement:
    """The wider experience, by series, and the weight that the segment's own gets against it."""

    histories: Mapping[str, History]
    credibility: float


def square_root_credibility(claims: float, full_standard: float) -> float:
    return min(1.0, float(np.sqrt(max(claims, 0) / full_standard)))


def exhibit(
    histories: Mapping[str, History], settings: TrendSettings, complement: Complement | None = None
) -> tuple[list[ExhibitRow], list[Note]]:
    """Series named frequency and severity also give the product of their trends."""
    rows, notes = [], []
    for series, history in histories.items():
        unfitted = []
        for points in sorted({settings.points, *(count * history.per_year // 4 for count in QUARTERLY_POINTS)}):
            try:
                rows.append(_row(series, history, points, settings, complement))
            except Refused:
                unfitted.append(str(points))
        if unfitted:
            message = f"{series} has too few usable periods for a trend over {', '.join(unfitted)} points."
            notes.append(Note("info", "exhibit_incomplete", message))
    if complement and (unweighted := sorted({row.series for row in rows if row.weighted_trend is None})):
        message = f"The complement has no matching points for some fits of {', '.join(unweighted)}."
        notes.append(Note("warning", "not_credibility_weighted", message))
    severities = {row.points: row for row in rows if row.series == "severity"}
    pairs = [(row, severities[row.points]) for row in rows if row.series == "frequency" and row.points in severities]
    return rows + [_product(*pair) for pair in pairs], notes


def _row(
    series: str, history: History, points: int, settings: TrendSettings, complement: Complement | None
) -> ExhibitRow:
    def annual(slope: float) -> float:
        return float(np.expm1(annual_growth(slope, history.per_year, settings)))

    fit = fit_exponential(history, points)
    own = (series, points, fit.points_used, annual(fit.slope), fit.line.r_squared)
    if complement is None or series not in complement.histories:
        return ExhibitRow(*own, None, None, None)
    try:
        wider = fit_exponential(complement.histories[series], points).slope
    except Refused:
        return ExhibitRow(*own, None, None, None)
    weight = complement.credibility
    return ExhibitRow(*own, annual(wider), weight, annual(weight * fit.slope + (1 - weight) * wider))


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
        credibility=frequency.credibility,
        weighted_trend=compound(frequency.weighted_trend, severity.weighted_trend),
    )
