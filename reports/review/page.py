"""What the review template shows."""

from collections.abc import Sequence
from typing import Any

from ..formats import day
from ..names import in_words
from ..render import summarise
from ..reserve.inflation import inflation_table
from ..run import ReportedRun
from ..segments import FoldedSegment, Tiles, folded_anchors
from ..tables import Summary
from . import charts, exhibits, finance
from .stored import StoredReview
from .summary import (
    describe_actuals,
    describe_booked,
    describe_change,
    describe_finance,
    describe_scope,
    describe_trend,
    has_range,
    movement,
)

_DETAILED_SEGMENTS = 6
_ROLES = {
    "closing": "Reserves",
    "opening": "Earlier reserves",
    "net": "Net reserves",
    "trend": "Trend",
    "bias": "History of booked reserves",
    "severity": "Claim costs",
}


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    review = StoredReview(run)
    shown = detail or [row["segment"] for row in review.segments[:_DETAILED_SEGMENTS]]
    folded = (
        folded_anchors((row["segment"] for row in review.segments), {})
        if review.change and len(run.segments) > 1
        else {}
    )
    has_several, closing = len(run.segments) > 1, review.studies["closing"]
    return {
        "review": review.whole,
        "money": review.money,
        "tiles": _tiles(review),
        "words": {
            "change": describe_change(review),
            "actuals": describe_actuals(review),
            "trend": describe_trend(review),
            "booked": describe_booked(review),
            "finance": describe_finance(review),
            "scope": describe_scope(review),
        },
        "origin_word": closing.origin_word,
        "studies": {role: _study(review, role) for role in review.studies},
        "is_own_history": "bias" in review.studies and _business(review.studies["bias"]) == _business(closing),
        "segments": exhibits.segment_table(review, review.segments, folded) if has_several else None,
        "folded": (_folded(review, segment, anchor) for segment, anchor in folded.items()),
        "change": _change(review, shown) if review.change else None,
        "actuals": _actuals(review, shown) if review.actuals else None,
        "finance": {
            "position": finance.position_table(review),
            "rollforward": finance.rollforward_table(review),
            "discount": finance.discount_table(review),
            "net": [finance.net_table(review, by) for by in (("segment",) if has_several else ()) + ("origin",)],
            "provisions": finance.provision_tables(review),
            "development": finance.development_table(review),
        },
        "inflation": inflation_table(closing, review.money),
        "booked": {"table": exhibits.booked_table(review), "chart": charts.booked_chart(review)},
    }


def _folded(review: StoredReview, segment: str, anchor: str) -> FoldedSegment:
    parts = {"The change in the reserve": [exhibits.change_by_origin(review, segment)]}
    if any(row["segment"] == segment for row in review.actuals):
        parts["Actual versus expected"] = [
            exhibits.actual_table(review, segment),
            finance.emergence_table(review, segment),
        ]
    return FoldedSegment(segment, anchor, "", parts)


def _study(review: StoredReview, role: str) -> dict[str, Any]:
    """The reserve runs' figures are the review's own, so only the other studies are quoted."""
    study = review.studies[role]
    dates = dict.fromkeys(("closing", "net"), review.whole["valuation_date"]) | {
        "opening": review.whole["opening_date"]
    }
    valued = dates.get(role)
    summary = Summary(f"The valuation at {day(valued)}.") if valued else summarise(study)
    return {"title": _ROLES[role], "run": study, "summary": summary}


def _business(run: ReportedRun) -> tuple[str, set[str]]:
    return run.record["dataset"], set(run.options.where)


def _tiles(review: StoredReview) -> Tiles:
    whole, words = review.whole, review.money.words
    margin, probability = whole["margin"], whole["booked_probability"]
    gap = "Booked margin" if (margin or 0) >= 0 else "Booked shortfall"
    if whole["booked_source"] == "case reserves":
        # Case reserves are not meant to cover unreported claims, so the gap is no shortfall.
        gap = "Beyond case reserves" if margin < 0 else "Case reserves over by"
    return [
        (in_words(review.subject), words(whole["reserve"])),
        ("Change", in_words(movement(review)) if review.change else None),
        ("95th percentile", words(whole["upper"]) if has_range(review) and probability is None else None),
        (gap, None if margin is None else words(abs(margin))),
        ("Booked percentile", None if probability is None else exhibits.percentile(probability).capitalize()),
    ]


def _change(review: StoredReview, shown: Sequence[str]) -> dict[str, Any]:
    ranked = sorted(review.changes.items(), key=lambda item: -abs(item[1]["closing"]))
    by_segment = exhibits.change_grid(
        review, "Segment", {review.titles[key]: group for key, group in ranked}, "The change by segment"
    )
    return {
        "waterfall": charts.waterfall(review),
        "table": exhibits.change_table(review, with_meanings=True),
        "by_segment": by_segment if len(ranked) > 1 else None,
        "by_origin": [exhibits.change_by_origin(review, segment) for segment in shown],
        "assumptions": exhibits.assumption_table(review),
    }


def _actuals(review: StoredReview, shown: Sequence[str]) -> dict[str, Any]:
    compared = {row["segment"] for row in review.actuals}
    detailed = [segment for segment in shown if segment in compared]
    return {
        "by_segment": exhibits.actual_table(review) if len(review.run.segments) > 1 else None,
        "emergence": finance.emergence_table(review),
        "emergence_by_origin": [finance.emergence_table(review, segment) for segment in detailed],
        "flagged": exhibits.flagged_table(review),
        "charts": [charts.actual_chart(review, segment) for segment in detailed],
        "by_origin": [exhibits.actual_table(review, segment) for segment in detailed],
    }
