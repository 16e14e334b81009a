"""Case reserves in words and figures."""

from ...warehouse.database import Row
from ..formats import amounts, fixed, plural
from ..stored import StoredRun
from ..tables import Column, Summary, Table, tabulate

_ROWS_IN_SUMMARY = 10
_SUMMED = ("claim_count", "weight", "predicted", "paid", "reserve", "floored_count")


def summarise(run: StoredRun) -> Summary:
    segments = segment_totals(run)
    total, words = grand_total(segments), run.money.words
    headline = f"Case reserves on {plural(total['claim_count'], 'open claim')} come to {words(total['reserve'])}."
    details = [
        f"The {run.options['model']} model of {run.options['fit']}, run {run.options['fit_run']}, expects them to cost "
        f"{words(total['predicted'])}, and {words(total['paid'])} has been paid."
    ]
    if run.options["weight"]:
        details.append(f"By their weights those rows stand for {total['weight']:,.0f} claims, which the amounts cover.")
    if total["floored_count"]:
        details.append(
            f"The reserve is held at zero on {plural(total['floored_count'], 'claim')} that already paid more than "
            "expected; they need an adjuster's estimate."
        )
    largest = reserve_table(run, "The largest segments", Column("segment", "Segment"), segments[:_ROWS_IN_SUMMARY])
    return Summary(headline, details, largest if len(segments) > 1 else None)


def segment_totals(run: StoredRun) -> list[Row]:
    return run.rows("case_reserve_total", "reserve desc, segment", characteristic="all", level="all")


def grand_total(segments: list[Row]) -> Row:
    return {name: sum(row[name] for row in segments) for name in _SUMMED}


def reserve_table(run: StoredRun, caption: str, first: Column, rows: list[Row]) -> Table:
    amount = amounts(row["predicted"] for row in rows)
    columns = [
        first,
        Column("claim_count", "Claims", fixed(0)),
        Column("predicted", "Expected cost", amount),
        Column("paid", "Paid to date", amount),
        Column("reserve", "Reserve", amount),
        Column("floored_count", "Claims held at zero", fixed(0)),
    ]
    return tabulate(f"{caption}, in {run.money.caption}", columns, rows)
