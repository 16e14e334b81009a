"""The verdict on the reserves, in words and figures."""

from collections import Counter
from dataclasses import replace

from ...warehouse.database import Row
from ...warehouse.sql_files import named_query
from ..formats import amounts, fixed, percent, plural
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Column, Summary, Table, tabulate
from . import agreement, verdict
from .stored import DIRECTIONS, LEAST_SQUARES, VERDICTS, StoredPanel, is_tested, subject, title

_OLS_CAVEAT = "Least squares (OLS) alone proves nothing: when reserves are revised, it makes honest ones look too high."


def summarise(run: ReportedRun) -> Summary:
    summary = summarise_verdict(run)
    caveat = [_OLS_CAVEAT] if fitted_models(run) & set(LEAST_SQUARES) else []
    return replace(summary, details=[*summary.details, *caveat])


def fitted_models(run: ReportedRun) -> set[str]:
    return {row["model"] for row in run.query("select distinct model from result.bias_beta where run_id = $run_id")}


def summarise_verdict(run: ReportedRun) -> Summary:
    if len(run.segments) == 1:
        results = StoredPanel(run, *run.segments)
        headline, *details = describe(results)
        return Summary(headline, details, verdict_table(results))
    rows = segment_rows(run)
    headline, *details = _describe_segments(run, rows) if is_tested(run) else agreement.describe_segments(run, rows)
    largest = rows[:ROWS_IN_SUMMARY]
    columns = [Column("segment", "Segment", text=run.name_of), *segment_columns(run, largest)]
    return Summary(headline, details, tabulate(f"The largest reserves, in {run.money.caption}", columns, largest))


def describe(results: StoredPanel) -> list[str]:
    """One segment's answer, the main sentence first."""
    return verdict.describe(results) if is_tested(results.run) else agreement.describe(results)


def _describe_segments(run: ReportedRun, rows: list[Row]) -> list[str]:
    past, latest = (Counter(row[key] for row in rows) for key in ("verdict", "latest_verdict"))

    def both(counts: Counter[str | None]) -> str:
        return " and ".join(f"{words} in {counts[key] or 'none'}" for key, words in DIRECTIONS.items())

    headline = f"{subject(run)} have been {both(past)} of the {len(rows):,} segments"
    checked = len(rows) - latest[None]
    sentences = [f"{headline}; the latest reserve looks {both(latest)}." if checked else f"{headline}."]
    others = {
        "mixed": "reserves were too high in some years and too low in others",
        "no clear bias": "past development shows no clear bias",
        "unconfirmed": "there are too few years for a test",
        None: "there is no verdict, and the notes say why",
    }
    sentences += [f"In {plural(past[key], 'segment')} {words}." for key, words in others.items() if past[key]]
    if latest[None]:
        sentences.append(f"In {plural(latest[None], 'segment')} the latest reserve could not be compared with a model.")
    return [*sentences, "Among segments without any bias, the tests of past development flag about one in fifteen."]


def verdict_table(results: StoredPanel) -> Table:
    rows = {year: {**row, "verdict": VERDICTS[row["verdict"]]} for year, row in results.years.items()}
    columns = [Column("year", "Year end"), Column("development_ratio", "Development", percent(1, "+"))]
    for model in dict.fromkeys(results.lead_models + results.lead_models_in_money):
        columns += [Column(model, title(model), fixed(3)), Column(f"{model} band", "95% band", _band)]
        for year, row in results.plausible_betas(model).items():
            rows[year][model] = row["beta"]
            rows[year][f"{model} band"] = row["beta_upper"] - row["beta"] if row["std_error"] else None
    caption = "Beta: reserve needed over reserve booked"
    if is_tested(results.run):
        caption = "Development in the following year, and beta: reserve needed over reserve booked"
    return tabulate(caption, [*columns, Column("verdict", "Verdict")], rows.values())


def _band(half_width: float) -> str:
    return f"±{fixed(3)(half_width)}"


def segment_rows(run: ReportedRun) -> list[Row]:
    """Every segment's verdicts, largest reserve first."""
    return [
        {
            **row,
            "finding": VERDICTS[row["verdict"]],
            "latest_finding": row["latest_verdict"] and verdict.LATEST_VERDICTS[row["latest_verdict"]],
        }
        for row in run.query(named_query("bias/segment_summary"))
    ]


def segment_columns(run: ReportedRun, rows: list[Row]) -> list[Column]:
    booked = Column("booked_reserve", "Latest booked", amounts(row["booked_reserve"] for row in rows))
    if not is_tested(run):
        return [booked, *agreement.segment_columns()]
    return [
        booked,
        Column("development_ratio", "Mean development", percent(1, "+")),
        Column("finding", "Past reserves"),
        Column("latest_beta", "Model over booked", fixed(2)),
        Column("shortfall_probability", "Probability of shortfall", percent(0)),
        Column("latest_finding", "Latest reserve"),
    ]
