"""What an earlier analysis expected to emerge by a later date, which may fall between its ages."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..findings import Floats
from ..reserve.assumptions import Assumptions
from ..reserve.book import Book
from ..reserve.development.pattern import estimate_patterns
from ..reserve.development.payout import optional_tail, pattern_increments
from ..reserve.interim.curve import fit_delay_curve


@dataclass(frozen=True, eq=False)
class EmergencePattern:
    """The share of the ultimate that has emerged at each of some ages in months, joined by straight lines."""

    ages: Floats
    developed: Floats

    @classmethod
    def of(cls, book: Book, measure: str, assumptions: Assumptions) -> Self:
        """The selected pattern. An annual one is interpolated by month, as for an interim valuation."""
        triangle = book.triangle(measure)
        first, step, chosen = triangle.first_age_months, triangle.step_months, assumptions.of(triangle)
        if book.is_interim and book.interim(measure).selected:
            increments = book.interim(measure).increments
        else:
            fitted = book.interim(measure).year_end if book.is_interim else triangle
            (pattern,) = estimate_patterns([fitted], assumptions)
            increments = pattern_increments(pattern, optional_tail(pattern, chosen))
            if fitted.first_age_months == fitted.step_months == fitted.origin_months == 12:
                curve = fit_delay_curve(pattern_increments(pattern, None).cumsum(), chosen.open_origin == "whole")
                shares = curve.step_shares(len(increments), 12)
                shares[fitted.age_count :] = 1 / 12
                increments, first, step = (increments[:, None] * shares).ravel(), 1, 1
        return cls(np.append(0.0, first + step * np.arange(len(increments))), np.append(0, increments.cumsum()))

    def between(self, first_age: int, last_age: float) -> float:
        first, last = np.interp([first_age, last_age], self.ages, self.developed)
        return float(last - first)

    def share_passed(self, first_age: int, last_age: int, age: int) -> float:
        """The part of the development between two ages that has happened by `age`."""
        whole = self.between(first_age, last_age)
        return self.between(first_age, age) / whole if whole else (age - first_age) / (last_age - first_age)

    def expected(self, ultimate: float, amount_to_date: float, first_age: int, last_age: int) -> float:
        """The unemerged amount, times the share of it that falls between the ages (Friedland 2010, chapter 15).

        Where the pattern falls, so that the share is not between 0 and 1, it is the ultimate times the step.
        """
        step, left = self.between(first_age, last_age), self.between(first_age, np.inf)
        return (ultimate - amount_to_date) * step / left if left and 0 <= step / left <= 1 else ultimate * step
