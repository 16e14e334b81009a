"""Which published file is the newest, and whether the working database has all that it holds.

Each publication adds a row to meta.publication. A file from before that table is judged by its times instead.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID, uuid4

import duckdb

from ..database import Database, Row, now, quote_text
from ..errors import LossbookError
from ..sql_files import named_query
from .faults import is_damage
from .folder import Folder

DATED_STEM = "warehouse-%Y%m%dT%H%M%SZ"
_DATED_NAME = re.compile(r"warehouse-\d{8}T\d{6}Z\.duckdb")


class StaleWorkingDatabase(LossbookError):
    """Publishing the working database would lose what only the published warehouse holds."""


def dated_copies(folder: Folder) -> list[Path]:
    """What was published while another program held the usual file open."""
    return sorted(path for path in folder.root.glob("warehouse-*.duckdb") if _DATED_NAME.fullmatch(path.name))


def newest_publication(folder: Folder) -> Path:
    """The file that Lossbook's own commands read. If nothing is published, it does not exist."""
    copies = dated_copies(folder)
    return max([folder.published, *copies], key=_age_key) if copies else folder.published


def behind_warning(folder: Folder) -> str | None:
    newest = newest_publication(folder)
    if newest == folder.published:
        return None
    return (
        f"Warning: {folder.published.name} is out of date, because another program holds it open. "
        f"The newest state is in {newest.name}, which Lossbook reads. Close that program, and the next command "
        f"updates {folder.published.name}."
    )


def record_publication(db: Database) -> UUID:
    publication_id = uuid4()
    # Times rise even if the clock is put back. No parameters, since binding any makes DuckDB import pandas.
    published_at = f"greatest(timestamp '{now()}', max(published_at) + interval 1 microsecond)"
    db.execute(f"insert into meta.publication select '{publication_id}', {published_at} from meta.publication")
    return publication_id


def remember_publication(folder: Folder, publication_id: UUID, path: Path) -> None:
    """So that the next command need not open the published file to know that it is ours."""
    _memo_file(folder).write_text(f"{publication_id} {file_signature(path)}", encoding="utf-8")


def file_signature(path: Path) -> str:
    state = path.stat()
    return f"{state.st_size} {state.st_mtime_ns}"


def check_against_publication(db: Database, folder: Folder) -> bool:
    """Whether the newest published file is the working database's last publication.

    Raises StaleWorkingDatabase if it holds work that the working database never had.
    """
    path = newest_publication(folder)
    if not path.exists():
        return False
    ours = _last_publication(db)
    with suppress(FileNotFoundError):
        memo = _memo_file(folder).read_text(encoding="utf-8", errors="replace")
        if ours and memo == f"{ours['publication_id']} {file_signature(path)}":
            return True
    try:
        with _reading(path) as published:
            theirs, their_activity = _last_publication(published), _last_activity(published)
    except duckdb.Error as error:
        if is_damage(error) or isinstance(error, duckdb.CatalogException):
            return False
        raise
    if theirs:
        is_known = ours is not None and _has_publication(db, theirs["publication_id"])
    else:
        is_known = their_activity <= max(_last_activity(db), ours["published_at"] if ours else datetime.min)
    if not is_known and their_activity > datetime.min:
        raise StaleWorkingDatabase(
            f"{path} holds work that {folder.working} lacks, as after a partial restore or an unfinished file sync. "
            "Going on would overwrite it.\n"
            f"Let the sync finish, or run 'lossbook restore' to continue from {path.name}. To continue from the "
            f"working database instead, move {path.name} out of the folder and run 'lossbook init'. "
            "Nothing was changed."
        )
    if ours and theirs == ours:
        remember_publication(folder, ours["publication_id"], path)
    return theirs == ours


def _memo_file(folder: Folder) -> Path:
    return folder.private / "last-published"


def _has_publication(db: Database, publication_id: UUID) -> bool:
    return bool(db.value(f"select count(*) from meta.publication where publication_id = '{publication_id}'"))


def _last_publication(db: Database) -> Row | None:
    with suppress(duckdb.CatalogException):
        return db.row("from meta.publication order by published_at desc limit 1")
    return None


def _last_activity(db: Database) -> datetime:
    return db.value(named_query("storage/last_activity")) or datetime.min


def _age_key(path: Path) -> datetime:
    """The time inside the file comes first, since copying a folder changes the files' own."""
    with suppress(duckdb.Error), _reading(path) as db:
        if last := _last_publication(db):
            published_at: datetime = last["published_at"]
            return published_at
    try:
        return datetime.fromtimestamp(path.stat().st_mtime, UTC).replace(tzinfo=None)
    except FileNotFoundError:
        return datetime.min


@contextmanager
def _reading(path: Path) -> Iterator[Database]:
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.execute(f"attach {quote_text(str(path.absolute()))} as published (read_only); use published")
        yield Database(connection)
