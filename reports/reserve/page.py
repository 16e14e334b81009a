"""What the reserve template shows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...warehouse.database import Row
from ..formats import amounts, fixed, p_value, percent
from ..stored import StoredRun
from ..tables import Column, Table, tabulate
from . import charts
from .summary import describe, headline_totals, money_of, origin_table, range_columns, reserve_columns
from .triangle import triangle_tables

_LARGEST = 3
# Up to this many segments, all get their detail.
_FEW = 6
_PERCENTILES = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)


def context(run: StoredRun, detail: Sequence[str]) -> dict[str, Any]:
    totals = {row["segment"]: row for row in headline_totals(run)}
    ranked = [*totals, *(segment for segment in run.segments if segment not in totals)]
    shown = detail or (ranked if len(ranked) <= _FEW else ranked[:_LARGEST])
    anchors = {segment: f"segment-{place}" for place, segment in enumerate(shown, 1)}
    return {
        "overview": _overview(run, ranked, totals, anchors) if len(ranked) > 1 else None,
        "details": [_detail(run, segment, totals.get(segment), anchors[segment]) for segment in shown],
    }


def _overview(run: StoredRun, ranked: list[str], totals: dict[str, Row], anchors: dict[str, str]) -> Table:
    remarks: dict[str, dict[str, None]] = defaultdict(dict)
    for note in run.notes:
        if note["level"] != "info":
            remarks[note["segment"]][("No result: " if note["level"] == "refused" else "") + note["topic"]] = None
    first = next(iter(totals.values()))
    trends = {
        row["segment"]: row["annual_rate"] for row in run.rows("coefficient", model=first["model"], term="calendar")
    }
    rows = [
        {
            **totals.get(segment, {}),
            "title": run.segments[segment],
            "link": f"#{anchors[segment]}" if segment in anchors else None,
            "trend": trends.get(segment),
            "remarks": "; ".join(remarks[segment]) or None,
        }
        for segment in ranked
    ]
    columns = [
        Column("title", "Segment"),
        *reserve_columns(first, amounts(row["reserve"] for row in totals.values())),
        Column("trend", "Calendar trend", percent()),
        Column("remarks", "Cautions"),
    ]
    return tabulate(f"All segments, in {money_of(run).caption}", columns, rows)


def _detail(run: StoredRun, segment: str, total: Row | None, anchor: str) -> dict[str, Any]:
    money = money_of(run)
    model = total["model"] if total else None
    cells = run.query(
        """
        select cell.*, origin.origin_start, residual.fitted, residual.residual, residual.normal_score
        from result.triangle_cell as cell
        join result.triangle_origin as origin using (run_id, segment, origin)
        left join (from result.reserve_residual where model = $model) as residual
            using (run_id, segment, origin, age_months)
        where run_id = $run_id and segment = $segment
        order by origin_start, age_months
        """,
        segment=segment,
        model=model,
    )
    forecasts = run.rows("reserve_cell", "age_months", segment=segment, model=model)
    shown: dict[str, Any] = {
        "title": run.segments[segment],
        "anchor": anchor,
        "total": total,
        "notes": [note for note in run.notes if note["segment"] == segment],
        "triangles": triangle_tables(cells, forecasts, run.options["measure"], money) if cells else None,
    }
    if total is None:
        return shown
    key = {"segment": segment, "model": total["model"]}
    periods = run.rows("reserve_by_period", "period_end", **key)
    origins = run.rows("triangle_origin", "origin_start", segment=segment)
    amount = amounts([total["reserve"]])
    quantiles = [row for row in run.rows("reserve_quantile", **key) if row["probability"] in _PERCENTILES]
    coefficients = run.rows("coefficient", "term_number", **key)
    return shown | {
        "sentences": describe(total, money),
        "money": money,
        "by_origin": origin_table(run, total),
        "by_period": tabulate(
            f"Reserve by future period, in {money.caption}",
            [Column("period", "Period"), *range_columns("Expected", amount)],
            periods,
            {**total, "period": "Total"},
        ),
        "quantiles": tabulate(
            f"Percentiles of the total reserve, in {money.caption}",
            [Column("probability", "Percentile", percent()), Column("reserve", "Reserve", amount)],
            quantiles,
        ),
        "reserve_charts": charts.reserve_charts(
            run.rows("reserve_by_origin", "origin_start", **key), periods, money, anchor
        ),
        "residual_charts": charts.residual_charts([cell for cell in cells if cell["residual"] is not None], anchor),
        "rates": {row["term"]: row["annual_rate"] for row in coefficients},
        "coefficients": _coefficient_table(coefficients),
        "statistics": run.statistics(**key),
        "trend_sets": _trend_set_table(run.rows("reserve_trend_set", **key)),
        "step_months": cells[0]["age_step_months"],
        "exposure_source": origins[0]["exposure_source"] if origins[0]["exposure"] else None,
        "volumes": _volume_table(origins),
    }


def _coefficient_table(coefficients: list[Row]) -> Table:
    columns = [
        Column("term", "Term"),
        Column("estimate", "Estimate", fixed(4)),
        Column("std_error", "Standard error", fixed(4)),
        Column("t_value", "t value", fixed(1)),
        Column("p_value", "p value", p_value),
        Column("annual_rate", "Annual rate", percent(sign="+")),
    ]
    rows = [{**row, "term": row["term"].capitalize()} for row in coefficients]
    return tabulate("Coefficients, on the log scale", columns, rows)


def _trend_set_table(sets: list[Row]) -> Table:
    trends = [Column(f"{name}_trend", name.capitalize(), fixed(4)) for name in ("origin", "development", "calendar")]
    rows = [{**row, "held_at_zero": f"No {row['held_at_zero']} trend"} for row in sets]
    return tabulate("Sets of trends that fit every cell alike", [Column("held_at_zero", "Set"), *trends], rows)


def _volume_table(origins: list[Row]) -> Table:
    columns = [
        Column(key, title, amounts(row[key] for row in origins))
        for key, title in (("premium", "Premium"), ("exposure", "Exposure as used"))
    ]
    return tabulate("Volume by origin", [Column("origin", "Origin"), *columns], origins)
