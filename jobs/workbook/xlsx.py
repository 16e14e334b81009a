"""Sheets written to an .xlsx file, with their styles, frozen headings and page breaks."""

import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import xlsxwriter

from ..studies.reserve.workbook_manifest import MANIFEST_SHEET, Manifest
from .layout import REASON_COLUMNS, Role, SheetLayout

_FONT = {"font_name": "Arial", "font_size": 10}
_INPUT = {"bg_color": "#FFF6CC", "font_color": "#0000C0", "border": 1, "border_color": "#D9D2A8"}
_HEADER = {"bold": True, "bg_color": "#E8EDF1", "bottom": 1, "text_wrap": True, "valign": "bottom"}
_STYLES: dict[Role, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "font_size": 11, "font_color": "#005A8D"},
    "note": {"font_color": "#555555"},
    "header": _HEADER | {"align": "right"},
    "row header": _HEADER | {"align": "left"},
    "reason header": _HEADER | {"align": "left", "indent": 1},
    "label": {"align": "left", "text_wrap": True},
    "link": {"font_color": "#005A8D", "underline": 1, "text_wrap": True},
    "figure": {"align": "right"},
    "total": {"bold": True, "top": 1},
    "input": _INPUT | {"align": "right"},
    "reason": _INPUT | {"align": "left", "text_wrap": True, "indent": 1},
    "fitted": {"align": "right", "italic": True, "font_color": "#666666"},
    "excluded": {"align": "right", "font_strikeout": True, "font_color": "#A33B20"},
}
# Widths are in characters, and the rest in points. The page is what both A4 and Letter hold, in landscape.
_LABEL_WIDTH, _FIGURE_WIDTH, _CHARACTER, _LINE = 22, 12, 5.6, 13.5
_PAGE_WIDTH, _PAGE_HEIGHT, _SMALLEST_SCALE = 720, 480, 0.45
_LONGEST_NAME = 31


def sheet_names(titles: Iterable[str]) -> list[str]:
    """Distinct names that Excel allows, and that need no escaping in a formula."""
    taken, names = {"summary", "history", MANIFEST_SHEET.lower()}, []
    for title in titles:
        stem = " ".join(re.sub(r"[^\w ,.()&=+-]", " ", title.replace("'", "").replace("/", "-")).split()) or "Segment"
        name, number = stem[:_LONGEST_NAME].strip(), 1
        while name.lower() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - 6].strip()} ({number})"
        taken.add(name.lower())
        names.append(name)
    return names


def as_xlsx(sheets: Sequence[SheetLayout], defined_names: Mapping[str, str], manifest: Manifest) -> bytes:
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True, "default_format_properties": _FONT})

    @cache
    def style(role: Role, number_format: str) -> Any:
        aligned = {"align": "right"} if role == "total" and number_format else {}
        base = {"valign": "top", "num_format": number_format or "General"}
        return book.add_format(base | _STYLES[role] | aligned)

    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        for (row, column), (value, formula, role, number_format) in sheet.entries.items():
            look = style(role, number_format)
            if role == "reason":
                page.merge_range(row, column, row, column + REASON_COLUMNS - 1, "", look)
            if formula:
                page.write_formula(row, column, formula, look, value or 0)
            elif value is None:
                page.write_blank(row, column, None, look)
            elif isinstance(value, str):
                page.write_string(row, column, value, look)
            else:
                page.write_number(row, column, value, look)
        for (row, column), target in sheet.links.items():
            label = str(sheet.entries[row, column].value)
            page.write_url(row, column, f"internal:'{target}'!A1", style("link", ""), label)
        _set_up_page(page, sheet)
    for name, reference in defined_names.items():
        book.define_name(name, f"={reference}")
    hidden = book.add_worksheet(MANIFEST_SHEET)
    for row, text in enumerate(
        ["Lossbook reads this sheet to find your changes. Leave it as it is.", *manifest.encoded()]
    ):
        hidden.write_string(row, 0, text)
    hidden.hide()
    book.close()
    return file.getvalue()


def _set_up_page(page: Any, sheet: SheetLayout) -> None:
    columns = max(
        column + (REASON_COLUMNS - 1) * (each.role == "reason") for (_, column), each in sheet.entries.items()
    )
    columns = max(columns, 9)
    largest = max((abs(each.value) for each in sheet.entries.values() if isinstance(each.value, float)), default=0)
    width = max(_FIGURE_WIDTH, len(f"{-largest:,.0f}") + 1)
    page.set_column(0, 0, _LABEL_WIDTH)
    page.set_column(1, columns, width)
    heights = _row_heights(sheet, width)
    for row, height in enumerate(heights):
        page.set_row(row, height)
    page.hide_gridlines(2)
    page.freeze_panes(1, 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576", "formula_range": "A1:XFD1048576"})

    page.set_landscape()
    page.set_margins(left=0.45, right=0.45, top=0.5, bottom=0.7)
    page.set_footer("&L&A&RPage &P of &N")
    page.repeat_rows(0)
    page.repeat_columns(0)
    needed = _CHARACTER * (_LABEL_WIDTH + columns * width) / _PAGE_WIDTH
    across = math.ceil(needed * _SMALLEST_SCALE)
    page.fit_to_pages(across, 0)
    scale = min(across / needed, 1)
    page.set_h_pagebreaks(_page_breaks(sheet, heights, _PAGE_HEIGHT / scale))


def _row_heights(sheet: SheetLayout, width: int) -> list[float]:
    """Merged cells do not fit themselves to their text, and page breaks need every height."""
    widths = {"header": width - 1, "label": _LABEL_WIDTH, "reason": REASON_COLUMNS * width}
    lines = [1] * sheet.next_row
    for (row, _), entry in sheet.entries.items():
        if entry.role in widths and isinstance(entry.value, str) and len(entry.value) > widths[entry.role]:
            lines[row] = max(lines[row], min(math.ceil(1.15 * len(entry.value) / widths[entry.role]), 25))
    return [22, *(_LINE * each + 1 for each in lines[1:])]


def _page_breaks(sheet: SheetLayout, heights: Sequence[float], page_height: float) -> list[int]:
    """Before each table that would not fit on the rest of its page."""
    breaks, start = [], 0
    for top, end in zip(sheet.table_tops, [*sheet.table_tops[1:], sheet.next_row], strict=True):
        if sum(heights[start:end]) > page_height and top > sheet.table_tops[0]:
            breaks.append(start := top)
    return breaks
