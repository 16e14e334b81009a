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
    """How far the cells reach, and by row and column, the text of those that would be misread."""

    rows: int = 0
    columns: int = 0
    texts: dict[tuple[int, int], str] = field(default_factory=dict)


def survey(archive: ZipFile, tab: str) -> Survey:
    """Errors and uncalculated formulas would pass for blanks, and a code shown as 007 would lose its zeros."""
    found = Survey()
    if "xl/workbook.xml" not in archive.namelist():
        return found
    padded = _zero_padded_styles(archive)
    letters_seen = set()
    for before, letters, row, after, content in (m.groups() for m in _CELL.finditer(archive.read(_part(archive, tab)))):
        letters_seen.add(letters)
        found.rows = max(found.rows, int(row))
        if (text := _shown(before + after, content, padded)) is not None:
            found.texts[int(row), column_number(letters.decode())] = text
    found.columns = max((column_number(letters.decode()) for letters in letters_seen), default=0)
    return found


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


def _zero_padded_styles(archive: ZipFile) -> dict[int, int]:
    """The number of digits, for each style whose format is like 00000."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
    used = [codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {number: len(code) for number, code in enumerate(used) if re.fullmatch("00+", code)}
