"""Messages for system errors: a full disk, a folder that cannot be written, a corrupt file."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from ..database import Database, quote_name
from ..errors import LossbookError
from .folder import Folder

# DuckDB raises the same few classes for all of these, so only the message tells them apart.
_FULL = re.compile(r"No space left|not enough space|quota exceeded|File too large", re.IGNORECASE)
_DAMAGED = re.compile(r"not a valid DuckDB|Corrupt|checksum|Could not read (enough|all) bytes|deserialize|replaying")
RESTORE_ADVICE = "Run 'lossbook restore' to rebuild it from the published warehouse."
_SHARING = (
    "To share the project with a group, its owner runs in it: "
    "chgrp -R GROUP . && chmod -R g+rwX . && find . -type d -exec chmod g+s {} +\n"
)


@contextmanager
def translating_errors(folder: Folder) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.Error) as error:
        if message := explain(folder, error):
            raise LossbookError(message) from error
        raise


def explain(folder: Folder, error: Exception) -> str | None:
    if _FULL.search(str(error)):
        return f"The disk is full: {error}\nFree some space and run the command again. Nothing stored earlier is lost."
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"The database ran out of memory: {str(error).splitlines()[0]}\nRaise memory_limit in lossbook.toml."
    if isinstance(error, duckdb.IOException) and "created with a newer version" in str(error):
        return "The warehouse was written by a later release.\nUpgrade Lossbook to open it. Nothing was changed."
    if is_damage(error):
        return f"{folder.working} is damaged: {error}\n{RESTORE_ADVICE}"
    if isinstance(error, OSError | duckdb.IOException):
        sharing = _SHARING if os.name == "posix" and "Permission denied" in str(error) else ""
        return (
            f"Could not work in {folder.root.absolute()}: {error}\n"
            f"Check the permissions, and that no other program has the file open. {sharing}"
            "Nothing stored earlier is lost."
        )
    return None


def is_damage(error: Exception) -> bool:
    kinds = duckdb.IOException | duckdb.FatalException | duckdb.InternalException | duckdb.SerializationException
    return isinstance(error, kinds) and bool(_DAMAGED.search(str(error)))


def table_names(db: Database, condition: str = "true") -> list[str]:
    """Quoted names of the tables that have a column meeting the condition on duckdb_columns()."""
    tables = db.rows(
        "select distinct schema_name, table_name from duckdb_tables() "
        "join duckdb_columns() using (database_name, schema_name, table_name) "
        f"where database_name = current_database() and ({condition}) order by all"
    )
    return [f"{quote_name(table['schema_name'])}.{quote_name(table['table_name'])}" for table in tables]


def read_every_table(db: Database) -> None:
    """DuckDB checks a block against its checksum only when it reads it."""
    for table in table_names(db):
        db.value(f"select bit_xor(hash(columns(*))) from {table}")
