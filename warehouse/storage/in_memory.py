"""An empty warehouse in memory, so that a fit to a DataFrame goes through the same views and checks as a command."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import duckdb

from ..database import Database
from . import schema

_in_use = threading.Lock()


@cache
def _empty_warehouse() -> Database:
    db = Database(duckdb.connect(config={"threads": 1}))
    db.execute("set python_enable_replacements = false")
    schema.upgrade(db, describe=False)
    return db


@contextmanager
def scratch_warehouse() -> Iterator[Database]:
    """Whatever the block stores is discarded. The tables and views are built once in a process."""
    with _in_use, _empty_warehouse().rolled_back() as db:
        yield db
