"""The export command: choose the tables, then write them to files or to a database."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ...reports.formats import plural
from ...reports.render import file_stem, report_stem
from ...reports.run import ReportedRun
from ...warehouse.datasets import find_dataset
from ...warehouse.errors import LossbookError, listing, suggestion
from ...warehouse.export.extract import Extract
from ...warehouse.export.files import write_csv, write_parquet
from ...warehouse.export.sources import DATASET_TABLES, dataset_extract, query_extract
from ...warehouse.export.workbook import Cover, write_workbook
from ...warehouse.external_db import external_database
from ...warehouse.storage.publish import replacing
from ...warehouse.storage.session import Session
from ..options.delivery import ExportOptions
from ..outcome import Outcome
from .contents import dataset_cover, results_cover, run_extracts, without_claim_rows

_FORMATS = ("xlsx", "csv", "parquet")


@dataclass(frozen=True)
class ExportSelection:
    """`source` says what the tables are of. `jobs` is empty unless they are results."""

    stem: str
    source: str
    cover: Cover
    extracts: Sequence[Extract]
    jobs: Sequence[str] = ()

    @property
    def written(self) -> list[Extract]:
        """A result table that these runs did not fill belongs to another study."""
        return [extract for extract in self.extracts if extract.row_count or not self.jobs]


def export(session: Session, options: ExportOptions) -> Outcome:
    _refuse_contradictions(options)
    with _selected(session, options) as selection:
        if options.to:
            return _to_database(session, selection, options.to, options.schema)
        return _to_files(session, selection, options)


def _refuse_contradictions(options: ExportOptions) -> None:
    given = set(options.given())
    of_runs = given & {"jobs", "run", "table"}
    if bool(of_runs) + len(given & {"dataset", "query"}) > 1:
        raise LossbookError("Export one thing at a time: jobs (with --run or --table), a --dataset or a --query.")
    if "name" in given and not given & {"dataset", "query"}:
        raise LossbookError("--name is for a --dataset or a --query. Result tables keep their own names.")
    if "to" in given and given & {"output", "format"}:
        raise LossbookError("--to writes to a database, and --output and --format to files. Keep one or the other.")
    if "schema" in given and "to" not in given:
        raise LossbookError("--schema needs a database. Add --to URL.")


@contextmanager
def _selected(session: Session, options: ExportOptions) -> Iterator[ExportSelection]:
    if options.query is not None:
        name = options.name or "query"
        with query_extract(session, options.query, name) as extract:
            yield ExportSelection(file_stem(name), "a query", Cover(name, []), [extract])
    elif options.dataset is not None:
        yield _select_dataset(session, options.dataset, options.name)
    else:
        yield _select_results(session, options)


def _select_dataset(session: Session, name: str, table_name: str | None) -> ExportSelection:
    dataset = find_dataset(session.db, name, *DATASET_TABLES)
    extract = dataset_extract(session.db, dataset, table_name or dataset.name)
    if extract.has_claim_rows and not session.settings.publish_claim_rows:
        raise LossbookError(
            f"The dataset '{dataset.name}' holds single claims, and publish_claim_rows is false. "
            "Export a study's results, or change that setting. Nothing was written."
        )
    return ExportSelection(
        file_stem(extract.name), f"the dataset {dataset.name}", dataset_cover(session.db, dataset), [extract]
    )


def _select_results(session: Session, options: ExportOptions) -> ExportSelection:
    try:
        runs = ReportedRun.find(session.db, list(dict.fromkeys(options.jobs)), options.run)
    except LossbookError as error:
        if files := [job for job in options.jobs if Path(job).suffix.lower().removeprefix(".") in _FORMATS]:
            raise LossbookError(f"{error}\nTo name the file, write -o {files[0]}.") from None
        raise
    if not runs:
        raise LossbookError("No job has results yet. Run a study, or export a --dataset or a --query.")
    extracts = run_extracts(session, runs)
    is_private = not session.settings.publish_claim_rows
    filled = [extract.name for extract in extracts if extract.row_count and not (is_private and extract.has_claim_rows)]
    for table in options.table:
        if table not in [extract.name for extract in extracts]:
            raise LossbookError(
                f"There is no result table '{table}'. {suggestion(table, filled)}\n"
                "To export a view, give --query 'from latest.NAME', or 'from NAME' for one of your own."
            )
    chosen = [extract for extract in extracts if extract.name in (options.table or [extract.name])]
    jobs = [run.job for run in runs]
    stem = report_stem(runs[0]) if list(options.jobs[:1]) == jobs or options.run else "results"
    selection = ExportSelection(stem, "results", results_cover(runs), without_claim_rows(session, chosen), jobs)
    if not selection.written:
        raise LossbookError(
            f"There are no rows to export in {listing(options.table)}. The tables with rows are: {listing(filled)}."
        )
    return selection


def _to_database(session: Session, selection: ExportSelection, url: str, schema: str | None) -> Outcome:
    from ...warehouse.export.remote import ExportTarget, write_tables

    with external_database(url) as engine, engine.begin() as connection:
        target = ExportTarget(connection, schema)
        write_tables(session.db, target, selection.extracts, selection.source, selection.jobs)
    prefix = f"{schema}." if schema else ""
    lines = [f"{prefix}{extract.name}: {plural(extract.row_count, 'row')}" for extract in selection.written]
    return Outcome("\n".join([f"Wrote to {url}", *lines]))


def _to_files(session: Session, selection: ExportSelection, options: ExportOptions) -> Outcome:
    file_format, paths = _destination(session, selection, options)
    try:
        # No file takes its place until all have been written.
        with ExitStack() as stack:
            partials = [stack.enter_context(replacing(path)) for path in paths]
            contents = _write(session, selection, file_format, partials)
    except (OSError, duckdb.IOException) as error:
        raise LossbookError(
            f"Could not write {paths[0] if len(paths) == 1 else paths[0].parent}: {error}\n"
            "Check the folder's permissions and free space, and that no program has the file open."
        ) from error
    unfilled = [paths[0].with_name(f"{each.name}.{file_format}") for each in selection.extracts if not each.row_count]
    if len(paths) > 1 and (stale := [path.name for path in unfilled if path.exists()]):
        session.say(f"Warning: these files in {paths[0].parent} are from an earlier export: {listing(stale)}.")
    return Outcome("\n".join(f"{path}: {content}" for path, content in zip(paths, contents, strict=True)), files=paths)


def _destination(session: Session, selection: ExportSelection, options: ExportOptions) -> tuple[str, list[Path]]:
    """The format, and the workbook's path or one path a table. An --output without a format's ending is a folder."""
    output = Path(options.output) if options.output else None
    if output is None or output.is_dir() or not output.suffix or str(options.output).endswith(("/", "\\")):
        file_format = options.format or "xlsx"
        folder = output or session.folder.root / "exports"
        if file_format == "xlsx" or not selection.jobs:
            return file_format, [folder / f"{selection.stem}.{file_format}"]
        folder = output or folder / selection.stem
        return file_format, [folder / f"{extract.name}.{file_format}" for extract in selection.written]
    file_format = output.suffix.lower().removeprefix(".")
    if file_format not in _FORMATS:
        raise LossbookError(f"--output {output}: end a file's name in .xlsx, .csv or .parquet, or a folder's in /.")
    if options.format not in (None, file_format):
        raise LossbookError(f"--output {output} contradicts --format {options.format}. Leave --format out.")
    if file_format != "xlsx" and len(selection.written) > 1:
        raise LossbookError(
            f"A {file_format} file holds one table. Give a folder as --output with --format {file_format}, "
            f"or choose with --table: {listing((extract.name for extract in selection.written), most=40)}."
        )
    return file_format, [output]


def _write(session: Session, selection: ExportSelection, file_format: str, paths: Sequence[Path]) -> list[str]:
    """Return what each file holds, in words."""
    if file_format == "xlsx":
        tables = write_workbook(session.db, selection.cover, selection.written, paths[0], session.say)
        return [f"{plural(len(tables), 'table')}, {plural(sum(table.row_count for table in tables), 'row')}"]
    for extract, path in zip(selection.written, paths, strict=True):
        if file_format == "parquet":
            write_parquet(session.db, extract, path)
        elif count := write_csv(session.db, extract, path):
            session.say(
                f"{extract.name}: an apostrophe was put before {plural(count, 'text')} that a spreadsheet would "
                "take for a formula. Parquet and workbooks keep them as they are."
            )
    return [plural(extract.row_count, "row") for extract in selection.written]
