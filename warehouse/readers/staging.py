"""Put an input where DuckDB can scan it, without holding a large one in Python."""

import csv
import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count, islice
from pathlib import Path

import duckdb
import pandas as pd

from ..database import Database, quote_name, quote_text
from ..errors import LossbookError, listing, suggestion
from .delimited import TextFile
from .files import (
    damaged_parquet,
    declared,
    identify,
    parquet_rows,
    path_literal,
    read_sheets,
    refuse_too_large,
    text_layout,
    text_sheet,
)
from .layout import TOTAL_WORDS
from .options import ReadOptions
from .sheet import Sheet
from .sql_rows import mentions_total
from .sql_sheet import SqlSheet

HEAD_ROWS = 1_000
SMALL_FILE_BYTES = 200_000
# Each formatted column takes a pass of its own, and a pass over a text file reads every column.
_WIDE = 40
_ZONED = "TIMESTAMP WITH TIME ZONE"
_PREFIX = "staged_"
_numbers = count()


def stage_file(db: Database, path: Path | Sheet, reading: ReadOptions, scratch: Path) -> list[SqlSheet]:
    """`scratch` is a folder that outlives the sheets."""
    if isinstance(path, Sheet):
        return [stage_sheet(db, declared(path, reading))]
    kind, sha256 = identify(path, reading)
    if kind == "parquet":
        try:
            sheet = _typed(db, path.name, parquet_rows(path), "row_number() over ()", reading)
        except duckdb.Error as error:
            raise damaged_parquet(path, error) from error
        sheet.head = replace(sheet.head, sha256=sha256, form="Parquet")
        return [sheet]
    if kind == "workbook" or (path.stat().st_size < SMALL_FILE_BYTES and path.suffix != ".gz"):
        return [stage_sheet(db, sheet) for sheet in read_sheets(path, reading)]
    return [_scanned(db, path, sha256, reading, scratch) or _rewritten(db, path, sha256, reading, scratch)]


def stage_sheet(db: Database, sheet: Sheet) -> SqlSheet:
    cells = sheet.cells.set_axis(_cell_names(len(sheet.columns)), axis="columns")
    table = _new_table(db, {"file_row": "bigint", **dict.fromkeys(cells.columns, "varchar")})
    db.append(table, cells.mask(cells == "").assign(file_row=cells.index))
    return SqlSheet(db, sheet, table, ["VARCHAR"] * len(sheet.columns), is_whole=True)


def stage_frame(db: Database, name: str, frame: pd.DataFrame) -> SqlSheet:
    """Numbers and dates keep their types, which is quicker than going by way of text."""
    kinds = {"f": "double", "i": "bigint", "u": "bigint", "M": "timestamp"}
    table = _new_table(db, {str(column): kinds.get(dtype.kind, "varchar") for column, dtype in frame.dtypes.items()})
    db.append(table, frame)
    return _staged_table(db, name, table, ReadOptions(), "table")


def stage_query(db: Database, name: str, query: str, reading: ReadOptions, form: str) -> SqlSheet:
    """The query runs once, and its rows are kept for the load."""
    return _staged_table(db, name, _copied(db, f"(\n{query}\n)"), reading, form)


def in_memory(sheet: SqlSheet) -> Sheet:
    """All the rows of a staged query."""
    refuse_too_large(sheet.name, sheet.row_count, len(sheet.columns))
    whole = _texts(sheet.db, sheet.name, sheet.relation, sheet.columns, sheet.types, sheet.row_count)
    return replace(sheet.head, cells=whole.cells, style=replace(sheet.head.style, exact=whole.style.exact))


def drop_staged(db: Database) -> None:
    for row in db.rows(f"select table_name from duckdb_tables() where temporary and prefix(table_name, '{_PREFIX}')"):
        db.execute(f"drop table temp.{row['table_name']}")


def write_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)


def written_rows(path: Path, columns: Sequence[str]) -> str:
    """SQL for what `write_rows` wrote."""
    return _read_csv(path, columns, r"delim = ',', new_line = '\n', compression = 'none'")


def _read_csv(path: Path, columns: Sequence[str], settings: str) -> str:
    """All is text, and DuckDB guesses nothing."""
    listed = ", ".join(f"{quote_text(name)}: 'varchar'" for name in columns)
    return (
        f"read_csv({path_literal(path)}, columns = {{{listed}}}, auto_detect = false, header = false, "
        f"quote = '\"', escape = '\"', strict_mode = true, hive_partitioning = false, {settings})"
    )


def _rows_as_they_are(file: TextFile, names: Sequence[str], skip: int) -> str:
    """DuckDB overlooks a blank cell too many, as an unquoted 1,234 may leave. A spare column catches it."""
    settings = (
        f"delim = {quote_text(file.separator)}, skip = {skip}, null_padding = true, nullstr = chr(1), "
        f"compression = '{'gzip' if file.is_gzipped else 'none'}'"
    )
    cells = ", ".join(f"nullif({name}, '') as {name}" for name in names)
    rows = _read_csv(file.path, [*names, "beyond"], settings)
    return f"(select {cells}, beyond is not null or line.{names[-1]} is null as is_ragged from {rows} as line)"


def _scanned(db: Database, path: Path, sha256: str, reading: ReadOptions, scratch: Path) -> SqlSheet | None:
    """The file as it is, if it begins as DuckDB would read it."""
    file = TextFile(path, reading, whole=False)
    if file.encoding != "utf-8" or reading.range or file.separator == " ":
        return None
    layout = text_layout(file, reading)
    head = text_sheet(file, layout, islice(layout.rows(), HEAD_ROWS), sha256, reading)
    first, width = layout.header_row + 1, len(head.columns)
    if (
        file.guards_text
        or head.cells.index[0] != first
        or len(head.cells) < HEAD_ROWS
        or layout.places != list(range(layout.width))
    ):
        return None
    names = _cell_names(width)
    relation = _rows_as_they_are(file, names, layout.header_row)
    if width > _WIDE:
        try:
            relation = _copied(db, relation)
        except duckdb.Error:
            return None
    return SqlSheet(
        db,
        head,
        relation,
        ["VARCHAR"] * width,
        row=f"row_number() over () + {layout.header_row}",
        reopen=lambda: _rewritten(db, path, sha256, reading, scratch),
        guards=["is_ragged", mentions_total("cell_0"), _may_not_be_data(names, head.columns[0])],
    )


def _may_not_be_data(names: Sequence[str], first_title: str) -> str:
    """With `mentions_total`, true of every row that `TableLayout` might skip or alter, and of few others."""
    words = "|".join(re.escape(word) for word in (*TOTAL_WORDS, first_title))
    odd = quote_text(rf"(?i)^(?:(?:{words})[: ]*$|notes?\W|sources?\W|n\.?b\W|[#*/(=_+\s\x{{feff}}]|--)")
    is_odd = f"regexp_matches(cell_0, {odd})"
    if first_title[:1].isalpha():
        # The pattern is slow, and matches nothing that starts with a digit.
        is_odd = f"if(cell_0 between '0' and ':', false, {is_odd})"
    is_alone = " and ".join(f"{name} is null" for name in names[1:4]) or "false"
    return f"cell_0 is null or {is_odd} or ({is_alone})"


def _rewritten(db: Database, path: Path, sha256: str, reading: ReadOptions, scratch: Path) -> SqlSheet:
    """Any text file, passed row by row through the reader of small files into a plain one."""
    file = TextFile(path, reading)
    layout = text_layout(file, reading)
    rows = layout.rows()
    first_rows = list(islice(rows, HEAD_ROWS))
    copy = scratch / f"{next(_numbers)}.csv"
    write_rows(copy, ((number, *cells) for number, cells in chain(first_rows, rows)))
    head = text_sheet(file, layout, first_rows, sha256, reading)
    copied = written_rows(copy, ["file_row", *_cell_names(len(head.columns))])
    # A careful reading makes many passes, each over one column, which a table serves best.
    return SqlSheet(
        db,
        head,
        _copied(db, f"(select * replace (file_row::bigint as file_row) from {copied})"),
        ["VARCHAR"] * len(head.columns),
    )


def _copied(db: Database, relation: str) -> str:
    table = f"{_PREFIX}{next(_numbers)}"
    db.execute(f"create temp table {table} as from {relation}")
    return table


def _staged_table(db: Database, name: str, table: str, reading: ReadOptions, form: str) -> SqlSheet:
    sheet = _typed(db, name, table, "rowid + 1", reading)
    # Rows from a query come in no fixed order, and the same rows must be known again.
    content = db.value(f"select sum(hash({', '.join(_cell_names(len(sheet.columns)))})) from {sheet.relation}")
    sha256 = hashlib.sha256(repr((sheet.columns, content)).encode()).hexdigest()
    sheet.head = replace(sheet.head, sha256=sha256, form=form)
    return sheet


def _typed(db: Database, name: str, source: str, row: str, reading: ReadOptions) -> SqlSheet:
    described = db.rows(f"describe from {source}")
    columns, types = [found["column_name"] for found in described], [found["column_type"] for found in described]
    refuse_too_large(name, 0, len(columns))
    zoned = [column for column, kind in zip(columns, types, strict=True) if kind == _ZONED]
    zone = _known_zone(db, reading.time_zone) if reading.time_zone else "UTC"
    cells = ", ".join(
        f"{_as_cell(quote_name(column), kind, zone)} as cell_{place}"
        for place, (column, kind) in enumerate(zip(columns, types, strict=True))
    )
    types = ["VARCHAR" if kind.startswith("ENUM") else "TIMESTAMP" if kind == _ZONED else kind for kind in types]
    relation = f"(select {cells} from {source})"
    head = declared(_texts(db, name, relation, columns, types, HEAD_ROWS), reading)
    if zoned:
        _note_zone(head, zoned, reading.time_zone)
    sheet = SqlSheet(db, head, relation, types, row="row_number() over ()")
    numbered = f"(select {row} as file_row, {cells} from {source})"
    sheet.reopen = lambda: SqlSheet(db, sheet.head, numbered, types)
    return sheet


def _as_cell(column: str, kind: str, zone: str) -> str:
    if kind == _ZONED:
        return f"timezone({quote_text(zone)}, {column})"
    return f"{column}::varchar" if kind.startswith("ENUM") else column


def _known_zone(db: Database, zone: str) -> str:
    names = db.value("select list(name) from pg_timezone_names()")
    if zone not in names:
        raise LossbookError(f"--time-zone '{zone}' is not the name of a time zone. {suggestion(zone, names)}")
    return zone


def _note_zone(head: Sheet, columns: Sequence[str], declared_zone: str | None) -> None:
    """Dates that were stored as midnight east of Greenwich fall on the day before in UTC."""
    message = f"Timestamps in {listing(columns)} are dated in {declared_zone or 'UTC'}."
    if declared_zone:
        head.note("info", "time_zone_used", message)
        return
    message += (
        " If the books are kept in another zone, load again with --replace and --time-zone, such as Europe/Paris."
    )
    for column in columns:
        times = {text.partition(" ")[2] for text in head.cells[column] if text and text < "2999"}
        if 0 < len(times) <= 2 and all(time >= "11" and time.endswith((":00:00", ":30:00")) for time in times):
            message += f" Those in {column} are all at {listing(sorted(times))}, which may be the next day's midnight."
            head.note("warning", "time_zone_doubtful", message)
            return
    head.note("info", "time_zone_used", message)


def _texts(db: Database, name: str, relation: str, columns: Sequence[str], types: Sequence[str], rows: int) -> Sheet:
    frame = db.frame(f"select columns(*)::varchar from {relation} limit {rows}")
    return Sheet.from_texts(name, frame.set_axis(list(columns), axis="columns"), types)


def _new_table(db: Database, columns: dict[str, str]) -> str:
    table = f"{_PREFIX}{next(_numbers)}"
    db.execute(f"create temp table {table} ({', '.join(f'{quote_name(c)} {kind}' for c, kind in columns.items())})")
    return table


def _cell_names(width: int) -> list[str]:
    return [f"cell_{place}" for place in range(width)]
