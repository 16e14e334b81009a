"""The user's own views: each file of views/ becomes a view in the main schema."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

import duckdb

from .database import Database, quote_name, quote_text
from .errors import LossbookError
from .folder import Folder

_HEADING = re.compile(r"(?:\s*--[^\n]*\n)*\s*")
_CREATE = re.compile(r'create\s+(?:or\s+replace\s+)?view\s+(?:main\.)?("(?:[^"]|"")+"|\S+)\s+as\b', re.IGNORECASE)


def user_views_hash(folder: Folder) -> str:
    parts = [path.name.encode() + b"\0" + path.read_bytes() for path in _files(folder)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest() if parts else ""


def are_user_views_current(db: Database, folder: Folder) -> bool:
    return bool(db.value("select user_views_hash from meta.format") == user_views_hash(folder))


def build_user_views(db: Database, folder: Folder) -> None:
    """Within the caller's transaction. A faulty file is recorded, and stops neither the others nor any job."""
    for view in db.rows("select view_name from duckdb_views() where schema_name = 'main' and not internal"):
        db.execute(f"drop view main.{quote_name(view['view_name'])}")
    waiting = _files(folder)
    # A view may read another, so those that fail are tried again for as long as any succeeds.
    while len(errors := dict(_try_each(db, waiting))) < len(waiting):
        waiting = list(errors)
    db.execute("delete from meta.user_view_error")
    for path, error in errors.items():
        db.execute(f"insert into meta.user_view_error values ({quote_text(path.name)}, {quote_text(error)})")
    db.execute(f"update meta.format set user_views_hash = '{user_views_hash(folder)}'")


def user_view_warnings(db: Database) -> list[str]:
    return [left_out_warning(**row) for row in db.rows("select file, error from meta.user_view_error order by file")]


def left_out_warning(file: str, error: str) -> str:
    return f"Warning: views/{file} is left out of the warehouse. Correct or remove it. {error}"


def _files(folder: Folder) -> list[Path]:
    # Editors keep hidden copies beside an open file.
    return sorted(path for path in folder.views.glob("*.sql") if path.is_file() and not path.name.startswith("."))


def _try_each(db: Database, paths: list[Path]) -> Iterator[tuple[Path, str]]:
    for path in paths:
        try:
            _create(db, path)
        except UnicodeDecodeError:
            yield path, "It is not UTF-8 text."
        except (LossbookError, duckdb.Error) as error:
            yield path, str(error).split("\n\n")[0]


def _create(db: Database, path: Path) -> None:
    text = path.read_text(encoding="utf-8-sig")
    query = _HEADING.sub("", text, count=1)
    description = " ".join(line.strip().removeprefix("--").strip() for line in text.removesuffix(query).splitlines())
    if create := _CREATE.match(query):
        if create[1].strip('"').replace('""', '"').casefold() != path.stem.casefold():
            raise LossbookError(f"It creates {create[1]}, but a view takes its file's name, with no schema.")
        query = query[create.end() :]
    if [statement.type for statement in duckdb.extract_statements(query)] != [duckdb.StatementType.SELECT]:
        raise LossbookError("It must hold one SELECT, or one CREATE VIEW.")
    name = f"main.{quote_name(path.stem)}"
    db.execute(f"create view {name} as {query}")
    db.execute(f"comment on view {name} is {quote_text(description.strip() or f'From views/{path.name}.')}")
