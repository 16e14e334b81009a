"""Any file, as sheets of text in memory. Its content tells its kind, whatever it is called."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import duckdb
import pandas as pd

from ..database import quote_text
from ..errors import LossbookError, listing
from . import limits
from .delimited import TextFile
from .layout import TableLayout
from .numbers import DECIMAL_MARKS
from .options import ReadOptions, Row
from .sheet import Sheet, Style
from .stacks import StackedTables, unstack

TAB_COLUMN = "sheet"
_KINDS = {b"PAR1": "parquet", b"PK\x03\x04": "workbook", b"\xd0\xcf\x11\xe0": "workbook"}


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
    layout = text_layout(file, reading)
    return [text_sheet(file, layout, layout.rows(), sha256, reading)]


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


def _read_workbook(path: Path, sha256: str, reading: ReadOptions) -> list[Sheet]:
    from .workbooks import Workbook

    book = Workbook(path)
    chosen = book.choose(reading)
    style = Style(exact=frozenset(book.exact))
    sheets = []
    for tab, rows in chosen.items():
        name = f"{path.name}, sheet '{tab}'"
        stack = StackedTables([list(reading.within_range(rows))])
        if reading.of_triangles and reading.range is None:
            stack = unstack(rows)
        for table in stack.tables:
            layout = TableLayout(name, table, delimited=False, header_first=reading.range is not None)
            sheet = _sheet(layout, layout.rows(), sha256, style, "workbook")
            sheet.notes.extend(book.notes)
            if stack.workings:
                sheet.note(
                    "info",
                    "factors_not_read",
                    f"{name}: not read as data: factors in rows {listing(stack.workings, 8)}.",
                )
            if beside := stack.workings_beside:
                sheet.note(
                    "info",
                    "factors_not_read",
                    f"{name}: not read as data: factors on the right, in rows {listing(beside, 8)}.",
                )
            if TAB_COLUMN in map(str.casefold, reading.segment) and TAB_COLUMN not in map(str.casefold, sheet.columns):
                sheet.cells[TAB_COLUMN] = tab.strip()
            sheets.append(replace(declared(sheet, reading), tab=tab.strip(), is_stacked=len(stack.tables) > 1))
    return sheets


def _read_parquet(path: Path) -> Sheet:
    try:
        with duckdb.connect() as connection:
            connection.execute("set TimeZone = 'UTC'")
            rows = connection.sql(f"from {parquet_rows(path)}")
            refuse_too_large(path.name, *rows.shape)
            texts = rows.select("columns(*)::varchar").df()
            return Sheet.from_texts(path.name, texts, [str(kind) for kind in rows.types])
    except duckdb.Error as error:
        raise damaged_parquet(path, error) from error
