"""What goes into an export: its tables, and the words on a workbook's cover."""

from collections.abc import Sequence
from dataclasses import replace

from ...reports.formats import Money, day
from ...reports.render import summarise
from ...reports.run import ReportedRun
from ...warehouse.database import Database
from ...warehouse.datasets import Dataset
from ...warehouse.export.extract import Extract
from ...warehouse.export.sources import result_extracts
from ...warehouse.export.workbook import Cover, CoverSection
from ...warehouse.storage.session import Session

_SIMULATED = " (simulated data)"


def run_extracts(session: Session, runs: Sequence[ReportedRun]) -> list[Extract]:
    """The studies' own tables come first, and their totals first of all."""
    studies = tuple(run.study for run in runs)
    return sorted(
        result_extracts(session.db, [run.run_id for run in runs]),
        key=lambda extract: (not extract.name.startswith(studies), "total" not in extract.name, extract.name),
    )


def without_claim_rows(session: Session, extracts: Sequence[Extract]) -> list[Extract]:
    """Empty the tables that the project may not share. An empty table still clears an earlier export's rows."""
    if session.settings.publish_claim_rows:
        return list(extracts)
    if any(extract.has_claim_rows and extract.row_count for extract in extracts):
        session.say("Rows about single claims are left out, because publish_claim_rows is false.")
    return [
        replace(extract, sql=f"select * from ({extract.sql}) limit 0", row_count=0)
        if extract.has_claim_rows
        else extract
        for extract in extracts
    ]


def results_cover(runs: Sequence[ReportedRun]) -> Cover:
    sections = [_run_section(run) for run in runs]
    if len(runs) > 1:
        return Cover("Results", sections, renames=True)
    title = f"{runs[0].study.capitalize()} study: {runs[0].record['dataset']}"
    return Cover(title, sections, renames=True, stated=("job", "run_id", "dataset"), units=_units(runs[0].money))


def dataset_cover(db: Database, dataset: Dataset) -> Cover:
    (load,) = db.rows("from meta.load where load_id = $load_id", load_id=dataset.load_id)
    notes = db.rows("from meta.load_note where load_id = $load_id order by note_number", load_id=dataset.load_id)
    units = _units(Money(load["currency"], load["units"]))
    facts = [
        ("Units", units),
        ("Loaded", day(load["loaded_at"])),
        *(("Caution" if note["level"] == "warning" else "Note", note["message"]) for note in notes),
    ]
    section = CoverSection(f"Version {dataset.version}" + (_SIMULATED if load["simulation"] else ""), facts=facts)
    return Cover(f"{dataset.kind.capitalize()} dataset: {dataset.name}", [section], units=units)


def _run_section(run: ReportedRun) -> CoverSection:
    summary, source = summarise(run), run.inputs[0]
    cautions = [line.removeprefix("Warning: ").replace("latest.note", "the Note sheet") for line in run.warning_lines()]
    facts = [
        *(("Caution", caution) for caution in cautions),
        ("Units", _units(run.money)),
        ("Data", f"{source['dataset']}, version {source['version']}, loaded {day(source['loaded_at'])}"),
        ("Run", f"{run.run_id}, on {day(run.record['started_at'])} with Lossbook {run.record['lossbook_version']}"),
        ("Command", run.command),
    ]
    return CoverSection(run.job + (_SIMULATED if run.is_simulated else ""), [summary.headline, *summary.details], facts)


def _units(money: Money) -> str:
    return f"Money is in {money.caption}."
