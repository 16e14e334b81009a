"""What the backtest template shows."""

from collections.abc import Sequence
from typing import Any

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import joined
from ..models import model_title, the_model
from ..names import capitalised
from ..reserve.summary import money_of
from ..run import ReportedRun
from ..segments import FoldedSegment, Section, detailed, folded_anchors, overview
from ..tables import Column, tabulate
from . import charts
from .summary import (
    ENOUGH_TO_TEST,
    MODEL_COLUMN,
    RUN_OFF,
    SCORE_COLUMNS,
    as_of,
    in_model_order,
    leading_warnings,
    main_target,
    outcome_columns,
    outcome_rows,
    outcome_table,
    passes,
    target_words,
    titled,
)

_GROUP_CHARTS = 9
_MISSES = 15


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    target = main_target(run)
    scores = in_model_order(run, run.rows("backtest_score"))
    outcomes = in_model_order(run, run.rows("backtest_outcome", "abs(outcome) desc, segment", target=target))
    first = [row for row in outcomes if row["model"] == outcomes[0]["model"]]
    is_tested = len(first) >= ENOUGH_TO_TEST
    anchors = detailed([row["segment"] for row in first], detail)
    folded = folded_anchors([row["segment"] for row in first], anchors)
    caption = (
        f"{capitalised(the_model(first[0]['model'], 'reserve'))} on {target_words(target)}, in {money_of(run).caption}"
    )
    return {
        "as_of": as_of(run),
        "target": target_words(target),
        "tests": _tests(run, scores, outcomes, target) if is_tested else None,
        "folded": (_folded(run, segment, anchor) for segment, anchor in folded.items()),
        "overview": overview(run, caption, outcome_columns(first), first, anchors | folded, leading_warnings(run)),
        "sections": [Section(segment, anchor, exhibits=_exhibits(run, segment)) for segment, anchor in anchors.items()],
    }


def _tests(run: ReportedRun, scores: list[Row], outcomes: list[Row], target: str) -> dict[str, Any]:
    model = outcomes[0]["model"]
    on_target = [row for row in scores if row["target"] == target]
    groups = sorted((row for row in on_target if row["segment_group"] != "all"), key=lambda row: row["segment_group"])
    periods = [row for row in scores if row["segment_group"] == "all" and row["target"] != RUN_OFF]
    misses = [row for row in outcomes if row["model"] == model and row["is_covered"] is False]
    misses.sort(key=lambda row: -abs(row["outcome"] - row["forecast"]))
    columns = [MODEL_COLUMN, *SCORE_COLUMNS]
    return {
        "charts": _overall_charts(run, [row for row in on_target if row["segment_group"] == "all"], outcomes),
        "group_charts": _group_charts(run, groups, outcomes),
        "groups": tabulate(
            f"Scores on {target_words(target)}, by group",
            [Column("segment_group", "Group", text=run.name_of), *columns],
            titled(groups),
        ),
        "periods": tabulate(
            "Scores on each later diagonal",
            [Column("target", "Period"), *columns],
            titled(sorted(periods, key=lambda row: row["target_end"])),
        ),
        "misses": outcome_table(
            run,
            f"The largest misses outside the 90% range of {the_model(model, 'reserve')}",
            misses[:_MISSES],
            by_segment=True,
        ),
    }


def _percentiles(run: ReportedRun, outcomes: Sequence[Row]) -> dict[str, list[float]]:
    with_range = [row for row in outcomes if row["percentile"] is not None]
    return {model: [row["percentile"] for row in with_range if row["model"] == model] for model in run.options.model}


def _overall_charts(run: ReportedRun, scores: list[Row], outcomes: list[Row]) -> list[Chart]:
    if not (with_range := [score for score in scores if score["range_count"]]):
        return []
    percentiles, model = _percentiles(run, outcomes), with_range[0]["model"]
    of_model = percentiles[model]
    below, above = (
        sum(value < 5 for value in of_model) / len(of_model),
        sum(value > 95 for value in of_model) / len(of_model),
    )
    return [
        charts.pp_plot(capitalised(_ks_verdict(with_range)), percentiles, with_range[0]["ks_limit"]),
        charts.histogram(
            f"{model_title(model, 'reserve')}: {below:.0%} fell below its range, and {above:.0%} above", percentiles
        ),
    ]


def _group_charts(run: ReportedRun, scores: list[Row], outcomes: list[Row]) -> list[Chart]:
    """For the groups with most outcomes."""
    by_group: dict[str, list[Row]] = {}
    for score in scores:
        if score["range_count"] >= ENOUGH_TO_TEST:
            by_group.setdefault(score["segment_group"], []).append(score)
    largest = sorted(by_group, key=lambda group: -by_group[group][0]["range_count"])[:_GROUP_CHARTS]
    return [
        charts.pp_plot(
            f"{run.name_of(group)}: {_ks_verdict(by_group[group])}",
            _percentiles(run, [row for row in outcomes if row["segment_group"] == group]),
            by_group[group][0]["ks_limit"],
            small=True,
        )
        for group in sorted(largest)
    ]


def _ks_verdict(scores: Sequence[Row]) -> str:
    passing = [model_title(score["model"], "reserve") for score in scores if passes(score)]
    if not passing:
        return "no model passes the test"
    if len(passing) == len(scores) > 1:
        return "every model passes the test"
    only = "only " if len(passing) < len(scores) else ""
    return f"{only}{joined(passing)} {'passes' if len(passing) == 1 else 'pass'} the test"


def _folded(run: ReportedRun, segment: str, anchor: str) -> FoldedSegment:
    rows = in_model_order(run, run.of_segment("backtest_outcome", segment))
    rows.sort(key=lambda row: (row["target"] != RUN_OFF, row["target_end"]))
    table = outcome_table(run, "Forecasts and outcomes", rows, by_segment=False)
    return FoldedSegment(segment, anchor, "", {"Actual versus expected": [table]})


def _exhibits(run: ReportedRun, segment: str) -> dict[str, Any]:
    rows = outcome_rows(run, segment=segment)
    diagonals = [row for row in rows if row["target"] != RUN_OFF]
    several, drawn = len(run.segments) > 1, []
    if diagonals:
        model = diagonals[0]["model"]
        covered = [row["is_covered"] for row in diagonals if row["model"] == model and row["is_covered"] is not None]
        title = (
            f"The 90% ranges of {the_model(model, 'reserve')} held {sum(covered)} of {len(covered)} later diagonals"
            if covered
            else "Forecasts and outcomes of the later diagonals"
        )
        drawn.append(charts.diagonal_chart(title, diagonals, run.options.model, money_of(run), segment))
    return {
        "charts": drawn,
        "outcomes": outcome_table(
            run, "Forecasts and outcomes" + (f" of {run.name_of(segment)}" if several else ""), rows, by_segment=False
        ),
    }
