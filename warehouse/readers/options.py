"""What the user has said about how to read files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
# Day 0 of each program's serial dates. Stata counts as SAS does, and R as Unix.
DATE_EPOCHS = {
    "excel": date(1899, 12, 30),
    "excel-1904": date(1904, 1, 1),
    "sas": date(1960, 1, 1),
    "unix": date(1970, 1, 1),
}

# A row's number in the file, and its trimmed cells.
Row = tuple[int, list[str]]

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})(?::([A-Z]{1,3})([1-9]\d{0,8})?)?", re.ASCII)


@dataclass(frozen=True)
class ReadOptions:
    """The load options of the same names, and whether the sheets may hold triangles as people draw them."""

    sheet: Sequence[str] = ()
    all_sheets: bool = False
    range: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    date_epoch: str | None = None
    time_zone: str | None = None
    year_end: int | None = None
    segment: Sequence[str] = ()
    of_triangles: bool = False

    def within_range(self, rows: Iterable[Row]) -> Iterable[Row]:
        return rows if self.range is None else CellRange.parse(self.range).cut(rows)


@dataclass(frozen=True)
class CellRange:
    """Rows and columns count from 1. A last one of None leaves that side open."""

    first_row: int
    first_column: int
    last_row: int | None
    last_column: int | None

    @classmethod
    def parse(cls, text: str) -> "CellRange":
        """Read B3:M20, B3:M or B3."""
        if match := _RANGE.fullmatch(text.upper().replace("$", "")):
            left, top, right, bottom = match.groups()
            cells = cls(int(top), column_number(left), int(bottom or 0) or None, column_number(right or "") or None)
            if cells.first_row <= (cells.last_row or cells.first_row) and cells.first_column <= (
                cells.last_column or cells.first_column
            ):
                return cells
        raise ValueError("is not a range. Give its top left and bottom right cells, like B3:M20.")

    def cut(self, rows: Iterable[Row]) -> Iterator[Row]:
        for number, cells in rows:
            if self.last_row and number > self.last_row:
                return
            if number >= self.first_row:
                yield number, cells[self.first_column - 1 : self.last_column]


def column_number(letters: str) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
