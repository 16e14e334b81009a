"""Writing an export into another database, for BI tools."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, cast

import sqlalchemy as sa
from sqlalchemy.schema import CreateColumn, CreateSchema

from ..database import Database, now
from ..errors import LossbookError
from .extract import ExportColumn, Extract

# Lists the tables that exports made. No other table is ever changed.
REGISTER = "lossbook_export"

_BATCH_ROWS = 5_000
_TYPES: dict[str, type[sa.types.TypeEngine[Any]]] = {
    "integer": sa.BigInteger,
    "float": sa.Double,
    "boolean": sa.Boolean,
    "date": sa.Date,
    "timestamp": sa.DateTime,
}


@dataclass(frozen=True)
class ExportTarget:
    """`connection` is in a transaction, so readers see the old export or the new."""

    connection: sa.Connection
    schema: str | None


def write_tables(
    db: Database, target: ExportTarget, extracts: Sequence[Extract], source: str, jobs: Sequence[str]
) -> None:
    """With `jobs`, only those jobs' rows are replaced. `source` says what the tables are of: results, or another."""
    _check_names(target, extracts)
    register = _open_register(target)
    sources = dict(target.connection.execute(sa.select(register.c.table_name, register.c.source)).all())
    for extract in extracts:
        table = _table(target, extract)
        if sa.inspect(target.connection).has_table(table.name, target.schema):
            if sources.get(table.name) != source:
                if not extract.row_count and jobs:
                    continue
                raise _name_conflict(table, sources.get(table.name))
            _clear_or_recreate(target, table, extract, jobs)
        elif extract.row_count or not jobs:
            table.create(target.connection)
        else:
            continue
        # A table gets a new column only with rows to put in it.
        if extract.row_count:
            _insert(target.connection, table, db.stream(extract.plain_sql))
        target.connection.execute(register.delete().where(register.c.table_name == table.name))
        target.connection.execute(register.insert().values(table_name=table.name, source=source, exported_at=now()))


def _check_names(target: ExportTarget, extracts: Sequence[Extract]) -> None:
    """PostgreSQL would shorten a long name without a word."""
    longest = target.connection.dialect.max_identifier_length
    names = [name for extract in extracts if extract.row_count for name in extract.names]
    for name in [target.schema or "", *(extract.name for extract in extracts), *names]:
        if len(name.encode()) > longest:
            raise LossbookError(
                f"The name '{name}' is longer than the {longest} bytes that this database allows. "
                "Shorten it with --name, or with 'as' in a --query. Nothing was written."
            )
    if any(extract.name.lower() == REGISTER for extract in extracts):
        raise LossbookError(f"The table {REGISTER} lists the exports. Choose another --name. Nothing was written.")


def _name_conflict(table: sa.Table, source: str | None) -> LossbookError:
    whose = f"holds an export of {source}" if source else "was not made by 'lossbook export'"
    return LossbookError(
        f"The table '{table.fullname}' exists and {whose}, so it is left alone.\n"
        "Choose another --schema or --name, or drop the table yourself. Nothing was written."
    )


def _open_register(target: ExportTarget) -> sa.Table:
    if target.schema and not sa.inspect(target.connection).has_schema(target.schema):
        target.connection.execute(CreateSchema(target.schema))
    register = sa.Table(
        REGISTER,
        sa.MetaData(schema=target.schema),
        sa.Column("table_name", sa.Unicode(255), primary_key=True),
        sa.Column("source", sa.Unicode(255), nullable=False),
        sa.Column("exported_at", sa.DateTime, nullable=False),
        comment="One row per table that 'lossbook export' keeps here, and when it last wrote it, in UTC.",
    )
    register.create(target.connection, checkfirst=True)
    return register


def _table(target: ExportTarget, extract: Extract) -> sa.Table:
    # Keys name the parameters of an insert, which cannot be just any text.
    columns = [
        sa.Column(column.name, _type(column), key=f"c{place}", comment=column.meaning or None)
        for place, column in enumerate(extract.columns)
    ]
    return sa.Table(extract.name, sa.MetaData(schema=target.schema), *columns, comment=extract.description)


def _type(column: ExportColumn) -> sa.types.TypeEngine[Any]:
    if column.kind == "decimal":
        precision, scale = map(int, re.findall(r"\d+", column.sql_type))
        return sa.Numeric(precision, scale)
    if column.kind == "integer" and ("HUGE" in column.sql_type or column.sql_type == "UBIGINT"):
        return sa.Numeric(38, 0)
    return _TYPES.get(column.kind, sa.UnicodeText)()


def _clear_or_recreate(target: ExportTarget, table: sa.Table, extract: Extract, jobs: Sequence[str]) -> None:
    """Rows are deleted and the table kept wherever possible, so that its grants and the views on it survive."""
    connection = target.connection
    present = {each["name"]: each["type"] for each in sa.inspect(connection).get_columns(table.name, target.schema)}
    if jobs:
        connection.execute(table.delete().where(table.c[extract.names.index("job")].in_(jobs)))
        name = connection.dialect.identifier_preparer.format_table(table)
        for column in table.columns:
            if column.name not in present and extract.row_count:
                connection.exec_driver_sql(f"alter table {name} add {CreateColumn(column).compile(connection)}", {})
    elif {name: _type_signature(kind) for name, kind in present.items()} == {
        c.name: _type_signature(c.type) for c in table.columns
    }:
        connection.execute(table.delete())
    else:
        table.drop(connection)
        table.create(connection)


def _type_signature(kind: sa.types.TypeEngine[Any]) -> tuple[object, ...]:
    """What decides whether a column holds a value unchanged."""
    is_exact = isinstance(kind, sa.Numeric) and not isinstance(kind, sa.Float)
    return (kind.precision, kind.scale) if isinstance(kind, sa.Numeric) and is_exact else (kind.python_type,)


def _insert(connection: sa.Connection, table: sa.Table, rows: Iterator[tuple[Any, ...]]) -> None:
    if connection.dialect.driver == "psycopg":
        _copy(connection, table, rows)
        return
    keys = table.columns.keys()
    while batch := [dict(zip(keys, row, strict=True)) for row in islice(rows, _BATCH_ROWS)]:
        connection.execute(table.insert(), batch)


def _copy(connection: sa.Connection, table: sa.Table, rows: Iterator[tuple[Any, ...]]) -> None:
    """PostgreSQL's bulk load, in the same transaction. It is many times faster than inserts."""
    from psycopg import Connection, sql

    statement = sql.SQL("copy {} ({}) from stdin").format(
        sql.Identifier(*filter(None, (table.schema, table.name))),
        sql.SQL(", ").join(sql.Identifier(column.name) for column in table.columns),
    )
    driver = cast(Connection, connection.connection.driver_connection)
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)
