"""The body of a mail: a run's answer, as text and as HTML that mail programs keep."""

from collections.abc import Sequence
from dataclasses import dataclass

from .formats import day
from .render import summarise
from .run import ReportedRun
from .tables import Table
from .templating import render

_MOST_ROWS = 25
_MOST_CAUTIONS = 5


@dataclass(frozen=True)
class MailBody:
    """`staleness` says if these are not the results that the job would give now."""

    subject: str
    text: str
    html: str
    staleness: Sequence[str]


def mail_body(run: ReportedRun, attachments: Sequence[str]) -> MailBody:
    summary, staleness = summarise(run), _staleness(run)
    warnings = [line.removesuffix(" See latest.note.") for line in run.warning_lines()]
    if len(warnings) > _MOST_CAUTIONS:
        warnings[_MOST_CAUTIONS - 1 :] = [f"The report has {len(warnings) - _MOST_CAUTIONS + 1} more warnings."]
    cautions = [*staleness, *warnings]
    subject = f"{run.study.capitalize()} report: {run.job}" + (" (simulated data)" if run.is_simulated else "")
    # Part of a table would not add up to its total, so a long one is left to the report.
    table = summary.table if summary.table and 0 < len(summary.table.rows) <= _MOST_ROWS else None
    attached = f"Attached: {' and '.join(attachments)}. Open the report in a browser for charts, method and data."
    footer = f"Lossbook, run {run.run_id} of {run.job} on {day(run.record['started_at'])}."
    paragraphs = [subject, summary.headline, " ".join(summary.details), *cautions, _as_text(table), attached, footer]
    context = {"subject": subject, "summary": summary, "cautions": cautions, "table": table}
    html = render("mail.html", context | {"attached": attached, "footer": footer})
    return MailBody(subject, "\n\n".join(filter(None, paragraphs)), html, staleness)


def _staleness(run: ReportedRun) -> list[str]:
    reasons = []
    newest = run.db.rows("from meta.run where job = $job order by run_id desc limit 1", job=run.job)[0]
    if not run.is_latest:
        reasons.append("This is an earlier run. The job has newer results.")
    elif newest["run_id"] != run.run_id:
        reasons.append(
            f"A later run, on {day(newest['started_at'])}, did not succeed. These are the last good results."
        )
    reloaded = run.db.rows(
        "select distinct dataset from meta.run_input join meta.load using (load_id) anti join meta.dataset "
        "using (load_id) where run_id = $run_id and source_load_id is null order by dataset",
        run_id=run.run_id,
    )
    return reasons + [f"The dataset '{row['dataset']}' has been loaded again since this run." for row in reloaded]


def _as_text(table: Table | None) -> str:
    if table is None:
        return ""
    rows = [[column.title for column in table.columns], *([cell.text for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [table.caption]
    for row in rows:
        cells = zip(row, widths, table.columns, strict=True)
        padded = (text.rjust(width) if column.is_number else text.ljust(width) for text, width, column in cells)
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)
