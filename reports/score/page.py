"""What the score template shows."""

from collections.abc import Sequence
from typing import Any

from ..segments import detailed
from ..severity.factors import factor_table, level_title
from ..stored import StoredRun
from ..tables import Column
from .summary import grand_total, reserve_table, segment_totals


def context(run: StoredRun, detail: Sequence[str]) -> dict[str, Any]:
    segments = segment_totals(run)
    shown = detailed([row["segment"] for row in segments], detail)
    return {
        "total": grand_total(segments),
        "overview": reserve_table(run, "All segments", Column("segment", "Segment"), segments)
        if segments[1:]
        else None,
        "details": [_detail(run, segment) for segment in shown],
    }


def _detail(run: StoredRun, segment: str) -> dict[str, Any]:
    levels = [{**row, "title": level_title(row)} for row in run.rows("case_reserve_total", segment=segment)[1:]]
    fit = StoredRun(run.db, run.options["fit_run"])
    return {
        "title": run.segments[segment],
        "levels": reserve_table(run, "Case reserves by level", Column("title", "Level"), levels),
        "factors": factor_table(fit, segment, run.options["model"], run.money),
    }
