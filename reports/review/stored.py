"""A review's stored results, and the names under which a reader meets them."""

from collections import defaultdict
from functools import cached_property
from math import fsum

from ...warehouse.database import Row
from ..formats import Money, day
from ..run import ReportedRun

# Each cause's title, and what it means.
CAUSES = {
    "dropped_segments": ("Segments dropped", "The earlier reserve of segments that now have none"),
    "dropped_origins": ("Origins dropped", "The earlier reserve of origins that have left the data"),
    "restated_data": ("Restated data", "The earlier valuation repeated on today's figures for the same periods"),
    "payments": ("Payments", "The amount since then on the earlier origins. New origins are shown net of theirs"),
    "new_claims": ("New claims", "The expected cost of the months that have passed in an origin that was open"),
    "experience": ("Experience", "What the new data does to their ultimate cost, on the earlier assumptions"),
    "later_ages": ("Later ages", "Development beyond the earlier last age, for which that analysis had no tail"),
    "assumptions": ("Assumptions", "Today's models and choices in place of the earlier ones, on the same origins"),
    "new_origins": ("New origins", "Today's reserve for origins that the earlier analysis did not have"),
    "new_segments": ("New segments", "Today's reserve for segments that had none"),
    "software": ("Software", "The difference between the stored runs and this release's repeat of them"),
    "unexplained": ("Not explained", "What is left where a refit gave no result"),
}
_MOVEMENTS = {"paid": "Payments", "incurred": "Losses reported"}


class StoredReview:
    def __init__(self, run: ReportedRun) -> None:
        self.run = run
        (self.whole,) = run.rows("review")
        measure = self.whole["measure"]
        self.money = Money() if measure.endswith("count") else Money(self.whole["currency"], self.whole["units"])
        self.subject = {"paid": "reserve", "incurred": "IBNR reserve"}.get(
            measure, f"reserve on {measure.replace('_', ' ')}"
        )
        self.movement = _MOVEMENTS.get(measure, "Amounts recorded")

    @cached_property
    def studies(self) -> dict[str, ReportedRun]:
        """The runs that the review joins, by their role."""
        roles = ("closing", "opening", "net", "trend", "bias", "severity")
        return {role: ReportedRun(self.run.db, number) for role in roles if (number := self.whole[f"{role}_run_id"])}

    @cached_property
    def segments(self) -> list[Row]:
        """Largest first."""
        return self.run.rows("review_segment", "abs(reserve) desc, segment")

    @cached_property
    def titles(self) -> dict[str, str]:
        return {segment: "All" if segment == "all" else title for segment, title in self.run.segments.items()}

    @cached_property
    def changes(self) -> dict[str, dict[str, float]]:
        """By segment, then by step."""
        found: dict[str, dict[str, float]] = defaultdict(dict)
        for row in self.run.rows("reserve_change", "step_number"):
            found[row["segment"]][row["step"]] = row["amount"]
        return dict(found)

    @cached_property
    def change(self) -> dict[str, float]:
        """Of all segments together, by step and in order. Empty without an earlier run."""
        steps = [
            step for step in ("opening", *CAUSES, "closing") if any(step in group for group in self.changes.values())
        ]
        return {step: fsum(group.get(step, 0) for group in self.changes.values()) for step in steps}

    @cached_property
    def rollforward(self) -> list[Row]:
        return self.run.rows("reserve_rollforward", "abs(closing) desc, segment")

    @property
    def prior_year_development(self) -> float | None:
        return fsum(row["prior_year_development"] for row in self.rollforward) if self.rollforward else None

    @cached_property
    def paid_on_new_origins(self) -> float:
        """The analysis of change has no step for it, unlike the roll-forward."""
        new = {(row["segment"], row["origin"]) for row in self.run.rows("reserve_change_by_origin", step="new_origins")}
        rows = self.run.rows("reserve_rollforward_by_origin") if self.whole["measure"] == "paid" else []
        return fsum(row["paid"] for row in rows if (row["segment"], row["origin"]) in new)

    @cached_property
    def actuals(self) -> list[Row]:
        return self.run.rows("actual_expected", "expected_amount desc, segment")

    @cached_property
    def actuals_by_origin(self) -> list[Row]:
        return self.run.rows("actual_expected_by_origin", "segment, origin")

    @property
    def origin_word(self) -> str:
        return self.studies["closing"].origin_word

    def step_meaning(self, step: str) -> str | None:
        return self.studies["closing"].in_readers_words(CAUSES[step][1]) if step in CAUSES else None

    def step_title(self, step: str) -> str:
        if step in CAUSES:
            return self.movement if step == "payments" else self.studies["closing"].in_readers_words(CAUSES[step][0])
        if self.whole["opening_date"] == self.whole["valuation_date"]:
            return "Earlier analysis" if step == "opening" else "This analysis"
        return day(self.whole["opening_date" if step == "opening" else "valuation_date"])
