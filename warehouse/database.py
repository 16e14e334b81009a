"""An open DuckDB database, with the few operations that the rest of Lossbook needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from .errors import LossbookError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    Columns = dict[str, np.ndarray]

Row = dict[str, Any]

# DuckDB's own default is most of the machine, which it fills before it spills to disk.
DEFAULT_MEMORY_LIMIT = "2GB"
# Python, its libraries and what DuckDB does not count take the rest.
_DATABASE_SHARE = 0.55
# In a smaller warehouse, DuckDB's further threads cost more than they save.
_SMALL_BYTES = 128 * 2**20
# DuckDB takes a few rows in half the time as arrays. Of more it reads only a sample, and fails on one that is all null.
_SAMPLED_ROWS = 1000


def group_rows(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    """The rows by their value in one column, in their order. A value that no row has gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def now() -> datetime:
    """Times are stored in UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    """A string literal, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


class Database:
    """Statements take their parameters by keyword and name them as $keyword."""

    def __init__(self, driver: duckdb.DuckDBPyConnection) -> None:
        self._driver = driver

    def execute(self, sql: str, /, **parameters: object) -> None:
        self._driver.execute(sql, parameters)

    def rows(self, sql: str, /, **parameters: object) -> list[Row]:
        cursor = self._driver.execute(sql, parameters)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def row(self, sql: str, /, **parameters: object) -> Row | None:
        return next(iter(self.rows(sql, **parameters)), None)

    def value(self, sql: str, /, **parameters: object) -> Any:
        """The first column of the first row, or None."""
        rows = self._driver.execute(sql, parameters).fetchall()
        return rows[0][0] if rows else None

    def stream(self, sql: str, /, **parameters: object) -> Iterator[tuple[Any, ...]]:
        """Rows without holding them all. Run no other statement until the last has been read."""
        cursor = self._driver.execute(sql, parameters)
        while batch := cursor.fetchmany(10_000):
            yield from batch

    def frame(self, sql: str, /, **parameters: object) -> pd.DataFrame:
        return self._driver.execute(sql, parameters).df()

    def append(self, table: str, rows: pd.DataFrame | Columns, /, **constants: object) -> None:
        """Insert rows by column name, with the same constants in every row. NaN becomes NULL."""
        count = len(next(iter(rows.values()), ()) if isinstance(rows, dict) else rows)
        if not count:
            return
        columns = "".join(f", ${name} as {name}" for name in constants)
        self._driver.register("appended_rows", _as_arrays(rows) if count <= _SAMPLED_ROWS else _as_frame(rows))
        self.execute(f"insert into {table} by name select *{columns} from appended_rows", **constants)
        self._driver.unregister("appended_rows")

    def use_all_cores(self) -> None:
        """For work that may be far larger than the warehouse is so far."""
        self.execute("reset threads")

    def insert(self, table: str, /, **values: object) -> None:
        """Insert one row."""
        places = ", ".join(f"${name}" for name in values)
        self.execute(f"insert into {table} ({', '.join(values)}) values ({places})", **values)

    @contextmanager
    def rolled_back(self) -> Iterator[Database]:
        """A second connection that sees what is committed, and whose own changes nobody else ever sees."""
        with self._driver.cursor() as cursor:
            cursor.begin()
            yield Database(cursor)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. DuckDB has no savepoints, so these do not nest."""
        self._driver.begin()
        try:
            yield
        except BaseException:
            # After Ctrl-C the statement is still running, and the rollback would wait for it.
            self._driver.interrupt()
            # A database that a full disk has stopped cannot roll back, and has committed nothing.
            with suppress(duckdb.Error):
                self._driver.rollback()
            raise
        self._driver.commit()


def _as_arrays(rows: pd.DataFrame | Columns) -> pd.DataFrame | Columns:
    """A frame stays one if it has a type that NumPy lacks, such as a category or an integer with nulls."""
    import numpy as np

    if not (isinstance(rows, dict) or all(isinstance(kind, np.dtype) or kind == "str" for kind in rows.dtypes)):
        return rows
    # DuckDB cannot read a reversed view.
    return {str(name): np.ascontiguousarray(values) for name, values in rows.items()}


def _as_frame(rows: pd.DataFrame | Columns) -> pd.DataFrame:
    import pandas as pd

    if not isinstance(rows, dict):
        return rows
    # With its type given, text is not checked and copied into a pandas string array.
    return pd.DataFrame({name: pd.Series(v, dtype=v.dtype, copy=False) for name, v in rows.items()}, copy=False)


@contextmanager
def connect(path: Path, memory_limit: str = "") -> Iterator[Database]:
    """Open a database file for writing. Leaving the block closes it and folds in its log.

    SQLAlchemy is not used here: it would add a third of a second to every command.
    """
    with duckdb.connect(path) as driver:
        database = Database(driver)
        database.execute("set enable_progress_bar = false; set python_enable_replacements = false")
        # Left alone, it is the machine's, and the date of a timestamp would depend on where the command runs.
        database.execute("set TimeZone = 'UTC'")
        # Trying these two takes half of each checkpoint, and saves little but on claim identifiers.
        database.execute("set disabled_compression_methods = 'fsst,alprd'")
        limit_memory(database, memory_limit)
        if path.is_file() and path.stat().st_size < _SMALL_BYTES:
            database.execute("set threads = 1")
        yield database


def limit_memory(database: Database, limit: str) -> None:
    """The limit is meant for the whole process, so the database gets only a share."""
    try:
        database.execute(f"set memory_limit = {quote_text(limit or DEFAULT_MEMORY_LIMIT)}")
        size = database.value("select parse_formatted_bytes(current_setting('memory_limit'))")
        database.execute(f"set memory_limit = '{int(size * _DATABASE_SHARE)}B'")
    except duckdb.Error:
        raise LossbookError(f"lossbook.toml: memory_limit cannot be '{limit}'. Give a size such as \"2GB\".") from None
