"""A stored reserve run as an analysis workbook."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import isclose

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from ...estimators.reserve.book import Book
from ...estimators.reserve.lineup import measures_needed
from ...estimators.reserve.selection import SELECTION
from ...reports.formats import day, plural
from ...reports.run import ReportedRun
from ...warehouse.database import Row, group_rows
from ...warehouse.errors import LossbookError, suggestion
from ..studies.reserve.judgement_file import stored_choices
from ..studies.reserve.workbook_manifest import Manifest, SegmentRecord, checksum
from ..studies.review.refits import RepeatableRun
from ..studies.review.runs import Valuation
from .layout import SheetLayout
from .segment import SegmentSheet, StoredSegment
from .selection import CASE, IBNR, PAID, PREMIUM, ULTIMATE, UNEXPIRED, UNPAID, SegmentResult, write_segment
from .summary import OtherSegments, SummarySheet, write_summary
from .xlsx import as_xlsx, sheet_names

MOST_SEGMENTS = 50
# The summary adds a cell of each sheet, and Excel's formulas end at 8,192 characters.
_MOST_CHOSEN = 180
_SUMMARY_COLUMNS = {
    PREMIUM: "premium",
    PAID: "paid",
    "Incurred": "incurred",
    CASE: "case_reserve",
    IBNR: "ibnr",
    UNPAID: "unpaid",
}


@dataclass(frozen=True)
class AnalysisWorkbook:
    """`scope` says which segments have a sheet."""

    content: bytes
    scope: str


def require_reserve_run(run: ReportedRun) -> None:
    if run.study != "reserve":
        raise LossbookError(
            f"'{run.job}' is a {run.study} job. Name one made by 'lossbook reserve', or write this one's results to "
            "Excel with 'lossbook export JOB -o FILE.xlsx'."
        )


def analysis_workbook(run: ReportedRun, detail: Sequence[str] = ()) -> AnalysisWorkbook:
    """With a sheet for each segment in `detail`, or else for the largest."""
    require_reserve_run(run)
    headlines = {row["segment"]: row for row in run.rows("reserve_total", is_headline=True)}
    labels = _chosen_segments(run, headlines, detail)
    valuation = Valuation(run.db, run.run_id)
    results = [write_segment(segment) for segment in _segment_sheets(run, valuation, headlines, labels)]

    scope = plural(len(labels), "segment")
    if len(labels) < len(headlines):
        scope = f"the {len(labels):,} {'chosen' if detail else 'largest'} of {len(headlines):,} segments"
    opening = [
        f"Valued at {day(valuation.valuation_date)}. Amounts are in {run.money.caption}, undiscounted."
        + (" The data is simulated." if run.is_simulated else ""),
        *([f"There are sheets for {scope}."] if len(labels) < len(headlines) else []),
    ]
    closing = [
        f"To store the changes: lossbook reserve {run.record['dataset']} --job {run.job} --judgement FILE.xlsx",
        f"From run {run.run_id}, on version {run.inputs[0]['version']} of the data. The report has its warnings.",
    ]
    title = ", ".join(filter(None, [f"Reserve analysis: {run.record['dataset']}", run.scope]))
    summary = write_summary(title, opening, results, _other_segments(run, headlines, labels), closing)
    sheets = [summary.sheet, *(result.segment.sheet for result in results)]
    total = xl_rowcol_to_cell(summary.total_unpaid.row, summary.total_unpaid.column, row_abs=True, col_abs=True)
    manifest = _manifest(run, valuation, summary, results, sheets)
    return AnalysisWorkbook(as_xlsx(sheets, {"total_unpaid": f"{summary.sheet.name}!{total}"}, manifest), scope)


def _chosen_segments(run: ReportedRun, headlines: dict[str, Row], detail: Sequence[str]) -> list[str]:
    if len(set(detail)) > _MOST_CHOSEN:
        raise LossbookError(f"--detail: a workbook holds at most {_MOST_CHOSEN} segments. Write several.")
    for label in detail:
        if label not in headlines:
            raise LossbookError(f"--detail: '{run.job}' has no reserve for '{label}'. {suggestion(label, headlines)}")
    by_size = sorted(
        headlines, key=lambda label: (not headlines[label]["is_summed"], -abs(headlines[label]["reserve"]))
    )
    return list(dict.fromkeys(detail)) or by_size[:MOST_SEGMENTS]


def _segment_sheets(
    run: ReportedRun, valuation: Valuation, headlines: dict[str, Row], labels: Sequence[str]
) -> list[SegmentSheet]:
    repeatable, options, choices = RepeatableRun(valuation), valuation.options, stored_choices(run)

    @cache
    def rows(table: str) -> dict[str, list[Row]]:
        query = f"from result.{table} where run_id = $run_id and list_contains($labels, segment)"
        return group_rows(run.db.rows(query, run_id=run.run_id, labels=list(labels)), "segment")

    def stored(label: str, origins: Sequence[str]) -> StoredSegment:
        def in_order(table: str) -> list[Row]:
            return sorted(rows(table)[label], key=lambda row: origins.index(row["origin"]))

        headline, ultimates, weights = headlines[label]["model"], defaultdict(list), defaultdict(list)
        by_origin = in_order("reserve_by_origin")
        for row in by_origin:
            ultimates[row["model"]].append(row["ultimate"] + row["unexpired_reserve"])
        for row in in_order("reserve_weight"):
            weights[row["model"]].append(row["weight"])
        return StoredSegment(
            headline=headline,
            is_summed=headlines[label]["is_summed"],
            ultimates={model: np.array(each) for model, each in ultimates.items() if model != SELECTION},
            selected=np.array([row["ultimate"] for row in by_origin if row["model"] == headline]),
            weights={model: np.array(each) for model, each in weights.items()} or {headline: np.ones(len(origins))},
            selection=in_order("reserve_selection"),
            summary=in_order("reserve_summary"),
            prior_factors=rows("reserve_prior_factor")[label],
            prior_ultimates={row["origin"]: row["prior_ultimate"] for row in rows("reserve_prior")[label]},
        )

    heading = run.origin_word.capitalize()
    titles = ["All business" if label == "all" else run.segments[label] for label in labels]
    segments = []
    for label, title, name in zip(labels, titles, sheet_names(titles), strict=True):
        book = Book(repeatable.prepared[label].triangle, repeatable.assumptions)
        sheet, results = SheetLayout(name), stored(label, book.triangle().origins)
        sheet.line(title, "title")
        sheet.line(f"Valued at {day(headlines[label]['valuation_date'])}. Amounts are in {run.money.caption}.")
        own = [choice for choice in choices if choice.segment in (None, label)]
        measures = measures_needed(results.ultimates, options.measure)
        segments.append(
            SegmentSheet(label, title, sheet, book, repeatable.assumptions, own, results, heading, measures)
        )
    return segments


def _other_segments(run: ReportedRun, headlines: dict[str, Row], shown: Sequence[str]) -> OtherSegments:
    others = {label: row for label, row in headlines.items() if row["is_summed"] and label not in shown}
    summary = [row for row in run.rows("reserve_summary", "segment") if row["segment"] in others] if others else []

    def total(rows: Sequence[Row], column: str) -> float | None:
        return None if any(row[column] is None for row in rows) else float(sum(row[column] for row in rows))

    totals = [*others.values()]
    # As on a segment's sheet, claims yet to occur are left out beside earned premium.
    newest = {row["segment"]: row for row in sorted(summary, key=lambda row: row["origin_start"])}.values()
    earned = {
        r["segment"] for r in newest if r["loss_ratio"] and isclose(r["loss_ratio"] * r["premium"], r["ultimate"])
    }
    whole = [row for row in totals if row["segment"] not in earned]
    found = {ULTIMATE: total(totals, "ultimate"), UNEXPIRED: total(whole, "unexpired_reserve")}
    if summary:
        found |= {header: total(summary, column) for header, column in _SUMMARY_COLUMNS.items()}
    else:
        found |= {"To date": total(totals, "latest_amount"), UNPAID: total(totals, "reserve")}
    return OtherSegments(len(others), found)


def _manifest(
    run: ReportedRun,
    valuation: Valuation,
    summary: SummarySheet,
    results: Sequence[SegmentResult],
    sheets: Sequence[SheetLayout],
) -> Manifest:
    segments = {}
    for result in results:
        segment, total = result.segment, result.totals[ULTIMATE]
        segments[segment.label] = SegmentRecord(segment.sheet.name, [*segment.origins], (total.row, total.column))
    return Manifest(
        job=run.job,
        run_id=run.run_id,
        dataset=run.record["dataset"],
        fingerprint=valuation.dataset.fingerprint,
        options=valuation.options.as_record(),
        choices=stored_choices(run),
        run_segments=list(run.segments),
        segments=segments,
        inputs=[cell for result in results for cell in result.segment.inputs],
        author_cell=(summary.sheet.name, summary.author.row, summary.author.column),
        checksums={
            sheet.name: {at: mark for at, each in sheet.entries.items() if (mark := checksum(each.value, each.formula))}
            for sheet in sheets
        },
        anchors={sheet.name: sorted(set(sheet.anchors)) for sheet in sheets},
    )
