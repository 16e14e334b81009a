"""What the score template shows."""

from collections.abc import Sequence
from typing import Any

from ...warehouse.database import Row
from ..run import ReportedRun
from ..segments import Section, Tiles, detailed, overview
from ..severity.factors import factor_table, level_title
from ..tables import Column, tabulate
from .charts import level_chart
from .summary import grand_total, reserve_columns, segment_totals


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    segments = segment_totals(run)
    anchors = detailed([row["segment"] for row in segments], detail)
    caption = f"Case reserves by segment, in {run.money.caption}"
    return {
        "is_censored": bool(ReportedRun(run.db, run.options.fit_run).options.open),
        "tiles": _tiles(run, grand_total(segments)),
        "overview": overview(run, caption, reserve_columns(segments), segments, anchors, run.cautions),
        "sections": [Section(segment, anchor, exhibits=_exhibits(run, segment)) for segment, anchor in anchors.items()],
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


def _exhibits(run: ReportedRun, segment: str) -> dict[str, Any]:
    levels = [{**row, "title": level_title(row)} for row in run.rows("case_reserve_total", segment=segment)[1:]]
    columns = [Column("title", "Level"), *reserve_columns(levels)]
    fit = ReportedRun(run.db, run.options.fit_run)
    return {
        "chart": level_chart(levels, run.money, segment),
        "levels": tabulate(f"Case reserves by level, in {run.money.caption}", columns, levels),
        "factors": factor_table(fit, segment, run.options.model[0], run.money),
    }
