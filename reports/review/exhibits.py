"""The review's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import fsum

from ...warehouse.database import Row
from ...warehouse.errors import listing
from ..formats import Format, amounts, ordinal, percent
from ..models import model_title
from ..names import in_words
from ..reserve.choice_words import choice_sentences
from ..rounding import rounded, rounded_parts
from ..tables import Column, Table, bound_columns, tabulate
from .stored import CAUSES, StoredReview

_FLAGS = {"above": "Above the range", "below": "Below the range"}
_ASSUMPTIONS = {
    "model": "Methods",
    "select": "Selection",
    "prior-loss-ratio": "A priori loss ratio",
    "ibnr": "IBNR",
    "latest": "Factors averaged",
}
_LOWEST, _HIGHEST = 0.01, 0.995


def percentile(probability: float, in_text: bool = False) -> str:
    """'83rd', or 'at its 83rd percentile'. The stored distribution ends at the 1st and the 99.5th."""
    side, place = "at", ordinal(min(round(100 * probability), 99))
    if not _LOWEST < probability < _HIGHEST:
        side, place = ("under", "1st") if probability < 0.5 else ("over", "99.5th")
    return f"{side} its {place} percentile" if in_text else f"{side} {place}".removeprefix("at ")


def rounded_to_add_up(steps: Mapping[str, float], amount: Format) -> dict[str, float]:
    ends = {step: rounded(steps[step], amount) for step in ("opening", "closing")}
    causes = {step: value for step, value in steps.items() if step not in ends}
    figures = ends | rounded_parts(causes, ends["closing"] - ends["opening"], amount)
    return {step: figures[step] for step in steps}


def change_table(review: StoredReview, with_meanings: bool = False) -> Table:
    *rows, closing = (
        {"title": review.step_title(step), "amount": amount, "meaning": review.step_meaning(step)}
        for step, amount in rounded_to_add_up(review.change, amounts(review.change.values())).items()
    )
    columns = [Column("title", "Step"), Column("amount", "Amount", amounts(review.change.values()))]
    columns += [Column("meaning", "What it is")] if with_meanings else []
    return tabulate(f"The change in the reserve, in {review.money.caption}", columns, rows, closing)


def change_grid(review: StoredReview, first: str, changes: Mapping[str, Mapping[str, float]], caption: str) -> Table:
    """A row for each segment or origin, and a column for each step that moved any."""
    amount = amounts(review.change.values())
    titles = {"opening": "Opening", **{step: review.step_title(step) for step in CAUSES}, "closing": "Closing"}
    moved = [step for step in titles if step not in CAUSES or any(group.get(step) for group in changes.values())]
    sums = {step: fsum(group.get(step, 0) for group in changes.values()) for step in moved}
    return tabulate(
        f"{caption}, in {review.money.caption}",
        [Column("title", first), *(Column(step, titles[step], amount) for step in moved)],
        ({"title": title, **rounded_to_add_up(group, amount)} for title, group in changes.items()),
        {"title": "Total", **rounded_to_add_up(sums, amount)},
    )


def change_by_origin(review: StoredReview, segment: str) -> Table:
    changes: dict[str, dict[str, float]] = defaultdict(dict)
    for row in review.run.of_segment("reserve_change_by_origin", segment, "origin, step_number"):
        changes[row["origin"]][row["step"]] = row["amount"]
    return change_grid(
        review, review.origin_word.capitalize(), changes, f"The change by {review.origin_word}{_of(review, segment)}"
    )


def assumption_table(review: StoredReview) -> Table:
    segments: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for row in review.run.rows("review_assumption"):
        measure, _, option = row["option"].rpartition(".")
        told_apart = _told_apart(row["opening_choice"], row["closing_choice"])
        before, after = (_in_words(review, option, choice) for choice in told_apart)
        title = _ASSUMPTIONS.get(option, in_words(option.replace("-", " "))) + (f", on {measure}" if measure else "")
        segments[title, before, after].append(review.run.name_of(row["segment"]))
    shared = len(
        review.changes.keys() & review.studies["opening"].segments.keys() & review.studies["closing"].segments.keys()
    )
    rows = [
        {
            "option": option,
            "before": before,
            "after": after,
            "segments": None if shared == 1 else "All" if len(group) == shared else listing(group, 4),
        }
        for (option, before, after), group in segments.items()
    ]
    titles = {"option": "Assumption", "before": "Earlier", "after": "Now", "segments": "Segments"}
    return tabulate("The assumptions that changed", [Column(*each) for each in titles.items()], rows, layout="prose")


def _in_words(review: StoredReview, option: str, choice: str) -> str:
    """A plain value stands as it is. One in an option's syntax becomes a sentence."""
    values = choice.split("; ")
    if choice != "Not set" and option in ("model", "range-from"):
        return ", ".join(model_title(model, "reserve") for model in values)
    has_syntax = any(mark in choice for mark in ("=", ":", "..", "newest-")) or (
        option == "select" and choice != "Not set"
    )
    return choice_sentences(option, values, review.origin_word) if has_syntax else choice


def _told_apart(before: str | None, after: str | None) -> tuple[str, str]:
    """Rates get two decimals, or as many as it takes to show that they differ."""
    decimals = next((count for count in range(2, 6) if _choice(before, count) != _choice(after, count)), 6)
    return _choice(before, decimals), _choice(after, decimals)


def _choice(text: str | None, decimals: int) -> str:
    if text is None or text.lower() == "true":
        return "Yes" if text else "Not set"
    try:
        return f"{float(text.removesuffix('%')):z.{decimals}f}%" if text.endswith("%") else text
    except ValueError:
        return text


def segment_table(review: StoredReview, segments: Sequence[Row], anchors: Mapping[str, str] | None = None) -> Table:
    amount = amounts(row["reserve"] for row in segments)
    columns = [
        Column("title", "Segment"),
        Column("reserve", "Reserve", amount),
        *bound_columns(amount),
        Column("source", "Method"),
    ]
    rows = [
        {
            **row,
            "title": review.titles[row["segment"]],
            "source": model_title(row["model"], "reserve"),
            "link": f"#{anchors[row['segment']]}" if anchors else None,
        }
        for row in segments
    ]
    return tabulate(f"The reserve, in {review.money.caption}", columns, rows, _total(review, segments))


def booked_table(review: StoredReview) -> Table:
    known = [{**row, "title": review.titles[row["segment"]]} for row in review.segments if row["margin"] is not None]
    rows = (
        known
        if len(review.segments) == 1 or review.whole["margin"] is None
        else [*known, review.whole | {"title": "Total"}]
    )
    amount = amounts(row["booked_reserve"] for row in rows)
    adjustments = {"booked_for_tail": "Less: for later ages"}
    columns = [
        Column("title", "Segment"),
        Column("booked_reserve", "Booked", amount),
        *(Column(key, title, amount) for key, title in adjustments.items() if any(row[key] for row in rows)),
        Column("needed_reserve", "Estimate", amount),
        Column("margin", "Margin", amount),
        Column("share", "As a share", percent(1, "+")),
        Column("booked_probability", "Percentile", percentile),
    ]
    rows = [
        row | {"share": row["margin"] / row["needed_reserve"] if row["needed_reserve"] > 0 else None} for row in rows
    ]
    total = rows.pop() if len(rows) > len(known) else None
    return tabulate(f"Booked against the estimate, in {review.money.caption}", columns, rows, total)


def actual_table(review: StoredReview, segment: str | None = None) -> Table:
    """By segment, or one segment's origins."""
    if segment is None:
        rows = [{**row, "title": review.titles[row["segment"]]} for row in review.actuals]
        total = {f"{side}_amount": fsum(row[f"{side}_amount"] for row in rows) for side in ("actual", "expected")}
    else:
        rows = [
            row | {"title": row["origin"]}
            for row in review.run.of_segment("actual_expected_by_origin", segment, "origin")
        ]
        total = next(row for row in review.actuals if row["segment"] == segment)
    place = " by segment" if segment is None else f" by {review.origin_word}{_of(review, segment)}"
    first = "Segment" if segment is None else review.origin_word.capitalize()
    return _actual_table(review, f"Actual versus expected{place}", first, rows, {**total, "title": "Total"})


def flagged_table(review: StoredReview) -> Table:
    """Largest surprise first."""
    flagged = [row for row in review.actuals_by_origin if row["flag"] in _FLAGS]
    flagged.sort(key=lambda row: -abs(row["actual_amount"] - row["expected_amount"]))
    rows = [{**row, "title": row["origin"] + _of(review, row["segment"])} for row in flagged]
    return _actual_table(
        review, f"{review.origin_word.capitalize()}s outside their range", review.origin_word.capitalize(), rows
    )


def _actual_table(review: StoredReview, caption: str, first: str, rows: list[Row], total: Row | None = None) -> Table:
    def with_gap(row: Row) -> Row:
        return {**row, "gap": row["actual_amount"] - row["expected_amount"], "finding": _FLAGS.get(row.get("flag", ""))}

    amount = amounts(row[f"{side}_amount"] for row in rows for side in ("actual", "expected"))
    titles = {"actual_amount": "Actual", "expected_amount": "Expected", "gap": "Actual less expected"}
    columns = [
        Column("title", first),
        *(Column(key, title, amount) for key, title in titles.items()),
        *bound_columns(amount),
        Column("finding", "Flag"),
    ]
    return tabulate(f"{caption}, in {review.money.caption}", columns, map(with_gap, rows), total and with_gap(total))


def _total(review: StoredReview, segments: Sequence[Row]) -> Row | None:
    return review.whole | {"title": "Total"} if len(segments) == len(review.segments) > 1 else None


def _of(review: StoredReview, segment: str) -> str:
    return f" of {review.run.name_of(segment)}" if len(review.run.segments) > 1 else ""
