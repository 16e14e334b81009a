"""The backtest in words and figures."""

from collections.abc import Sequence
from datetime import date

from ...warehouse.database import Row
from ...warehouse.sql_files import named_query
from ..formats import amounts, day, fixed, plural
from ..models import model_title, the_model
from ..names import capitalised
from ..reserve.summary import money_of
from ..run import ReportedRun
from ..tables import Column, Summary, Table, bound_columns, tabulate

RUN_OFF = "run-off"
# With fewer outcomes than this, a share or a test would say little: the outcomes themselves are shown.
ENOUGH_TO_TEST = 10
_ROWS_IN_SUMMARY = 24
# In standard errors: more than the usual two, since triangles share a calendar history.
_SIGNIFICANT_SHORTFALL = 3

MODEL_COLUMN = Column("model_title", "Model")
SCORE_COLUMNS = (
    Column("outcome_count", "Outcomes", fixed(0)),
    Column("range_count", "With a range", fixed(0)),
    Column("coverage_90", "In 90% range, %", fixed(1)),
    Column("ks", "KS distance", fixed(1)),
    Column("ks_limit", "KS limit", fixed(1)),
    Column("median_abs_pct_error", "Median error, %", fixed(1)),
    Column("pct_bias", "Total error, %", "{:+z,.1f}".format),
    Column("crps_pct_premium", "CRPS, % of premium", fixed(2)),
    Column("crps_pct_outcome", "CRPS, % of outcome", fixed(1)),
)


def summarise(run: ReportedRun) -> Summary:
    target = main_target(run)
    scores = in_model_order(run, run.rows("backtest_score", segment_group="all", target=target))
    if scores[0]["outcome_count"] < ENOUGH_TO_TEST:
        return _summarise_few(run, scores[0])
    first = scores[0]
    headline = (
        f"Fitted at {day(as_of(run))} and tested on {target_words(target)} of "
        f"{plural(first['outcome_count'], 'triangle')}, {_verdict(first)}"
    )
    details = [capitalised(_verdict(other)) for other in scores[1:]] + _comparison(run, scores, target)
    table = tabulate(f"Scores on {target_words(target)}", [MODEL_COLUMN, *SCORE_COLUMNS], titled(scores))
    return Summary(headline, details, table)


def leading_warnings(run: ReportedRun) -> list[Row]:
    """Among many triangles, a fit's warnings matter little where its forecast is scored, so only refusals lead."""
    return [note for note in run.cautions if note["level"] == "refused" or len(run.segments) == 1]


def as_of(run: ReportedRun) -> date:
    found: date = run.rows("triangle_scope")[0]["as_of"]
    return found


def main_target(run: ReportedRun) -> str:
    """The whole run-off, unless it is known for under half as many triangles as some period; else the first such."""
    targets = run.query(named_query("backtest/main_targets"), run_off=RUN_OFF)
    return str(targets[0]["target"])


def target_words(target: str) -> str:
    return "the whole run-off" if target == RUN_OFF else f"the {target} diagonal"


def in_model_order(run: ReportedRun, rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: run.options.model.index(row["model"]))


def titled(rows: Sequence[Row]) -> list[Row]:
    return [row | {"model_title": model_title(row["model"], "reserve")} for row in rows]


def passes(score: Row) -> bool:
    return bool(score["ks"] <= score["ks_limit"])


def _verdict(score: Row) -> str:
    model, error = the_model(score["model"], "reserve"), score["median_abs_pct_error"]
    if not score["range_count"]:
        return f"{model} has no range" + ("." if error is None else f"; its median error was {error:.0f}%.")
    # Narrow ranges can pass the test, which is weak in the tails. One outcome's coverage has a deviation of 30%.
    is_narrow = score["coverage_90"] < 90 - _SIGNIFICANT_SHORTFALL * 30 / score["range_count"] ** 0.5
    link = f"which is too few, {'though' if passes(score) else 'and'}" if is_narrow else "and"
    return (
        f"{model}'s 90% ranges held {score['coverage_90']:.0f}% of outcomes, {link} its percentiles "
        f"{'pass' if passes(score) else 'fail'} the Kolmogorov-Smirnov test."
    )


def _comparison(run: ReportedRun, scores: Sequence[Row], target: str) -> list[str]:
    """The first two models with ranges, on the triangles that both forecast."""
    models = [score["model"] for score in scores if score["range_count"]][:2]
    if len(models) < 2:
        return []
    (pair,) = run.query(named_query("backtest/paired_crps"), target=target, one=models[0], other=models[1])
    if pair["ratio"] is None:
        return []
    return [
        f"On the {plural(pair['count'], 'triangle')} where both have a range, "
        f"the CRPS of {the_model(models[0], 'reserve')} is "
        f"{abs(pair['ratio'] - 1):.0%} {'lower' if pair['ratio'] <= 1 else 'higher'} than that of "
        f"{the_model(models[1], 'reserve')} (lower is better), and it did better on {pair['wins']:,}."
    ]


def _summarise_few(run: ReportedRun, first: Row) -> Summary:
    model, target, words = first["model"], first["target"], money_of(run).words
    rows = run.rows("backtest_outcome", model=model, target=target)
    forecast, outcome = (sum(row[name] for row in rows) for name in ("forecast", "outcome"))
    headline = (
        f"Fitted at {day(as_of(run))}, {the_model(model, 'reserve')} forecast {words(forecast)} "
        f"for {target_words(target)}"
        f"{'' if len(rows) == 1 else f' of {len(rows)} triangles'}, and the outcome was {words(outcome)}."
    )
    counts = run.query(
        "select model, count(is_covered) as count, count(*) filter (is_covered) as held from result.backtest_outcome "
        # The run-off is the sum of the diagonals, so counting both would count each payment twice.
        "where run_id = $run_id and (target = $run_off) = $is_run_off group by model having count > 0",
        run_off=RUN_OFF,
        is_run_off=target == RUN_OFF,
    )
    scope = "" if target == RUN_OFF else " on the diagonals that followed"
    details = [
        f"The 90% ranges of {the_model(row['model'], 'reserve')} "
        f"held {row['held']:,} of {plural(row['count'], 'outcome')}{scope}."
        for row in in_model_order(run, counts)
    ]
    details.append("So few triangles can show a bad miss, but cannot show that ranges are well calibrated.")
    several = len(run.segments) > 1
    shown = (outcome_rows(run, target=target) if several else outcome_rows(run))[:_ROWS_IN_SUMMARY]
    return Summary(headline, details, outcome_table(run, "Forecasts and outcomes", shown, by_segment=several))


def outcome_rows(run: ReportedRun, **equal: str) -> list[Row]:
    rows = in_model_order(run, run.rows("backtest_outcome", **equal))
    return sorted(rows, key=lambda row: (row["segment"], row["target"] != RUN_OFF, row["target_end"]))


def outcome_table(run: ReportedRun, caption: str, rows: Sequence[Row], *, by_segment: bool) -> Table:
    first = Column("segment", "Segment", text=run.segments.__getitem__) if by_segment else Column("target", "Period")
    columns = [first, MODEL_COLUMN, *outcome_columns(rows)]
    return tabulate(f"{caption}, in {money_of(run).caption}", columns, titled(rows))


def outcome_columns(rows: Sequence[Row]) -> list[Column]:
    amount = amounts(row["outcome"] for row in rows)
    return [
        Column("outcome", "Outcome", amount),
        Column("forecast", "Forecast", amount),
        *bound_columns(amount),
        Column("percentile", "Outcome's percentile", _percentile),
    ]


def _percentile(value: float) -> str:
    return "<1" if value < 1 else ">99" if value > 99 else f"{value:.0f}"
