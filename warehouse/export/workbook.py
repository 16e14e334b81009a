"""A formatted workbook: a cover, triangles as triangles, one sheet a table, and what each column means."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from ..database import Database
from ..storage.session import Say
from .extract import ExportColumn, Extract
from .sheets import (
    HEADER,
    HEADING,
    MOST_ROWS,
    QUIET,
    RIGHT,
    TITLE,
    CellStyle,
    SheetWriter,
    WorkbookWriter,
    decimals_for,
    too_large,
)
from .triangles import TAIL, TriangleGrid, TriangleSheet, find_layouts, read_triangles

_TITLES = {
    "age_months": "Age in months",
    "lower": "Lower (90% range)",
    "p_value": "p-value",
    "std_error": "Standard error",
    "t_value": "t-value",
    "upper": "Upper (90% range)",
}
_ACRONYMS = {"crps", "ibnr", "id", "ks", "mape", "rmspe", "tpce"}
_PERCENTAGES = {"annual_trend", "loss_ratio", "probability"}
_RATIO_DECIMALS = {"link_ratio": 3, "residual": 2}
_STYLES: dict[str, CellStyle] = {
    "integer": {"num_format": "0"},
    "date": {"num_format": "yyyy-mm-dd"},
    "timestamp": {"num_format": "yyyy-mm-dd hh:mm:ss"},
}
_INDENTED: CellStyle = {"align": "left", "indent": 1}
_FORECAST: CellStyle = {"italic": True, "bg_color": "#E1EEF6"}
_LINK: CellStyle = {"font_color": "#005A8D", "underline": 1, "valign": "top"}
_COVER_WIDTHS = (26, 110)


@dataclass(frozen=True)
class CoverSection:
    """A part of the cover: a heading, sentences, and pairs of a label and a fact."""

    heading: str
    sentences: Sequence[str] = ()
    facts: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Cover:
    """`renames` puts Lossbook's own names into words. `stated` are columns whose one value the cover gives."""

    title: str
    sections: Sequence[CoverSection]
    renames: bool = False
    stated: Collection[str] = ()
    units: str = ""


def write_workbook(db: Database, cover: Cover, extracts: Sequence[Extract], path: Path, say: Say) -> list[Extract]:
    """Return the tables that were written. One too long for a sheet is left out, and the cover says so."""
    too_long = [extract for extract in extracts if extract.row_count >= MOST_ROWS]
    reasons = [too_large(f"The table '{extract.name}' has {extract.row_count:,} rows") for extract in too_long]
    if len(too_long) == len(extracts):
        raise reasons[0]
    for reason in reasons:
        say(f"Warning: left out of the workbook. {reason}")
    if reasons:
        left_out = CoverSection("Left out", facts=[("Too long", str(reason)) for reason in reasons])
        cover = replace(cover, sections=[*cover.sections, left_out])
    written = [extract for extract in extracts if extract not in too_long]
    _write_sheets(db, cover, written, path)
    return written


def _write_sheets(db: Database, cover: Cover, extracts: Sequence[Extract], path: Path) -> None:
    title = _in_words if cover.renames else str
    tables = [replace(each, columns=[c for c in each.columns if c.name not in cover.stated]) for each in extracts]
    # The first of several tables holds the answer, so it comes before the triangles.
    leading = 1 if len(tables) > 1 else 0
    parts: list[Extract | TriangleSheet] = [*tables[:leading], *find_layouts(db, extracts), *tables[leading:]]
    with TemporaryDirectory(prefix="lossbook-", ignore_cleanup_errors=True) as scratch:
        book = WorkbookWriter(path, scratch, sum(each.row_count * len(each.columns) for each in tables))
        front = book.add_sheet("Summary")
        contents: list[tuple[SheetWriter, str]] = []
        for part in parts:
            if isinstance(part, TriangleSheet):
                sheet = book.add_sheet(part.name)
                _write_triangles(sheet, db, part, cover.units)
            else:
                sheet = book.add_sheet(title(part.name))
                _write_table(sheet, db, part, [title(name) for name in part.names])
            contents.append((sheet, part.description))
        meanings = {(title(c.name), c.meaning): None for table in tables for c in table.columns if c.meaning}
        if meanings:
            contents.append((_write_meanings(book.add_sheet("Columns"), sorted(meanings)), "What each column means."))
        _write_cover(front, cover, contents)
        book.close()


def _in_words(name: str) -> str:
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in name.split("_"))
    return _TITLES.get(name, words[:1].upper() + words[1:])


def _write_cover(sheet: SheetWriter, cover: Cover, contents: Sequence[tuple[SheetWriter, str]]) -> None:
    sheet.worksheet.hide_gridlines(2)
    for column, width in enumerate(_COVER_WIDTHS):
        sheet.worksheet.set_column(column, column, width)
    sheet.write(0, 0, cover.title, TITLE)
    top = 2
    for section in cover.sections:
        sheet.write(top, 0, section.heading, HEADING)
        lines = [("" if place else "Answer", text) for place, text in enumerate(section.sentences)]
        lines += section.facts
        for row, (label, text) in enumerate(lines, top + 1):
            sheet.write(row, 0, label or None, QUIET | {"valign": "top"})
            _write_paragraph(sheet, row, text, {"bold": label == "Answer"})
        top += len(lines) + 2
    sheet.write(top, 0, "Sheets", HEADING)
    for row, (target, description) in enumerate(contents, top + 1):
        sheet.worksheet.write_url(row, 0, "internal:'" + target.name.replace("'", "''") + "'!A1")
        sheet.write(row, 0, target.name, _LINK)
        _write_paragraph(sheet, row, description, {})


def _write_paragraph(sheet: SheetWriter, row: int, text: str, style: CellStyle) -> None:
    """Not every spreadsheet program fits a row to its text."""
    lines = sum(math.ceil(len(line) / _COVER_WIDTHS[1]) or 1 for line in text.split("\n"))
    sheet.worksheet.set_row(row, min(409, 15 * lines + 1))
    sheet.write(row, 1, text, style | {"text_wrap": True, "valign": "top"})


def _write_meanings(sheet: SheetWriter, meanings: Sequence[tuple[str, str]]) -> SheetWriter:
    for column, width in enumerate(_COVER_WIDTHS):
        sheet.worksheet.set_column(column, column, width)
    sheet.worksheet.freeze_panes(1, 0)
    sheet.write_row(0, ["Column", "Meaning"], HEADER)
    for row, (name, meaning) in enumerate(meanings, 1):
        sheet.write_row(row, [name, re.sub(r"(?<=\. )NULL", "Blank", meaning).replace("NULL", "blank")], {})
    return sheet


def _write_table(sheet: SheetWriter, db: Database, extract: Extract, titles: Sequence[str]) -> None:
    """The headings are in the first row, where filters, pivot tables and programs look for them."""
    styles: list[CellStyle | int] = []
    sheet.worksheet.set_row(0, 32)
    for place, (column, title, (typical, width)) in enumerate(
        zip(extract.columns, titles, _survey(db, extract), strict=True)
    ):
        styles.append(_style(column, typical))
        # The filter's button covers the end of a heading.
        longest_word = max(map(len, title.split()), default=0)
        sheet.worksheet.set_column(place, place, min(100, max(width + 3, longest_word + 5, len(title) // 2 + 6)))
        sheet.write(0, place, title, HEADER | (_INDENTED if column.is_text else {"align": "center"}))
    sheet.worksheet.freeze_panes(1, 0)
    sheet.worksheet.repeat_rows(0)
    sheet.worksheet.autofilter(0, 0, extract.row_count, len(titles) - 1)
    sheet.write_rows(1, db.stream(extract.plain_sql), styles)


def _survey(db: Database, extract: Extract) -> list[tuple[float | None, int]]:
    """Each column's typical size if it holds fractions, and the characters that its widest value needs."""
    surveys = []
    for column in extract.columns:
        if column.kind in ("float", "decimal"):
            size = f"abs({column.quoted}::double)"
            typical = f"median({size}) filter ({size} > 0 and isfinite({size}))"
            typical = f"if(bool_and({size} = round({size})), null, {typical})"
            width = f"max(log10({size} + 1) * 4 / 3 + 6) filter (isfinite({size}))"
        else:
            typical, width = "null", f"max(length({column.plain}::varchar))"
        surveys.append(f"[{typical}, coalesce({width}, 0)]::double[]")
    found = db.value(f"select [{', '.join(surveys)}] from ({extract.sql})")
    return [(typical, int(width)) for typical, width in found]


def _style(column: ExportColumn, typical: float | None) -> CellStyle | int:
    """A fixed style, or the decimals to show."""
    if column.kind not in ("float", "decimal"):
        return _INDENTED if column.is_text else _STYLES.get(column.kind, {})
    if column.name in _PERCENTAGES and column.meaning:
        return {"num_format": "0.0%"}
    return 2 if column.kind == "decimal" and typical else decimals_for(typical)


def _write_triangles(sheet: SheetWriter, db: Database, layout: TriangleSheet, units: str) -> None:
    sheet.worksheet.hide_gridlines(2)
    sheet.worksheet.freeze_panes(0, 1)
    sheet.write(0, 0, layout.name, TITLE)
    key = "Ages in months run across. n/a is unknown, a blank is not yet observed, and 0 is zero."
    if layout.column == "projected":
        key = "Ages in months run across. Shaded cells in italics are forecasts; n/a is unknown."
    sheet.write(1, 0, key if layout.column in _RATIO_DECIMALS else f"{key} {units}".strip(), QUIET)
    row, most_ages, largest = 3, 1, 1.0
    for triangle in read_triangles(db, layout):
        sizes = [abs(c.value) for cells in triangle.rows.values() for c in cells.values() if c.value]
        sizes = list(filter(math.isfinite, sizes)) or [100]
        decimals = 0 if all(size.is_integer() for size in map(float, sizes)) else decimals_for(median(sizes))
        _write_triangle(sheet, row, triangle, _RATIO_DECIMALS.get(layout.column, decimals))
        row += len(triangle.rows) + 3
        most_ages, largest = max(most_ages, len(triangle.ages)), max(largest, *sizes)
    sheet.worksheet.set_column(0, 0, 11)
    sheet.worksheet.set_column(1, most_ages, max(10, min(25, len(f"-{largest:,.2f}"))))


def _write_triangle(sheet: SheetWriter, top: int, triangle: TriangleGrid, decimals: int) -> None:
    places = {age: place for place, age in enumerate(triangle.ages, 1)}
    sheet.write(top, 0, triangle.title or None, HEADING)
    sheet.write(top + 1, 0, "Origin", HEADER)
    sheet.write_row(top + 1, ["Tail" if age == TAIL else age for age in places], HEADER | RIGHT, first_column=1)
    for row, (origin, cells) in enumerate(triangle.rows.items(), top + 2):
        sheet.write(row, 0, origin, {"bold": True})
        amounts: dict[bool, list[tuple[int, float]]] = defaultdict(list)
        for age, (value, is_forecast) in cells.items():
            if value is None:
                sheet.write(row, places[age], "n/a", QUIET | RIGHT)
            else:
                amounts[is_forecast].append((places[age], value))
        for is_forecast, placed in amounts.items():
            sheet.write_amounts(row, placed, decimals, _FORECAST if is_forecast else {})
