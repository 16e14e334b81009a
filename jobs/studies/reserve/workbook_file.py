"""An analysis workbook as the user saved it: which cells differ from those that were written."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from ....warehouse.errors import LossbookError
from .workbook_manifest import MANIFEST_SHEET, Manifest, checksum

Place = tuple[str, int, int]
_WRITE_AGAIN = "Undo that, or write a new one with 'lossbook workbook JOB' and copy your changes into it."


def is_workbook(path: str | None) -> bool:
    return Path(path or "").suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")


def cell_name(place: Place) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return f"'{place[0]}'!{xl_rowcol_to_cell(*place[1:])}"


class SavedWorkbook:
    """Raises LossbookError for a file that is no analysis workbook, and on reading cells if its layout is broken."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opened(values_only=True) as book:
            rows = book[MANIFEST_SHEET].iter_rows(min_row=2, values_only=True) if MANIFEST_SHEET in book else ()
            chunks = [str(row[0]) for row in rows if row and row[0]]
            self.last_saved_by: str | None = book.properties.lastModifiedBy
        if not chunks:
            raise LossbookError(
                f"{path.name} is not an analysis workbook: it lacks the hidden sheet '{MANIFEST_SHEET}'. Write one "
                "with 'lossbook workbook JOB'."
            )
        try:
            self.manifest = Manifest.decoded(chunks)
        except ValueError:
            raise LossbookError(
                f"{path.name}: the hidden sheet '{MANIFEST_SHEET}' was changed. {_WRITE_AGAIN}"
            ) from None

    @cached_property
    def changed(self) -> dict[Place, bool]:
        """The cells that differ, and whether each now holds a formula."""
        found: dict[Place, bool] = {}
        with self._opened(values_only=False) as book:
            for name, written in self.manifest.checksums.items():
                if name not in book:
                    raise LossbookError(f"{self.path.name}: the sheet '{name}' was renamed or deleted. {_WRITE_AGAIN}")
                saved, formulas = {}, set()
                for cell in (cell for row in book[name].iter_rows() for cell in row if cell.value is not None):
                    at, formula = (cell.row - 1, cell.column - 1), None
                    if cell.data_type == "f":
                        formula = str(getattr(cell.value, "text", cell.value))
                        formulas.add(at)
                    saved[at] = checksum(cell.value, formula)
                differing = sorted(at for at in saved | written if saved.get(at, 0) != written.get(at, 0))
                found |= {(name, row, column): (row, column) in formulas for row, column in differing}
        for name, anchors in self.manifest.anchors.items():
            if moved := next(((name, row, column) for row, column in anchors if (name, row, column) in found), None):
                raise LossbookError(
                    f"{self.path.name}: the heading in {cell_name(moved)} has moved or changed, so the input cells "
                    f"cannot be found. Rows or columns may have been inserted, deleted or sorted. {_WRITE_AGAIN}"
                )
        return found

    @cached_property
    def _values(self) -> dict[str, list[list[Any]]]:
        from python_calamine import CalamineWorkbook

        with CalamineWorkbook.from_path(self.path) as book:
            return {name: book.get_sheet_by_name(name).to_python(False) for name in self.manifest.checksums}

    def value(self, place: Place) -> object:
        """As last calculated. None for a blank, an error, or a formula that has not been calculated."""
        name, row, column = place
        rows = self._values[name]
        found = rows[row][column] if row < len(rows) and column < len(rows[row]) else ""
        return (found.strip() or None) if isinstance(found, str) else found

    @contextmanager
    def _opened(self, values_only: bool) -> Iterator[Any]:
        from openpyxl import load_workbook

        try:
            with self.path.open("rb") as file, warnings.catch_warnings():
                # They are about styles and extensions, which are not read.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield load_workbook(file, read_only=True, data_only=values_only)
        except (BadZipFile, KeyError, ParseError):
            raise LossbookError(f"{self.path.name} is not an .xlsx workbook. Save it in that format.") from None
        except OSError as error:
            problem = error.strerror or error
            raise LossbookError(f"The workbook {self.path} cannot be read: {problem}. Check its path.") from None
