"""What the score template shows."""

from collections.abc import Sequence
from typing import Any

from ...warehouse.database import Row
from ..run import ReportedRun
from ..segments import FoldedSegment, Section, Tiles, detailed, folded_anchors, overview
from ..severity.factors import factor_table, level_title
from ..tables import Column, Table, tabulate
from .charts import level_chart
from .summary import grand_total, reserve_columns, segment_totals


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    segments = segment_totals(run)
    largest_first = [row["segment"] for row in segments]
    anchors = detailed(largest_first, detail)
    folded, fit = folded_anchors(largest_first, anchors), ReportedRun(run.db, run.options.fit_run)
    caption = f"Case reserves by segment, in {run.money.caption}"
    return {
        "is_censored": bool(fit.options.open),
        "tiles": _tiles(run, grand_total(segments)),
        "overview": overview(run, caption, reserve_columns(segments), segments, anchors | folded, run.cautions),
        "sections": [_section(run, fit, segment, anchor) for segment, anchor in anchors.items()],
        "folded": (
            FoldedSegment(segment, anchor, "", {"Where the reserves lie": [*_tables(run, fit, segment).values()]})
            for segment, anchor in folded.items()
        ),
    }


def _tiles(run: ReportedRun, total: Row) -> Tiles:
    words = run.money.words
    tiles = [
        ("Case reserves", words(total["reserve"])),
        ("Open claims", f"{total['weight']:,.0f}"),
        ("Mean reserve", words(total["reserve"] / total["weight"])),
    ]
    if total["paid"]:
        tiles += [("Paid to date", words(total["paid"])), ("Claims held at zero", f"{total['floored_count']:,}")]
    return tiles


def _section(run: ReportedRun, fit: ReportedRun, segment: str, anchor: str) -> Section:
    chart = level_chart(_levels(run, segment), run.money, segment)
    return Section(segment, anchor, exhibits={"chart": chart, **_tables(run, fit, segment)})


def _levels(run: ReportedRun, segment: str) -> list[Row]:
    """The first row is the segment's total."""
    return [{**row, "title": level_title(row)} for row in run.of_segment("case_reserve_total", segment)[1:]]


def _tables(run: ReportedRun, fit: ReportedRun, segment: str) -> dict[str, Table]:
    levels = _levels(run, segment)
    columns = [Column("title", "Level"), *reserve_columns(levels)]
    return {
        "levels": tabulate(f"Case reserves by level, in {run.money.caption}", columns, levels),
        "factors": factor_table(fit, segment, run.options.model[0], run.money),
    }
