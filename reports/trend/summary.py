"""The indicated trend in words and figures."""

from collections.abc import Iterable

from ...warehouse.database import Row
from ...warehouse.sql_files import named_query
from ..formats import amounts, day, percent, plural
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Column, Summary, Table, tabulate
from .exhibits import BACKTEST_COLUMNS, TREND_COLUMNS, factor_table, forecast_table, model_rows
from .labels import chosen_points, factor, figure, periods, rate, series_words

WEIGHTED = "credibility-weighted"


def summarise(run: ReportedRun) -> Summary:
    headlines = segment_rows(run)
    if len(run.segments) > 1:
        return _summarise_segments(run, headlines)
    (found,) = headlines
    headline, *details = describe(run, found)
    return Summary(headline, details, _main_table(run, found))


def _main_table(run: ReportedRun, found: Row) -> Table:
    """A filing's factors, or else the models by the names that --model takes, or the one model's forecast."""
    options = run.options
    is_filing = options.experience or options.effective or options.trend_to or options.selected_trend is not None
    if is_filing and not options.backtest:
        return factor_table(run, found)
    if len(options.model) == 1:
        return forecast_table(run, found)
    columns = [Column("model", "Model"), *TREND_COLUMNS, *BACKTEST_COLUMNS]
    return tabulate("The models", columns, indications(run, found["segment"]))


def indications(run: ReportedRun, segment: str | None = None) -> list[Row]:
    """Each model's trend, with its factor for the first experience period and its place in the backtest."""
    return run.query(named_query("trend/indications"), segment=segment)


def segment_rows(run: ReportedRun) -> list[Row]:
    """Each segment's headline beside its exponential trend, the highest first."""
    headlines = [row for row in indications(run) if row["is_headline"]]
    exhibit = {(row["segment"], row["points"]): row for row in run.rows("trend_exhibit", series=headlines[0]["series"])}
    rows = []
    for row in sorted(headlines, key=lambda row: -row["annual_trend"]):
        usual = exhibit.get((row["segment"], chosen_points(run, row)), {})
        is_weighted = row["model"] == WEIGHTED
        rows.append(
            row
            | {
                "exponential": usual.get("annual_trend"),
                "weighted": None if is_weighted else usual.get("weighted_trend"),
                "credibility": usual.get("credibility"),
            }
        )
    return rows


def segment_columns(run: ReportedRun, headlines: Iterable[Row]) -> list[Column]:
    points = {chosen_points(run, row) for row in headlines}
    return [
        *TREND_COLUMNS,
        Column("exponential", f"Exponential, {min(points)} points" if len(points) == 1 else "Exponential", rate),
        Column("credibility", "Credibility", percent(0)),
        Column("weighted", "Credibility-weighted", rate),
        *BACKTEST_COLUMNS,
    ]


def _summarise_segments(run: ReportedRun, ranked: list[Row]) -> Summary:
    highest, lowest = ranked[0], ranked[-1]
    spread = f"is {rate(highest['annual_trend'])} a year in {run.name_of(highest['segment'])}"
    if lowest is not highest:
        spread = (
            f"runs from {rate(lowest['annual_trend'])} a year in {run.name_of(lowest['segment'])} to "
            f"{rate(highest['annual_trend'])} in {run.name_of(highest['segment'])}"
        )
    label = "In hindsight, the" if any(row["driver_source"] == "hindsight" for row in ranked) else "The"
    headline = f"{label} indicated trend in {series_words(highest['series'])} {spread}."
    models = " or ".join(dict.fromkeys(row["model"] for row in ranked))
    details = [f"Each segment has its own forecast by the {models} model, {periods(run, highest['horizon'])} ahead."]
    if len({(row["from_date"], row["to_date"]) for row in ranked}) == 1:
        details.append(f"Trend factors run {_dates(highest)}.")
        if selected := selected_factor(run, highest["segment"]):
            details.append(f"At the selected {_selected_rates(selected)}, the factor is {factor(selected['factor'])}.")
    if fallbacks := sum(row["model"] == "auto" and row["estimator"] == "exponential" for row in ranked):
        details.append(f"In {plural(fallbacks, 'segment')} auto is the exponential fit, for want of history or claims.")
    if missing := len(run.segments) - len(ranked):
        details.append(f"No trend could be estimated for {plural(missing, 'segment')}; notes say why.")
    columns = [Column("segment", "Segment", text=run.name_of), *segment_columns(run, ranked)]
    caption = "The highest trends" if len(ranked) > ROWS_IN_SUMMARY else "Trend by segment"
    return Summary(headline, details, tabulate(caption, columns, ranked[:ROWS_IN_SUMMARY]))


def selected_factor(run: ReportedRun, segment: str) -> Row | None:
    """For the first experience period."""
    return next((row for row in run.of_segment("trend_factor", segment) if row["model"] == "selected"), None)


def _selected_rates(row: Row) -> str:
    if row["future_trend"] == row["past_trend"]:
        return f"{rate(row['past_trend'])} a year"
    return f"{rate(row['past_trend'])} a year to {day(row['break_date'])} and {rate(row['future_trend'])} after"


def _dates(row: Row) -> str:
    return f"from {day(row['from_date'])} to {day(row['to_date'])}"


def headline_of(run: ReportedRun, found: Row) -> str:
    """A selected trend leads. The index and the review quote this alone, so it says when the range is too wide."""
    label = "In hindsight, the" if found["driver_source"] == "hindsight" else "The"
    series, indicated = series_words(found["series"]), rate(found["annual_trend"])
    if selected := selected_factor(run, found["segment"]):
        trend = f"selected trend in {series} is {_selected_rates(selected)}, against an indicated {indicated}"
    else:
        trend = f"indicated trend in {series} is {indicated} a year"
        if any(note["code"] == "trend_imprecise" for note in run.notes_on(found["segment"])):
            trend += f", with a wide range of {found['lower']:+z.0%} to {found['upper']:+z.0%}"
    return f"{label} {trend}, and the trend factor {_dates(found)} is {factor((selected or found)['factor'])}."


def describe(run: ReportedRun, found: Row) -> list[str]:
    """One segment's answer, the main sentence first."""
    driver = ""
    if found["drivers"]:
        source = {"hindsight": "as it turned out", "supplied": "as supplied", "extrapolated": "extrapolated"}
        driver = f", with {series_words(found['drivers']).replace(', ', ' and ')} {source[found['driver_source']]}"
    sentences = [
        headline_of(run, found),
        f"The indication is the {found['model']} model's forecast for the {periods(run, found['horizon'])} after "
        f"{found['last_period']}{driver}; its 90% range is {rate(found['lower'])} to {rate(found['upper'])} a year.",
    ]
    sentences += [note["message"] for note in model_rows(run, "note", found) if note["code"] == "exponential_fallback"]
    sentences += _base(run, found)
    if found["past_years"] and rate(found["past_trend"]) != rate(found["annual_trend"]):
        sentences.append(
            f"The indicated factor covers {abs(found['past_years']):.2f} past years at the exponential trend, "
            f"{rate(found['past_trend'])} a year."
        )
    return [*sentences, *_trended_losses(run, found), *_backtest_accuracy(run, found), *_other_trends(run, found)]


def _base(run: ReportedRun, found: Row) -> list[str]:
    """What the trend starts from, and the steps that are no part of it."""
    if found["base_value"] is None:
        return []
    segment = found["segment"]
    outliers = run.rows("trend_adjustment", "period_start", segment=segment, adjustment="outlier")
    adjusted = ""
    if outliers and found["model"] == "auto":
        periods_replaced = ", ".join(row["period"] for row in outliers)
        adjusted = f", after replacing the {'outliers' if outliers[1:] else 'outlier'} in {periods_replaced}"
    subject = "forecast" if run.options.experience else "factor"
    sentences = [
        f"The {subject} starts from a base of {figure(found['base_value'])}, the average of the year to "
        f"{found['last_period']}{adjusted}."
    ]
    for row in run.rows("trend_adjustment", "period_start", segment=segment, adjustment="level shift"):
        sentences.append(
            f"A level shift of {rate(row['relative_change'])} in {row['period']} is no part of the trend: earlier "
            "periods are restated at the new level."
        )
    return sentences


def _trended_losses(run: ReportedRun, found: Row) -> list[str]:
    """By the factors that the headline quotes."""
    if not run.options.losses:
        return []
    rows = model_rows(run, "trend_factor", selected_factor(run, found["segment"]) or found)
    before, after = sum(run.options.losses), sum(row["trended_losses"] for row in rows)
    amount = amounts([before, after])
    return [f"Losses of {amount(before)} trend to {amount(after)}."]


def _other_trends(run: ReportedRun, found: Row) -> list[str]:
    sentences, points = [], chosen_points(run, found)
    for row in run.rows("trend_exhibit", segment=found["segment"], series=found["series"], points=points):
        if found["estimator"] != "exponential" or rate(row["annual_trend"]) != rate(found["annual_trend"]):
            sentences.append(f"The usual exponential fit to {points} points gives {rate(row['annual_trend'])}.")
        if row["weighted_trend"] is not None:
            sentences.append(
                f"Given {row['credibility']:.0%} credibility against the complement's {rate(row['complement_trend'])}, "
                f"the exponential trend is {rate(row['weighted_trend'])}."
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
