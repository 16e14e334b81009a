"""Replace the published warehouse in one step, so that a reader sees the old or the new."""

import os
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from ..database import quote_name, quote_text
from ..errors import WITHHELD_ERROR
from .folder import Folder, Settings
from .spare import copy_by_way_of_spare, keep_as_spare

_WITHOUT_ERROR = f"* replace (if(error like '%{WITHHELD_ERROR}' or error is null, error, '{WITHHELD_ERROR}') as error)"
_WAITS_SECONDS = (0.1, 0.4, 1.0, 2.0)


def publication_matches_settings(folder: Folder, settings: Settings) -> bool:
    """Whether the published warehouse exists, with or without claim rows as the settings now say."""
    return folder.published.exists() and _claim_rows_flag(folder).exists() == settings.publish_claim_rows


def publish(folder: Folder, settings: Settings) -> Path:
    """Copy the closed working database into place, and return where it went.

    Windows cannot replace a file that a reader holds open. The copy then takes a dated name.
    """
    copy, spare = folder.private / "publishing.duckdb", folder.private / "spare.duckdb"
    _remove(copy)
    try:
        if settings.publish_claim_rows:
            _claim_rows_flag(folder).touch()
            if not copy_by_way_of_spare(folder.working, spare, copy):
                shutil.copyfile(folder.working, copy)
            keep_as_spare(folder.published, spare)
        else:
            spare.unlink(missing_ok=True)
            _copy_without_claim_rows(folder.working, copy)
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        copy.chmod(stat.S_IMODE(copy.stat().st_mode) & ~0o222)
        for wait in _WAITS_SECONDS:
            try:
                _replace(copy, folder.published)
                if not settings.publish_claim_rows:
                    _claim_rows_flag(folder).unlink(missing_ok=True)
                return folder.published
            except PermissionError:
                time.sleep(wait)
        dated = folder.published.with_stem(f"warehouse-{datetime.now(UTC):%Y%m%dT%H%M%SZ}")
        _replace(copy, dated)
        return dated
    finally:
        _remove(copy)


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


def _replace(source: Path, target: Path) -> None:
    if os.name == "nt":
        _make_writable(target)
        source.replace(target)
        return
    source.replace(target)
    # The rename survives a power cut only once the folder itself is on disk.
    descriptor = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _make_writable(path: Path) -> None:
    """Windows will not replace or delete a read-only file."""
    if path.exists():
        path.chmod(stat.S_IREAD | stat.S_IWRITE)


def _remove(path: Path) -> None:
    _make_writable(path)
    path.unlink(missing_ok=True)
