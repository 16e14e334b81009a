"""The valuations of a loss run that a cut can use, and the grains that they allow."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date

from ..database import Database
from ..errors import LossbookError, listing
from ..loaders.draft import Draft
from ..periods import GRAIN_NAMES, Period, month_number, parse_end
from .cut import Cut, last_whole_month
from .ledger import Ledger


@dataclass(frozen=True)
class Valuations:
    """`months` are the month numbers of a loss run's valuations, in order."""

    name: str
    months: list[int]

    @classmethod
    def read(cls, db: Database, ledger: Ledger) -> "Valuations":
        days = db.value(
            f"select list(distinct valuation_date) from data.loss_run_total where load_id = {ledger.dataset.load_id}"
        )
        return cls(ledger.dataset.name, sorted(map(month_number, days)))

    def as_of(self, cut: Cut, year_end: int, draft: Draft) -> "Valuations":
        """Those up to --as-of."""
        if cut.as_of is None:
            return self
        asked = month_number(last_whole_month(parse_end(cut.as_of, year_end)))
        known = Valuations(self.name, [month for month in self.months if month <= asked])
        if not known.months:
            raise LossbookError(
                f"The first valuation of '{self.name}' is at {end_of(self.months[0])}. Give a later --as-of."
            )
        if known.months[-1] < asked:
            message = (
                f"There is no loss run at {cut.as_of}, so the valuation date is that of the one before, {known.latest}."
            )
            draft.note("warning", "valued_at_earlier_run", message)
        return known

    @property
    def latest(self) -> date:
        return end_of(self.months[-1])

    def on_grid(self, anchor: int, step: int) -> "Valuations":
        """Those a whole number of steps from the month `anchor`."""
        return Valuations(self.name, [month for month in self.months if (month - anchor) % step == 0])

    def has_step(self, step: int) -> bool:
        """Whether two of them are one step apart."""
        return not set(self.months).isdisjoint(month + step for month in self.months)

    def usual_month(self, step: int) -> int:
        """The latest valuation on the grid of this step that holds the most."""
        counts = Counter(month % step for month in self.months)
        return max(self.months, key=lambda month: (counts[month % step], month))

    def for_ages(self, step: int) -> tuple["Valuations", int]:
        """The valuations and the age step of a triangle whose origins are `step` months long.

        Ages count back from the latest valuation. If that is an interim one after a history of year ends, the
        triangle holds that history and the interim diagonal, at the longest step that both fall on.
        """
        latest, usual = self.months[-1], self.usual_month(step)
        own, history = self.on_grid(latest, step), self.on_grid(usual, step)
        # A regular history has one valuation more on the grid of its first than on some others.
        if len(own.months) >= len(history.months) - 1 and (own.has_step(step) or usual == latest):
            return own, step
        return Valuations(self.name, [*history.months, latest]), math.gcd(step, latest - usual)

    def refusal(self, step: int, option: str) -> LossbookError:
        allowed = [name for months, name in GRAIN_NAMES.items() if self.has_step(months)]
        remedy = f"Give {option} {' or '.join(allowed)}." if allowed else "Add valuations with --append."
        return LossbookError(
            f"No two valuations of '{self.name}' are a {GRAIN_NAMES[step]} apart: they are at "
            f"{listing(map(end_of, reversed(self.months)), 6)}. {remedy}"
        )


def end_of(month: int) -> date:
    return Period(month, 1).end
