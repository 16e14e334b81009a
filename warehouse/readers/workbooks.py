"""Workbooks in xlsx, xls and ods: choosing sheets, and their cells as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zlib import error as ZlibError

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ..errors import LossbookError, listing, suggestion
from ..note_codes import LoadNote
from . import limits, ods, xlsx
from .options import ReadOptions, Row
from .stacks import has_amounts
from .text import normalised

# A number format that ends in a comma, among the bytes of an xls or ods file.
_SCALED_IN_XLS = re.compile(rb"#,##0(?:\.0+)?,(?![#0])")
_SCALED_IN_ODS = re.compile(rb'display-factor="1000')


class WorkbookReader:
    """`scales` gives, by sheet, row and column, what a number format divides a cell by.

    Only xlsx tells which cells have such a format. Another kind of file `has_unread_scales` if it defines one at all.
    """

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.notes: list[LoadNote] = []
        # The texts that stand for true numbers.
        self.exact: set[str] = set()
        self.scales: dict[str, dict[tuple[int, int], int]] = {}
        content = io.BytesIO(path.read_bytes())
        with self._plain_errors():
            self._archive = zipfile.ZipFile(content) if content.getvalue().startswith(b"PK") else None
            if (
                self._archive
                and sum(part.file_size for part in self._archive.infolist()) > limits.WORKBOOK_BYTES_UNPACKED
            ):
                raise LossbookError(
                    f"{self.name} unpacks to over {limits.WORKBOOK_BYTES_UNPACKED / 1e9:g} GB, which is the limit. "
                    "Save the sheet as CSV."
                )
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content.getvalue()))
            self.has_unread_scales = self._defines_scales(content.getvalue())
        if self._archive is None:
            message = f"{self.name}: in xls, an error such as #REF! reads as blank. Save as xlsx to have it refused."
            self.notes.append(LoadNote("info", "xls_errors_blank", message))

    def choose(self, reading: ReadOptions) -> dict[str, list[Row]]:
        """The rows of the sheets that the user asked for, or of the only one that shows data."""
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if reading.sheet:
            return {tab: self._rows(tab) for tab in (self._named(wanted, names) for wanted in reading.sheet)}
        shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if hidden := [name for name in names if name not in shown]:
            self.notes.append(
                LoadNote("info", "sheets_not_loaded", f"{self.name}: hidden sheets are not loaded: {listing(hidden)}.")
            )
        read = {tab: self._rows(tab) for tab in shown}
        filled = {tab: rows for tab, rows in read.items() if any(any(cells) for _, cells in rows)}
        if not filled:
            raise LossbookError(f"{self.name} is empty. Check that it is the right file.")
        covers = [tab for tab, rows in filled.items() if reading.of_triangles and not has_amounts(rows)]
        if 0 < len(covers) < len(filled):
            self.notes.append(
                LoadNote(
                    "info",
                    "sheets_not_loaded",
                    f"{self.name}: sheets without amounts are not loaded: {listing(covers)}.",
                )
            )
            filled = {tab: rows for tab, rows in filled.items() if tab not in covers}
        if len(filled) > 1 and not reading.all_sheets:
            raise LossbookError(
                f"{self.name} has the sheets {listing(filled)}. Choose with --sheet NAME, or add --all-sheets."
            )
        return filled

    def _defines_scales(self, content: bytes) -> bool:
        if self._archive is None:
            return _SCALED_IN_XLS.search(content.replace(b"\0", b"")) is not None
        parts = {"content.xml", "styles.xml"}.intersection(self._archive.namelist())
        return any(_SCALED_IN_ODS.search(self._archive.read(part)) for part in parts)

    def _named(self, wanted: str, names: list[str]) -> str:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise LossbookError(f"{self.name} has no sheet '{wanted}'. {suggestion(wanted, names)}")

    def _rows(self, tab: str) -> list[Row]:
        with self._plain_errors():
            survey = xlsx.survey(self._archive, tab) if self._archive else xlsx.Survey()
            if self._archive and "content.xml" in self._archive.namelist():
                survey.texts = ods.errors(self._archive, tab)
            # The reader lays out every cell up to the last, so one stray cell far away would fill the memory.
            if survey.rows * survey.columns > limits.CELLS_IN_MEMORY:
                raise LossbookError(
                    f"{self.name}, sheet '{tab}' reaches to row {survey.rows:,} and column {survey.columns:,}, over "
                    f"the limit of {limits.CELLS_IN_MEMORY:,} cells. Delete stray cells, or save the sheet as CSV."
                )
            sheet = self._book.get_sheet_by_name(tab)
            grid = [[self._text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        self.scales[tab] = survey.scales
        for (row, column), text in survey.texts.items():
            grid += [[] for _ in range(row - len(grid))]
            grid[row - 1] += [""] * (column - len(grid[row - 1]))
            grid[row - 1][column - 1] = text
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            # A label merged down the side holds for each of its rows. An amount would be counted twice.
            if left == right and top < len(grid) and left < len(grid[top]) and _is_label(grid[top][left], left):
                for cells in grid[top + 1 : bottom + 1]:
                    cells[left] = grid[top][left]
        return list(enumerate(grid, 1))

    def _text(self, value: object) -> str:
        if isinstance(value, float):
            # Spreadsheets keep 15 digits. The rest is the noise of binary fractions.
            text = f"{value:.0f}" if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
            if "." in text:
                self.exact.add(text)
            return text
        if isinstance(value, datetime) and value.time() == time():
            return str(value.date())
        return normalised(str(value)).strip()

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except PasswordError as error:
            raise LossbookError(f"{self.name} is protected by a password. Save a copy without one.") from error
        except (CalamineError, zipfile.BadZipFile, ParseError, ZlibError, KeyError, EOFError) as error:
            raise LossbookError(
                f"{self.name} is damaged, or is not an xlsx, xls or ods workbook ({error}). "
                "Unpack it if it is an archive, or save it again."
            ) from error


def _is_label(text: str, place: int) -> bool:
    return any(map(str.isalpha, text)) or (place < 2 and len(text) == 4 and text[:2] in ("19", "20"))
