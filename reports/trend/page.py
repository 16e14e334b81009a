"""What the trend template shows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...warehouse.database import Row
from ..drawing import Chart
from ..formats import percent, plural
from ..models import model_method, model_title
from ..run import ReportedRun
from ..segments import FoldedSegment, Section, Tiles, detailed, folded_anchors, overview
from . import charts, exhibits
from .labels import chosen_points, factor, periods, periods_a_year, rate, series_label
from .summary import WEIGHTED, describe, headline_of, indications, segment_columns, segment_rows, selected_factor


def context(run: ReportedRun, detail: Sequence[str]) -> dict[str, Any]:
    headlines = {row["segment"]: row for row in segment_rows(run)}
    # No volume is stored, but large segments are the ones with narrow ranges.
    largest_first = sorted(headlines, key=lambda segment: headlines[segment]["std_error"] or 0)
    anchors = detailed(list(dict.fromkeys([*largest_first, *run.segments])), detail)
    folded, rows = folded_anchors(headlines, anchors), headlines.values()
    return {
        "overview": overview(run, "Trend by segment", segment_columns(run, rows), rows, anchors | folded, run.cautions),
        "folded": (_folded(run, headlines[segment], anchor) for segment, anchor in folded.items()),
        "methods": {model_title(model, "trend"): model_method(model, "trend") for model in run.options.model},
        "sections": [_section(run, segment, headlines.get(segment), anchor) for segment, anchor in anchors.items()],
    }


def _folded(run: ReportedRun, found: Row, anchor: str) -> FoldedSegment:
    exhibit = run.of_segment("trend_exhibit", found["segment"])
    filing = [exhibits.exhibit_table(exhibit), exhibits.credibility_table(exhibit), exhibits.factor_table(run, found)]
    parts = {"Rate-filing exhibit": filing, "Forecast": [exhibits.forecast_table(run, found)]}
    return FoldedSegment(found["segment"], anchor, headline_of(run, found), parts)


def _section(run: ReportedRun, segment: str, found: Row | None, anchor: str) -> Section:
    if found is None:
        return Section(segment, anchor)
    return Section(segment, anchor, describe(run, found), _tiles(run, found), _exhibits(run, found, anchor))


def _exhibits(run: ReportedRun, found: Row, anchor: str) -> dict[str, Any]:
    segment = found["segment"]
    models = indications(run, segment)
    # The charts set the headline beside the industry's standard.
    pair = list(dict.fromkeys([found["model"], *(row["model"] for row in models if row["model"] == "exponential")]))
    forecasts = {model: run.rows("trend_forecast", "period_start", segment=segment, model=model) for model in pair}
    exhibit = run.rows("trend_exhibit", segment=segment)
    residuals = run.rows("trend_residual", "period_start", segment=segment, model=found["model"])
    remarks = run.rows("note", segment=segment, model=found["model"], level="info")
    return {
        "remarks": [note["message"] for note in remarks if note["code"] != "exponential_fallback"],
        "credibility_basis": [note["message"] for note in run.rows("note", segment=segment, code="credibility")],
        "forecast_charts": charts.forecast_charts(
            _history(run, found), forecasts, periods_a_year(run), series_label(run, found["series"]), anchor
        ),
        "forecast": exhibits.forecast_table(run, found),
        "drivers": exhibits.driver_table(run.rows("trend_driver_forecast", segment=segment)),
        "exhibit": exhibits.exhibit_table(exhibit),
        "fit_charts": _fit_charts(run, found, exhibit, anchor),
        "fitted_points": exhibits.fitted_point_tables(run, found, exhibit),
        "credibility": exhibits.credibility_table(exhibit),
        "factors": exhibits.factor_table(run, found),
        "league": exhibits.league_table(models) if len(models) > 1 or run.options.backtest else None,
        "league_finding": _league_finding(run, models),
        "backtest_charts": _backtest_charts(run, found, pair, anchor),
        "paths": _diagnostic_steps(run, segment),
        "screen": exhibits.screen_table(run, found),
        "residual_charts": charts.residual_charts(found["model"], residuals, anchor),
        "coefficients": exhibits.coefficient_table(run, found),
        "other_coefficients": [exhibits.coefficient_table(run, row) for row in models if not row["is_headline"]],
    }


def _fit_charts(run: ReportedRun, found: Row, exhibit: list[Row], anchor: str) -> list[Chart]:
    """For each series, the exponential fit at the run's number of points."""
    drawn = []
    for fit in exhibit:
        if fit["points"] == chosen_points(run, found):
            points = run.rows("trend_exhibit_point", "period_start", segment=found["segment"], series=fit["series"])
            drawn += [charts.fit_chart(fit, points, series_label(run, fit["series"]), anchor)] if points else []
    return drawn


def _tiles(run: ReportedRun, found: Row) -> Tiles:
    points = chosen_points(run, found)
    selected = selected_factor(run, found["segment"])
    steps = dict.fromkeys(rate(selected[name]) for name in ("past_trend", "future_trend")) if selected else {}
    tiles = [
        ("Selected annual trend", ", then ".join(steps)),
        ("Indicated annual trend", rate(found["annual_trend"])),
        ("90% range", f"{rate(found['lower'])} to {rate(found['upper'])}"),
        ("Trend factor", factor((selected or found)["factor"])),
    ]
    for row in run.rows("trend_exhibit", segment=found["segment"]):
        if (row["series"], row["points"]) == (found["series"], points):
            if found["model"] != "exponential":
                tiles.append((f"Exponential, {points} points", rate(row["annual_trend"])))
            if found["model"] == WEIGHTED:
                tiles.append(("Credibility", percent(0)(row["credibility"])))
            elif row["weighted_trend"] is not None:
                tiles.append(("Credibility-weighted", rate(row["weighted_trend"])))
    return tiles


def _history(run: ReportedRun, found: Row) -> list[Row]:
    outliers = {row["period"] for row in run.rows("trend_adjustment", segment=found["segment"], adjustment="outlier")}
    points = run.query(
        "from result.trend_point where run_id = $run_id and segment = $segment and role = 'own' and series = $series "
        "and period_start <= $end order by period_start",
        segment=found["segment"],
        series=found["series"],
        end=found["last_period_end"],
    )
    return [point | {"is_outlier": point["period"] in outliers} for point in points]


def _league_finding(run: ReportedRun, models: list[Row]) -> str | None:
    scored = sorted((row for row in models if row["mean_abs_tpce"] is not None), key=lambda row: row["mean_abs_tpce"])
    if not scored:
        return None
    winner = scored[0]
    span = (
        f"{plural(winner['origin_count'], 'origin')} from {winner['first_origin']} to {winner['last_origin']}, "
        f"each {periods(run, winner['scored_horizon'])} ahead"
    )
    if len(scored) == 1:
        return f"The model was refitted at {span}."
    return f"{model_title(winner['model'], 'trend')} had the lowest error, over the {span}, common to all models."


def _backtest_charts(run: ReportedRun, found: Row, models: list[str], anchor: str) -> list[Chart]:
    if found["scored_horizon"] is None:
        return []
    key = {"segment": found["segment"], "horizon": found["scored_horizon"]}
    backtests = {
        model: [
            row for row in run.rows("trend_backtest", "origin_start", model=model, **key) if row["tpce"] is not None
        ]
        for model in models
    }
    return charts.backtest_charts(backtests, anchor)


def _diagnostic_steps(run: ReportedRun, segment: str) -> dict[str, list[Row]]:
    paths = defaultdict(list)
    for step in run.rows("trend_decision", segment=segment):
        paths[step["specification"]].append(step)
    return dict(paths)
