"""Changes in claims handling that distort development methods, and ultimates below what is already reported.

The diagnostics are those of Berquist and Sherman (1977): a trend down the columns of a triangle of ratios, over the
latest diagonals. The ages are treated as independent measurements of one trend.
"""

import math

import numpy as np

from ..findings import Floats, Note
from .development.stack import ratio
from .results import ReserveEstimate
from .triangle import Triangle

_YEARS_OF_TREND = 5
# Older ages have too few open claims to show anything.
_YEARS_OF_AGE = 6
_LEAST_AGES, _LEAST_ORIGINS = 3, 3
# A trend is reported if it is this many standard errors from zero, and at least this large a year on the log scale.
_LEAST_T, _LEAST_TREND = 3.0, 0.05
# An ultimate this little below reported losses is within the noise of any method.
_IMMATERIAL = 0.01


def check_diagnostics(triangle: Triangle) -> list[Note]:
    claims, closed = triangle.cumulative_of("reported_count"), triangle.cumulative_of("closed_count")
    if claims is None or closed is None:
        return []
    paid, reported, notes = triangle.cumulative_of("paid"), triangle.reported, []
    if trend := _recent_trend(triangle, ratio(closed, claims - closed, np.nan)):
        message = (
            f"Claims are closing {'faster' if trend > 0 else 'more slowly'}: at the same age, closed over open counts "
            f"has changed by {math.expm1(trend):+.0%} a year. That makes the paid chain ladder and paid "
            f"Bornhuetter-Ferguson too {'high' if trend > 0 else 'low'}. Compare berquist-sherman-paid."
        )
        notes.append(Note("warning", "settlement_rate_changed", message))
    if paid is not None and reported is not None:
        average_case, severity = ratio(reported - paid, claims - closed, np.nan), ratio(paid, closed, np.nan)
        if trend := _recent_trend(triangle, ratio(average_case, severity, np.nan)):
            message = (
                f"Case reserves look {'stronger' if trend > 0 else 'weaker'}: at the same age, the average case "
                f"reserve has changed by {math.expm1(trend):+.0%} a year against paid severity. That makes the "
                f"incurred chain ladder and incurred Bornhuetter-Ferguson too {'high' if trend > 0 else 'low'}. "
                "Compare berquist-sherman-incurred."
            )
            notes.append(Note("warning", "case_adequacy_changed", message))
    return notes


def _recent_trend(triangle: Triangle, ratios: Floats) -> float | None:
    """The mean annual slope of the log ratios down the columns, if it is clear and material."""
    years = (triangle.calendar - triangle.latest_calendar) / triangle.steps_per_year
    usable = (ratios > 0) & (years > -_YEARS_OF_TREND)
    # One age a year, since the ages within a year hold much the same claims.
    ages = np.flatnonzero(
        (triangle.ages <= 12 * _YEARS_OF_AGE) & ((triangle.ages - 1) % 12 >= 12 - triangle.step_months)
    )
    slopes = [
        np.polyfit(years[usable[:, age], age], np.log(ratios[usable[:, age], age]), 1)[0]
        for age in ages
        if usable[:, age].sum() >= _LEAST_ORIGINS
    ]
    if len(slopes) < _LEAST_AGES:
        return None
    mean, std_error = float(np.mean(slopes)), float(np.std(slopes, ddof=1)) / math.sqrt(len(slopes))
    return mean if abs(mean) >= max(_LEAST_TREND, _LEAST_T * std_error) else None


def check_negative_ibnr(fit: ReserveEstimate, history: Triangle) -> list[Note]:
    """Where incurred holds no bulk reserve, and has not fallen from that age on in `history`."""
    triangle = fit.triangle
    has_bulk = triangle.bulk_reserve is not None and (np.abs(triangle.bulk_reserve) > 0).any()
    if triangle.incurred is None or history.incurred is None or has_bulk:
        return []
    rows = np.arange(len(triangle.origins))
    incurred = triangle.incurred[rows, triangle.latest_development]
    is_below = fit.ultimates < incurred - _IMMATERIAL * np.abs(incurred)
    if not is_below.any():
        return []
    earlier, later = history.incurred[:, :-1], history.incurred[:, 1:]
    paired = ~np.isnan(earlier + later)
    factors = ratio(later.sum(axis=0, where=paired), earlier.sum(axis=0, where=paired), 1)
    to_last_age = np.append(factors[::-1].cumprod()[::-1], 1)
    ages = triangle.age_months(triangle.latest_development)
    is_below &= np.interp(ages, history.ages, to_last_age) >= 1 - _IMMATERIAL
    if not is_below.any():
        return []
    shortfall = float((incurred - fit.ultimates)[is_below].sum())
    message = (
        f"The ultimate of {triangle.name_origins(is_below)} is {shortfall:,.0f} below incurred losses to date, so IBNR "
        "is negative, though incurred does not usually fall from there. Select an incurred method, add a tail, or "
        "set the IBNR with --ibnr."
    )
    return [Note("warning", "negative_ibnr", message)]
