"""What the reserve template shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import Money, amounts, fixed
from ..run import ReportedRun
from ..segments import Tiles, detailed, folded_anchors, overview
from ..tables import Column, Table, tabulate
from .charts import segment_charts
from .choices import choice_table
from .diagnostics import read_diagnostics
from .inflation import inflation_table
from .methods import comparable_totals, method_title
from .position import origin_position, position_of, position_rows, summed_by
from .segment import folded_segment, segment_section, tiles
from .summary import (
    comparable_sums,
    headline_totals,
    headline_warnings,
    money_of,
    range_columns,
    reserve_columns,
    summarise_figures,
)

# Diagnostic triangles would double the size of a report on hundreds of segments, so only the largest have them.
_MOST_DIAGNOSED = 100
# With more, a segment in full takes ten printed pages, so among many segments only the largest gets them.
_FEW_MODELS = 4


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    totals = {row["segment"]: row for row in headline_totals(run)}
    largest_first = list(dict.fromkeys([*totals, *run.segments]))
    anchors = detailed(largest_first, detail, 1 if len(run.reserve_models) > _FEW_MODELS else 3)
    folded = folded_anchors(largest_first, anchors)
    diagnostics = read_diagnostics(run, [*anchors, *largest_first[:_MOST_DIAGNOSED]])
    sums, cautions, money = comparable_sums(run), headline_warnings(run), money_of(run)
    return {
        # The choices have a table here, so the opening words do not repeat them.
        "summary": summarise_figures(run),
        "models": run.reserve_models,
        "money": money,
        "cautions": cautions,
        "whole": _whole(run, sums, totals) if len(run.segments) > 1 and sums else None,
        "inflation": inflation_table(run, money),
        "choices": choice_table(run),
        "overview": _overview(run, totals, anchors | folded, cautions),
        "by_method": _by_method(run, list(totals), anchors | folded),
        "sections": [
            segment_section(run, segment, anchor, diagnostics.get(segment, ()), len(anchors) == 1)
            for segment, anchor in anchors.items()
        ],
        "folded": (
            folded_segment(run, segment, anchor, diagnostics.get(segment, ())) for segment, anchor in folded.items()
        ),
    }


@dataclass(frozen=True)
class Whole:
    """The sum over several segments."""

    tiles: Tiles
    charts: list[Chart]
    by_origin: Table
    sums: Table


def _whole(run: ReportedRun, sums: list[Row], totals: dict[str, Row]) -> Whole:
    whole, money = next(row for row in sums if row["model"] == "headline"), money_of(run)
    summed = list(totals.values())[: whole["segment_count"]]
    origins = summed_by(run, "origin", (row["segment"] for row in summed))
    return Whole(
        tiles(whole | {"measure": run.options.measure, "loss_ratio": None}, position_of(origins), money),
        segment_charts(summed, whole, money),
        origin_position(run, origins, money),
        _sum_table(run, whole, sums, money),
    )


def _overview(run: ReportedRun, totals: dict[str, Row], anchors: dict[str, str], cautions: list[Row]) -> Table | None:
    headlines = {row["model"] for row in totals.values()}
    rows = []
    for segment, total in totals.items():
        position = position_of(position_rows(run, segment)) or {}
        source = method_title(run, total["model"]) if len(headlines) > 1 else None
        rows.append(total | {name: position.get(name) for name in ("case_reserve", "ibnr")} | {"source": source})
    amount = amounts(row["reserve"] for row in totals.values())
    to_date, ultimate, reserve, error, *_ = reserve_columns(next(iter(totals.values())), amount)
    is_on_paid = run.options.measure == "paid"
    split = [Column("case_reserve", "Case reserves", amount), Column("ibnr", "IBNR", amount)] if is_on_paid else []
    columns = [to_date, *split, reserve, ultimate, error, Column("source", "Method")]
    return overview(run, f"Reserve by segment, in {money_of(run).caption}", columns, rows, anchors, cautions)


def _by_method(run: ReportedRun, segments: Sequence[str], anchors: dict[str, str]) -> Table:
    rows: list[Row] = [
        {total["model"]: total["reserve"] for total in comparable_totals(run, segment)}
        | {"title": run.segments[segment], "link": f"#{anchors[segment]}"}
        for segment in segments
    ]
    amount = amounts(row.get(model) for row in rows for model in run.reserve_models)
    columns = [Column(model, method_title(run, model), amount) for model in run.reserve_models]
    caption = f"Reserve by segment and method, in {money_of(run).caption}"
    return tabulate(caption, [Column("title", "Segment"), *columns], rows if len(columns) > 1 else [])


def _sum_table(run: ReportedRun, whole: Row, sums: list[Row], money: Money) -> Table:
    """The headline has a row of its own only where it mixes models."""
    models = [row for row in sums if row is not whole]
    is_repeated = any({**row, "model": "headline"} == whole for row in models)
    amount = amounts(row["reserve"] for row in sums)
    columns = [
        Column("title", "Method"),
        Column("segment_count", "Segments", fixed(0)),
        *range_columns("Reserve", amount),
        Column("independent_error", "Standard error if independent", amount),
        Column("dependent_error", "Standard error if fully correlated", amount),
        Column("discounted_reserve", "Discounted", amount),
    ]
    rows = [{**row, "title": method_title(run, row["model"])} for row in (models if is_repeated else [whole, *models])]
    caption = f"Sums at a correlation of {whole['correlation']:.4g}, in {money.caption}"
    return tabulate(caption, columns, rows)
