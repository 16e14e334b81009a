"""Replace the published warehouse in one step, so that a reader sees the old or the new."""

import os
import shutil
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import duckdb

from ..database import quote_name, quote_text
from ..errors import WITHHELD_ERROR
from .folder import Folder, Settings
from .lock import try_lock
from .publications import DATED_STEM, dated_copies, newest_publication
from .spare import copy_by_way_of_spare, keep_as_spare

_WITHOUT_ERROR = f"* replace (if(error like '%{WITHHELD_ERROR}' or error is null, error, '{WITHHELD_ERROR}') as error)"
_IS_WINDOWS = os.name == "nt"
_WAITS_SECONDS = (0.1, 0.4, 1.0, 2.0)


def publication_matches_settings(folder: Folder, settings: Settings) -> bool:
    """Whether the published warehouse exists, with or without claim rows as the settings now say."""
    return folder.published.exists() and _claim_rows_flag(folder).exists() == settings.publish_claim_rows


def publish(folder: Folder, settings: Settings) -> Path:
    """Copy the closed working database into place, and return where it went.

    Windows cannot replace a file that a reader holds open. The copy then takes a dated name.
    """
    spare = folder.spare
    with _staging(folder) as copy:
        if settings.publish_claim_rows:
            _claim_rows_flag(folder).touch()
            if not copy_by_way_of_spare(folder.working, spare, copy):
                shutil.copyfile(folder.working, copy)
            keep_as_spare(folder.published, spare)
        else:
            spare.unlink(missing_ok=True)
            _copy_without_claim_rows(folder.working, copy)
        _finalise(copy)
        # A virus scanner lets go in a moment. A reader that was there at the last publication will not.
        is_worth_waiting = not dated_copies(folder) and os.access(folder.root, os.W_OK)
        if _try_replace(copy, folder.published, _WAITS_SECONDS if is_worth_waiting else ()):
            path = folder.published
        else:
            path = _free_dated_path(folder)
            _replace(copy, path)
    _clear_dated_copies(folder, but=path)
    if path == folder.published and not settings.publish_claim_rows:
        _claim_rows_flag(folder).unlink(missing_ok=True)
    return path


def catch_up(folder: Folder) -> None:
    """Under the lock: give the newest publication the usual name if that is free, and delete dated copies."""
    newest = newest_publication(folder)
    if newest != folder.published:
        if _is_held_open(folder.published):
            _clear_dated_copies(folder, but=newest)
            return
        # A reader may have moved on to the dated copy, which then cannot be renamed either.
        if not _try_replace(newest, folder.published):
            with _staging(folder) as copy:
                shutil.copyfile(newest, copy)
                _finalise(copy)
                if not _try_replace(copy, folder.published):
                    return
    _clear_dated_copies(folder)


def catch_up_if_idle(folder: Folder) -> None:
    """For a command that only reads: it never waits for the lock, and needs no permission to write."""
    if dated_copies(folder):
        with suppress(OSError), try_lock(folder):
            catch_up(folder)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `path`, so that no reader sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def _claim_rows_flag(folder: Folder) -> Path:
    """It exists whenever the published warehouse may hold claim rows."""
    return folder.private / "claim-rows-published"


def _copy_without_claim_rows(source: Path, target: Path) -> None:
    """Fill a new file, because rows deleted from a copy would stay in its free blocks."""
    _remove(target.with_suffix(".duckdb.wal"))
    with duckdb.connect() as connection:
        connection.execute(
            f"set enable_progress_bar = false; attach {quote_text(str(source))} as source (read_only);"
            f"attach {quote_text(str(target))} as target; copy from database source to target (schema)"
        )
        tables = connection.execute(
            "select schema_name, table_name from duckdb_tables() join duckdb_columns() "
            "using (database_name, schema_name, table_name) where database_name = 'source' "
            "group by schema_name, table_name having not bool_or(column_name = 'claim_id')"
        ).fetchall()
        for schema, table in tables:
            name = f"{quote_name(schema)}.{quote_name(table)}"
            # An error from before the setting may quote a claim.
            quotes = (schema, table) in (("meta", "run"), ("meta", "job_run"))
            connection.execute(
                f"insert into target.{name} select {_WITHOUT_ERROR if quotes else '*'} from source.{name}"
            )
        connection.execute("update target.meta.format set has_claim_rows = false; checkpoint target")


@contextmanager
def _staging(folder: Folder) -> Iterator[Path]:
    copy = folder.private / "publishing.duckdb"
    _remove(copy)
    try:
        yield copy
    finally:
        _remove(copy)


def _finalise(copy: Path) -> None:
    """Flush it to disk, and make it read-only."""
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
    copy.chmod(stat.S_IMODE(copy.stat().st_mode) & ~0o222)


def _free_dated_path(folder: Folder) -> Path:
    moments = (datetime.now(UTC) + timedelta(seconds=seconds) for seconds in count())
    paths = (folder.published.with_stem(moment.strftime(DATED_STEM)) for moment in moments)
    return next(path for path in paths if not path.exists())


def _clear_dated_copies(folder: Folder, but: Path | None = None) -> None:
    for path in dated_copies(folder):
        if path != but:
            # One that is held open goes at a later command.
            with suppress(PermissionError):
                _remove(path)


def _try_replace(source: Path, target: Path, waits: Sequence[float] = ()) -> bool:
    for wait in (0, *waits):
        time.sleep(wait)
        with suppress(PermissionError):
            _replace(source, target)
            return True
    return False


def _replace(source: Path, target: Path) -> None:
    with _writable(target):
        source.replace(target)
    if _IS_WINDOWS:
        return
    # The rename survives a power cut only once the folder itself is on disk.
    descriptor = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _is_held_open(path: Path) -> bool:
    """Windows refuses to open a file for writing while DuckDB reads it. Other systems replace an open file."""
    if not _IS_WINDOWS or not path.exists():
        return False
    try:
        with _writable(path):
            path.open("r+b").close()
            path.chmod(stat.S_IREAD)
    except PermissionError:
        return True
    return False


def _remove(path: Path) -> None:
    with _writable(path):
        path.unlink(missing_ok=True)


@contextmanager
def _writable(path: Path) -> Iterator[None]:
    """Windows will not replace or delete a read-only file. If the block fails, the file is read-only again."""
    if not _IS_WINDOWS or not path.exists():
        yield
        return
    path.chmod(stat.S_IREAD | stat.S_IWRITE)
    try:
        yield
    except OSError:
        path.chmod(stat.S_IREAD)
        raise
