"""The verdict on the reserves, in words and figures."""

from collections import Counter

from ...warehouse.database import Row
from ...warehouse.sql_files import named_query
from ..formats import amounts, percent, plural
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Column, Summary, tabulate
from . import agreement, exhibits, verdict
from .stored import DIRECTIONS, LEAST_SQUARES, VERDICTS, StoredPanel, is_tested, subject

_OLS_CAVEAT = "When reserves are revised, the OLS betas make unbiased reserves look too high."
_REGRESSION_WARNINGS = ("implausible_betas", "influential_rows", "joint_test_unavailable")


def summarise(run: ReportedRun) -> Summary:
    if len(run.segments) == 1:
        return _summarise_panel(StoredPanel(run, *run.segments))
    rows = segment_rows(run)
    headline, *details = _describe_segments(run, rows) if is_tested(run) else agreement.describe_segments(run, rows)
    largest = rows[:ROWS_IN_SUMMARY]
    columns = [Column("segment", "Segment", text=run.name_of), *segment_columns(run, largest)]
    return Summary(headline, details, tabulate(f"The largest reserves, in {run.money.caption}", columns, largest))


def _summarise_panel(results: StoredPanel) -> Summary:
    """With the run-off, on which the verdict rests, unless --model asked for other estimates."""
    headline, *details = describe(results)
    if is_tested(results.run) and "hindsight-money" in results.betas:
        return Summary(headline, details, exhibits.run_off_table(results))
    caveat = [_OLS_CAVEAT] if results.first_of(LEAST_SQUARES) else []
    return Summary(headline, details + caveat, exhibits.lead_beta_table(results))


def leading_warnings(run: ReportedRun) -> list[Row]:
    """A regression's weaknesses do not bear on a verdict that rests on the tests of development."""
    return [note for note in run.cautions if not (is_tested(run) and note["code"] in _REGRESSION_WARNINGS)]


def describe(results: StoredPanel) -> list[str]:
    """One segment's answer, the main sentence first."""
    return verdict.describe(results) if is_tested(results.run) else agreement.describe(results)


def _describe_segments(run: ReportedRun, rows: list[Row]) -> list[str]:
    past, latest = (Counter(row[key] for row in rows) for key in ("verdict", "latest_verdict"))

    def both(counts: Counter[str | None]) -> str:
        return " and ".join(f"{words} in {counts[key] or 'none'}" for key, words in DIRECTIONS.items())

    headline = f"Of {len(rows):,} segments, {subject(run)[0].lower()}{subject(run)[1:]} have been {both(past)}"
    checked = len(rows) - latest[None]
    sentences = [f"{headline}; the latest reserve looks {both(latest)}." if checked else f"{headline}."]
    others = {
        "mixed": "the bias changes direction, or the tests disagree",
        "no clear bias": "past development shows no clear bias",
        "unconfirmed": "there are too few years for a test",
        None: "there is no verdict, and the notes say why",
    }
    sentences += [f"In {plural(past[key], 'segment')} {words}." for key, words in others.items() if past[key]]
    if latest[None]:
        sentences.append(f"In {plural(latest[None], 'segment')} the latest reserve could not be compared with a model.")
    return [*sentences, "Among segments without any bias, the tests of past development flag about one in fifteen."]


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
    amount = amounts(row["booked_reserve"] for row in rows)
    if not is_tested(run):
        return [Column("booked_reserve", "Latest booked", amount), *agreement.segment_columns()]
    return [
        Column("development_ratio", "Mean development", percent(1, "+")),
        Column("finding", "Past reserves"),
        Column("latest_booked", "Latest booked", amount),
        Column("latest_modelled", "Modelled", amount),
        Column("shortfall_probability", "Probability of shortfall", percent(0)),
        Column("latest_finding", "Latest reserve"),
    ]
