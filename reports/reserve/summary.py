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
    return _summarise_segments(run, totals, money)


def _summarise_segments(run: StoredRun, totals: list[Row], money: Money) -> Summary:
    """A few runaway forecasts would swamp the sum, so they are told apart."""
    model, count = totals[0]["model"], len(run.segments)
    implausible = segments_noted(run, model, "Implausible reserve")
    summed = [row for row in totals if row["segment"] not in implausible] or totals
    dates = {row["valuation_date"] for row in summed}
    when = f" at {day(dates.pop())}" if len(dates) == 1 else ", at their own valuation dates,"
    which = f"all {count:,}" if len(summed) == count else f"{len(summed):,} of the {count:,}"
    headline = (
        f"{_subject(totals[0])} of {which} segments{when} add up to "
        f"{money.words(sum(row['reserve'] for row in summed))} under the {model} model."
    ).replace("The reserve ", "The reserves ", 1)
    details = ["Each segment has its own range. The sum has none: it depends on how the segments move together."]
    if implausible:
        amount = money.words(sum(row["reserve"] for row in totals if row["segment"] in implausible))
        details.append(
            f"The sum {'includes' if summed is totals else 'leaves out'} {plural(len(implausible), 'segment')} whose "
            f"forecast, {amount} in all, is out of all proportion to premium or payments. Do not book those figures."
        )
    if len(totals) < count:
        details.append(f"No reserve could be estimated for {plural(count - len(totals), 'segment')}; notes say why.")
    inflated = segments_noted(run, model, "Large mean correction")
    if noisy := [row["reserve"] for row in summed if row["segment"] in inflated]:
        details.append(
            f"Of the sum, {money.words(sum(noisy))} comes from {plural(len(noisy), 'segment')} so noisy that "
            "the mean is over 25% above the median forecast."
        )
    largest = summed[:_ROWS_IN_SUMMARY]
    columns = [Column("segment", "Segment"), *reserve_columns(totals[0], amounts(row["reserve"] for row in largest))]
    return Summary(headline, details, tabulate("The largest reserves", columns, largest))


def segments_noted(run: StoredRun, model: str, topic: str) -> set[str]:
    return {note["segment"] for note in run.notes if note["topic"] == topic and note["model"] == model}


def headline_totals(run: StoredRun) -> list[Row]:
    """The headline model's total for each segment, largest first, with the implausible ones last."""
    by_model = (run.rows("reserve_total", "reserve desc, segment", model=model) for model in run.options["model"])
    totals = next(filter(None, by_model))
    implausible = segments_noted(run, totals[0]["model"], "Implausible reserve")
    return sorted(totals, key=lambda row: row["segment"] in implausible)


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
