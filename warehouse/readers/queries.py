"""A query's rows as a sheet, from this warehouse or from any database that SQLAlchemy reaches."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from ..database import Database, quote_name
from ..errors import LossbookError
from ..external_db import external_database, refuse_writing_statement
from ..query import require_one_select, without_semicolon
from .options import ReadOptions
from .sql_sheet import SqlSheet
from .staging import stage_query, write_rows, written_rows

NAME = "the query"
_BATCH_ROWS = 20_000


def from_warehouse(db: Database, query: str, reading: ReadOptions) -> SqlSheet:
    try:
        require_one_select(query)
        return stage_query(db, NAME, without_semicolon(query), reading, "a query on the warehouse")
    except duckdb.Error as error:
        raise LossbookError(f"The query on the warehouse failed. {error}") from error


def from_outside(db: Database, url: str, query: str, reading: ReadOptions, scratch: Path) -> SqlSheet:
    """The rows pass through a file in `scratch`, a batch at a time."""
    copy = scratch / "query.csv"
    refuse_writing_statement(query)
    with external_database(url, read_only=True) as engine:
        file = engine.url.database if engine.name in ("sqlite", "duckdb") else None
        if file and not file.startswith((":memory:", "file:")) and not Path(file).is_file():
            raise LossbookError(f"{url} names a file that does not exist. Check the path.")
        # Nothing is committed, and the text goes to the driver as it is: a colon or % is no parameter.
        with engine.connect().execution_options(stream_results=True, no_parameters=True) as connection:
            result = connection.exec_driver_sql(query.strip().removesuffix(";"))
            if not result.returns_rows:
                raise LossbookError(f"The query on {url} returns no columns. Give one SELECT.")
            names = [name or f"column {place}" for place, name in enumerate(result.keys(), 1)]
            if len({name.casefold() for name in names}) < len(names):
                raise LossbookError(f"The query on {url} returns two columns of one name. Rename one with AS.")
            # A server gives timestamps in its own zone, which stands. DuckDB gives them in this machine's.
            converts_zones = engine.name == "duckdb" or reading.time_zone is not None
            types: list[set[type]] = [set() for _ in names]
            write_rows(copy, _noting_types(result.partitions(_BATCH_ROWS), types))
    if not any(types):
        raise LossbookError(f"The query on {url} returns no rows. Check its conditions.")
    rows = written_rows(copy, names)
    columns = ", ".join(
        _typed(db, rows, quote_name(name), seen, converts_zones) for name, seen in zip(names, types, strict=True)
    )
    return stage_query(db, NAME, f"select {columns} from {rows}", reading, f"a query on {url}")


def _noting_types(batches: Iterator[Sequence[Any]], types: list[set[type]]) -> Iterator[Any]:
    for batch in batches:
        for seen, values in zip(types, zip(*batch, strict=True), strict=True):
            seen.update(map(type, values))
        yield from batch


def _typed(db: Database, rows: str, column: str, seen: set[type], converts_zones: bool) -> str:
    """True numbers are kept as such, so that their decimal point is never in doubt. The rest is read as text."""
    kinds = seen - {type(None), int}
    if kinds == {datetime} and converts_zones:
        has_offset = db.value(f"select bool_and(regexp_matches({column}, '[-+][0-9:]{{5,8}}$')) from {rows}")
        return f"{column}::timestamptz as {column}" if has_offset else column
    if not kinds or not kinds <= {float, Decimal}:
        return column
    if kinds == {Decimal}:
        shape = db.row(
            f"select max(len(split_part({column}, '.', 1))) as whole, "
            f"max(len(split_part({column}, '.', 2))) as places, "
            f"bool_and(regexp_full_match({column}, '[-0-9.]+')) as is_plain from {rows}"
        )
        if shape and shape["is_plain"] and shape["whole"] + shape["places"] <= 38:
            return f"{column}::decimal({shape['whole'] + shape['places']}, {shape['places']}) as {column}"
    return f"{column}::double as {column}"
