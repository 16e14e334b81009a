"""Case reserves in words and figures."""

from ...warehouse.database import Row
from ..formats import amounts, fixed, plural
from ..models import the_model
from ..names import capitalised
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..severity.summary import CENSORING_CAVEAT
from ..tables import Column, Summary, tabulate

_SUMMED = ("claim_count", "weight", "predicted", "paid", "reserve", "floored_count")


def summarise(run: ReportedRun) -> Summary:
    segments = segment_totals(run)
    total, words = grand_total(segments), run.money.words
    headline = f"Case reserves on {plural(round(total['weight']), 'open claim')} come to {words(total['reserve'])}."
    if run.rows("note", code="reserves_likely_low"):
        headline += " That is likely too low: the fit made no allowance for open claims."
    is_censored = bool(ReportedRun(run.db, run.options.fit_run).options.open)
    given = ", given what they have paid" if is_censored else ""
    paid = f"{words(total['paid'])} has been paid" if total["paid"] else "no payments are taken off"
    details = [
        f"{capitalised(the_model(run.options.model[0], 'severity'))} "
        f"expects them to cost {words(total['predicted'])}{given}, and {paid}."
    ]
    details += [CENSORING_CAVEAT] if is_censored else []
    details += [note["message"] for note in run.rows("note", code="triangle_compared")]
    if run.options.weight:
        details.append(
            f"By their weights, {plural(total['claim_count'], 'row')} stand for {total['weight']:,.0f} claims. "
            "The amounts cover them all; the counts below are of rows."
        )
    if total["floored_count"]:
        details.append(
            f"The reserve is held at zero on {plural(total['floored_count'], 'claim')} that already paid more than "
            "expected; they need an adjuster's estimate."
        )
    largest = segments[:ROWS_IN_SUMMARY]
    columns = [Column("segment", "Segment", text=run.name_of), *reserve_columns(largest)]
    table = tabulate(f"The largest segments, in {run.money.caption}", columns, largest)
    return Summary(headline, details, table if len(segments) > 1 else None)


def segment_totals(run: ReportedRun) -> list[Row]:
    return run.rows("case_reserve_total", "reserve desc, segment", characteristic="all", level="all")


def grand_total(segments: list[Row]) -> Row:
    return {name: sum(row[name] for row in segments) for name in _SUMMED}


def reserve_columns(rows: list[Row]) -> list[Column]:
    """Where nothing is paid, the reserve is the expected cost."""
    amount = amounts(row["predicted"] for row in rows)
    count, reserve = Column("claim_count", "Claims", fixed(0)), Column("reserve", "Reserve", amount)
    if not any(row["paid"] or row["floored_count"] for row in rows):
        return [count, reserve]
    return [
        count,
        Column("predicted", "Expected cost", amount),
        Column("paid", "Paid to date", amount),
        reserve,
        Column("floored_count", "Claims held at zero", fixed(0)),
    ]
