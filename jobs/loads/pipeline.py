"""What every load and simulation does: read, check, store one version, and say what happened."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from shutil import rmtree
from typing import Any

import duckdb
import pandas as pd

from ...warehouse.database import Database
from ...warehouse.errors import LossbookError
from ...warehouse.loaders.draft import Draft
from ...warehouse.loaders.options import LoaderOptions
from ...warehouse.loaders.versions import Load, StoredVersion, is_loaded, refuse_unasked_replacement, store_version
from ...warehouse.query import refuse_other_files
from ...warehouse.readers import queries, staging
from ...warehouse.readers.files import read_sheets
from ...warehouse.readers.options import ReadOptions
from ...warehouse.readers.sheet import Sheet
from ...warehouse.readers.sql_rows import Irregular
from ...warehouse.readers.sql_sheet import SqlSheet
from ...warehouse.storage.session import Session
from ..options.loads import LoadOptions
from ..options.simulations import SimulationOptions
from ..outcome import Outcome
from .summary import describe_load, describe_reading, note_lines

Drafter = Callable[[Sequence[Sheet], LoaderOptions], Draft]
SqlDrafter = Callable[[Sequence[SqlSheet], LoaderOptions], Draft]
AnyDrafter = Callable[[Sequence[Any], LoaderOptions], Draft]

_MANY_ROWS = 1_000_000
_IRREGULARITIES = (Irregular, duckdb.Error, duckdb.InvalidInputException, duckdb.ConversionException)


class _DryRun(Exception):
    """Rolls back a load that was only to be shown."""


def load_files(session: Session, kind: str, drafter: Drafter, options: LoadOptions) -> Outcome:
    """For the kinds that fit in memory. `files` holds paths, or Sheets where the data came from Python."""
    with loading(session) as scratch:
        reading = replace(options.subset(ReadOptions), of_triangles=kind == "triangle")
        if options.query:
            sheets = [staging.in_memory(_query(session, options.query, options, scratch))]
        else:
            sheets = [sheet for file in options.files for sheet in read_sheets(_path(file), reading)]
        return store_loads(session, drafter, [load_request(kind, sheets, options)], options.dry_run)


def load_in_sql(session: Session, kind: str, drafter: SqlDrafter, options: LoadOptions) -> Outcome:
    """For the kinds that may run to millions of rows, which stay in DuckDB."""
    session.db.use_all_cores()
    with loading(session) as scratch:
        sheets = stage_input(session, options, scratch)
        return store_loads(session, drafter, [load_request(kind, sheets, options)], options.dry_run)


def stage_input(session: Session, options: LoadOptions, scratch: Path) -> list[SqlSheet]:
    """The files or the query, where DuckDB can scan them."""
    if options.query:
        return [_query(session, options.query, options, scratch)]
    reading = options.subset(ReadOptions)
    return [sheet for file in options.files for sheet in staging.stage_file(session.db, _path(file), reading, scratch)]


def load_simulated(
    session: Session,
    kind: str,
    drafter: Drafter | SqlDrafter,
    frames: Mapping[str, pd.DataFrame],
    truth: SimulationOptions,
    options: LoadOptions,
    *,
    in_sql: bool = False,
) -> Outcome:
    """Store each frame under its name, through the same checks as a file and marked as simulated."""
    loads = []
    try:
        for name, frame in frames.items():
            if len(frame) > _MANY_ROWS:
                session.db.use_all_cores()
            sheet: Sheet | SqlSheet = (
                staging.stage_frame(session.db, "simulated", frame) if in_sql else Sheet.from_frame("simulated", frame)
            )
            loads.append(replace(load_request(kind, [sheet], options), name=name, simulation=truth.as_record()))
        return store_loads(session, drafter, loads)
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


def _query(session: Session, sql: str, options: LoadOptions, scratch: Path) -> SqlSheet:
    reading = options.subset(ReadOptions)
    if options.from_url:
        return queries.from_outside(session.db, options.from_url, sql, reading, scratch)
    refuse_other_files(session.folder, sql)
    return queries.from_warehouse(session.db, sql, reading)


def load_request(kind: str, sheets: Sequence[Sheet | SqlSheet], options: LoadOptions) -> Load:
    mode = "append" if options.append else "replace" if options.replace else None
    return Load(options.name, kind, sheets, options.subset(LoaderOptions), options.as_record(), mode=mode)


def store_loads(session: Session, drafter: AnyDrafter, loads: list[Load], dry_run: bool = False) -> Outcome:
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


def _attempt(session: Session, drafter: AnyDrafter, loads: list[Load], dry_run: bool) -> list[StoredVersion]:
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
