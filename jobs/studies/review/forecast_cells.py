"""Actual versus expected emergence between two valuations, cell by cell."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from ....estimators.findings import Refused
from ....estimators.reserve.book import Book
from ....estimators.reserve.methods.measures import LOSS_MEASURES
from ....estimators.review.cells import ages_at, growth, latest_ages, valuation_month
from ....estimators.review.emergence import EmergencePattern
from ....warehouse.database import Row
from .refits import RunPair


class SegmentPair:
    """One segment at two valuations."""

    def __init__(self, runs: RunPair, segment: str) -> None:
        assumptions = runs.earlier.assumptions
        self.book = Book(runs.earlier.prepared[segment].triangle, assumptions)
        self.later, self.restated = runs.later.prepared[segment].triangle, runs.restated[segment]
        self.pattern = cache(lambda measure: EmergencePattern.of(self.book, measure, assumptions))

    def spans(self, measure: str) -> Iterator[tuple[str, int, int, int, float]]:
        """For each origin that both have: its row today, its ages then and now, and its restated amount then."""
        earlier, later = self.book.triangle(measure), self.later.for_measure(measure)
        first_ages, last_ages = ages_at(earlier, valuation_month(earlier)), latest_ages(later)
        is_current, amounts = latest_ages(earlier) == first_ages, self.restated.for_measure(measure).latest_amount
        for before, origin in enumerate(earlier.origins):
            if origin in later.origins:
                row = later.origins.index(origin)
                amount = amounts[before] if is_current[before] else math.nan
                yield origin, row, int(first_ages[before]), int(last_ages[row]), float(amount)

    def passed_cells(self, forecast: dict[str, list[Row]]) -> list[Row]:
        """The forecast cells that have passed, in whole or in part. An origin's first holds all its actual amount.

        A tail is spread over its ages by a rule of thumb, so its cells are no forecast of any one period.
        """
        step, found = self.book.triangle().step_months, []
        for origin, row, first, last, amount in self.spans(self.book.measure):
            cells = [
                cell
                for cell in forecast.get(origin, ())
                if not cell["is_tail"] and first < cell["age_months"] < last + step
            ]
            if not cells or last <= first:
                continue
            actual = growth(self.later, row, first, min(last, cells[-1]["age_months"]), amount)
            for cell in () if math.isnan(actual) else cells:
                age, error = cell["age_months"], cell["std_error"]
                share = 1.0 if age <= last else self.pattern(self.book.measure).share_passed(age - step, age, last)
                found.append(
                    cell
                    | {
                        "is_whole": age <= last,
                        "expected_amount": share * cell["forecast"],
                        "std_error": None if error is None else error * math.sqrt(abs(share)),
                        "actual_amount": actual if cell is cells[0] else 0.0,
                    }
                )
        return found

    def other_measure_rows(self, origins: Sequence[Row]) -> list[Row]:
        """Actual and expected on incurred beside a run on paid, or the reverse, from the earlier ultimates."""
        if self.book.measure not in LOSS_MEASURES:
            return []
        (measure,) = set(LOSS_MEASURES) - {self.book.measure}
        ultimates = {row["origin"]: row["ultimate"] + row["unexpired_reserve"] for row in origins}
        try:
            later, pattern = self.later.for_measure(measure), self.pattern(measure)
            spans = [span for span in self.spans(measure) if span[3] > span[2]]
        except Refused:
            return []
        rows: list[Row] = [
            {
                "measure": measure,
                "origin": origin,
                "expected_amount": pattern.expected(ultimates[origin], amount, first, last),
                "actual_amount": growth(later, row, first, last, amount),
            }
            for origin, row, first, last, amount in spans
        ]
        return [row for row in rows if math.isfinite(row["expected_amount"] + row["actual_amount"])]
