"""The files of the sql folder."""

from functools import cache
from pathlib import Path

from .. import sql

SQL = Path(sql.__file__).parent


@cache
def named_query(name: str) -> str:
    """The text of sql/queries/NAME.sql, such as 'reserve/carried_tails'."""
    return (SQL / "queries" / f"{name}.sql").read_text(encoding="utf-8")
