"""Tell movements from running totals and balances, by the headings and by how each claim's amounts change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..database import Database
from ..errors import LossbookError
from ..sql_files import named_query
from .claim_headings import amount_heading, columns_headed, says

_POINTER = (
    "Load one row a claim and valuation date with 'lossbook load loss-run'. "
    "If each row does hold only that day's movement, add --basis incremental."
)


@dataclass(frozen=True)
class Steps:
    """How an amount changes from each of a claim's dates to its next.

    A jump is a rise of over a quarter, which indexation does not explain. `late_jumps` are those after a claim's
    second date. `fill` is the share of all later dates at which a claim has a row, once it has had one.
    """

    claims: int
    is_at_month_ends: bool
    rises: int
    falls: int
    jumps: int
    late_jumps: int
    negatives: int
    fill: float

    @classmethod
    def of(cls, db: Database, rows: str, amount: str) -> "Steps":
        """`rows` is a relation with segment, claim_id, transaction_date and the column `amount`."""
        return cls(**db.rows(named_query("transactions/steps").format(rows=rows, amount=amount))[0])

    @property
    def look_incremental(self) -> bool:
        """Payments fall about as often as they rise. Paid to date falls only on a recovery or a correction."""
        return 3 * self.falls > self.rises

    @property
    def look_cumulative(self) -> bool:
        """A fee followed by a settlement rises too, so claims that are not listed at every date need more proof."""
        if self.fill >= 0.8:
            is_enough = self.jumps >= 10 or (
                self.is_at_month_ends and self.claims > 2 and self.rises > 2 and self.jumps > 1
            )
            return is_enough and 10 * self.falls <= self.rises
        return self.late_jumps >= 10 and 30 * self.falls <= self.rises


def refuse_running_totals(db: Database, rows: str, file: str, columns: Mapping[str, str], kept: Sequence[str]) -> None:
    """Refuse transactions whose paid is to date, or whose case_change is a balance. `columns` gives the headings."""
    paid, day, case = columns["paid"], columns["transaction_date"], columns.get("case_change")
    steps = Steps.of(db, rows, "paid")
    heading = amount_heading(paid)
    # A payment's row may have a Total Paid too, so that counts only beside a valuation date.
    dating = [day, *(kept if heading and heading.is_called_total else ())]
    is_headed = says(paid, "cumulative") or columns_headed("valuation_date", dating)
    if steps.look_cumulative or (is_headed and not steps.look_incremental):
        reason = (
            f"it is headed '{paid}' and dated by '{day}'"
            if is_headed
            else "it hardly ever falls from one of a claim's rows to the next"
        )
        raise LossbookError(
            f"{file}: column '{paid}' holds running totals, which must not be added up: {reason}. {_POINTER}"
        )
    if case:
        steps = Steps.of(db, rows, "case_change")
        if not steps.negatives and steps.falls >= (1 if says(case, "balance") else 30):
            raise LossbookError(
                f"{file}: column '{case}' holds balances, and not changes, as it is never negative. "
                f'If paid is each row\'s payment, give --map "case_reserve={case}" in place of case_change. If paid is '
                "to date too, use 'lossbook load loss-run'. If they are changes, add --basis incremental."
            )
