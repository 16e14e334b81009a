"""The review's tables for finance: the position, the roll-forward, reinsurance, provisions and claims development."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import fsum

from ...warehouse.database import Row, group_rows
from ..formats import amounts, day, percent
from ..names import in_words
from ..rounding import foot_position, rounded, rounded_parts, sum_known
from ..tables import Column, Table, bound_columns, tabulate
from .stored import StoredReview

_MOVEMENTS = {
    "prior_year_development": "Prior-year development",
    "current_year_incurred": "Current year incurred",
    "paid_prior_years": "Paid on prior years",
    "paid_current_year": "Paid on the current year",
}
_DISCOUNT = {"cash_flow_change": "Payments and estimates", "unwind": "Unwind", "curve_change": "Change of curve"}
_PROVISIONS = {"ulae": "ULAE", "alae": "ALAE", "cost_of_capital": "Cost-of-capital margin"}
# The first page has room for this many segments. The others are summed in one row.
_ON_FIRST_PAGE = 5
_VALUATIONS_SHOWN = 12


def _with_total(review: StoredReview, rows: Sequence[Row], columns: Iterable[str]) -> list[Row]:
    """Each segment's row and then their total, or the one segment's row as the total."""
    titled = [row | {"title": review.titles[row["segment"]]} for row in rows] if len(rows) > 1 else []
    return [*titled, sum_known(rows, columns) | {"title": "Total"}]


def position_table(review: StoredReview) -> Table | None:
    """Case reserves and IBNR add up to unpaid, and that and paid to the ultimate, across and down."""
    origins = group_rows(review.studies["closing"].rows("reserve_summary", "segment"), "segment")
    if not origins:
        return None
    summed = ("paid", "case_reserve", "ibnr", "unpaid", "ultimate", "prior_year_development")
    development = {row["segment"]: row["prior_year_development"] for row in review.rollforward}
    rows = [
        sum_known(origins[row["segment"]], summed)
        | _unpaid_range(row, sum_known(origins[row["segment"]], ["unpaid"])["unpaid"])
        | {"title": review.titles[row["segment"]], "prior_year_development": development.get(row["segment"])}
        for row in review.segments
    ]
    total: Row = sum_known(rows, summed) | {"prior_year_development": review.prior_year_development, "title": "Total"}
    total |= _unpaid_range(review.whole, total["unpaid"])
    if len(rows) > _ON_FIRST_PAGE:
        others = rows[_ON_FIRST_PAGE - 1 :]
        rows = [*rows[: _ON_FIRST_PAGE - 1], sum_known(others, summed) | {"title": f"{len(others):,} others"}]
    if dropped := [each for segment, each in development.items() if segment not in origins]:
        rows.append(dict.fromkeys(summed) | {"title": "Segments dropped", "prior_year_development": fsum(dropped)})
    amount = amounts([total["ultimate"], total["unpaid"]])
    foot_position(rows, total, amount)
    titles = ("Paid", "Case reserves", "IBNR", "Unpaid", "Ultimate", "Prior-year development")
    columns = [Column("title", "Segment"), *(Column(*each, amount) for each in zip(summed, titles, strict=True))]
    low, high = bound_columns(amount)
    columns += [Column(low.key, "Unpaid, 5th percentile", amount), Column(high.key, "Unpaid, 95th percentile", amount)]
    return tabulate(f"The position, in {review.money.caption}", columns, rows if len(rows) > 1 else [], total)


def _unpaid_range(row: Row, unpaid: float | None) -> Row:
    if unpaid is None or row["lower"] is None or row["lower"] == row["upper"]:
        return {}
    return {end: row[end] + unpaid - row["reserve"] for end in ("lower", "upper")}


def _movement_table(review: StoredReview, caption: str, stored: Sequence[Row], steps: Mapping[str, str]) -> Table:
    amount = amounts(sum_known(stored, ("opening", "closing")).values())
    rows = []
    for row in _with_total(review, stored, ("opening", *steps, "closing")) if stored else ():
        ends = {end: rounded(row[end], amount) for end in ("opening", "closing")}
        parts = {step: -row[step] if step.startswith("paid") else row[step] for step in steps}
        rows.append({"title": row["title"], **ends, **rounded_parts(parts, ends["closing"] - ends["opening"], amount)})
    titles = {"opening": "Opening", **steps, "closing": "Closing"}
    columns = [Column("title", "Segment"), *(Column(key, title, amount) for key, title in titles.items())]
    return tabulate(f"{caption}, in {review.money.caption}", columns, rows[:-1], rows[-1] if rows else None)


def rollforward_table(review: StoredReview) -> Table:
    return _movement_table(review, "Unpaid claims, undiscounted", review.rollforward, _MOVEMENTS)


def discount_table(review: StoredReview) -> Table:
    return _movement_table(review, "The discounted reserve", review.run.rows("review_discount"), _DISCOUNT)


def emergence_table(review: StoredReview, segment: str | None = None) -> Table:
    """By segment, with those that need a fresh look first, or one segment's origins."""
    table = "actual_expected_by_measure"
    stored = review.run.of_segment(table, segment, "origin") if segment else review.run.rows(table, "origin")
    measures = sorted({row["measure"] for row in stored}, key=lambda measure: measure != "paid")
    flags = {row["segment"]: row["flag"] for row in review.actuals}

    def figures(rows: Sequence[Row]) -> Row:
        found: Row = {}
        for measure, group in group_rows(rows, "measure").items():
            actual, expected = sum_known(group, ("actual_amount", "expected_amount")).values()
            found |= {f"{measure} actual": actual, f"{measure} expected": expected, f"{measure} gap": actual - expected}
        return found

    groups = group_rows(stored, "origin" if segment else "segment")
    rows: list[Row] = [
        figures(group) | {"key": key, "title": key if segment else review.titles[key]} for key, group in groups.items()
    ]
    for row in () if segment else rows:
        largest, opening = (
            max(abs(row.get(f"{each} gap", 0)) for each in measures),
            review.changes[row["key"]]["opening"],
        )
        row["share"] = largest / opening if opening > 0 else None
        row["finding"] = "Outside the 90% range" if flags.get(row["key"]) in ("above", "below") else None
    if not segment:
        rows.sort(key=lambda row: (row["finding"] is None, -(row["share"] or 0)))
    amount = amounts(row["actual_amount"] for row in stored)
    sides = {"actual": "{}: actual", "expected": "Expected", "gap": "Difference"}
    columns = [
        Column("title", review.origin_word.capitalize() if segment else "Segment"),
        *(Column(f"{m} {side}", title.format(in_words(m)), amount) for m in measures for side, title in sides.items()),
        Column("share", "Larger difference, % of opening reserve", percent(1)),
        Column("finding", "Flag"),
    ]
    place = f", {review.titles[segment]}" if segment and len(review.titles) > 1 else ""
    total = figures(stored) | {"title": "Total"} if len(rows) > 1 else None
    return tabulate(f"Actual versus expected{place}, in {review.money.caption}", columns, rows, total)


def net_table(review: StoredReview, by: str) -> Table:
    """`by` is segment or origin."""
    stored = review.run.rows("review_net", by)
    keys = [f"{basis}_{name}" for name in ("unpaid", "ultimate") for basis in ("gross", "ceded", "net")]
    amount = amounts(sum_known(stored, keys).values())

    def figures(title: str, rows: Sequence[Row]) -> Row:
        row = {key: rounded(value, amount) for key, value in sum_known(rows, keys).items()}
        ceded = {f"ceded_{name}": row[f"gross_{name}"] - row[f"net_{name}"] for name in ("unpaid", "ultimate")}
        return row | ceded | {"title": title}

    rows = [
        figures(review.titles[key] if by == "segment" else key, group) for key, group in group_rows(stored, by).items()
    ]
    noun = review.origin_word if by == "origin" else by
    columns = [Column("title", in_words(noun)), *(Column(key, in_words(key), amount) for key in keys)]
    total = figures("Total", stored) if rows else None
    caption = f"Gross, ceded and net by {noun}, in {review.money.caption}"
    return tabulate(caption, columns, rows if len(rows) > 1 else [], total)


def provision_title(provision: str) -> str:
    return _PROVISIONS.get(provision, in_words(provision))


def provision_totals(review: StoredReview) -> list[Row]:
    return [
        {
            "title": provision_title(provision),
            "amount": fsum(row["amount"] for row in rows),
            "basis": bases.pop() if len(bases := {row["basis"] for row in rows}) == 1 else "It differs by segment.",
        }
        for provision, rows in group_rows(review.run.rows("review_provision"), "provision").items()
    ]


def provision_tables(review: StoredReview) -> list[Table]:
    totals, stored = provision_totals(review), review.run.rows("review_provision")
    amount, caption = (
        amounts(row["amount"] for row in totals),
        f"Provisions beside the losses, in {review.money.caption}",
    )
    columns = [Column("title", "Provision"), Column("amount", "Amount", amount), Column("basis", "Basis")]
    tables = [tabulate(caption, columns, totals)] if totals else []
    if totals and len(review.segments) > 1:
        names = list(group_rows(stored, "provision"))
        rows = [
            {"title": review.titles[segment], **{row["provision"]: row["amount"] for row in group}}
            for segment, group in group_rows(stored, "segment").items()
        ]
        columns = [Column("title", "Segment"), *(Column(name, provision_title(name), amount) for name in names)]
        tables.append(tabulate(f"Provisions by segment, in {review.money.caption}", columns, rows))
    return tables


def development_table(review: StoredReview) -> Table | None:
    """Each origin's ultimate at each valuation, for all segments. A date that lacks one of them is left out."""
    by_date = group_rows(review.run.rows("review_history", "valuation_date, origin"), "valuation_date")
    whole = [rows for rows in by_date.values() if len({row["segment"] for row in rows}) == len(review.segments)]
    if len(whole) < 2:
        return None
    cells: dict[str, Row] = defaultdict(dict)
    dates = [rows[0]["valuation_date"] for rows in whole[-_VALUATIONS_SHOWN:]]
    for valued, rows in zip(dates, whole[-_VALUATIONS_SHOWN:], strict=True):
        for origin, group in group_rows(rows, "origin").items():
            cells[origin][str(valued)] = sum_known(group, ["ultimate"])["ultimate"]
    for origin, group in group_rows(whole[-1], "origin").items():
        paid = cells[origin]["paid"] = sum_known(group, ["paid"])["paid"]
        cells[origin]["unpaid"] = None if paid is None else cells[origin][str(dates[-1])] - paid
    amount = amounts(row["ultimate"] for row in whole[-1])
    columns = [
        Column("title", review.origin_word.capitalize()),
        *(Column(str(valued), day(valued), amount) for valued in dates),
        Column("paid", "Paid to date", amount),
        Column("unpaid", "Unpaid", amount),
    ]
    rows = [group | {"title": origin} for origin, group in sorted(cells.items())]
    total = sum_known([row for row in rows if "paid" in row], ("paid", "unpaid")) | {"title": "Total"}
    return tabulate(f"The estimated ultimate at each valuation, in {review.money.caption}", columns, rows, total)
