"""What every load and simulation does: read, check, store one version, and say what happened."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from shutil import rmtree
from typing import Any

import duckdb
import pandas as pd

from ..warehouse.database import Database
from ..warehouse.errors import LossbookError
from ..warehouse.loading.draft import Draft
from ..warehouse.loading.versions import Load, Stored, is_loaded, refuse_unasked_replacement, store_version
from ..warehouse.query import refuse_other_files
from ..warehouse.reading import queries, staging
from ..warehouse.reading.files import read_sheets
from ..warehouse.reading.options import Reading
from ..warehouse.reading.sheet import Sheet
from ..warehouse.reading.sql_rows import Irregular
from ..warehouse.reading.sql_sheet import SqlSheet
from ..warehouse.session import Session
from .load_report import describe_load, describe_reading, note_lines
from .parameters import WORKER_KEYS
from .registry import find_task
from .task import Options, Outcome

Drafter = Callable[[Sequence[Sheet], Options], Draft]
SqlDrafter = Callable[[Sequence[SqlSheet], Options], Draft]
AnyDrafter = Callable[[Sequence[Any], Options], Draft]

_MANY_ROWS = 1_000_000
# These say what to do with the data, not what it is.
_NOT_OF_THE_DATA = ("files", "name", "dry_run", "append", "replace", "scratch", *WORKER_KEYS)
_IRREGULARITIES = (Irregular, duckdb.Error, duckdb.InvalidInputException, duckdb.ConversionException)


class _DryRun(Exception):
    """Rolls back a load that was only to be shown."""


def load_files(session: Session, kind: str, drafter: Drafter, options: Options) -> Outcome:
    """For the kinds that fit in memory. `files` holds paths, or Sheets where the data came from Python."""
    with loading(session) as scratch:
        reading = replace(Reading.from_options(options), of_triangles=kind == "triangle")
        if options["query"]:
            sheets = [staging.in_memory(_query(session, options, scratch))]
        else:
            sheets = [sheet for file in options["files"] for sheet in read_sheets(_path(file), reading)]
        return _store(session, drafter, [_request(kind, sheets, options)], options["dry_run"])


def load_in_sql(session: Session, kind: str, drafter: SqlDrafter, options: Options) -> Outcome:
    """For the kinds that may run to millions of rows, which stay in DuckDB."""
    session.db.use_all_cores()
    with loading(session) as scratch:
        reading = Reading.from_options(options)
        if options["query"]:
            sheets = [_query(session, options, scratch)]
        else:
            files = map(_path, options["files"])
            sheets = [sheet for file in files for sheet in staging.stage_file(session.db, file, reading, scratch)]
        return _store(session, drafter, [_request(kind, sheets, options)], options["dry_run"])


def load_sheets(session: Session, kind: str, drafter: AnyDrafter, sheets: Sequence[Sheet], options: Options) -> Outcome:
    """For sheets that the caller has read, within `loading`."""
    return _store(session, drafter, [_request(kind, sheets, options)], options["dry_run"])


def load_simulated(
    session: Session,
    kind: str,
    drafter: Drafter | SqlDrafter,
    frames: Mapping[str, pd.DataFrame],
    truth: Options,
    *,
    in_sql: bool = False,
    **reading: Any,
) -> Outcome:
    """Store each frame under its name, through the same checks as a file and marked as simulated."""
    loads = []
    try:
        for name, frame in frames.items():
            if len(frame) > _MANY_ROWS:
                session.db.use_all_cores()
            sheet: Sheet | SqlSheet = (
                SqlSheet.from_frame(session.db, "simulated", frame) if in_sql else Sheet.from_frame("simulated", frame)
            )
            options = find_task(f"load {kind}").resolve({"files": "simulated", "name": name, **reading})
            loads.append(replace(_request(kind, [sheet], options), simulation=_of_the_data(truth)))
        return _store(session, drafter, loads)
    finally:
        staging.drop_staged(session.db)


@contextmanager
def loading(session: Session) -> Iterator[Path]:
    """Yields a folder for copies of the input. We hold the lock, so one that exists was left by a killed load."""
    scratch = session.folder.private / "loading"
    scratch.mkdir(exist_ok=True)
    try:
        yield scratch
    except LossbookError as error:
        raise type(error)(f"{error}\nNothing was loaded.") from error
    except duckdb.OutOfMemoryException as error:
        raise LossbookError("The load ran out of memory. Raise memory_limit.\nNothing was loaded.") from error
    except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
        cause = str(error).splitlines()[0]
        raise LossbookError(f"The input is damaged ({cause}). Export it again.\nNothing was loaded.") from error
    finally:
        staging.drop_staged(session.db)
        rmtree(scratch, ignore_errors=True)


def _path(file: Any) -> Path | Sheet:
    return file if isinstance(file, Sheet) else Path(file)


def _query(session: Session, options: Options, scratch: Path) -> SqlSheet:
    reading = Reading.from_options(options)
    if options["from_url"]:
        return queries.from_outside(session.db, options["from_url"], options["query"], reading, scratch)
    refuse_other_files(session.folder, options["query"])
    return queries.from_warehouse(session.db, options["query"], reading)


def _request(kind: str, sheets: Sequence[Sheet | SqlSheet], options: Options) -> Load:
    mode = "append" if options["append"] else "replace" if options["replace"] else None
    return Load(options["name"], kind, sheets, _of_the_data(options), mode=mode)


def _of_the_data(options: Options) -> Options:
    return {key: value for key, value in options.items() if key not in _NOT_OF_THE_DATA}


def _store(session: Session, drafter: AnyDrafter, loads: list[Load], dry_run: bool = False) -> Outcome:
    unchanged = [load.name for load in loads if is_loaded(session.db, load)]
    # What is there already can still be shown, as if it were loaded afresh.
    wanted = [load for load in loads if load.name not in unchanged]
    wanted += [replace(load, mode="replace") for load in loads if dry_run and load.name in unchanged]
    for load in wanted:
        refuse_unasked_replacement(session.db, load)
    try:
        stored = _attempt(session, drafter, wanted, dry_run)
    except (Irregular, duckdb.Error) as error:
        hasty = [sheet for load in wanted for sheet in load.sheets if isinstance(sheet, SqlSheet) and sheet.reopen]
        if not hasty or type(error) not in _IRREGULARITIES:
            raise
        stored = _attempt(session, drafter, [_carefully(load) for load in wanted], dry_run)
    lines = [line for each in stored if dry_run for line in describe_reading(each)]
    lines += [line for each in stored for line in describe_load(each, dry_run, each.load.name in unchanged)]
    lines += [f"'{name}' already holds this data. Nothing changed." for name in unchanged if not dry_run]
    for line in note_lines(note for each in stored for note in each.notes):
        session.say(line)
    return Outcome("\n".join(lines))


def _attempt(session: Session, drafter: AnyDrafter, loads: list[Load], dry_run: bool) -> list[Stored]:
    drafts = [(load, drafter(load.sheets, load.options)) for load in loads]
    stored = []
    if drafts:
        with suppress(_DryRun), _in_any_order(session.db), session.change():
            stored = [store_version(session.db, load, draft) for load, draft in drafts]
            if dry_run:
                raise _DryRun
    return stored


@contextmanager
def _in_any_order(db: Database) -> Iterator[None]:
    """To keep the order of a large file's rows, DuckDB would compress and write many of them twice."""
    db.execute("set preserve_insertion_order = false")
    try:
        yield
    finally:
        db.execute("reset preserve_insertion_order")


def _carefully(load: Load) -> Load:
    return replace(load, sheets=[sheet.carefully() if isinstance(sheet, SqlSheet) else sheet for sheet in load.sheets])
