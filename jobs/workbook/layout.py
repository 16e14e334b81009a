"""A sheet as a stack of tables, held in memory until the workbook is written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .formulas import NOT_AVAILABLE, CellFormula, CellReference, Value, total

AMOUNT, SMALL_AMOUNT, FACTOR, PERCENT, WHOLE = "#,##0", "#,##0.00", "0.000", "0.0%", "0"
# A reason is written across this many columns.
REASON_COLUMNS = 4

Role = Literal[
    "title", "heading", "note", "header", "row header", "label", "figure", "total", "input", "reason", "fitted",
    "excluded", "link", "reason header",
]  # fmt: skip
Content = CellFormula | Value


class SheetEntry(NamedTuple):
    value: Value
    formula: str | None
    role: Role
    number_format: str


@dataclass
class SheetLayout:
    """`anchors` are the labels by which a reader knows that the input cells have not moved."""

    name: str
    entries: dict[tuple[int, int], SheetEntry] = field(default_factory=dict)
    anchors: list[tuple[int, int]] = field(default_factory=list)
    table_tops: list[int] = field(default_factory=list)
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    next_row: int = 0

    def put(
        self, row: int, column: int, content: Content, role: Role = "figure", number_format: str = ""
    ) -> CellReference:
        formula, value = (content.text, content.value) if isinstance(content, CellFormula) else (None, content)
        if isinstance(value, float):
            formula, value = (formula, float(value)) if math.isfinite(value) else (None, NOT_AVAILABLE)
        self.entries[row, column] = SheetEntry(value, formula, role, number_format)
        self.next_row = max(self.next_row, row + 1)
        return CellReference.at(row, column, value)

    def line(self, text: str, role: Role = "note") -> None:
        self.put(self.next_row, 0, text, role)

    def heading(self, text: str) -> int:
        """Returns the row at which the sheet ended before it."""
        end = self.next_row
        self.table_tops.append(end + 1)
        self.put(end + 1, 0, text, "heading")
        return end

    def parameter(self, label: str, content: Content, number_format: str) -> CellReference:
        """One figure beside its label, under a table."""
        row = self.next_row
        self.put(row, 0, label, "label")
        return self.put(row, 1, content, "figure", number_format)

    def truncate(self, end: int) -> None:
        self.entries = {place: entry for place, entry in self.entries.items() if place[0] < end}
        self.table_tops = [top for top in self.table_tops if top < end]
        self.next_row = end


class SheetTable:
    """Labelled rows, to which columns are added from left to right."""

    def __init__(self, sheet: SheetLayout, corner: str, labels: Sequence[str], has_total: bool = False) -> None:
        self.sheet, self._header_row, self._width = sheet, sheet.next_row, 1
        self.rows = range(self._header_row + 1, self._header_row + 1 + len(labels))
        self._has_total = has_total
        sheet.put(self._header_row, 0, corner, "row header")
        for row, label in zip(self.rows, labels, strict=True):
            sheet.put(row, 0, label, "label")
        if has_total:
            sheet.put(self.rows.stop, 0, "Total", "total")

    def column(
        self, header: str, contents: Sequence[Content], number_format: str, role: Role | Sequence[Role] = "figure"
    ) -> list[CellReference]:
        column, sheet = self._width, self.sheet
        self._width += 1
        sheet.put(self._header_row, column, header, "reason header" if role == "reason" else "header")
        if self._has_total:
            sheet.put(self.rows.stop, column, None, "total")
        roles = [role] * len(contents) if isinstance(role, str) else role
        if "input" in roles:
            sheet.anchors += [(self._header_row, column), *((row, 0) for row in self.rows)]
        return [
            sheet.put(row, column, content, each, number_format)
            for row, content, each in zip(self.rows, contents, roles, strict=True)
        ]

    def amounts(
        self, header: str, contents: Sequence[Content], number_format: str, role: Role = "figure"
    ) -> list[CellReference]:
        """A column with its total."""
        cells = self.column(header, contents, number_format, role)
        is_known = role == "input" or all(cell.is_number for cell in cells)
        self.set_total(cells, total(cells) if is_known else NOT_AVAILABLE, number_format)
        return cells

    def set_total(self, cells: Sequence[CellReference], content: Content, number_format: str) -> None:
        self.sheet.put(self.rows.stop, cells[0].column, content, "total", number_format)

    def total_of(self, cells: Sequence[CellReference]) -> CellReference:
        place = self.rows.stop, cells[0].column
        return CellReference.at(*place, self.sheet.entries[place].value)

    def reasons(self, texts: Sequence[str | None]) -> list[CellReference]:
        """The last column."""
        cells = self.column("Reason", texts, "@", "reason")
        for column in range(self._width, self._width + REASON_COLUMNS - 1):
            self.sheet.put(self._header_row, column, None, "header")
        return cells


def amount_format(largest: float) -> str:
    return AMOUNT if largest >= 1000 else SMALL_AMOUNT
