"""Development beyond the triangle's last age, given or fitted to the factors, for any model."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...findings import Flags, Floats, Note, Refused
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

_LONGEST_YEARS = 150
# The tail's cells stop when no more than this share of it is left, and the last one takes the rest.
_REMAINDER = 1e-3
# A curve that has not fallen to this share of its first step by the longest age does not end.
_NEGLIGIBLE = 1e-4
_STILL_DEVELOPING = 0.0025
# Salvage can bring a tail a little below 1. Far below, the excess over 1 was probably meant.
_LOWEST_USUAL_TAIL = 0.8


@dataclass(frozen=True, eq=False)
class Tail:
    """`shares` spread the factor's excess over 1 across the later ages. `points` marks the factors fitted."""

    factor: float
    std_error: float
    shares: Floats
    points: Flags
    note: Note


def choose_tail(pattern: DevelopmentPattern, own: Assumptions) -> Tail | None:
    if own.tail is None and own.tail_to is None:
        return None
    triangle = pattern.triangle
    last_age = own.tail_to if isinstance(own.tail_to, int) else 12 * _LONGEST_YEARS
    steps = (last_age - int(triangle.ages[-1])) // triangle.step_months
    points = (pattern.factors > own.tail_cutoff) & (triangle.ages[:-1] >= own.tail_from)
    if own.tail is None or isinstance(own.tail, str):
        return _fitted_tail(pattern, own, points, steps) if steps > 0 else None
    if not isinstance(own.tail, tuple):
        return _given_tail(pattern, own.tail, own.tail_error or 0.0, points, max(steps, 1))
    age, factor = own.tail
    tail = _given_tail(pattern, _rest_of_tail(pattern, age, factor), own.tail_error or 0.0, points, max(steps, 1))
    if age >= triangle.ages[-1]:
        return tail
    message = f"{tail.note.message} That is what the triangle's own factors leave of {factor:g} from {age} months."
    return replace(tail, note=replace(tail.note, message=message))


def _growth_since(pattern: DevelopmentPattern, age: int) -> float:
    """What the factors make of an amount from that age to the last. A step that begins earlier counts in part."""
    triangle = pattern.triangle
    shares = np.clip((triangle.ages[1:] - age) / triangle.step_months, 0, 1)
    is_usable = np.isfinite(pattern.factors) & (pattern.factors > 0)
    return float(np.prod(np.where(is_usable, pattern.factors, 1) ** shares))


def _rest_of_tail(pattern: DevelopmentPattern, age: int, factor: float) -> float:
    """A tail that the triangle has used up stops at 1, and does not reverse."""
    rest = factor / _growth_since(pattern, age)
    return max(rest, 1.0) if factor >= 1 else min(rest, 1.0)


def _given_tail(pattern: DevelopmentPattern, factor: float, error: float, points: Flags, steps: int) -> Tail:
    per_year = pattern.triangle.steps_per_year
    slope = np.polyfit(np.flatnonzero(points), np.log(pattern.factors[points] - 1), 1)[0] if points.sum() > 1 else 0
    # Only the timing hangs on this. Where the factors hardly fall, the tail halves each year.
    decay = slope if slope * per_year < math.log(0.9) else math.log(0.5) / per_year
    doubt = f"with a standard error of {error:g}" if error else "taken as certain"
    message = (
        f"Given: {factor:g}, {doubt}. It falls due at a pace that slows {-math.expm1(decay * per_year):.0%} a year."
    )
    shares = _shares(np.exp(decay * np.arange(steps)))
    return Tail(factor, error, shares, np.zeros_like(points), Note("info", "tail", message))


def _fitted_tail(pattern: DevelopmentPattern, own: Assumptions, points: Flags, steps: int) -> Tail:
    """A straight line through the log of each factor's excess over 1, against age or the log of age."""
    triangle, curve = pattern.triangle, str(own.tail or "exponential")
    if curve == "inverse-power" and not isinstance(own.tail_to, int):
        raise Refused("tail_diverges", "An inverse power curve needs a last age. Add --tail-to MONTHS.")
    ages = triangle.age_months(np.arange(len(points) + steps)) / 12
    design = np.column_stack([np.ones(len(ages)), ages if curve == "exponential" else np.log(ages)])
    known, future = design[: len(points)][points], design[len(points) :]
    logs = np.log(pattern.factors[points] - 1)
    line = np.linalg.lstsq(known, logs)[0] if len(logs) > 1 else np.zeros(2)
    ends = isinstance(own.tail_to, int) or line[1] * np.ptp(future[:, 1]) < math.log(_NEGLIGIBLE)
    if line[1] >= 0 or not ends:
        return _without_curve(pattern, own)

    excess = np.exp(future @ line)
    growth = np.cumsum(np.log1p(excess))
    if growth[-1] > math.log(1000):
        raise Refused("tail_diverges", f"The {curve} curve gives a tail factor above 1,000. Give one with --tail.")
    factor, error = math.exp(growth[-1]), own.tail_error or 0.0
    if own.tail_error is None and len(logs) > 2:
        scatter = ((logs - known @ line) ** 2).sum() / (len(logs) - 2)
        gradient = factor * (excess / (1 + excess)) @ future
        error = math.sqrt(scatter * gradient @ np.linalg.solve(known.T @ known, gradient))
    message = (
        f"Fitted: {factor:.4f}, with a standard error of {error:.4f}, by an {curve.replace('-', ' ')} curve through "
        f"the factors from {pattern.name_links(points)}. Factors of {own.tail_cutoff:.10g} or less are left out."
    )
    return Tail(factor, error, _shares(np.diff(np.expm1(growth), prepend=0)), points, Note("info", "tail", message))


def _without_curve(pattern: DevelopmentPattern, own: Assumptions) -> Tail:
    if len(pattern.factors) and not pattern.is_unseen[-1] and pattern.factors[-1] <= own.tail_cutoff:
        note = Note("info", "tail", "No falling curve fits the factors, but they have stopped, so the tail is 1.")
        return Tail(1.0, own.tail_error or 0.0, np.ones(1), np.zeros(len(pattern.factors), dtype=bool), note)
    raise Refused(
        "tail_diverges",
        f"A tail needs two or more factors above {own.tail_cutoff:.10g} that fall clearly with age. Give a factor "
        "with --tail, or try other ages with --tail-from and --tail-to.",
    )


def _shares(amounts: Floats) -> Floats:
    if not amounts.sum() > 0:
        return np.ones(1)
    reached = amounts.cumsum() / amounts.sum()
    return np.asarray(np.diff(reached[reached < 1 - _REMAINDER], prepend=0, append=1))


def check_for_tail(pattern: DevelopmentPattern, own: Assumptions) -> list[Note]:
    growth, last_age = pattern.growth_in_last_year(), int(pattern.triangle.ages[-1])
    if isinstance(own.tail, float | tuple):
        return _check_given(pattern, *(own.tail if isinstance(own.tail, tuple) else (last_age, own.tail)))
    reaches_further = own.tail_to is not None and (isinstance(own.tail_to, str) or own.tail_to > last_age)
    if own.tail is not None or reaches_further or abs(growth) <= _STILL_DEVELOPING:
        return []
    message = (
        f"Amounts changed by {growth:+.1%} in the year to {last_age} months, the last age, and there is no tail, so "
        f"the reserve is likely too {'low' if growth > 0 else 'high'}. Add --tail exponential, or a factor."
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
    if factor != 1 and _rest_of_tail(pattern, age, factor) == 1:
        message = (
            f"The factors from {age} to {last_age} months already come to {_growth_since(pattern, age):.4g}, so "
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
        after = _with_errors(before, after, tail, exposed, share, triangle.origin_index[rows] + development)
    one_year = fit.one_year_error
    if one_year:
        one_year = ByOrigin(one_year.origins * tail.factor, one_year.total * tail.factor)
    return replace(fit, forecast=after, one_year_error=one_year, notes=(*fit.notes, tail.note))


def _with_errors(
    before: Forecast, after: Forecast, tail: Tail, exposed: Floats, share: Floats, calendar: np.ndarray
) -> Forecast:
    """The tail scales the error at the last age, and adds that of its own factor, which all origins share."""
    rows = after.rows[len(before.rows) :]
    doubt = exposed * tail.std_error
    inherited = abs(tail.factor - 1) * share * before.by_origin.std_error[rows]
    period_of, period_count = np.searchsorted(after.periods, calendar), len(after.periods)
    # Within a period, what the cells inherit is taken as independent of the other cells.
    in_period = np.bincount(period_of, inherited**2, period_count) + np.bincount(period_of, doubt, period_count) ** 2
    padded = np.zeros((len(vars(before.by_period)), period_count))
    padded[:, np.searchsorted(after.periods, before.periods)] = list(vars(before.by_period).values())
    total = _widened(before.total, after.total, tail.factor, doubt.sum(keepdims=True))
    return replace(
        after,
        std_error=np.append(before.std_error, np.hypot(inherited, doubt)),
        by_origin=_widened(before.by_origin, after.by_origin, tail.factor, np.bincount(rows, doubt).astype(float)),
        by_period=_widened(Subtotals(*padded), after.by_period, 1, np.sqrt(in_period)),
        total=total,
        quantiles=rescale_quantiles(before.quantiles, normal_scores(PROBABILITIES), before.total, total),
    )


def _widened(before: Subtotals, after: Subtotals, scale: float, added_error: Floats) -> Subtotals:
    after = replace(
        after,
        std_error=np.hypot(scale * before.std_error, added_error),
        process_error=scale * before.process_error,
        parameter_error=np.hypot(scale * before.parameter_error, added_error),
    )
    lower, upper = rescale_quantiles(
        np.array([before.lower, before.upper]), normal_scores(INTERVAL)[:, None], before, after
    )
    return replace(after, lower=lower, upper=upper)
