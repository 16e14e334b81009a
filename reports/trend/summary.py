"""The indicated trend in words and figures."""

from ...warehouse.database import Row
from ...warehouse.sql_files import named_query
from ..formats import amounts, day, fixed, percent, plural
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Column, Summary, Table, bound_columns, tabulate
from .labels import chosen_points, factor, periods, rate, series_label, series_words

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


def summarise(run: ReportedRun) -> Summary:
    headlines = segment_rows(run)
    if len(run.segments) > 1:
        return _summarise_segments(run, headlines)
    (found,) = headlines
    headline, *details = describe(run, found)
    has_several_models = len(run.options.model) > 1
    return Summary(
        headline, details, model_table(run, found["segment"]) if has_several_models else forecast_table(run, found)
    )


def indications(run: ReportedRun, segment: str | None = None) -> list[Row]:
    """Each model's trend, with its factor for the first experience period and its place in the backtest."""
    return run.query(
        named_query("trend/indications"),
        segment=segment,
    )


def segment_rows(run: ReportedRun) -> list[Row]:
    """Each segment's headline beside its exponential trend, the highest first."""
    headlines = [row for row in indications(run) if row["is_headline"]]
    usual = {
        row["segment"]: {"exponential": row["annual_trend"], "weighted": row["weighted_trend"]}
        for row in run.rows("trend_exhibit", series=headlines[0]["series"], points=chosen_points(run))
    }
    return [row | usual.get(row["segment"], {}) for row in sorted(headlines, key=lambda row: -row["annual_trend"])]


def segment_columns(run: ReportedRun) -> list[Column]:
    return [
        *TREND_COLUMNS,
        Column("exponential", f"Exponential, {chosen_points(run)} points", rate),
        Column("weighted", "Credibility-weighted", rate),
        *BACKTEST_COLUMNS,
    ]


def _summarise_segments(run: ReportedRun, ranked: list[Row]) -> Summary:
    highest, lowest = ranked[0], ranked[-1]
    spread = f"is {rate(highest['annual_trend'])} a year in {highest['segment']}"
    if lowest is not highest:
        spread = (
            f"runs from {rate(lowest['annual_trend'])} a year in {lowest['segment']} to "
            f"{rate(highest['annual_trend'])} in {highest['segment']}"
        )
    label = "In hindsight, the" if any(row["driver_source"] == "hindsight" for row in ranked) else "The"
    headline = f"{label} indicated trend in {series_words(highest['series'])} {spread}."
    models = " or ".join(dict.fromkeys(row["model"] for row in ranked))
    details = [f"Each segment has its own forecast by the {models} model, {periods(run, highest['horizon'])} ahead."]
    if missing := len(run.segments) - len(ranked):
        details.append(f"No trend could be estimated for {plural(missing, 'segment')}; notes say why.")
    columns = [Column("segment", "Segment"), *segment_columns(run)]
    return Summary(headline, details, tabulate("The highest trends", columns, ranked[:ROWS_IN_SUMMARY]))


def describe(run: ReportedRun, found: Row) -> list[str]:
    """One segment's answer, the main sentence first."""
    label = "In hindsight, the" if found["driver_source"] == "hindsight" else "The"
    driver = ""
    if found["drivers"]:
        source = {"hindsight": "as it turned out", "supplied": "as supplied", "extrapolated": "extrapolated"}
        driver = f", with {series_words(found['drivers']).replace(', ', ' and ')} {source[found['driver_source']]}"
    # The index and the review quote the headline without its range or its warnings.
    is_noisy = run.rows("note", segment=found["segment"], code="trend_imprecise")
    sentences = [
        f"{label} indicated trend in {series_words(found['series'])} is {rate(found['annual_trend'])} a year, and "
        f"the trend factor from {day(found['from_date'])} to {day(found['to_date'])} is {factor(found['factor'])}"
        f"{', but the series is too noisy to settle them' if is_noisy else ''}.",
        f"That is the {found['model']} model's forecast for the {periods(run, found['horizon'])} after "
        f"{found['last_period']}{driver}; its 90% range is {rate(found['lower'])} to {rate(found['upper'])} a year.",
    ]
    if found["past_years"] and found["past_trend"] != found["annual_trend"]:
        sentences.append(
            f"The factor covers {abs(found['past_years']):.2f} past years at the exponential trend, "
            f"{rate(found['past_trend'])} a year."
        )
    return [*sentences, *_trended_losses(run, found), *_backtest_accuracy(run, found), *_other_trends(run, found)]


def _trended_losses(run: ReportedRun, found: Row) -> list[str]:
    rows = run.rows("trend_factor", segment=found["segment"], model=found["model"])
    sentences = []
    if others := [f"{factor(row['factor'])} for {row['experience']}" for row in rows[1:]]:
        sentences.append(f"The other factors are {', '.join(others)}.")
    if run.options.losses:
        before, after = sum(run.options.losses), sum(row["trended_losses"] for row in rows)
        amount = amounts([before, after])
        sentences.append(f"Losses of {amount(before)} trend to {amount(after)}.")
    return sentences


def _other_trends(run: ReportedRun, found: Row) -> list[str]:
    sentences, points = [], chosen_points(run)
    for row in run.rows("trend_exhibit", segment=found["segment"], series=found["series"], points=points):
        if found["model"] != "exponential":
            sentences.append(f"The usual exponential fit to {points} points gives {rate(row['annual_trend'])}.")
        if row["weighted_trend"] is not None:
            sentences.append(
                f"Given {row['credibility']:.0%} credibility against the complement's {rate(row['complement_trend'])}, "
                f"the exponential trend is {rate(row['weighted_trend'])}."
            )
    for row in run.rows("trend_factor", segment=found["segment"], model="selected")[:1]:
        later = f" and then {rate(row['future_trend'])}" if row["future_trend"] != row["past_trend"] else ""
        sentences.append(
            f"At the selected {rate(row['past_trend'])}{later} a year, the factor is {factor(row['factor'])}."
        )
    return sentences


def _backtest_accuracy(run: ReportedRun, found: Row) -> list[str]:
    if found["mean_abs_tpce"] is None:
        return []
    usual = run.query(
        "from result.trend_league where run_id = $run_id and segment = $segment and model = 'exponential'",
        segment=found["segment"],
    )
    has_benchmark = usual and found["model"] != "exponential"
    comparison = f", against {usual[0]['mean_abs_tpce']:.1f}% for the exponential trend" if has_benchmark else ""
    aid = " with hindsight of the drivers" if run.options.hindsight and found["drivers"] else ""
    return [
        f"In {plural(found['origin_count'], 'backtest')}{aid} the model missed the value "
        f"{periods(run, found['scored_horizon'])} ahead by {found['mean_abs_tpce']:.1f}% on average{comparison}, "
        f"and its 90% interval held {found['coverage_90']:.0f}% of the time."
    ]


def model_table(run: ReportedRun, segment: str) -> Table:
    """For a terminal, where models go by the names that --model takes."""
    return tabulate(
        "The models", [Column("model", "Model"), *TREND_COLUMNS, *BACKTEST_COLUMNS], indications(run, segment)
    )


def forecast_table(run: ReportedRun, found: Row) -> Table:
    rows = run.rows("trend_forecast", "period_start", segment=found["segment"], model=found["model"])
    # Ten times smaller shows one more digit, which a slow trend needs.
    amount = amounts(row["forecast"] / 10 for row in rows)
    columns = [
        Column("period", "Period"),
        Column("forecast", "Forecast", amount),
        *bound_columns(amount),
    ]
    return tabulate(f"{series_label(run, found['series'])}: the forecast", columns, rows)
