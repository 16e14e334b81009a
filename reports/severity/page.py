"""What the severity template shows."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

from ...warehouse.database import Row
from ..formats import amounts, fixed, p_value
from ..models import model_title, the_model
from ..names import in_words
from ..run import ReportedRun
from ..segments import FoldedSegment, Section, Tiles, detailed, folded_anchors, overview
from ..tables import COEFFICIENT_COLUMNS, Column, Table, tabulate
from . import charts
from .benchmarks import benchmark_finding, benchmark_groups
from .factors import Relativity, factor_table, level_title, title
from .summary import (
    chosen_model,
    comparison_table,
    describe,
    effects,
    headline_totals,
    leading_warnings,
    segment_columns,
    tested_on,
)

_DRIVERS = 10
_GROUPS = 15


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    totals = {row["segment"]: row for row in headline_totals(run)}
    anchors = {segment: anchor for segment, anchor in detailed(list(totals), detail).items() if segment in totals}
    folded, cautions = folded_anchors(totals, anchors), leading_warnings(run)
    caption, columns = f"Cost by segment, in {run.money.caption}", segment_columns(list(totals.values()))
    return {
        "cautions": cautions,
        "overview": overview(run, caption, columns, totals.values(), anchors | folded, cautions),
        "folded": (_folded(run, totals[segment], anchor) for segment, anchor in folded.items()),
        "sections": [_section(run, totals[segment], anchor, cautions) for segment, anchor in anchors.items()],
    }


def _folded(run: ReportedRun, total: Row, anchor: str) -> FoldedSegment:
    segment, term_tests = total["segment"], _term_test_table(run.of_segment("severity_term_test", total["segment"]))
    parts = {
        "The factor table": [factor_table(run, segment, total["model"], run.money)],
        "What drives the cost": [term_tests] if term_tests else [],
        "How the models compare": [comparison_table(run, segment, partial(model_title, study="severity"))],
    }
    return FoldedSegment(segment, anchor, "", parts)


def _section(run: ReportedRun, total: Row, anchor: str, cautions: list[Row]) -> Section:
    segment = total["segment"]
    others = [note for note in run.cautions if note["segment"] == segment and note not in cautions]
    exhibits = _exhibits(run, total, anchor) | {"other_cautions": others}
    return Section(segment, anchor, describe(run, total), _tiles(run, total), exhibits)


def _tiles(run: ReportedRun, total: Row) -> Tiles:
    key, words = {"segment": total["segment"], "model": total["model"]}, run.money.words
    return [
        ("Predicted total", words(total["predicted_total"])),
        ("Actual total", words(total["actual_total"])),
        ("Predicted over actual, held out", f"{total['held_out']:.1%}" if total["held_out"] else None),
        ("Largest claim's share", f"{run.statistics(**key)['largest_claim_share']:.1%}"),
    ]


def _exhibits(run: ReportedRun, total: Row, anchor: str) -> dict[str, Any]:
    segment, model = total["segment"], total["model"]
    key = {"segment": segment, "model": model}
    basis = tested_on(run, segment)
    deciles = run.rows("severity_decile", "decile", **key, tested_on=basis)
    effects_model, drivers = effects(run, segment)
    levels = run.rows("severity_level", **key, tested_on="fitted")
    benchmarks = groupby(run.rows("severity_benchmark", **key), key=lambda row: row["characteristic"])
    return {
        "total": total,
        "statistics": run.statistics(**key),
        "effects_model": effects_model,
        "drivers": _drivers(drivers[:_DRIVERS], anchor) if drivers else None,
        "coefficients": _coefficient_table(run, segment, effects_model or model),
        "term_tests": _term_test_table(run.rows("severity_term_test", segment=segment)),
        "f_tests": [
            row | {"p_text": p_value(row["p_value"])}
            for row in run.rows("statistic", segment=segment, name="f_statistic")[:1]
        ],
        "choice": _choice_table(run.rows("severity_choice", segment=segment)),
        "tested_on": basis,
        "lift": charts.lift_chart(deciles, run.money, anchor) if len(deciles) > 1 else None,
        "deciles": _mean_table(run, "Mean cost by decile", Column("decile", "Decile"), deciles),
        "comparison": comparison_table(run, segment, partial(model_title, study="severity")),
        "best": _best(run.rows("severity_comparison", segment=segment, tested_on=basis)),
        "factors": factor_table(run, segment, model, run.money),
        "chosen_model": chosen_model(run, segment, model),
        "has_base_levels": bool(run.rows("severity_factor", **key, is_base=True)),
        "mean_factors": _mean_factor_table(run.rows("severity_mean_factor", **key), levels[0]["actual_mean"]),
        "levels": _level_table(run, levels),
        "benchmarks": [_benchmark(run, column, list(rows), anchor) for column, rows in benchmarks],
    }


def _drivers(drivers: list[Relativity], anchor: str) -> dict[str, Any]:
    first = drivers[0]
    finding = f"{first.label} multiplies the cost by {first.factor:.2f}" if first.is_clear else "No effect is clear"
    columns = [Column("label", "Change"), Column("factor", "Factor", fixed(2)), *_interval_columns()]
    return {
        "chart": charts.interval_chart(finding, drivers, "Factor on cost (log scale)", anchor),
        "table": tabulate("Factors, with 90% intervals", columns, map(vars, drivers)),
    }


def _term_test_table(rows: list[Row]) -> Table | None:
    columns = [
        Column("title", "Term"),
        Column("degrees_of_freedom", "Degrees of freedom", fixed(0)),
        Column("f_statistic", "F", fixed(2)),
        Column("p_value", "p value", p_value),
        Column("adjusted_p_value", "Adjusted p value", p_value),
    ]
    titled = [{**row, "title": title(row["characteristic"])} for row in rows]
    return tabulate("F tests of whole terms", columns, titled[1:], titled[0] | {"title": "All terms"}) if rows else None


def _choice_table(rows: list[Row]) -> Table | None:
    columns = [Column("title", "Model"), Column("deviance", "Held-out deviance", fixed(4))]
    titled = [
        {**row, "title": model_title(row["candidate"], "severity") + (" (chosen)" if row["is_chosen"] else "")}
        for row in rows
    ]
    return tabulate("The candidates for the automatic choice", columns, titled) if rows else None


def _interval_columns() -> list[Column]:
    return [Column("lower", "90% from", fixed(2)), Column("upper", "to", fixed(2))]


def _best(rows: list[Row]) -> dict[str, str]:
    """The leading model on each measure that tells them apart."""
    measures = {"decile_error": "error by decile", "deviance": "deviance"}
    best = {}
    for measure, words in measures.items():
        if len(known := [row for row in rows if row[measure] is not None]) > 1:
            best[words] = min(known, key=lambda row: row[measure])["model"]
    return best


def _coefficient_table(run: ReportedRun, segment: str, model: str) -> Table:
    rows = run.rows("coefficient", "term_number", segment=segment, model=model)
    named = [row | {"term": in_words(row["term"])} for row in rows]
    return tabulate(f"Coefficients of {the_model(model, 'severity')}", COEFFICIENT_COLUMNS, named)


def _mean_table(run: ReportedRun, caption: str, first: Column, rows: list[Row], predicted: str = "Predicted") -> Table:
    amount = amounts(row["actual_mean"] for row in rows)
    columns = [
        first,
        Column("claim_count", "Claims", fixed(0)),
        Column("actual_mean", "Actual", amount),
        Column("predicted_mean", predicted, amount),
        Column("descriptive_mean", "Method 2 (descriptive)", amount),
    ]
    return tabulate(f"{caption}, in {run.money.caption}", columns, rows)


def _level_table(run: ReportedRun, levels: list[Row]) -> Table:
    rows = [{**row, "title": "All claims" if row is levels[0] else level_title(row)} for row in levels]
    return _mean_table(run, "Mean cost by level", Column("title", "Level"), rows, "Predicted (Method 1)")


def _mean_factor_table(rows: list[Row], mean: float) -> Table | None:
    if len(rows) < 2:
        return None
    titled = [
        {**row, "title": "Base amount, before balancing" if row is rows[0] else title(row["characteristic"])}
        for row in rows
    ]
    columns = [Column("title", "Characteristic"), Column("factor", "Average factor", fixed(3))]
    return tabulate("The mean cost as a product", columns, titled, {"title": "Mean cost", "factor": mean})


def _benchmark(run: ReportedRun, column: str, rows: list[Row], anchor: str) -> dict[str, Any]:
    amount = amounts(row["actual_mean"] for row in rows)
    columns = [
        Column("level", title(column)),
        Column("claim_count", "Claims", fixed(0)),
        Column("actual_mean", "Actual mean", amount),
        Column("reference_mean", "Reference mean", amount),
        Column("mix", "Mix", fixed(2)),
        Column("actual_over_expected", "Actual over expected", fixed(2)),
        *_interval_columns(),
    ]
    groups = benchmark_groups(rows)
    finding = benchmark_finding(column, groups)
    if len(groups) > _GROUPS:
        groups = sorted(groups, key=lambda group: -group.strength)[:_GROUPS]
    return {
        "chart": charts.interval_chart(finding, groups, "Actual over expected", anchor + column) if groups else None,
        "table": tabulate(f"Benchmarks by {title(column).lower()}, in {run.money.caption}", columns, rows),
    }
