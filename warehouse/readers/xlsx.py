"""What the workbook reader cannot tell about a sheet of an xlsx file, read from the sheet's own XML."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from .options import column_number

NOT_CALCULATED = "#formula without a saved result"

_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*?)\br="([A-Z]+)(\d+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_STYLE = re.compile(rb'\bs="(\d+)"')


@dataclass
class Survey:
    """How far the cells reach, and by row and column, the text of those that would be misread.

    `scales` gives what a cell's number format divides it by, as #,##0, does by 1,000.
    """

    rows: int = 0
    columns: int = 0
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    scales: dict[tuple[int, int], int] = field(default_factory=dict)


def survey(archive: ZipFile, tab: str) -> Survey:
    """Errors and uncalculated formulas would pass for blanks, and a code shown as 007 would lose its zeros."""
    found = Survey()
    if "xl/workbook.xml" not in archive.namelist():
        return found
    formats = _number_formats(archive)
    padded = {style: len(code) for style, code in enumerate(formats) if re.fullmatch("00+", code)}
    scales = {style: scale for style, code in enumerate(formats) if (scale := format_scale(code)) > 1}
    letters_seen = set()
    for before, letters, row, after, content in (m.groups() for m in _CELL.finditer(archive.read(_part(archive, tab)))):
        letters_seen.add(letters)
        found.rows = max(found.rows, int(row))
        if (text := _shown(before + after, content, padded)) is not None:
            found.texts[int(row), column_number(letters.decode())] = text
        if scales and (style := _STYLE.search(before + after)) and int(style[1]) in scales:
            found.scales[int(row), column_number(letters.decode())] = scales[int(style[1])]
    found.columns = max((column_number(letters.decode()) for letters in letters_seen), default=0)
    return found


def format_scale(code: str) -> int:
    """Each comma after the last digit of a number format divides by 1,000."""
    positive = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", code).split(";")[0]
    commas = re.search(r"[0#?](,+)(?:\.[0#]+)?[^0#?]*$", positive)
    return int(1000 ** len(commas[1])) if commas else 1


def _shown(attributes: bytes, content: bytes, padded: dict[int, int]) -> str | None:
    if b't="s' in attributes or b't="inlineStr"' in attributes:
        return None
    value = _VALUE.search(content)
    if value is None:
        return NOT_CALCULATED if _FORMULA.search(content) else None
    if b't="e"' in attributes:
        return value[1].decode()
    if padded and (style := _STYLE.search(attributes)) and int(style[1]) in padded and value[1].isdigit():
        return value[1].decode().zfill(padded[int(style[1])])
    return None


def _part(archive: ZipFile, tab: str) -> str:
    sheets = {sheet.get("name"): sheet for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")}
    key = next(value for name, value in sheets[tab].items() if name.endswith("}id"))
    targets = {
        link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    return targets[key][1:] if targets[key].startswith("/") else f"xl/{targets[key]}"


def _number_formats(archive: ZipFile) -> list[str]:
    """The format of each style, in the order of their numbers. Built-in formats are blank."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
    return [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
