"""Users' queries on the published warehouse: read-only, and shut off from every other file."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import duckdb

from .database import quote_text
from .errors import LossbookError
from .storage import schema
from .storage.folder import Folder
from .storage.publications import newest_publication
from .storage.publish import catch_up_if_idle
from .storage.user_views import NO_OTHER_FILE, left_out_warning, user_views_hash

# Of a row of DuckDB's catalogue. What is public is kept in every later release.
IS_PUBLIC = "not starts_with(coalesce(comment, ''), 'Internal.')"
# Found in the catalogue, so that a new study needs no entry. A view has no stored order of rows.
RESULT_TABLES = f"""
    select table_name, coalesce(comment, '') as comment, false as is_view
    from duckdb_tables() where schema_name = 'result' and {IS_PUBLIC}
    union all
    select view_name, coalesce(comment, ''), true from duckdb_views() where schema_name = 'result' and {IS_PUBLIC}
    order by table_name
"""


@contextmanager
def query(
    folder: Folder, sql: str, save_in: Path | None = None, say: Callable[[str], None] | None = None
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Run one SELECT, and yield the cursor to fetch it from. It takes no lock.

    With `save_in`, the rows go to the table `answer` of that new database file instead.
    `say` hears why the answer may not be what the user expects.
    """
    folder.require()
    cautions: list[str] = []
    try:
        with duckdb.connect(config={"temp_directory": "", "autoinstall_known_extensions": False}) as connection:
            if save_in:
                connection.execute(f"attach {quote_text(str(save_in))} as saved")
            version = attach_published(connection, folder)
            connection.execute("set enable_external_access = false; set lock_configuration = true")
            if version < max(schema.migrations()):
                cautions.append(
                    f"Warning: {folder.published.name} is of an earlier release: 'lossbook init' upgrades it."
                )
            cautions += [*_view_cautions(connection, folder, sql), *_claim_cautions(connection, folder, sql)]
            require_one_select(sql)
            if save_in:
                sql = f"create table saved.main.answer as from (\n{without_semicolon(sql)}\n)"
            cursor = connection.execute(sql)
            if say and cautions:
                say("\n".join(cautions))
            yield cursor
    except duckdb.PermissionException as error:
        raise LossbookError(f"A query {NO_OTHER_FILE}\n{error}") from error
    except duckdb.Error as error:
        if isinstance(error, duckdb.ConversionException) and "->>" in sql:
            cautions.append("Put ->> in brackets, as in (segment_values ->> 'line') = 'motor'.")
        raise LossbookError("\n".join([f"The query on {folder.published.name} failed. {error}", *cautions])) from error


def attach_published(connection: duckdb.DuckDBPyConnection, folder: Folder) -> int:
    """Make the newest publication the default database of an in-memory connection, and return its storage format.

    Connecting to the file itself would not do: DuckDB caches instances by path, and would serve a replaced file.
    """
    catch_up_if_idle(folder)
    while True:
        path = newest_publication(folder)
        if path == folder.published and not path.exists():
            raise LossbookError(f"{path} does not exist. Run 'lossbook init' to publish it.")
        try:
            connection.execute(f"attach {quote_text(str(path.absolute()))} as warehouse (read_only)")
            break
        except duckdb.Error:
            # A command that has just published may have cleared this dated copy away.
            if path.exists():
                raise
    connection.execute("use warehouse; set python_enable_replacements = false; set enable_progress_bar = false")
    ((version,),) = connection.execute("select version from meta.format").fetchall()
    schema.refuse_newer_format(version, path)
    return int(version)


def refuse_other_files(folder: Folder, sql: str) -> None:
    """For a query that is to run on the working database, which cannot be shut off. Planning one opens its files."""
    try:
        with query(folder, f"describe from (\n{without_semicolon(sql)}\n)"):
            pass
    except LossbookError as error:
        # Any other mistake is reported when the query runs, in the user's own text.
        if isinstance(error.__cause__, duckdb.PermissionException):
            raise LossbookError(f"A query {NO_OTHER_FILE}") from error


def _view_cautions(connection: duckdb.DuckDBPyConnection, folder: Folder, sql: str) -> list[str]:
    ((views_hash,),) = connection.execute("select user_views_hash from meta.format").fetchall()
    if views_hash != user_views_hash(folder):
        return ["Warning: the views folder has changed: 'lossbook init' builds it."]
    faulty = connection.execute("select file, error from meta.user_view_error order by file").fetchall()
    return [left_out_warning(file, error) for file, error in faulty if _mentions(sql, Path(file).stem)]


def _claim_cautions(connection: duckdb.DuckDBPyConnection, folder: Folder, sql: str) -> list[str]:
    ((has_claim_rows,),) = connection.execute("select has_claim_rows from meta.format").fetchall()
    if has_claim_rows:
        # A mistake in the settings need not stop a reader.
        with suppress(LossbookError):
            if not folder.settings().publish_claim_rows:
                return [f"Warning: {folder.published.name} still holds single claims: 'lossbook init' takes them out."]
        return []
    tables = connection.execute("select table_name from duckdb_columns() where column_name = 'claim_id'").fetchall()
    if any(_mentions(sql, table) for (table,) in tables):
        return ["Note: the tables of single claims are empty here, because publish_claim_rows is false."]
    return []


def _mentions(sql: str, name: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", sql, re.IGNORECASE) is not None


def fetch_rows(
    folder: Folder, sql: str, say: Callable[[str], None] | None = None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names and rows."""
    with query(folder, sql, say=say) as cursor:
        return column_names(cursor), cursor.fetchall()


def column_names(cursor: duckdb.DuckDBPyConnection) -> list[str]:
    """A repeated name gets a suffix, so that all differ."""
    names: list[str] = []
    for name, *_ in cursor.description:
        candidates = (f"{name}_{number}" if number else name for number in count())
        names.append(next(candidate for candidate in candidates if candidate not in names))
    return names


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
