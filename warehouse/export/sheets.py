"""Writing cells of a workbook, so that text stays text and no value is changed."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError, FileSizeError
from xlsxwriter.worksheet import Worksheet

from ..errors import LossbookError
from .extract import free_name

MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
_MOST_CHARACTERS = 32_767
_MOST_DIGITS = 15
# In memory, XlsxWriter escapes each distinct text once and not in every cell, but holds about 150 bytes a cell.
_CELLS_IN_MEMORY = 3_000_000
_TOO_LONG = 10**_MOST_DIGITS
# Excel's calendar is wrong before this day.
_FIRST_DATE = date(1900, 3, 1)

CellStyle = dict[str, Any]

TITLE: CellStyle = {"bold": True, "font_size": 16, "font_color": "#1C2530"}
HEADING: CellStyle = {"bold": True, "font_size": 12, "font_color": "#005A8D"}
HEADER: CellStyle = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#005A8D",
    "text_wrap": True,
    "valign": "vcenter",
}
QUIET: CellStyle = {"font_color": "#55606C"}
RIGHT: CellStyle = {"align": "right"}
_FIXED: list[CellStyle] = [{"num_format": f"#,##0.{'0' * decimals}".rstrip(".")} for decimals in range(7)]


def too_large(what: str) -> LossbookError:
    return LossbookError(f"{what}, which is more than a workbook holds. Export it as csv or parquet.")


class WorkbookWriter:
    """Rows must be written from the top down, since those of a large workbook go to disk as they come."""

    def __init__(self, path: Path, scratch: str, cell_count: int) -> None:
        is_large = cell_count > _CELLS_IN_MEMORY
        self._workbook = Workbook(path, {"constant_memory": is_large, "tmpdir": scratch, "use_zip64": True})
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        # Excel keeps this name for itself.
        self._names = {"history"}

    def add_sheet(self, name: str) -> "SheetWriter":
        allowed = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name).encode("utf-16-le")[:56].decode("utf-16-le", "ignore")
        return SheetWriter(self, self._workbook.add_worksheet(free_name(allowed.strip("' ") or "Sheet", self._names)))

    def format(self, style: CellStyle) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(style)
        return self._formats[key]

    def close(self) -> None:
        try:
            self._workbook.close()
        except (FileCreateError, FileSizeError) as error:
            raise OSError(str(error)) from error


class SheetWriter:
    def __init__(self, book: WorkbookWriter, worksheet: Worksheet) -> None:
        self.book = book
        self.worksheet = worksheet
        self.name: str = worksheet.name
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_footer("&L&A&RPage &P of &N")
        # Origins and company codes are labels, though they look like numbers.
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def write_row(self, row: int, values: Sequence[object], style: CellStyle, first_column: int = 0) -> None:
        for column, value in enumerate(values, first_column):
            self.write(row, column, value, style)

    def write_rows(self, top: int, rows: Iterable[Sequence[Any]], styles: Sequence[CellStyle | int]) -> None:
        """Write a table that fits the sheet. Each column has a fixed style, or the decimals to show.

        Nearly all of a large table is ordinary numbers and labels, so their formats are looked up once a column.
        """
        formats = [self.book.format(_FIXED[style] if isinstance(style, int) else style) for style in styles]
        smallest = [0.5 * 10**-style if isinstance(style, int) else 0 for style in styles]
        write_number, write_string = self.worksheet.write_number, self.worksheet.write_string
        for row, values in enumerate(rows, top):
            for column, value in enumerate(values):
                kind = type(value)
                if (kind is float or kind is int) and (smallest[column] <= abs(value) < _TOO_LONG or value == 0):
                    write_number(row, column, value, formats[column])
                elif kind is str and value[:1].isalnum() and len(value) <= _MOST_CHARACTERS:
                    write_string(row, column, value, formats[column])
                elif value is not None:
                    style = styles[column]
                    self.write(row, column, value, _number_style(value, style) if isinstance(style, int) else style)

    def write_amounts(self, row: int, amounts: Iterable[tuple[int, float]], decimals: int, style: CellStyle) -> None:
        """Write numbers by column, with one look-up of their usual format."""
        usual, smallest = self.book.format(_FIXED[decimals] | style), 0.5 * 10**-decimals
        for column, value in amounts:
            if row < MOST_ROWS and column < MOST_COLUMNS and (smallest <= abs(value) < _TOO_LONG or value == 0):
                self.worksheet.write_number(row, column, value, usual)
            else:
                self.write(row, column, value, _number_style(value, decimals) | style)

    def write(self, row: int, column: int, value: object, style: CellStyle) -> None:
        if row >= MOST_ROWS or column >= MOST_COLUMNS:
            raise too_large(f"The sheet '{self.name}' needs over {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns")
        if value is None:
            return
        if isinstance(value, bool):
            self.worksheet.write_boolean(row, column, value, self.book.format(style))
        elif isinstance(value, (float, int, Decimal)) and _fits_a_cell(value):
            self.worksheet.write_number(row, column, float(value), self.book.format(style))
        elif isinstance(value, date) and (value.date() if isinstance(value, datetime) else value) >= _FIRST_DATE:
            self.worksheet.write_datetime(row, column, value, self.book.format(style))
        else:
            self._write_text(row, column, str(value), style)

    def _write_text(self, row: int, column: int, text: str, style: CellStyle) -> None:
        if len(text) > _MOST_CHARACTERS:
            raise too_large(f"Row {row + 1:,} of '{self.name}' has a text of {len(text):,} characters")
        # The quote prefix keeps it text when someone edits the cell, too.
        cell_format = self.book.format(
            style | {"quote_prefix": True} if text.startswith(("=", "+", "-", "@")) else style
        )
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such a text into the file as markup. In pieces, it is escaped.
            self.worksheet.write_rich_string(row, column, text[0], text[1], text[2:], cell_format)
        else:
            self.worksheet.write_string(row, column, text, cell_format)


def _fits_a_cell(number: int | float | Decimal) -> bool:
    """A cell has no infinity, and would round a long identifier."""
    if isinstance(number, float):
        return math.isfinite(number)
    return len(str(abs(number)).replace(".", "").strip("0")) <= _MOST_DIGITS


def decimals_for(typical: float | None) -> int:
    """Enough for three digits of a typical value."""
    return 0 if not typical else min(6, max(0, 2 - math.floor(math.log10(typical))))


def _number_style(value: float | Decimal | None, decimals: int) -> CellStyle:
    """A small amount never shows as zero, since zero has a meaning of its own."""
    size = abs(float(value or 0))
    if 0 < size < 0.5 * 10**-decimals:
        decimals = 1 - math.floor(math.log10(size))
        if decimals > 6:
            return {"num_format": "0.0E+00"}
    return _FIXED[decimals]
