"""The user's own views: each file of views/ becomes a view in the main schema."""

import hashlib
import re
from pathlib import Path

import duckdb

from ..database import Database, quote_name, quote_text
from ..errors import LossbookError
from .folder import Folder
from .schema import upgrade

NO_OTHER_FILE = "can read the warehouse and no other file. Use 'lossbook load KIND FILE' to bring data in."
_HEADING = re.compile(r"(?:\s*--[^\n]*\n)*\s*")
_CREATE = re.compile(r'create\s+(?:or\s+replace\s+)?view\s+(?:main\.)?("(?:[^"]|"")+"|\S+)\s+as\b', re.IGNORECASE)


def user_views_hash(folder: Folder) -> str:
    parts = [path.name.encode() + b"\0" + path.read_bytes() for path in _files(folder)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest() if parts else ""


def are_user_views_current(db: Database, folder: Folder) -> bool:
    return bool(db.value("select user_views_hash from meta.format") == user_views_hash(folder))


def build_user_views(db: Database, folder: Folder) -> None:
    """Within the caller's transaction. A faulty file is recorded, and stops neither the others nor any job."""
    statements, errors = _validate(_files(folder))
    for view in db.rows("select view_name from duckdb_views() where schema_name = 'main' and not internal"):
        db.execute(f"drop view main.{quote_name(view['view_name'])}")
    for statement in statements:
        db.execute(statement)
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


def _validate(paths: list[Path]) -> tuple[list[str], dict[Path, str]]:
    """The statements that work, in order, and the other files' errors.

    They are tried on an empty warehouse that can reach no file, since an error may end a transaction on the real one.
    """
    statements: list[str] = []
    errors: dict[Path, str] = {}
    if not paths:
        return statements, errors
    with duckdb.connect(config={"enable_external_access": False}) as connection:
        empty = Database(connection)
        upgrade(empty, describe=False)
        # A view may read another, so those that fail are tried again for as long as any succeeds.
        while len(errors := _try_each(empty, paths, statements)) < len(paths):
            paths = list(errors)
    return statements, errors


def _try_each(db: Database, paths: list[Path], statements: list[str]) -> dict[Path, str]:
    errors = {}
    for path in paths:
        try:
            definition = _definition(path)
            for statement in definition:
                db.execute(statement)
        except UnicodeDecodeError:
            errors[path] = "It is not UTF-8 text."
        except duckdb.PermissionException:
            errors[path] = f"A view {NO_OTHER_FILE}"
        except (LossbookError, duckdb.Error) as error:
            errors[path] = str(error).split("\n\n")[0]
        else:
            statements += definition
    return errors


def _definition(path: Path) -> list[str]:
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
    comment = description.strip() or f"From views/{path.name}."
    return [f"create view {name} as {query}", f"comment on view {name} is {quote_text(comment)}"]
