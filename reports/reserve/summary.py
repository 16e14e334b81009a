"""The reserve in words and figures."""

from ...warehouse.database import Row
from ..formats import Format, Money, amounts, day, percent, plural
from ..stored import StoredRun
from ..tables import Column, Summary, Table, tabulate

_ROWS_IN_SUMMARY = 10


def summarise(run: StoredRun) -> Summary:
    """The first model that gave a result is the headline."""
    totals = headline_totals(run)
    money = money_of(run)
    if len(run.segments) == 1:
        (total,) = totals
        headline, *details = describe(total, money)
        return Summary(headline, details, origin_table(run, total, brief=True))

    reserve, dates = sum(row["reserve"] for row in totals), {row["valuation_date"] for row in totals}
    when = f" at {day(dates.pop())}" if len(dates) == 1 else ", at their own valuation dates,"
    count = len(run.segments)
    which = f"all {count:,}" if len(totals) == count else f"{len(totals):,} of the {count:,}"
    headline = (
        f"{_subject(totals[0])} of {which} segments{when} add up to {money.words(reserve)} "
        f"under the {totals[0]['model']} model."
    ).replace("The reserve ", "The reserves ", 1)
    details = [
        "Each segment has its own range. The sum has none, because it depends on how the segments move together."
    ]
    if len(totals) < count:
        details.append(f"No reserve could be estimated for {plural(count - len(totals), 'segment')}; notes say why.")
    inflated = {note["segment"] for note in run.notes if note["topic"] == "Large mean correction"}
    if doubtful := [row["reserve"] for row in totals if row["segment"] in inflated]:
        details.append(
            f"Of the sum, {money.words(sum(doubtful))} comes from {plural(len(doubtful), 'segment')} so noisy that "
            "the mean is over 25% above the median forecast. Do not book those figures as they stand."
        )
    largest = totals[:_ROWS_IN_SUMMARY]
    columns = [Column("segment", "Segment"), *reserve_columns(totals[0], amounts(row["reserve"] for row in largest))]
    return Summary(headline, details, tabulate("The largest reserves", columns, largest))


def headline_totals(run: StoredRun) -> list[Row]:
    """The headline model's total for each segment, largest first."""
    by_model = (run.rows("reserve_total", "reserve desc, segment", model=model) for model in run.options["model"])
    return next(filter(None, by_model))


def money_of(run: StoredRun) -> Money:
    return Money() if run.options["measure"].endswith("count") else run.money


def describe(total: Row, money: Money) -> list[str]:
    """One segment's answer, the main sentence first."""
    words = money.words
    headline = f"{_subject(total)} at {day(total['valuation_date'])} is {words(total['reserve'])}"
    if total["std_error"]:
        headline += f", with a 90% range of {words(total['lower'])} to {words(total['upper'])}"
    sentences = [
        f"{headline}.",
        f"With {words(total['latest_amount'])} {total['measure'].replace('_', ' ')} to date, the {total['model']} "
        f"model puts the ultimate at {words(total['ultimate'])}"
        + (f", a loss ratio of {total['loss_ratio']:.0%}." if total["loss_ratio"] is not None else "."),
    ]
    if total["measure"] == "incurred":
        unpaid = "" if total["unpaid"] is None else f" With them, {words(total['unpaid'])} is unpaid."
        sentences.append(f"This is IBNR only: it comes on top of the reserves already in the incurred amounts.{unpaid}")
    if total["tail_reserve"]:
        sentences.append(f"The reserve includes a tail of {words(total['tail_reserve'])}.")
    else:
        sentences.append("There is no tail: nothing beyond the triangle's last age is counted.")
    return sentences


def _subject(total: Row) -> str:
    measure = total["measure"]
    return "The reserve" + ("" if measure == "paid" else f" on {measure.replace('_', ' ')}")


def reserve_columns(total: Row, amount: Format) -> list[Column]:
    return [
        Column("latest_amount", f"{total['measure'].replace('_', ' ').capitalize()} to date", amount),
        Column("ultimate", "Ultimate", amount),
        *range_columns("Reserve", amount),
    ]


def range_columns(title: str, amount: Format) -> list[Column]:
    return [
        Column("reserve", title, amount),
        Column("std_error", "Standard error", amount),
        Column("lower", "5th percentile", amount),
        Column("upper", "95th percentile", amount),
    ]


def origin_table(run: StoredRun, total: Row, brief: bool = False) -> Table:
    rows = run.rows("reserve_by_origin", "origin_start", segment=total["segment"], model=total["model"])
    amount = amounts(row["reserve"] for row in rows)
    columns = [Column("origin", "Origin"), *reserve_columns(total, amount)]
    if total["tail_reserve"]:
        columns.append(Column("tail_reserve", "Of which tail", amount))
    if not brief:
        other = Column("ibnr", "IBNR", amount) if total["measure"] == "paid" else Column("unpaid", "Unpaid", amount)
        columns += [other, Column("loss_ratio", "Loss ratio", percent())]
    return tabulate(f"Reserve by origin, in {money_of(run).caption}", columns, rows, {**total, "origin": "Total"})
