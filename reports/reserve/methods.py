"""The methods side by side. Those on another measure are compared by what they leave to come of the headline's."""

from collections import defaultdict
from collections.abc import Sequence

from ...warehouse.database import Row
from ..formats import Money, amounts, percent
from ..models import model_title
from ..names import in_words
from ..notes import headings_by
from ..run import ReportedRun
from ..tables import Column, Table, tabulate

_LOSSES = {"paid", "incurred"}


def method_title(run: ReportedRun, model: str) -> str:
    """Beside the incurred chain ladder, the chain ladder of a run on paid is the paid chain ladder."""
    has_twin = any(other.endswith(f".{model}") for other in run.reserve_models)
    return model_title(f"{run.options.measure}.{model}" if has_twin else model, "reserve")


def comparable_totals(run: ReportedRun, segment: str) -> list[Row]:
    """The headline, then each model with the same ultimate in view, its reserve restated on the headline's measure.

    In a run on paid, the reserve of a model on incurred thus gains the reserves that incurred already holds.
    """
    totals = sorted(run.of_segment("reserve_total", segment), key=lambda total: not total["is_headline"])
    return [
        _restated(total, totals[0])
        for total in totals
        if total["measure"] == totals[0]["measure"] or {total["measure"], totals[0]["measure"]} == _LOSSES
    ]


def _restated(total: Row, headline: Row) -> Row:
    if total["measure"] == headline["measure"]:
        return total | {"shift": 0.0}
    shift = total["latest_amount"] - headline["latest_amount"]
    moved = {name: total[name] + shift for name in ("reserve", "lower", "upper") if total[name] is not None}
    return total | moved | {"shift": shift, "discounted_reserve": None}


def comparison_table(run: ReportedRun, totals: Sequence[Row], position: Row | None, money: Money) -> Table:
    """`position` is the total of the summary, from which every method's unpaid and IBNR are measured."""
    remarks = headings_by("model", (note for note in run.notes_on(totals[0]["segment"]) if note["level"] != "info"))
    fitted = {total["model"] for total in run.of_segment("reserve_total", totals[0]["segment"])}
    to_date = {"unpaid": position["paid"], "ibnr": position["incurred"]} if position else {}
    rows: list[Row] = [
        total | {name: None if amount is None else total["ultimate"] - amount for name, amount in to_date.items()}
        for total in totals
    ]
    rows += [{"model": model} for model in remarks if model not in fitted]
    amount = amounts(total["reserve"] for total in totals)
    to_come = [Column("unpaid", "Unpaid", amount), Column("ibnr", "IBNR", amount)]
    columns = [
        Column("title", "Method"),
        Column("ultimate", "Ultimate", amount),
        *(to_come if position else [Column("reserve", "Reserve", amount)]),
        Column("loss_ratio", "Loss ratio", percent()),
        Column("discounted_reserve", "Discounted", amount),
        Column("remarks", "Warnings"),
    ]
    titled = (row | {"title": method_title(run, row["model"]), "remarks": remarks.get(row["model"])} for row in rows)
    return tabulate(f"The methods side by side, in {money.caption}", columns, titled)


def pivot(rows: Sequence[Row], heading: str, value: str) -> tuple[list[Row], list[str]]:
    """One row for each value of `heading`, with a column for each model; and the models."""
    pivoted: dict[object, Row] = defaultdict(dict)
    for row in rows:
        pivoted[row[heading]] |= {heading: row[heading], row["model"]: row[value]}
    return list(pivoted.values()), list(dict.fromkeys(row["model"] for row in rows))


def ultimate_tables(run: ReportedRun, totals: Sequence[Row], money: Money) -> list[Table]:
    """One for the comparable methods, if there are several, and one for each other measure, such as a count."""
    segment, compared = totals[0]["segment"], {total["model"] for total in totals}
    groups: dict[str, list[Row]] = defaultdict(list)
    if len(totals) > 1:
        groups["Ultimate"] = sorted(totals, key=lambda total: total["model"] == "selection")
    for total in run.of_segment("reserve_total", segment):
        if total["model"] not in compared:
            groups[f"Ultimate {in_words(total['measure']).lower()}"].append(total)
    rows, _ = pivot(run.of_segment("reserve_by_origin", segment, "origin_start, rowid"), "origin", "ultimate")
    tables = []
    for subject, members in groups.items():
        amount = amounts(row.get(total["model"]) for row in rows for total in members)
        columns = [Column(total["model"], method_title(run, total["model"]), amount) for total in members]
        units = "" if members[0]["measure"].endswith("count") else f", in {money.caption}"
        tables.append(
            tabulate(
                f"{subject} by {run.origin_word} and method{units}",
                [run.origin_column, *columns],
                rows,
                {"origin": "Total", **{total["model"]: total["ultimate"] for total in members}},
            )
        )
    return tables
