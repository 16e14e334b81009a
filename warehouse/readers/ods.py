"""The errors in a sheet of an ods file, which the workbook reader takes for blanks or zeros."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def errors(archive: ZipFile, tab: str) -> dict[tuple[int, int], str]:
    """The text of each, by row and column."""
    found: dict[tuple[int, int], str] = {}
    row, is_wanted = 1, False
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                is_wanted = element.get(f"{_TABLE}name") == tab
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                if is_wanted:
                    # A cell that holds a formula is never written as a repeat.
                    found |= {(row, column): text for column, text in _errors_in(element)}
                    row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
                element.clear()
    return found


def _errors_in(row: Element) -> Iterator[tuple[int, str]]:
    column = 1
    for cell in row:
        shown = cell.findtext("{*}p", "")
        is_formula = cell.get(f"{_TABLE}formula") is not None
        if cell.get(_VALUE_TYPE) == "error" or (is_formula and shown.startswith(("#", "Err:")) and shown.strip("#")):
            yield column, f"#{shown.removeprefix('#')}"
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
