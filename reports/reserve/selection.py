"""From the methods' weights to the selected ultimate, with the reasons and the previous analysis."""

from dataclasses import replace
from math import fsum

from ...warehouse.database import Row
from ..formats import Money, amounts, day, percent
from ..rounding import sum_known
from ..run import ReportedRun
from ..tables import Column, Table, tabulate
from .methods import method_title, pivot

_BY_HAND = {"ultimate": "Ultimate", "ibnr": "IBNR"}


def selection_table(run: ReportedRun, segment: str, money: Money) -> Table:
    """Each reason is given once, as a numbered note. Runs of early releases stored the weights alone."""
    weighted, models = pivot(run.of_segment("reserve_weight", segment), "origin", "weight")
    weights = {row["origin"]: {key: value or None for key, value in row.items()} for row in weighted}
    selected = {row["origin"]: row for row in run.of_segment("reserve_selection", segment)}
    reasons: dict[str, int] = {}
    rows = []
    for origin in sorted(weights.keys() | selected.keys()):
        row: Row = weights.get(origin, {}) | selected.get(origin, {})
        if row.get("reason"):
            reason = row["reason"].strip() + (f" ({row['author']})" if row["author"] else "")
            row["note"] = str(reasons.setdefault(reason, len(reasons) + 1))
        if row.get("set_by_hand"):
            row["by_hand"] = row["ultimate"] - row["added_reserve"] - row["indicated_ultimate"]
            row["set_by_hand"] = _BY_HAND[row["set_by_hand"]]
        rows.append(row | {"added_reserve": row.get("added_reserve") or None})
    adjusted = [name for name in ("by_hand", "added_reserve") if any(row.get(name) is not None for row in rows)]
    total = sum_known(rows, ("indicated_ultimate", "ultimate"))
    total |= {name: fsum(row.get(name) or 0 for row in rows) for name in adjusted}
    amount = amounts(row.get("ultimate") for row in rows)
    columns = [
        run.origin_column,
        *(Column(model, method_title(run, model), percent(0)) for model in models),
        *([Column("indicated_ultimate", "Weighted ultimate", amount)] if adjusted else []),
        Column("by_hand", "Adjustment by hand", amount),
        Column("added_reserve", "Amount added", amount),
        Column("ultimate", "Selected ultimate", amount),
        Column("set_by_hand", "Set by hand"),
        Column("note", "Reason"),
    ]
    caption = f"Selected weights and ultimates, in {money.caption}"
    table = tabulate(caption, columns, rows, total | {"origin": "Total"} if selected else None)
    return replace(table, notes=[f"{number}. {reason}" for reason, number in reasons.items()])


def prior_table(run: ReportedRun, segment: str, model: str, money: Money) -> Table:
    """The origins that both analyses have."""
    today = {
        row["origin"]: row["ultimate"]
        for row in run.of_segment("reserve_by_origin", segment, "origin_start, rowid")
        if row["model"] == model
    }
    rows = [
        row | {"ultimate": today[row["origin"]]}
        for row in run.of_segment("reserve_prior", segment, "origin")
        if row["origin"] in today
    ]
    if not rows:
        return Table("", [], [])
    valued = day(rows[0]["prior_valuation_date"])
    rows.append(sum_known(rows, ("prior_ultimate", "ultimate")) | {"origin": "Total"})
    for row in rows:
        row["change"] = row["ultimate"] - row["prior_ultimate"]
        row["share"] = row["change"] / row["prior_ultimate"] if row["prior_ultimate"] > 0 else None
    amount = amounts(today.values())
    columns = [
        run.origin_column,
        Column("prior_ultimate", f"At {valued}", amount),
        Column("ultimate", "Now", amount),
        Column("change", "Change", amount),
        Column("share", "As a share", percent(1, "+")),
    ]
    table = tabulate(f"Ultimates against the previous analysis, in {money.caption}", columns, rows[:-1], rows[-1])
    notes = [
        f"{row['origin']} had not ended then, so its change includes the claims that have occurred since."
        for row in rows
        if row.get("prior_unexpired")
    ]
    return replace(table, notes=notes)
