"""A trend run's series: prepared by the views, kept with the run, and turned into histories."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ....estimators.findings import Flags, Floats, Refused
from ....estimators.trend.validation import Timeline, ValidatedHistory, validate_history
from ....warehouse.datasets import Dataset, Segment
from ....warehouse.errors import listing
from ....warehouse.periods import Period
from ....warehouse.runs import Run
from ...options.trend import TrendOptions
from .options import periods_within
from .sources import SHARED, Sources, store_sources

_STORED_COLUMNS = [
    "segment",
    "role",
    "series",
    "period",
    "period_start",
    "value",
    "year_ending",
    "annual_change",
    "is_excluded",
]


@dataclass(frozen=True, eq=False)
class SeriesValues:
    values: Floats
    year_ending: Floats
    no_claims: Flags
    segments_differ: bool


@dataclass(frozen=True, eq=False)
class SegmentSeries:
    """One segment's columns by role and name, on a timeline that begins with the period `start`."""

    start: Period
    timeline: Timeline
    columns: Mapping[tuple[str, str], SeriesValues]

    def column(self, role: str, name: str) -> SeriesValues:
        unknown = np.full(len(self.timeline.labels), np.nan)
        found = self.columns.get(
            (role, name), SeriesValues(unknown, unknown, np.zeros(len(unknown), dtype=bool), False)
        )
        if found.segments_differ:
            raise Refused(
                "averages_cannot_be_summed",
                f"{name} differs between the segments being combined, and averages cannot be added. Fit each segment "
                "alone, or load paid, claim_count and exposure.",
            )
        return found

    def validate_history(self, name: str, drivers: tuple[str, ...] = ()) -> ValidatedHistory:
        own = self.column("own", name)
        levels = {driver: self.column("driver", driver).values for driver in drivers}
        return validate_history(self.timeline, name, own.values, own.year_ending, own.no_claims, levels)

    def companion(self, role: str, name: str, end: int) -> ValidatedHistory:
        """Another series of the exhibit, which must reach as far as the one being forecast."""
        column = self.column(role, name)
        timeline = replace(self.timeline, is_excluded=self.timeline.is_excluded[:end])
        title = name if role == "own" else f"The complement's {name}"
        found = validate_history(
            timeline, title, column.values[:end], column.year_ending[:end], column.no_claims[:end], {}
        )
        if found.end < end:
            raise Refused("series_ends_early", f"{title} has no value for {timeline.labels[end - 1]}.")
        return found


def periods_a_year(dataset: Dataset) -> int:
    return 12 // (dataset.period_months or 12)


def prepare_series(
    run: Run, dataset: Dataset, segments: list[Segment], sources: Sources, options: TrendOptions
) -> dict[str, SegmentSeries]:
    """By segment. One with no rows in the periods asked for is absent."""
    months, year_end = 12 // periods_a_year(dataset), dataset.year_end_month
    spans = {text: {period.start for period in periods_within(text, months, year_end)} for text in options.exclude}
    excluded = set().union(*spans.values())
    run.db.insert(
        "result.trend_scope",
        run_id=run.run_id,
        series=sources.subject,
        period_months=months,
        year_end_month=year_end,
        fit_from=periods_within(options.fit_from, months, year_end)[0].start if options.fit_from else None,
        is_year_ending=options.year_ending,
        excluded=sorted(excluded),
    )
    store_sources(run, sources, segments, dataset.as_of(options.as_of), options.hindsight)
    points = run.db.frame(
        "from prep.trend_point where run_id = $run_id order by segment, role, series, period_start", run_id=run.run_id
    )
    run.store("trend_point", points[_STORED_COLUMNS])
    if points.empty:
        return {}
    start = Period.containing(points["period_start"].min().date(), months, year_end)
    first_months = points["period_start"].dt.year * 12 + points["period_start"].dt.month - 1
    points["place"] = (first_months - start.first_month) // months
    periods = [start.shifted(place) for place in range(points["place"].max() + 1)]
    _note_exclusions(run, spans, periods)
    timeline = Timeline(
        labels=[period.label for period in periods],
        per_year=12 // months,
        first_season=int(points["season"][points["place"] == 0].iloc[0]),
        is_excluded=np.array([period.start in excluded for period in periods]),
        is_year_ending=options.year_ending,
        level_shifts=tuple(sorted({_shift_position(text, start) for text in options.level_shift})),
    )
    columns = _columns(points, len(periods))
    shared = columns.pop(SHARED, {})
    return {segment: SegmentSeries(start, timeline, own | shared) for segment, own in columns.items()}


def _shift_position(text: str, start: Period) -> int:
    return (periods_within(text, start.months, start.year_end)[0].first_month - start.first_month) // start.months


def _columns(points: pd.DataFrame, length: int) -> dict[str, dict[tuple[str, str], SeriesValues]]:
    # Slicing plain arrays is many times faster than a pandas group for each of thousands of series.
    keys, places = points[["segment", "role", "series"]].to_numpy(), points["place"].to_numpy()
    numbers = points[["value", "year_ending", "has_no_claims"]].to_numpy(dtype=float)
    differ = points["segments_differ"].to_numpy()
    columns: dict[str, dict[tuple[str, str], SeriesValues]] = {}
    for rows in points.groupby(["segment", "role", "series"]).indices.values():
        segment, role, series = keys[rows[0]]
        grid = np.full((3, length), np.nan)
        grid[:, places[rows]] = numbers[rows].T
        columns.setdefault(segment, {})[role, series] = SeriesValues(
            grid[0], grid[1], grid[2] == 1, bool(differ[rows].any())
        )
    return columns


def _note_exclusions(run: Run, spans: Mapping[str, set[date]], periods: list[Period]) -> None:
    for text, starts in spans.items():
        if labels := [period.label for period in periods if period.start in starts]:
            run.note(
                "info",
                "periods_excluded",
                f"{listing(labels)}: exponential fits leave out every point that holds an excluded period, other "
                "models interpolate it, and no forecast is scored against it.",
            )
        else:
            run.note("warning", "exclusion_matches_nothing", f"--exclude {text} lies outside the periods of the run.")
