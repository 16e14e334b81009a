"""Bring a database up to this release: numbered migrations, then views, then comments."""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path

import duckdb

from ..database import Database, quote_name, quote_text
from ..errors import LossbookError
from ..sql_files import SQL

SCHEMAS = ("data", "prep", "result", "latest", "meta")


def migrations() -> dict[int, Path]:
    return {int(path.name.split("_")[0]): path for path in sorted((SQL / "migrations").glob("*.sql"))}


def refuse_newer_format(stored: int, path: Path) -> None:
    known = max(migrations())
    if stored > known:
        raise LossbookError(
            f"{path} has storage format {stored}, but this Lossbook reads formats up to {known}.\n"
            "Upgrade Lossbook to open it. Nothing was changed."
        )


def is_current(db: Database, path: Path) -> bool:
    """Whether the database needs no upgrade. A format from a later release is refused."""
    version = stored_version(db)
    refuse_newer_format(version, path)
    return version == max(migrations()) and db.value("select views_hash from meta.format") == _views_hash()


def upgrade(db: Database, *, describe: bool = True) -> None:
    """Apply what is missing, to a database that is discarded on failure. Views hold no data, so they are rebuilt."""
    version = stored_version(db)
    # In one transaction DuckDB cannot both change a table's rows and alter it. A new database has no rows to change.
    with nullcontext() if version else db.transaction():
        _drop_views(db)
        for number, path in migrations().items():
            if number > version:
                db.execute(path.read_text(encoding="utf-8"))
    with db.transaction():
        _create_views(db)
        if describe:
            _describe_columns(db)
        db.execute(f"update meta.format set version = {max(migrations())}, views_hash = '{_views_hash()}'")
        # The user's views read ours, so they are due to be built again.
        db.execute("update meta.format set user_views_hash = ''")


def stored_version(db: Database) -> int:
    try:
        return int(db.value("select version from meta.format"))
    except duckdb.CatalogException:
        return 0


def _view_files() -> dict[str, Path]:
    """views/prep/cell.sql defines the view or macro prep.cell."""
    return {f"{path.parent.name}.{path.stem}": path for path in sorted((SQL / "views").glob("*/*.sql"))}


def _column_files() -> list[Path]:
    return sorted((SQL / "columns").glob("*.toml"))


@cache
def _views_hash() -> str:
    files = [*_view_files().values(), *_column_files()]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def _drop_views(db: Database) -> None:
    for view in db.rows(f"select schema_name, view_name from duckdb_views() where schema_name in {SCHEMAS}"):
        db.execute(f"drop view {view['schema_name']}.{quote_name(view['view_name'])}")


def _create_views(db: Database) -> None:
    texts = {name: path.read_text(encoding="utf-8") for name, path in _view_files().items()}
    needs = {
        name: sorted(set(re.findall(r"\w+\.\w+", re.sub("--.*", "", text))) & texts.keys() - {name})
        for name, text in texts.items()
    }
    for name in TopologicalSorter(needs).static_order():
        lines = texts[name].splitlines()
        heading = [line.removeprefix("--").strip() for line in takewhile(lambda x: x.startswith("--"), lines)]
        kind = "macro" if " macro " in lines[len(heading)] else "view"
        if kind == "macro" and re.search(r"\)\s+as table\b", texts[name]):
            kind = "macro table"
        db.execute(texts[name])
        db.execute(f"comment on {kind} {name} is {quote_text(' '.join(heading))}")


def _describe_columns(db: Database) -> None:
    db.execute(";".join(_column_comments(db)))


def _column_comments(db: Database) -> Iterator[str]:
    """A column name means one thing everywhere, unless 'table.column' describes it otherwise."""
    meanings: dict[str, str] = {}
    for path in _column_files():
        meanings |= tomllib.loads(path.read_text(encoding="utf-8"))
    for found in db.rows(
        f"select schema_name, table_name, column_name from duckdb_columns() where schema_name in {SCHEMAS}"
    ):
        schema, table, column = found.values()
        if meaning := meanings.get(f"{table}.{column}", meanings.get(column)):
            yield f"comment on column {schema}.{quote_name(table)}.{quote_name(column)} is {quote_text(meaning)}"
