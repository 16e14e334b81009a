"""External databases: their URLs, passwords and error messages."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING
from urllib.parse import quote

from .errors import LossbookError, TransientError

if TYPE_CHECKING:
    import sqlite3

    from sqlalchemy import URL, Connection, Engine

PASSWORD_VARIABLE = "LOSSBOOK_DATABASE_PASSWORD"
CONNECT_SECONDS = 20

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_SECRET_KEY = r"(?:password|passwd|pwd|secret|token)"
_WRITTEN_PASSWORD = re.compile(rf"^[^/]*//[^/:]*:(?!\$\{{\w+\}}@).+@|{_SECRET_KEY}(?:=|%3D)(?!\$\{{)", re.I | re.S)
_WRITING_STATEMENT = re.compile(
    r"(?:\s|--[^\n]*+|/\*.*?\*/)*+"
    r"(alter|attach|copy|create|delete|drop|grant|insert|merge|rename|replace|revoke|truncate|update|vacuum)\b",
    re.IGNORECASE | re.DOTALL,
)
# By SQLSTATE: connection exceptions, deadlocks, exhausted resources, and a server that is stopping or starting.
_TRANSIENT_STATES = ("08", "40", "53", "57P0")
_TRANSIENT_WORDS = re.compile(
    r"refused|timed? ?out|unreachable|closed the connection|connection (?:is |was )?(?:lost|reset|closed)|gone away"
    r"|lost connection|can't connect|starting up|shutting down|too many (?:clients|connections)|is locked"
    r"|temporary failure|link failure",
    re.IGNORECASE,
)


def check_url(text: str) -> str:
    """A URL that passes holds no password, so it may be shown and stored as it is written."""
    if _WRITTEN_PASSWORD.search(text):
        raise LossbookError(
            "The database URL holds a password, which would be kept in the shell's history and the project's files. "
            f"Take it out and set {PASSWORD_VARIABLE}, or write ${{NAME}} in its place and set that variable."
        )
    if not (_VARIABLE.fullmatch(text) or re.match(r"[\w+]+://", text)):
        raise LossbookError("That is not a database URL. Write it like postgresql://user@host:5432/database.")
    return text


@contextmanager
def external_database(text: str, *, read_only: bool = False) -> Iterator[Engine]:
    """An engine for a URL. Its errors leave the block as TransientError or LossbookError, without the password.

    With `read_only`, PostgreSQL, SQLite and DuckDB themselves refuse any change.
    """
    from sqlalchemy import NullPool, create_engine
    from sqlalchemy.exc import ArgumentError, SQLAlchemyError

    url = _with_secrets(check_url(text))
    is_psycopg = url.drivername in ("postgresql", "postgresql+psycopg")
    arguments: dict[str, object] = {}
    if is_psycopg and "connect_timeout" not in url.query:
        arguments["connect_timeout"] = CONNECT_SECONDS
    if read_only and url.get_backend_name() == "duckdb" and url.database and not url.database.startswith(":memory:"):
        arguments["read_only"] = True
    try:
        engine = create_engine(url, poolclass=NullPool, connect_args=arguments, hide_parameters=True)
    except (ImportError, ArgumentError) as error:
        remedy = "Install lossbook[postgres]" if is_psycopg else "Check the URL, and install its driver for SQLAlchemy"
        raise LossbookError(f"{text} cannot be opened: {_redact(str(error), url)}. {remedy}.") from None
    if engine.name == "sqlite":
        _make_sqlite_transactional(engine, read_only)
    try:
        yield engine.execution_options(postgresql_readonly=True) if read_only else engine
    except (SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
        # The cause is dropped, since a traceback would show it as it is.
        raise _translate_error(error, text, url) from None
    finally:
        engine.dispose()


def refuse_writing_statement(sql: str) -> None:
    """Some databases commit DDL by themselves, so a rollback would come too late."""
    if match := _WRITING_STATEMENT.match(sql):
        raise LossbookError(f"--query only reads, and cannot be a {match[1].upper()} statement. Give one SELECT.")


def _make_sqlite_transactional(engine: Engine, read_only: bool) -> None:
    """Python's sqlite3 opens no transaction before CREATE or DROP, so each would be committed at once."""
    from sqlalchemy import event

    @event.listens_for(engine, "connect")
    def configure(driver: sqlite3.Connection, _: object) -> None:
        driver.isolation_level = None
        if read_only:
            driver.execute("pragma query_only = true")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes its lock at once, and so waits for another instead of failing in mid-export.
        connection.exec_driver_sql("begin" if read_only else "begin immediate")


def _with_secrets(text: str) -> URL:
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    def value(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise LossbookError(f"{text} needs the environment variable {match[1]}. Set it.")
        return os.environ[match[1]] if match[0] == text else quote(os.environ[match[1]], safe="")

    try:
        url = make_url(re.sub("^postgres://", "postgresql://", _VARIABLE.sub(value, text)))
    except (ArgumentError, ValueError):
        raise LossbookError(
            f"{text} is not a database URL. Write it like postgresql://user@host:5432/database."
        ) from None
    if url.username and not url.password and os.environ.get(PASSWORD_VARIABLE):
        return url.set(password=os.environ[PASSWORD_VARIABLE])
    return url


def _translate_error(error: Exception, text: str, url: URL) -> LossbookError:
    cause = getattr(error, "orig", None) or error
    message = _redact(" ".join(re.split(r"\n\n|\nLINE ", str(cause))[0].split()).rstrip("."), url)
    state = getattr(cause, "sqlstate", None)
    # The text is trusted only in an operational error: any other may quote a table called 'refused'.
    is_operational = any(kind.__name__ in ("OperationalError", "InterfaceError") for kind in type(cause).__mro__)
    is_transient = state.startswith(_TRANSIENT_STATES) if state else is_operational and _TRANSIENT_WORDS.search(message)
    if is_transient or getattr(error, "connection_invalidated", False):
        return TransientError(f"{text} is unreachable or busy: {message}. Check the host and port, or try again later.")
    if re.search("password (?:authentication|supplied)|access denied|login failed", message, re.IGNORECASE):
        return LossbookError(f"{text} refused the login: {message}. Check the user and {PASSWORD_VARIABLE}.")
    return LossbookError(f"{text} answered: {message}.")


def _redact(message: str, url: URL) -> str:
    keyed = [str(value) for key, value in url.query.items() if re.search(f"{_SECRET_KEY}|odbc", key, re.IGNORECASE)]
    for secret in filter(None, (url.password, os.environ.get("PGPASSWORD"), *keyed)):
        message = message.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return message
