"""Users' queries on the published warehouse: read-only, and shut off from every other file."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import duckdb

from .database import quote_text
from .errors import LossbookError
from .folder import Folder
from .schema import refuse_newer_format
from .user_views import user_views_hash

# Found in the catalogue, so that a new study needs no entry. A view has no stored order of rows.
RESULT_TABLES = """
    select table_name, coalesce(comment, '') as comment, false as is_view
    from duckdb_tables() where schema_name = 'result'
    union all
    select view_name, coalesce(comment, ''), true from duckdb_views() where schema_name = 'result'
    order by table_name
"""


@contextmanager
def query(folder: Folder, sql: str, save_in: Path | None = None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Run one SELECT, and yield the cursor to fetch it from. It takes no lock.

    With `save_in`, the rows go to the table `answer` of that new database file instead.
    """
    folder.require()
    if not folder.published.exists():
        raise LossbookError(f"{folder.published} does not exist. Run 'lossbook init' to publish it.")
    views_are_stale = False
    try:
        # Attached to a fresh instance, because DuckDB caches connections by path and would serve a stale file.
        with duckdb.connect(config={"temp_directory": "", "autoinstall_known_extensions": False}) as connection:
            if save_in:
                connection.execute(f"attach {quote_text(str(save_in))} as saved")
            connection.execute(
                f"attach {quote_text(str(folder.published.absolute()))} as warehouse (read_only); use warehouse;"
                "set python_enable_replacements = false; set enable_progress_bar = false;"
                "set enable_external_access = false; set lock_configuration = true"
            )
            ((version,),) = connection.execute("select version from meta.format").fetchall()
            refuse_newer_format(version, folder.published)
            ((views_hash,),) = connection.execute("select user_views_hash from meta.format").fetchall()
            views_are_stale = views_hash != user_views_hash(folder)
            require_one_select(sql)
            if save_in:
                sql = f"create table saved.main.answer as from (\n{without_semicolon(sql)}\n)"
            yield connection.execute(sql)
    except duckdb.PermissionException as error:
        raise LossbookError(
            f"A query can read the warehouse and no other file. Use 'lossbook load' to bring data in.\n{error}"
        ) from error
    except duckdb.Error as error:
        hint = "\nThe views folder has changed: 'lossbook init' builds it." if views_are_stale else ""
        raise LossbookError(f"The query on {folder.published.name} failed. {error}{hint}") from error


def fetch_rows(folder: Folder, sql: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names, all different, and rows."""
    with query(folder, sql) as cursor:
        names: list[str] = []
        for name, *_ in cursor.description:
            names.append(next(n for k in count() if (n := f"{name}_{k}" if k else name) not in names))
        return names, cursor.fetchall()


def require_one_select(sql: str) -> None:
    kinds = [
        statement.type
        for statement in duckdb.extract_statements(sql)
        # DuckDB puts a statement of its own, with no text, in front of a PIVOT.
        if statement.query or statement.type != duckdb.StatementType.CREATE
    ]
    if kinds != [duckdb.StatementType.SELECT]:
        raise LossbookError(
            "The warehouse is read-only here: give one SELECT, DESCRIBE, SUMMARIZE or PIVOT statement.\n"
            "Data changes through 'lossbook load'. Nothing was changed."
        )


def without_semicolon(sql: str) -> str:
    """One statement, fit to stand in brackets. The tokens' places count bytes."""
    text = sql.encode()
    ends = [place for place, _ in duckdb.tokenize(sql) if text[place : place + 1] == b";"]
    return text[: min(ends, default=len(text))].decode()
