"""The tail factor, selected or fitted to the age-to-age factors, and its payment pattern."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...findings import Flags, Floats, Note, Refused
from ..assumptions import Assumptions
from ..triangle import Triangle

_LONGEST_YEARS = 150
# The tail's cells stop when no more than this share of it is left, and the last one takes the rest.
_REMAINDER = 1e-3
# A curve that has not fallen to this share of its first step by the longest age does not end.
_NEGLIGIBLE = 1e-4
_LARGEST_FACTOR = 1000
# The exponent at which Bondy's tail repeats the last factor.
_BONDY_EXPONENT = 0.5


@dataclass(frozen=True, eq=False)
class Tail:
    """`shares` spread the factor's excess over 1 across the later ages. `points` marks the factors fitted.

    `std_error` is the factor's parameter risk, and `sigma` its process risk in Mack's (1999) model.
    """

    factor: float
    std_error: float
    shares: Floats
    points: Flags
    note: Note
    sigma: float = 0.0


def name_links(triangle: Triangle, chosen: Flags) -> str:
    """The chosen links in words, as in '12 to 36, 60 to 72 months'."""
    edges = np.flatnonzero(np.append(chosen, False) != np.append(False, chosen)).reshape(-1, 2)
    return ", ".join(f"{first} to {last}" for first, last in triangle.ages[edges].tolist()) + " months"


def tail_steps(triangle: Triangle, assumptions: Assumptions) -> int:
    """The number of ages that a tail covers."""
    last_age = assumptions.tail_to if isinstance(assumptions.tail_to, int) else 12 * _LONGEST_YEARS
    return (last_age - int(triangle.ages[-1])) // triangle.step_months


def estimate_tail(triangle: Triangle, factors: Floats, assumptions: Assumptions) -> Tail | None:
    """The tail that was asked for, if any. `factors` are NaN where unknown. Raises Refused if none can be fitted."""
    steps = tail_steps(triangle, assumptions)
    points = (factors > assumptions.tail_cutoff) & (triangle.ages[:-1] >= assumptions.tail_from)
    choice = assumptions.factors_to_ultimate.get(int(triangle.ages[-1]), assumptions.tail)
    if isinstance(choice, int | float | tuple):
        age, factor = choice if isinstance(choice, tuple) else (int(triangle.ages[-1]), choice)
        rest = remaining_tail(triangle, factors, age, factor)
        tail = _given_tail(triangle, factors, rest, assumptions.tail_error or 0.0, points, max(steps, 1))
        if age < triangle.ages[-1]:
            source = f" That is what the triangle's own factors leave of {factor:g} from {age} months."
            tail = replace(tail, note=replace(tail.note, message=tail.note.message + source))
    elif steps <= 0 or (choice is None and assumptions.tail_to is None):
        return None
    elif choice == "bondy":
        tail = _bondy_tail(triangle, np.nan_to_num(factors, nan=1.0), assumptions, steps)
    else:
        tail = _curve_tail(triangle, factors, assumptions, points, steps)
    return replace(tail, sigma=assumptions.tail_sigma) if assumptions.tail_sigma else tail


def growth_since(triangle: Triangle, factors: Floats, age: int) -> float:
    """The cumulative factor from that age to the last. A step that begins earlier counts in part."""
    shares = np.clip((triangle.ages[1:] - age) / triangle.step_months, 0, 1)
    return float(np.prod(np.where(np.isfinite(factors) & (factors > 0), factors, 1) ** shares))


def remaining_tail(triangle: Triangle, factors: Floats, age: int, factor: float) -> float:
    """What is left at the last age of a tail from `age`. One that is used up stops at 1, and does not reverse."""
    rest = factor / growth_since(triangle, factors, age)
    return max(rest, 1.0) if factor >= 1 else min(rest, 1.0)


def _given_tail(triangle: Triangle, factors: Floats, factor: float, error: float, points: Flags, steps: int) -> Tail:
    per_year = triangle.steps_per_year
    slope = np.polyfit(np.flatnonzero(points), np.log(factors[points] - 1), 1)[0] if points.sum() > 1 else 0
    # Only the timing depends on this. Where the factors hardly fall, the tail halves each year.
    decay = slope if slope * per_year < math.log(0.9) else math.log(0.5) / per_year
    message = (
        f"Given: {factor:g}, {_describe_error(error)}. Its payments decline by "
        f"{-math.expm1(decay * per_year):.0%} a year."
    )
    shares = _payment_pattern(np.exp(decay * np.arange(steps)))
    return Tail(factor, error, shares, np.zeros_like(points), Note("info", "tail", message))


def _describe_error(error: float) -> str:
    return f"with a standard error of {error:g}" if error else "taken as certain"


def _curve_tail(triangle: Triangle, factors: Floats, assumptions: Assumptions, points: Flags, steps: int) -> Tail:
    """A straight line through the log of each factor's excess over 1, against age or its log (Sherman 1984)."""
    curve = str(assumptions.tail or "exponential")
    if curve == "inverse-power" and not isinstance(assumptions.tail_to, int):
        raise Refused("tail_diverges", "An inverse power curve needs a last age. Add --tail-to MONTHS.")
    ages = triangle.age_months(np.arange(len(points) + steps)) / 12
    design = np.column_stack([np.ones(len(ages)), ages if curve == "exponential" else np.log(ages)])
    known, future = design[: len(points)][points], design[len(points) :]
    logs = np.log(factors[points] - 1)
    line = np.linalg.lstsq(known, logs)[0] if len(logs) > 1 else np.zeros(2)
    ends = isinstance(assumptions.tail_to, int) or line[1] * np.ptp(future[:, 1]) < math.log(_NEGLIGIBLE)
    if line[1] >= 0 or not ends:
        return _without_curve(factors, assumptions)

    excess = np.exp(future @ line)
    growth = np.cumsum(np.log1p(excess))
    _refuse_if_huge(growth[-1], curve)
    factor, error = math.exp(growth[-1]), assumptions.tail_error or 0.0
    if assumptions.tail_error is None and len(logs) > 2:
        residual_variance = ((logs - known @ line) ** 2).sum() / (len(logs) - 2)
        gradient = factor * (excess / (1 + excess)) @ future
        error = math.sqrt(residual_variance * gradient @ np.linalg.solve(known.T @ known, gradient))
    message = (
        f"Fitted: {factor:.4f}, with a standard error of {error:.4f}, by an {curve.replace('-', ' ')} curve through "
        f"the factors from {name_links(triangle, points)}. Factors of {assumptions.tail_cutoff:.10g} or less are "
        "left out."
    )
    return Tail(
        factor, error, _payment_pattern(np.diff(np.expm1(growth), prepend=0)), points, Note("info", "tail", message)
    )


def _without_curve(factors: Floats, assumptions: Assumptions) -> Tail:
    if len(factors) and factors[-1] <= assumptions.tail_cutoff:
        note = Note("info", "tail", "No declining curve fits, but development has ended, so the tail factor is 1.")
        return Tail(1.0, assumptions.tail_error or 0.0, np.ones(1), np.zeros(len(factors), dtype=bool), note)
    raise Refused(
        "tail_diverges",
        f"A tail needs two or more factors above {assumptions.tail_cutoff:.10g} that fall clearly with age. Give a "
        "factor with --tail, or try other ages with --tail-from and --tail-to.",
    )


def _bondy_tail(triangle: Triangle, factors: Floats, assumptions: Assumptions, steps: int) -> Tail:
    """Each year's log factor is b times the one before. Steps are multiplied into years, to suit any age grain."""
    per_year = max(round(triangle.steps_per_year), 1)
    is_fitted = assumptions.bondy_exponent is None and assumptions.tail_from > 0
    years = np.count_nonzero(triangle.ages[:-1] >= assumptions.tail_from) // per_year if is_fitted else 1
    points = np.arange(len(factors)) >= len(factors) - years * per_year
    if len(factors) < per_year or (is_fitted and years < 3) or (factors[points] <= 0).any():
        raise Refused(
            "tail_diverges",
            f"Bondy's tail needs positive factors for the last {'three years or more' if is_fitted else 'year'} of "
            "development. Give a factor with --tail, or another age with --tail-from.",
        )
    logs = np.log(factors[points]).reshape(years, per_year).sum(axis=1)
    first, exponent = fit_bondy(logs) if is_fitted else (logs[0], assumptions.bondy_exponent or _BONDY_EXPONENT)
    elapsed = np.arange(1, steps + 1) / per_year
    growth = first * exponent**years * (1 - exponent**elapsed) / (1 - exponent)
    _refuse_if_huge(abs(growth[-1]), "Bondy")
    factor, error = math.exp(growth[-1]), assumptions.tail_error or 0.0
    message = (
        f"Bondy: {factor:.4f}, {_describe_error(error)}, from the factors from {name_links(triangle, points)} with "
        f"{'a fitted' if is_fitted else 'an'} exponent of {exponent:.4g}."
    )
    shares = _payment_pattern(np.abs(np.diff(np.expm1(growth), prepend=0)))
    return Tail(factor, error, shares, points, Note("info", "tail", message))


def fit_bondy(log_factors: Floats) -> tuple[float, float]:
    """The least-squares c and b of ln f[k] = c * b**k. Raises Refused unless 0 < b < 1."""
    from scipy.optimize import minimize_scalar

    if not log_factors.any():
        return 0.0, _BONDY_EXPONENT

    def fitted(exponent: float) -> Floats:
        powers = exponent ** np.arange(len(log_factors))
        return np.asarray(powers * (powers @ log_factors) / (powers @ powers))

    def squared_error(exponent: float) -> float:
        return float(((log_factors - fitted(exponent)) ** 2).sum())

    # The grid reaches beyond (0, 1), to tell a minimum inside from one that the bounds would force.
    step = 0.02
    start = min(np.arange(-1, 2, step), key=squared_error)
    exponent = float(minimize_scalar(squared_error, bounds=(start - step, start + step), options={"xatol": 1e-10}).x)
    if not 1e-6 < exponent < 1 - 1e-6:
        raise Refused(
            "tail_diverges",
            f"Bondy's fitted exponent is {exponent:.3g}, and must be between 0 and 1. Try another --tail-from, or "
            "give one with --bondy-exponent.",
        )
    return float(fitted(exponent)[0]), exponent


def _refuse_if_huge(log_factor: float, curve: str) -> None:
    if log_factor > math.log(_LARGEST_FACTOR):
        raise Refused(
            "tail_diverges", f"The {curve} curve gives a tail factor above {_LARGEST_FACTOR:,}. Give one with --tail."
        )


def _payment_pattern(amounts: Floats) -> Floats:
    if not amounts.sum() > 0:
        return np.ones(1)
    reached = amounts.cumsum() / amounts.sum()
    return np.asarray(np.diff(reached[reached < 1 - _REMAINDER], prepend=0, append=1))
