"""Figures from the ledger, loaded as series, matched to a reserve run's segments."""

import json

import pandas as pd

from ....warehouse.datasets import Dataset, choose_segments, overlapping_segments
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from .runs import Valuation


def ledger_points(run: Run, dataset: Dataset, closing: Valuation, option: str) -> dict[str | None, pd.DataFrame]:
    """Periods by series, up to the valuation date, for each of the run's segments that the dataset has.

    Its rows are summed over columns that the run does not have, after the run's own --where. Where it lacks a column
    that tells the run's segments apart, the one key is None, for the whole.
    """
    columns = {column.casefold(): column for column in dataset.segment_columns}
    where = [each for each in closing.options.where if each.partition("=")[0].casefold() in columns]
    loaded = choose_segments(run.db, dataset, None, where)
    if reason := overlapping_segments(loaded):
        raise LossbookError(f"{option}: {reason} Load only those that the reserve covers.")

    def key(values: dict[str, str]) -> tuple[str, ...]:
        folded = {column.casefold(): value for column, value in values.items()}
        return tuple(folded[column] for column in shared)

    run_segments = {segment: closing.segment_values[segment] for segment in closing.totals}
    shared = [column for column in columns if column in map(str.casefold, next(iter(run_segments.values())))]
    segments: dict[tuple[str, ...], str | None] = {key(values): segment for segment, values in run_segments.items()}
    if len(segments) < len(run_segments):
        segments = dict.fromkeys(segments)
    members = {each.label: segments[found] for each in loaded if (found := key(dict(each.values))) in segments}
    points = run.db.frame(
        "select segment, series, period_end, value from data.series_point "
        "where load_id = $load_id and period_end <= $day and list_contains($members::json::varchar[], segment)",
        load_id=dataset.load_id,
        day=closing.valuation_date,
        members=json.dumps(list(members)),
    )
    found_points = {}
    for segment in dict.fromkeys(members.values()):
        labels = [label for label, target in members.items() if target == segment]
        sums = points[points["segment"].isin(labels)].groupby(["period_end", "series"])["value"]
        # A sum that lacks one of its parts is unknown.
        found_points[segment] = sums.sum(min_count=len(labels)).unstack()
    return found_points
