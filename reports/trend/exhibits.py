"""The trend report's tables, for one segment."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...warehouse.database import Row
from ...warehouse.periods import parse_end
from ..formats import Format, amounts, day, fixed, percent, plural
from ..models import model_title
from ..run import ReportedRun
from ..tables import COEFFICIENT_COLUMNS, Column, Table, bound_columns, tabulate
from .labels import factor, rate, series_label, series_title, term_title

TREND_COLUMNS = [
    Column("annual_trend", "Annual trend", rate),
    Column("std_error", "Standard error", percent()),
    *bound_columns(rate),
    Column("factor", "Trend factor", factor),
]
BACKTEST_COLUMNS = [
    Column("mean_abs_tpce", "Mean absolute TPCE, %", fixed(2)),
    Column("coverage_90", "90% interval held, %", fixed(0)),
]
_FILING_MODELS = ("exponential", "frequency-severity", "credibility-weighted", "selected")


def model_rows(run: ReportedRun, table: str, found: Row, order: str = "rowid") -> list[Row]:
    """The rows of result.TABLE for an indication's segment and model."""
    return [row for row in run.of_segment(table, found["segment"], order) if row["model"] == found["model"]]


def _precise_amounts(values: Iterable[float]) -> Format:
    """With one more digit than usual, which a slow trend needs."""
    return amounts(value / 10 for value in values)


def forecast_table(run: ReportedRun, found: Row) -> Table:
    rows = model_rows(run, "trend_forecast", found, "period_start")
    amount = _precise_amounts(row["forecast"] for row in rows)
    columns = [
        Column("period", "Period"),
        Column("forecast", "Forecast", amount),
        *bound_columns(amount),
    ]
    return tabulate(f"{series_label(run, found['series'])}: the forecast", columns, rows)


def exhibit_table(rows: Sequence[Row]) -> Table:
    return _by_points("Annual exponential trend", rows, "annual_trend", Column("r_squared", "R²", fixed(3)))


def credibility_table(rows: Sequence[Row]) -> Table:
    weighted = [row for row in rows if row["weighted_trend"] is not None]
    beside = [Column("complement_trend", "Its complement", rate)]
    caption = "Annual trend weighted by credibility"
    if len(weights := {row["credibility"] for row in weighted}) == 1:
        caption += f", with {weights.pop():.0%} on the segment's own"
    else:
        caption += ", Z"
        beside.append(Column("credibility", "Z", percent(0)))
    return _by_points(caption, weighted, "weighted_trend", *beside)


def fitted_point_tables(run: ReportedRun, found: Row, exhibit: Sequence[Row]) -> list[Table]:
    """For each series, the one forecast first: its latest values and year-ending averages, beside each window's fit."""
    segment = found["segment"]
    names = dict.fromkeys([found["series"], *(row["series"] for row in exhibit)])
    is_restated = bool(run.rows("trend_adjustment", segment=segment, adjustment="level shift"))
    tables = []
    for name in names:
        if not (points := run.rows("trend_exhibit_point", "period_start", segment=segment, series=name)):
            continue
        rows = {row["period"]: dict(row) for row in run.rows("trend_point", segment=segment, role="own", series=name)}
        for point in points:
            rows.setdefault(point["period"], {"period": point["period"]})
            rows[point["period"]] |= {f"fit {point['points']}": point["fitted"], "point": point["year_ending"]}
        shown = [rows[period] for period in dict.fromkeys(point["period"] for point in points)]
        amount = _precise_amounts(point["fitted"] for point in points)
        columns = [Column("period", "Period"), Column("value", "Actual", amount)]
        if any(row.get("value") != row["point"] for row in shown if row["point"] is not None):
            columns.append(Column("point", "Year-ending" + (", restated" if is_restated else " average"), amount))
        windows = sorted((row for row in exhibit if row["series"] == name), key=lambda row: -row["points"])
        columns += [
            Column(f"fit {row['points']}", f"{row['points']} points, {rate(row['annual_trend'])}", amount)
            for row in windows
        ]
        tables.append(tabulate(f"{series_label(run, name)}: data and fitted values", columns, shown, layout="one-page"))
    return tables


def _by_points(caption: str, rows: Sequence[Row], trend: str, *beside: Column) -> Table:
    """One row for each number of points, and for each series a trend with other columns beside it."""
    by_points: dict[int, Row] = {}
    for row in sorted(rows, key=lambda row: row["points"]):
        used = f" ({row['points_used']} used)" if row["points_used"] < row["points"] else ""
        cells = by_points.setdefault(row["points"], {"points": f"{row['points']}{used}"})
        cells |= {f"{key} {row['series']}": row[key] for key in (trend, *(column.key for column in beside))}
    columns = [Column("points", "Latest points")]
    for name in dict.fromkeys(row["series"] for row in rows):
        columns.append(Column(f"{trend} {name}", series_title(name), rate))
        columns += [replace(column, key=f"{column.key} {name}") for column in beside]
    return tabulate(caption, columns, by_points.values())


def factor_table(run: ReportedRun, found: Row) -> Table:
    """The headline model's factors and those that a filing shows. The other models' are in the league table."""
    rows: list[Row] = [
        row | {"title": model_title(row["model"], "trend"), "years": row["past_years"] + row["future_years"]}
        for row in run.of_segment("trend_factor", found["segment"])
        if row["model"] in (found["model"], *_FILING_MODELS)
    ]
    first = rows[0]
    columns = [Column("title", "Basis"), Column("from_date", "Average accident date", day)]
    if run.options.experience:
        columns.insert(1, Column("experience", "Experience", str))
    if any(row["past_years"] and rate(row["past_trend"]) != rate(row["future_trend"]) for row in rows):
        columns += [
            Column("past_years", f"Years to {day(first['break_date'])}", fixed(2)),
            Column("past_trend", "Past trend", rate),
            Column("future_years", "Years after", fixed(2)),
            Column("future_trend", "Future trend", rate),
        ]
    else:
        columns += [Column("years", "Years", fixed(2)), Column("future_trend", "Annual trend", rate)]
    columns += [
        Column("factor", "Factor", factor),
        *bound_columns(factor),
        Column("trended_losses", "Trended losses", amounts(row["trended_losses"] for row in rows)),
    ]
    table = tabulate(f"Trend factors to {day(first['to_date'])}", columns, rows)
    if not (effective := run.options.effective):
        return table
    note = (
        f"{day(first['to_date'])} is the average accident date of {run.options.policy_term}-month policies that are "
        f"written evenly over the {plural(run.options.in_force, 'month')} from {day(parse_end(effective))}."
    )
    return replace(table, notes=[note])


def league_table(models: Sequence[Row]) -> Table:
    """Best first where there is a backtest."""
    is_scored = any(row["mean_abs_tpce"] is not None for row in models)
    ranked = sorted(models, key=lambda row: (row["mean_abs_tpce"] is None, row["mean_abs_tpce"] or 0))
    errors = [
        *BACKTEST_COLUMNS,
        Column("mean_tpce", "Mean TPCE, %", fixed(2)),
        Column("mape", "MAPE, %", fixed(2)),
        Column("rmspe", "RMSPE, %", fixed(2)),
    ]
    trends = [column for column in TREND_COLUMNS if not is_scored or column.key not in ("lower", "upper")]
    rows = [row | {"title": _league_title(row)} for row in ranked]
    caption = "Backtest errors, and what each model forecasts now" if is_scored else "What each model forecasts"
    return tabulate(caption, [Column("title", "Model"), *errors, *trends], rows)


def _league_title(row: Row) -> str:
    choice = f": {model_title(row['estimator'], 'trend')}" if row["model"] in ("tested", "best") else ""
    return model_title(row["model"], "trend") + choice + (" (headline)" if row["is_headline"] else "")


def coefficient_table(run: ReportedRun, found: Row) -> Table:
    key = {"segment": found["segment"], "model": found["model"]}
    rows = [
        row | {"term": term_title(row["term"], found["model"])} for row in run.rows("coefficient", "term_number", **key)
    ]
    fit = run.statistics(**key).get("r_squared")
    caption = f"{model_title(found['model'], 'trend')}: coefficients" + ("" if fit is None else f", R² {fit:.4f}")
    return tabulate(caption, COEFFICIENT_COLUMNS, rows)


def screen_table(run: ReportedRun, found: Row) -> Table:
    columns = [
        Column("title", "Candidate"),
        Column("r_squared", "R²", fixed(4)),
        Column("mean_abs_tpce", "Mean absolute TPCE, %", fixed(2)),
        Column("outcome", "Outcome"),
    ]
    rows = [
        row
        | {
            "title": series_title(row["driver"]),
            "outcome": "Chosen" if row["is_chosen"] else "Backtested" if row["is_kept"] else "Screened out by fit",
        }
        for row in run.rows("trend_screen", segment=found["segment"], model=found["model"])
    ]
    return tabulate(f"Candidate drivers for {model_title(found['model'], 'trend')}", columns, rows)


def driver_table(rows: Sequence[Row]) -> Table:
    by_period: dict[str, Row] = {}
    for row in rows:
        by_period.setdefault(row["period"], {"period": row["period"]})[f"driver {row['driver']}"] = row["forecast"]
    columns = [Column("period", "Period")]
    for name in dict.fromkeys(row["driver"] for row in rows):
        own = [row for row in rows if row["driver"] == name]
        sources = ", then ".join(dict.fromkeys(row["driver_source"] for row in own))
        title = f"{series_title(name)} ({sources})"
        columns.append(Column(f"driver {name}", title, _precise_amounts(row["forecast"] for row in own)))
    return tabulate("The drivers' assumed path", columns, by_period.values())
