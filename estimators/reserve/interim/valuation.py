"""One measure at an interim valuation: its year-end triangle, and its pattern interpolated to the ages between."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...findings import Floats, Note
from ..assumptions import Assumptions
from ..development.pattern import DevelopmentPattern, estimate_patterns
from ..development.payout import optional_tail, pattern_increments, payout_shares
from ..development.tail_factor import Tail
from ..triangle import Triangle
from .curve import DelayCurve, fit_delay_curve
from .diagonals import steps_since_year_end, with_new_origins, year_end_triangle


@dataclass(frozen=True, eq=False)
class InterimValuation:
    """`triangle` has the ages as they were loaded. `pattern` and `tail` are annual, from its year-end diagonals.

    `selected` holds the factors that the actuary chose from an interim age to the next year end, by that age.
    A factor to ultimate from an interim age is met by one of them.
    """

    triangle: Triangle
    pattern: DevelopmentPattern
    tail: Tail | None
    curve: DelayCurve
    selected: Mapping[int, float]

    @classmethod
    def of(cls, triangle: Triangle, assumptions: Assumptions) -> Self:
        year_end = year_end_triangle(triangle)
        (pattern,) = estimate_patterns([year_end], assumptions)
        chosen = assumptions.of(triangle)
        developed = pattern_increments(pattern, None).cumsum()
        curve = fit_delay_curve(developed, is_policy_year=chosen.open_origin == "whole")
        triangle = replace(triangle, first_tail_age=year_end.age_count * 12 // triangle.step_months)
        tail = optional_tail(pattern, chosen)
        selected = _interim_factors(triangle.step_months, pattern_increments(pattern, tail), chosen)
        return cls(triangle, pattern, tail, curve, selected)

    @property
    def year_end(self) -> Triangle:
        return self.pattern.triangle

    @property
    def steps_a_year(self) -> int:
        return 12 // self.triangle.step_months

    def step_shares(self, year_count: int) -> Floats:
        """Beyond the triangle the curve has no data, so a tail's years are split evenly."""
        shares = self.curve.step_shares(year_count, self.steps_a_year)
        shares[self.year_end.age_count :] = 1 / self.steps_a_year
        increments = pattern_increments(self.pattern, self.tail)
        for age, factor in self.selected.items():
            year, passed = age // 12, age % 12 // self.triangle.step_months
            if year < year_count:
                to_come = increments[: year + 1].sum() * (1 - 1 / factor) / increments[year]
                shares[year] = np.where(
                    np.arange(self.steps_a_year) < passed,
                    (1 - to_come) / passed,
                    to_come / (self.steps_a_year - passed),
                )
        return shares

    def annual_choices(self, assumptions: Assumptions) -> Assumptions:
        """The assumptions without the interim factors that this valuation applies itself."""
        step = self.triangle.step_months
        applied = {span for span in _spans_to_year_end(step, assumptions) if span[0] in self.selected}
        met = self.selected.keys() - {first for first, _ in applied}
        return replace(
            assumptions,
            factors={age: each for age, each in assumptions.factors.items() if (age, age + step) not in applied},
            span_factors={ages: each for ages, each in assumptions.span_factors.items() if ages not in applied},
            factors_to_ultimate={age: each for age, each in assumptions.factors_to_ultimate.items() if age not in met},
        )

    def by_step(self, annual: Floats) -> Floats:
        """Split increments by development year, along the last axis, among the steps."""
        split = annual[..., None] * self.step_shares(annual.shape[-1])
        steps = split.reshape(*annual.shape[:-1], -1)
        shortfall = max(self.triangle.age_count - steps.shape[-1], 0)
        return np.pad(steps, [(0, 0)] * (steps.ndim - 1) + [(0, shortfall)])

    @cached_property
    def increments(self) -> Floats:
        """The share of the ultimate that the chain ladder expects at each step, the tail's included."""
        return self.by_step(pattern_increments(self.pattern, self.tail))

    @cached_property
    def developed(self) -> Floats:
        """Each origin's percent developed at its latest age."""
        latest = self.triangle.latest_development
        return np.where(latest >= 0, self.increments.cumsum()[latest], 0.0)

    def payout_shares(self) -> Floats:
        """As for any triangle: the share of each origin's reserve that falls due at each later step."""
        shares = self.by_step(
            payout_shares(replace(self.pattern, triangle=with_new_origins(self.year_end, self.triangle)), self.tail)
        )
        future = shares * (np.arange(shares.shape[1]) > self.triangle.latest_development[:, None])
        # A curve may put a whole year's development into the steps that have passed.
        spent = np.flatnonzero(future.sum(axis=1) <= 0)
        future[spent, self.triangle.latest_development[spent] + 1] = 1
        return np.asarray(future / future.sum(axis=1, keepdims=True))

    def missing_amount_notes(self) -> list[Note]:
        triangle = self.triangle
        is_developing = triangle.origin_index + (triangle.first_tail_age or 0) > triangle.latest_calendar
        if not (
            stale := is_developing & (triangle.origin_index + triangle.latest_development < triangle.latest_calendar)
        ).any():
            return []
        message = (
            f"There is no interim amount for {triangle.name_origins(stale)}. Their reserves run from the last "
            "amount known, and so include what may have been paid since."
        )
        return [Note("warning", "latest_amount_out_of_date", message)]

    def current_year_notes(self) -> list[Note]:
        """A book whose last origin is older than the year just ended is taken to be in run-off."""
        triangle = self.triangle
        if (
            triangle.origin_index[-1] + self.steps_a_year + steps_since_year_end(triangle) - 1
            != triangle.latest_calendar
        ):
            return []
        message = (
            f"The interim diagonal has no origin after {triangle.origins[-1]}, so nothing is reserved for claims that "
            "have occurred since. Unless the book is in run-off, load a row for the current year, even if it is zero."
        )
        return [Note("warning", "no_current_year", message)]

    def note(self) -> Note:
        months = steps_since_year_end(self.triangle) * self.triangle.step_months
        shape = "along a curve fitted to the first four ages" if self.curve.scale else "in straight lines"
        message = (
            f"The latest diagonal is {months} months after a year end. Development is estimated from the year-end "
            f"diagonals alone, interpolated to the interim ages {shape}, and applied to the latest diagonal."
        )
        return Note("info", "interim_valuation", message)


def _spans_to_year_end(step: int, assumptions: Assumptions) -> dict[tuple[int, int], float]:
    spans = {(age, age + step): factor for age, factor in assumptions.factors.items()} | dict(assumptions.span_factors)
    return {(first, last): factor for (first, last), factor in spans.items() if last == (first // 12 + 1) * 12}


def _interim_factors(step: int, increments: Floats, assumptions: Assumptions) -> dict[int, float]:
    """Each shifts development within its year, so it needs a year in which the annual pattern has some."""
    developed = increments.cumsum()

    def is_usable(age: int) -> bool:
        return age % 12 != 0 and age % step == 0 and age // 12 < len(increments) and increments[age // 12] != 0

    chosen = {
        age: factor * float(developed[age // 12])
        for age, factor in assumptions.factors_to_ultimate.items()
        if is_usable(age) and developed[age // 12] > 0
    }
    return chosen | {age: each for (age, _), each in _spans_to_year_end(step, assumptions).items() if is_usable(age)}
