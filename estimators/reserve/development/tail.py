"""Development beyond the triangle's last age: choosing the tail, checking it, and adding it to any forecast."""

import math
from dataclasses import replace

import numpy as np

from ...findings import Floats, Note
from ..assumptions import Assumptions
from ..results import (
    INTERVAL,
    PROBABILITIES,
    ByOrigin,
    Forecast,
    ReserveEstimate,
    Subtotals,
    normal_scores,
    point_forecast,
    rescale_quantiles,
)
from .pattern import DevelopmentPattern
from .tail_factor import Tail, estimate_tail, growth_since, remaining_tail

_STILL_DEVELOPING = 0.0025
# Salvage can bring a tail a little below 1. Far below, the excess over 1 was probably meant.
_LOWEST_USUAL_TAIL = 0.8


def choose_tail(pattern: DevelopmentPattern, assumptions: Assumptions) -> Tail | None:
    """The tail that was asked for, if any. Raises Refused if none can be fitted."""
    if not (assumptions.has_tail or assumptions.factors_to_ultimate):
        return None
    tail = estimate_tail(pattern.triangle, pattern.tail_basis, assumptions)
    if tail and tail.factor < 1 and assumptions.floor_factors:
        note = replace(tail.note, message=f"{tail.note.message} The floor on factors to ultimate raises it to 1.")
        return replace(tail, factor=1.0, note=note)
    return tail


def check_for_tail(pattern: DevelopmentPattern, assumptions: Assumptions, tail_reserve: float = 0.0) -> list[Note]:
    """Warn of a doubtful tail factor, or of none where amounts are still developing.

    `tail_reserve` is what the headline holds after the last age even so, such as open case reserves.
    """
    last_age = int(pattern.triangle.ages[-1])
    months, growth = pattern.last_growth()
    given = assumptions.factors_to_ultimate.get(last_age, assumptions.tail)
    if isinstance(given, float | tuple):
        return _check_given(pattern, *(given if isinstance(given, tuple) else (last_age, given)))
    reaches_further = assumptions.tail_to is not None and (
        isinstance(assumptions.tail_to, str) or assumptions.tail_to > last_age
    )
    if assumptions.tail is not None or reaches_further or abs(growth) <= _STILL_DEVELOPING:
        return []
    span = {12: "year", 1: "month"}.get(months, f"{months} months")
    if tail_reserve > 0:
        consequence = (
            f"no tail factor is applied. The reserve holds {tail_reserve:,.0f} for later ages, such as case reserves "
            "still open then. To project further development, add"
        )
    else:
        consequence = f"there is no tail, so the reserve is likely too {'low' if growth > 0 else 'high'}. Add"
    message = (
        f"Amounts changed by {growth:+.1%} in the {span} to {last_age} months, the last age, and {consequence} "
        "--tail exponential, or a factor."
    )
    return [Note("warning", "still_developing", message)]


def _check_given(pattern: DevelopmentPattern, age: int, factor: float) -> list[Note]:
    last_age = int(pattern.triangle.ages[-1])
    if factor < _LOWEST_USUAL_TAIL:
        message = (
            f"A tail factor of {factor:g} takes {1 - factor:.0%} off every ultimate. "
            f"To add {factor:.0%}, write {1 + factor:g}."
        )
        return [Note("warning", "odd_tail_factor", message)]
    if age > last_age:
        message = (
            f"The tail runs from {age} months, but the triangle ends at {last_age}, so nothing is counted for the "
            f"ages between. Give the factor from {last_age} months."
        )
        return [Note("warning", "gap_before_the_tail", message)]
    if factor != 1 and remaining_tail(pattern.triangle, pattern.tail_basis, age, factor) == 1:
        growth = growth_since(pattern.triangle, pattern.tail_basis, age)
        message = (
            f"The factors from {age} to {last_age} months already come to {growth:.4g}, so "
            f"nothing is left of the tail of {factor:g}. Give a new one from {last_age} months."
        )
        return [Note("warning", "tail_used_up", message)]
    return []


def with_tail(fit: ReserveEstimate, tail: Tail, added: float, base: Floats | None = None) -> ReserveEstimate:
    """`base` is what the tail multiplies: by default each origin's ultimate, before the `added` inflation per step."""
    triangle, before = fit.triangle, fit.forecast
    count = len(triangle.origins)
    if base is None:
        deflated = before.mean * np.exp(-added * triangle.steps_ahead(before.rows, before.development))
        base = triangle.latest_amount + np.bincount(before.rows, deflated, count)
    rows, step = np.indices((count, len(tail.shares))).reshape(2, -1)
    development = triangle.age_count + step
    share = tail.shares[step] * np.exp(added * triangle.steps_ahead(rows, development))
    # Each tail cell per unit of the factor's excess over 1.
    exposed = base[rows] * share
    after = point_forecast(
        triangle,
        np.append(before.rows, rows),
        np.append(before.development, development),
        np.append(before.mean, exposed * (tail.factor - 1)),
    )
    if not math.isnan(fit.std_error):
        # Mack (1999): the tail is one more step, with a process variance of sigma squared times the amount.
        process = tail.sigma * np.sqrt(np.abs(base))[rows] * share
        after = _with_errors(before, after, tail, exposed, share, process, triangle.origin_index[rows] + development)
    one_year = fit.one_year_error
    if one_year:
        one_year = ByOrigin(one_year.origins * tail.factor, one_year.total * tail.factor)
    return replace(fit, forecast=after, one_year_error=one_year, notes=(*fit.notes, tail.note))


def _with_errors(
    before: Forecast, after: Forecast, tail: Tail, exposed: Floats, share: Floats, process: Floats, calendar: np.ndarray
) -> Forecast:
    """The tail scales the error at the last age, and adds that of its own factor, which all origins share."""
    rows = after.rows[len(before.rows) :]
    parameter = exposed * tail.std_error
    inherited = abs(tail.factor - 1) * share * before.by_origin.std_error[rows]
    period_of, period_count = np.searchsorted(after.periods, calendar), len(after.periods)
    # Within a period, what the cells inherit is taken as independent of the other cells.
    in_period = (
        np.bincount(period_of, inherited**2, period_count) + np.bincount(period_of, parameter, period_count) ** 2
    )
    origin_process, origin_parameter = (np.bincount(rows, cells).astype(float) for cells in (process, parameter))
    total_process = np.sqrt((origin_process**2).sum(keepdims=True))
    total = _add_tail_variance(before.total, after.total, tail.factor, total_process, parameter.sum(keepdims=True))
    period_process = np.sqrt(np.bincount(period_of, process**2, period_count))
    return replace(
        after,
        std_error=np.append(before.std_error, np.hypot(np.hypot(inherited, parameter), process)),
        by_origin=_add_tail_variance(before.by_origin, after.by_origin, tail.factor, origin_process, origin_parameter),
        by_period=_add_tail_variance(
            before.by_period_at(after.periods, 0), after.by_period, 1, period_process, np.sqrt(in_period)
        ),
        total=total,
        quantiles=rescale_quantiles(before.quantiles, normal_scores(PROBABILITIES), before.total, total),
    )


def _add_tail_variance(
    before: Subtotals, after: Subtotals, scale: float, process: Floats, parameter: Floats
) -> Subtotals:
    after = replace(
        after,
        std_error=np.hypot(scale * before.std_error, np.hypot(process, parameter)),
        process_error=np.hypot(scale * before.process_error, process),
        parameter_error=np.hypot(scale * before.parameter_error, parameter),
    )
    lower, upper = rescale_quantiles(
        np.array([before.lower, before.upper]), normal_scores(INTERVAL)[:, None], before, after
    )
    return replace(after, lower=lower, upper=upper)
