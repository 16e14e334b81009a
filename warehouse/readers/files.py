"""Any file, as sheets of text in memory. Its content tells its kind, whatever it is called."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import duckdb
import pandas as pd

from ..database import quote_text
from ..errors import LossbookError, listing
from ..note_codes import LoadNote
from . import limits
from .delimited import TextFile
from .drawn import plain_table
from .layout import ROWS_SEARCHED, TableLayout, is_footnote, is_value
from .numbers import DECIMAL_MARKS
from .options import CellRange, ReadOptions, Row
from .sheet import Sheet, Style
from .stacks import Block, begins_with_triangle, holds_amounts, unstack

TAB_COLUMN = "sheet"
_KINDS = {b"PAR1": "parquet", b"PK\x03\x04": "workbook", b"\xd0\xcf\x11\xe0": "workbook"}


@dataclass(frozen=True)
class _Source:
    """A text file or a worksheet. `scales` are those of `WorkbookReader`, or None if they cannot be read."""

    name: str
    sha256: str
    style: Style
    form: str
    notes: list[LoadNote]
    scales: Mapping[tuple[int, int], int] | None = field(default_factory=dict)

    @property
    def is_delimited(self) -> bool:
        return self.style.separator is not None


def read_sheets(path: Path | Sheet, reading: ReadOptions) -> list[Sheet]:
    """A Sheet in place of a path has come from Python."""
    if isinstance(path, Sheet):
        return [declared(path, reading)]
    kind, sha256 = identify(path, reading)
    if kind == "workbook":
        return _read_workbook(path, sha256, reading)
    if kind == "parquet":
        return [replace(declared(_read_parquet(path), reading), sha256=sha256, form="Parquet")]
    file = TextFile(path, reading)
    source = _Source(file.name, sha256, Style(separator=file.separator), file.form, file.notes)
    return [declared(sheet, reading) for sheet in _read_tables(source, file.rows(), reading)]


def identify(path: Path, reading: ReadOptions) -> tuple[str, str]:
    """The kind of file, and the hash of its bytes."""
    try:
        if path.exists() and not path.is_file():
            raise LossbookError(f"{path} is not a file. Name the files themselves.")
        with path.open("rb") as file:
            kind = _KINDS.get(file.read(4), "text")
            file.seek(0)
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise LossbookError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    if (reading.sheet and kind != "workbook") or (reading.range and kind == "parquet"):
        raise LossbookError(f"{path.name} is not a workbook. Drop {'--sheet' if reading.sheet else '--range'}.")
    return kind, sha256


def declared(sheet: Sheet, reading: ReadOptions) -> Sheet:
    """The sheet with the user's word on its numbers and dates."""
    style = replace(sheet.style, decimal=DECIMAL_MARKS.get(reading.decimal or ""), date_order=reading.date_order)
    return replace(
        sheet, style=replace(style, date_epoch=reading.date_epoch, states_year_end=reading.year_end is not None)
    )


def text_layout(file: TextFile, reading: ReadOptions) -> TableLayout:
    ranged = reading.range is not None
    return TableLayout(file.name, reading.within_range(file.rows()), delimited=True, header_first=ranged)


def text_sheet(file: TextFile, layout: TableLayout, rows: Iterable[Row], sha256: str, reading: ReadOptions) -> Sheet:
    sheet = _sheet(layout, rows, sha256, Style(separator=file.separator), file.form)
    sheet.notes[:0] = file.notes
    return declared(sheet, reading)


def path_literal(path: Path) -> str:
    """DuckDB takes a path for a pattern, so its wildcards are each put in a class of their own."""
    return quote_text("".join(f"[{c}]" if c in "*?[" else c for c in str(path.absolute())))


def parquet_rows(path: Path) -> str:
    return f"read_parquet({path_literal(path)}, hive_partitioning = false)"


def damaged_parquet(path: Path, error: Exception) -> LossbookError:
    return LossbookError(f"{path.name} is a damaged Parquet file. Export it again. ({error})")


def refuse_too_large(name: str, rows: int, columns: int) -> None:
    if columns > limits.COLUMNS:
        raise LossbookError(f"{name} has over {limits.COLUMNS:,} columns, which is the limit. Remove some.")
    if rows * columns > limits.CELLS_IN_MEMORY:
        raise LossbookError(
            f"{name} has over {limits.CELLS_IN_MEMORY:,} cells, which is the limit for this kind of dataset. "
            "Load rows of single payments with 'lossbook load transactions'."
        )


def _sheet(layout: TableLayout, rows: Iterable[Row], sha256: str, style: Style, form: str) -> Sheet:
    kept = dict(islice(rows, limits.CELLS_IN_MEMORY // len(layout.columns) + 1))
    refuse_too_large(layout.name, len(kept), len(layout.columns))
    cells = pd.DataFrame(list(kept.values()), index=list(kept), columns=layout.columns, dtype="str")
    return Sheet(
        layout.name,
        sha256,
        cells,
        style,
        form=f"{form}, header in row {layout.header_row}",
        header_row=layout.header_row,
        above=layout.above,
        total_row=layout.total_row,
        notes=layout.notes(),
    )


def _read_tables(source: _Source, rows: Iterable[Row], reading: ReadOptions) -> list[Sheet]:
    """The one table of a text file or worksheet, or each of its drawn triangles."""
    rows = iter(rows)
    cells = CellRange.parse(reading.range or "A1")
    over_range = []
    for row in rows:
        if row[0] >= cells.first_row:
            rows = chain([row], rows)
            break
        over_range.append(row)
    filled = (row for row in reading.within_range(rows) if any(row[1]))
    top = list(islice(filled, ROWS_SEARCHED))
    if reading.of_triangles and begins_with_triangle(top):
        width = max(len(row) for _, row in top)
        top += islice(filled, limits.CELLS_IN_MEMORY // width + 1)
        refuse_too_large(source.name, len(top), width if source.is_delimited else 1)
        sheets = _drawn_sheets(source, top, cells)
    else:
        layout = TableLayout(
            source.name, chain(top, filled), delimited=source.is_delimited, header_first=bool(reading.range)
        )
        sheet = _sheet(layout, layout.rows(), source.sha256, source.style, source.form)
        sheets = [_with_scales(sheet, source, layout, cells.first_column)]
    for sheet in sheets:
        sheet.notes[:0] = source.notes
    if reading.range:
        earlier, nearest = _titles_over_range(over_range, cells)
        sheets[0] = replace(sheets[0], above=(*nearest, *sheets[0].above), earlier_titles=(earlier,) if earlier else ())
    return sheets


def _drawn_sheets(source: _Source, rows: list[Row], cells: CellRange) -> list[Sheet]:
    stack = unstack(rows)
    sheets: list[Sheet] = []
    for block in stack.blocks:
        sheet = _drawn_sheet(source, block, cells)
        sheets.append(
            replace(sheet, earlier_titles=tuple(each.above for each in sheets), is_stacked=len(stack.blocks) > 1)
        )
    for where, numbers in (("", stack.workings), (" on the right", stack.workings_beside)):
        if numbers:
            message = f"{source.name}: not read as data: factors or summaries{where} in rows {listing(numbers, 8)}."
            sheets[0].note("info", "factors_not_read", message)
    return sheets


def _drawn_sheet(source: _Source, block: Block, cells: CellRange) -> Sheet:
    table = plain_table(source.name, block)
    rows = [(table.header_row, table.header), *table.body]
    layout = TableLayout(source.name, rows, delimited=source.is_delimited, header_first=True, drawn=True)
    layout.skipped |= table.skipped
    sheet = _sheet(
        layout, layout.rows(), source.sha256, source.style, source.form + ", transposed" * bool(table.file_rows)
    )
    total = table.total and (table.total[0], dict(zip(table.header, table.total[1], strict=False)))
    side = layout.columns[layout.places.index(table.side)]
    sheet = replace(sheet, above=tuple(table.titles), side_column=side, file_rows=table.file_rows, total_row=total)
    if table.file_rows:
        sheet.note("info", "transposed", f"{source.name} has origins across the top, and is read transposed.")
    return _with_scales(sheet, source, layout, cells.first_column + block.offset)


def _with_scales(sheet: Sheet, source: _Source, layout: TableLayout, first_column: int) -> Sheet:
    """A column has the largest scale of its cells, since a dash or a zero often has another format."""
    if source.scales is None:
        return replace(sheet, display_scales=dict.fromkeys(sheet.columns))
    if not source.scales:
        return sheet
    scales = {}
    for column, place in zip(layout.columns, layout.places, strict=True):
        file_row = sheet.file_rows.get(column)
        keys = [
            (file_row, first_column + row - 1) if file_row else (row, first_column + place) for row in sheet.cells.index
        ]
        scales[column] = max(source.scales.get(key, 1) for key in keys)
    return replace(sheet, display_scales=scales)


def _titles_over_range(rows: list[Row], cells: CellRange) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The titles at the top of the sheet, if another table stands between; and those just above the range."""
    groups: list[list[str]] = [[]]
    for _, row in rows:
        own = row[cells.first_column - 1 : cells.last_column]
        if holds_amounts(row) and sum(map(is_value, row)) > 1:
            groups.append([])
        elif (line := " ".join(filter(None, own if any(own) else row[: cells.first_column]))) and not is_footnote(line):
            groups[-1].append(line)
    return tuple(groups[0]) if len(groups) > 1 else (), tuple(groups[-1])


def _read_workbook(path: Path, sha256: str, reading: ReadOptions) -> list[Sheet]:
    from .workbooks import WorkbookReader

    book = WorkbookReader(path)
    chosen = book.choose(reading)
    style = Style(exact=frozenset(book.exact))
    sheets = []
    for tab, rows in chosen.items():
        scales = None if book.has_unread_scales else book.scales[tab]
        source = _Source(f"{path.name}, sheet '{tab}'", sha256, style, "workbook", book.notes, scales)
        for sheet in _read_tables(source, rows, reading):
            if TAB_COLUMN in map(str.casefold, reading.segment) and TAB_COLUMN not in map(str.casefold, sheet.columns):
                sheet.cells[TAB_COLUMN] = tab.strip()
            sheets.append(replace(declared(sheet, reading), tab=tab.strip()))
    return sheets


def _read_parquet(path: Path) -> Sheet:
    try:
        with duckdb.connect() as connection:
            connection.execute("set TimeZone = 'UTC'")
            rows = connection.sql(f"from {parquet_rows(path)}")
            refuse_too_large(path.name, *rows.shape)
            texts = rows.select("columns(*)::varchar").df()
            types = [str(kind) for kind in rows.types]
    except duckdb.Error as error:
        raise damaged_parquet(path, error) from error
    sheet = Sheet.from_texts(path.name, texts, types)
    for column in (column for column, kind in zip(sheet.columns, types, strict=True) if "TIME ZONE" in kind):
        # Midnight east of Greenwich falls on the day before in UTC, and so perhaps in another period.
        is_midnight = sheet.cells[column].str.fullmatch(r"|.* 00:00:00\+00").all()
        message = f"{path.name}, column '{column}': times are read as dates in UTC."
        if is_midnight:
            sheet.note("info", "time_zone_used", message)
        else:
            sheet.note("warning", "time_zone_doubtful", f"{message} If they are local times, export them as dates.")
    return sheet
