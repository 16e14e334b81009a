"""A trend run's forecast as a reserve run's future calendar trend."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ....warehouse.database import Database, Row
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ....warehouse.stored_runs import StoredRun
from ...options.reserve import ReserveOptions
from .arrays import PreparedTriangle
from .choices import Choice

_FUTURE_TREND_OPTIONS = ("future-trend", "future-index-trend")
_NOT_PRICES = ("frequency", "pure_premium", "claim_count", "paid", "exposure")
_MAX_TREND_ERROR = 0.05
_DAYS_A_YEAR = 365.25


def pin_trend(db: Database, options: ReserveOptions) -> ReserveOptions:
    """Name the trend's run, so that the reserve can be repeated after that job has run again."""
    if options.trend_from is None:
        if options.trend_run is not None:
            raise LossbookError("--trend-run picks a run of the job that --trend-from names. Add that.")
        return options
    for name in _FUTURE_TREND_OPTIONS:
        if name in options.given():
            raise LossbookError(f"--trend-from and --{name} both set the future trend. Keep one.")
    trend = StoredRun.of_study(db, "trend", "--trend-from", options.trend_from, options.trend_run)
    return replace(options, trend_run=trend.run_id)


def link_trend(
    run: Run, prepared: Mapping[str, PreparedTriangle], choices: Sequence[Choice], options: ReserveOptions
) -> list[Choice]:
    """Store what each segment takes from the trend run. The choices returned go before the actuary's own."""
    if options.trend_run is None:
        return []
    trend = _TrendRun(run.db, options.trend_run)
    values = {
        row["segment"]: json.loads(row["segment_values"]) for row in StoredRun(run.db, run.run_id).rows("segment")
    }
    links = []
    for segment, source in prepared.items():
        chosen = {choice.option for choice in choices if choice.segment in (None, segment)}
        if chosen.intersection(_FUTURE_TREND_OPTIONS):
            run.note(
                "info",
                "future_trend_overridden",
                "The judgement file's future trend overrides the trend job's.",
                segment,
            )
            continue
        first, last = (day.item().date() for day in source.period_ends(np.array([0, source.triangle.latest_calendar])))
        found = trend.indication(segment, values[segment], last)
        has_past = "past-trend" in chosen or options.price_index is not None
        past = None if has_past else trend.past_rate(found["segment"], first, last)
        link = {"segment": segment, "trend_segment": found["segment"], "past_trend": past}
        links.append(link | {name: found[name] for name in ("series", "annual_trend", "std_error")})
    run.store("reserve_trend_link", pd.DataFrame(links).assign(trend_run_id=trend.run_id, trend_job=trend.job))
    for level, code, message in trend.usage_notes:
        run.note(level, code, message)
    return link_choices(links)


def link_choices(links: Iterable[Row]) -> list[Choice]:
    options = {"future-trend": "annual_trend", "future-trend-error": "std_error", "past-trend": "past_trend"}
    return [
        Choice(option, f"{100 * link[column]:.14g}%", link["segment"])
        for link in links
        for option, column in options.items()
        if link[column] is not None
    ]


class _TrendRun(StoredRun):
    """A stored trend run. `usage_notes` collects the distinct notes on its use for a reserve."""

    def __init__(self, db: Database, run_id: int) -> None:
        super().__init__(db, run_id)
        self.usage_notes: dict[tuple[str, str, str], None] = {}
        self._past_rates: dict[tuple[str, date, date], float] = {}
        self._headlines = self.query(
            "from result.trend_indication join result.segment using (run_id, segment) "
            "where run_id = $run_id and is_headline order by segment"
        )

    def indication(self, segment: str, values: Mapping[str, str], valued: date) -> Row:
        """The headline trend of the one segment that matches the reserve's in every column that both have."""
        matches = [
            row
            for row in self._headlines
            if all(values.get(column, value) == value for column, value in json.loads(row["segment_values"]).items())
        ]
        if len(matches) != 1:
            raise LossbookError(
                f"--trend-from: '{self.job}' has {len(matches) or 'no'} trends that fit the segment '{segment}', "
                f"among {listing(row['segment'] for row in self._headlines)}. "
                "Run it with the reserve's --by, or with --total."
            )
        (found,) = matches
        if found["driver_source"] == "hindsight":
            raise LossbookError(
                f"--trend-from: '{self.job}' used hindsight, so it is no forecast. Run it without --hindsight."
            )
        if (seen := found["last_period_end"]) > valued:
            raise LossbookError(
                f"--trend-from: '{self.job}' saw data to {seen}, after the reserve's valuation date. "
                f"Run it with --as-of {valued}."
            )
        if (valued - seen).days > 366:
            message = f"'{self.job}' has no data after {seen}, over a year before the valuation. Bring it up to date."
            self.usage_notes["warning", "old_trend", message] = None
        if found["std_error"] > _MAX_TREND_ERROR:
            message = (
                f"The trend of '{self.job}' has a standard error of {found['std_error']:.1%} a year, so it is mostly "
                "noise. Fit it to more claims, or use a price index."
            )
            self.usage_notes["warning", "uncertain_trend", message] = None
        if found["series"] in _NOT_PRICES:
            message = (
                f"'{self.job}' forecasts {found['series'].replace('_', ' ')}, which moves with the number of claims. "
                "Claims that have already occurred grow with prices alone: use severity or a price index."
            )
            self.usage_notes["warning", "trend_not_in_prices", message] = None
        return found

    def past_rate(self, segment: str, first: date, last: date) -> float:
        """The log-linear growth of the series' year-ending average, between the first and last diagonals."""
        if (key := (segment, first, last)) not in self._past_rates:
            self._past_rates[key] = self._fit_past(*key)
        return self._past_rates[key]

    def _fit_past(self, segment: str, first: date, last: date) -> float:
        (fit,) = self.query(
            named_query("reserve/past_trend"),
            segment=segment,
            first=first,
            last=last,
        )
        covered = (fit["last_day"] - fit["first_day"]).days if fit["first_day"] else 0
        if not covered or covered < (last - first).days / 2:
            raise LossbookError(
                f"--trend-from: the series of '{self.job}' covers under half of {first} to {last}, so it cannot give "
                "the past inflation that its forecast replaces. Add --past-trend or --price-index."
            )
        rate = math.expm1(fit["growth"])
        message = (
            f"Neither --past-trend nor --price-index is given, so the inflation already in the triangle is taken to be "
            f"{rate:.2%} a year: the growth of the series of '{self.job}' from {fit['first_day']} to {fit['last_day']}."
        )
        if (last - first).days - covered > 2 * _DAYS_A_YEAR:
            self.usage_notes[
                "warning", "short_inflation_history", f"{message} The triangle spans {first} to {last}."
            ] = None
        else:
            self.usage_notes["info", "past_inflation", message] = None
        return rate
