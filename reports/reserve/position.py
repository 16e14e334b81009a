"""The summary of a reserve analysis: paid, case reserves, IBNR and unpaid, which add up to the ultimate."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...warehouse.database import Row
from ..formats import Money, amounts, percent
from ..rounding import foot_position, sum_known
from ..run import ReportedRun
from ..tables import Column, Table, tabulate

_TITLES = {
    "premium": "Premium",
    "paid": "Paid",
    "case_reserve": "Case reserves",
    "incurred": "Incurred",
    "ibnr": "IBNR",
    "unpaid": "Unpaid",
    "ultimate": "Ultimate",
}


def position_rows(run: ReportedRun, segment: str) -> list[Row]:
    """By origin. A run on counts has none."""
    return run.of_segment("reserve_summary", segment, "origin_start")


def position_of(rows: Sequence[Row]) -> Row | None:
    """The sum of the rows. Its loss ratio is known only if every row that has premium has one."""
    if not rows:
        return None
    total = sum_known(rows, _TITLES)
    has_ratio = total["premium"] and all(row["loss_ratio"] is not None or row["premium"] <= 0 for row in rows)
    # Each row's own ratio allows for an origin that has not ended.
    losses = sum(row["ultimate"] if row["loss_ratio"] is None else row["loss_ratio"] * row["premium"] for row in rows)
    return total | {"loss_ratio": losses / total["premium"] if has_ratio and total["premium"] > 0 else None}


def summed_by(run: ReportedRun, column: str, segments: Iterable[str]) -> list[Row]:
    """A row for each origin or each segment."""
    groups = defaultdict(list)
    for segment in segments:
        for row in position_rows(run, segment):
            groups[row[column]].append(row)
    keys = sorted(groups) if column == "origin" else groups
    return [{**(position_of(groups[key]) or {}), column: key} for key in keys]


def position_table(caption: str, first: Column, stored: Sequence[Row], money: Money, is_brief: bool = False) -> Table:
    """Rounded so that it adds up across and down."""
    rows, total = [dict(row) for row in stored], position_of(stored)
    if total is None:
        return Table(caption, [], [])
    amount = amounts(row[name] for row in rows for name in ("unpaid", "ibnr"))
    foot_position(rows, total, amount)
    # Paid and case reserves are shown in place of their sum.
    hidden = {"incurred"} if total["case_reserve"] is not None else set()
    hidden |= {"premium"} if is_brief else set()
    columns = [first, *(Column(key, title, amount) for key, title in _TITLES.items() if key not in hidden)]
    columns.append(Column("loss_ratio", "Loss ratio", percent()))
    return tabulate(f"{caption}, in {money.caption}", columns, rows, total | {first.key: "Total"})


def origin_position(run: ReportedRun, rows: Sequence[Row], money: Money, is_brief: bool = False) -> Table:
    return position_table(f"Summary by {run.origin_word}", run.origin_column, rows, money, is_brief)


def describe_position(position: Row | None, money: Money) -> list[str]:
    if not position or position["case_reserve"] is None:
        return []
    unpaid, case, ibnr = (money.words(position[name]) for name in ("unpaid", "case_reserve", "ibnr"))
    return [f"Unpaid claims of {unpaid} are case reserves of {case} and IBNR of {ibnr}."]
