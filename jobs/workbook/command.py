"""The workbook and judgement commands: which runs, and where their files go."""

from pathlib import Path

from ...reports.render import report_stem
from ...reports.run import ReportedRun
from ...warehouse.errors import LossbookError
from ...warehouse.storage.publish import replacing
from ...warehouse.storage.session import Session
from ...warehouse.stored_runs import StoredRun
from ..options.delivery import PrintJudgementOptions, WorkbookOptions
from ..outcome import Outcome
from ..studies.reserve.judgement_file import as_judgement_file, stored_choices
from ..studies.reserve.workbook_choices import WorkbookJudgement
from ..studies.reserve.workbook_file import SavedWorkbook
from .analysis import analysis_workbook


def workbook_name(run: ReportedRun) -> str:
    return f"{report_stem(run)}.analysis.xlsx"


def write_workbooks(session: Session, options: WorkbookOptions) -> Outcome:
    runs = ReportedRun.find(session.db, list(dict.fromkeys(options.jobs)), options.run)
    if not options.jobs and options.run is None and not (runs := [run for run in runs if run.study == "reserve"]):
        raise LossbookError("No reserve job has results yet. Run 'lossbook reserve DATASET' first.")
    output = Path(options.output) if options.output else session.folder.root / "exports"
    is_file = bool(output.suffix) and not output.is_dir() and not str(options.output).endswith(("/", "\\"))
    if is_file and (len(runs) > 1 or output.suffix.lower() != ".xlsx"):
        raise LossbookError(f"--output {output}: give one job and a name that ends in .xlsx, or a folder.")
    lines, paths = [], []
    for run in runs:
        path = output if is_file else output / workbook_name(run)
        workbook = analysis_workbook(run, options.detail)
        if path.is_file() and not options.overwrite:
            refuse_to_lose_changes(session, path, "write to another --output, or add --overwrite")
        _write(path, workbook.content)
        lines.append(f"{path}: {workbook.scope}")
        paths.append(path)
    return Outcome("\n".join(lines), files=paths)


def print_judgement(session: Session, options: PrintJudgementOptions) -> Outcome:
    run = StoredRun.of_study(session.db, "reserve", "JOB", options.job, options.run)
    heading = f"# The choices of {run.job}, run {run.run_id}, on {run.recorded_options.get('measure', 'paid')}."
    text = f"{heading}\n\n{as_judgement_file(stored_choices(run))}".rstrip()
    if options.output is None:
        return Outcome(text)
    _write(path := Path(options.output), f"{text}\n".encode())
    return Outcome(str(path), files=[path])


def _write(path: Path, content: bytes) -> None:
    try:
        with replacing(path) as partial:
            partial.write_bytes(content)
    except OSError as error:
        raise LossbookError(
            f"Could not write {path}: {error}\n"
            "Check the folder's permissions and free space, and that no program has the file open."
        ) from error


def refuse_to_lose_changes(session: Session, path: Path, other_remedy: str) -> None:
    """Any other file is replaced, as export would replace it."""
    try:
        saved = SavedWorkbook(path)
    except LossbookError:
        return
    try:
        edits = WorkbookJudgement(saved).edits
    except LossbookError:
        is_stored = False
    else:
        rows = session.db.rows("select option, choice, segment, measure from result.reserve_choice")
        stored = {tuple(row.values()) for row in rows}
        is_stored = all((e.choice.option, e.choice.choice, e.choice.segment, e.choice.measure) in stored for e in edits)
    if not is_stored:
        raise LossbookError(
            f"{path} has changes that no run has taken. Read them back with 'lossbook reserve "
            f"{saved.manifest.dataset} --judgement FILE', {other_remedy}."
        )
