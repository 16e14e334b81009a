"""What the words around a drawn triangle say of it: its measure, basis, units and date."""

import re
from collections.abc import Sequence
from datetime import date

from ..errors import LossbookError, listing
from ..readers.dates import latest_month
from ..readers.sheet import Sheet
from .draft import Draft
from .options import LoaderOptions
from .triangle_rows import BASES, known_measure, measure_named

MEASURE_WORD = re.compile(
    r"(?<![a-z])(paid|incurred|reported[ _]loss(?:es)?|(?:case[ _])?outstanding|(?:case|bulk)[ _]reserves?"
    r"|(?:reported|closed)[ _]counts?)(?![a-z])",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_NOT_MONEY = re.compile(r"\b(?:counts?|numbers? of|claim numbers|ratios?|factors?|average|severity)\b", re.IGNORECASE)
_AS_AT = re.compile(
    r"\b(?:at|as of|valuation(?: date)?:?) +"
    r"(\d+[-/.]\d+[-/.]\d+|(?:\d\d?(?:st|nd|rd|th)?[- ])?[a-z]{3,9}[- ](?:\d\d?,? )?\d{4})",
    re.IGNORECASE,
)
_UNITS = {
    "thousands": re.compile(r"(?:[£$€(]|\b[A-Z]{3}) ?['\u2019]?000(?![\d,.]\d)|(?<!\d)['\u2019]000|[Tt]housands\b"),
    "millions": re.compile(r"[£$€] ?(?:m|mn|MM?)\b|[Mm]illions\b"),
}


def measure_of(sheet: Sheet, heading: str, options: LoaderOptions, dataset: Draft) -> str:
    """As the user says, or the heading, the sheet's name, its title or the file's name."""
    if len(options.measure) > 1:
        raise LossbookError(f"{sheet.name} is drawn as a triangle, which holds one measure. Give --measure once.")
    if sheet.is_stacked:
        return _stacked_measure(sheet, options, dataset)
    if options.measure:
        return measure_named(options.measure[0])
    if measure := known_measure(re.sub(r"\d", "", heading)):
        return measure
    measure = _measure_in_words(sheet, dataset)
    if word := _contradiction(" ".join([sheet.tab or "", *sheet.above]), measure):
        dataset.note(
            "warning",
            "measure_doubtful",
            f"{sheet.name} is headed '{word}', but is read as {measure}. If it is not, give --measure NAME.",
        )
    return measure


def _measure_in_words(sheet: Sheet, dataset: Draft) -> str:
    clues = {"sheet's name": sheet.tab or "", "title": " ".join(sheet.above), "file's name": sheet.name}
    for place, words in clues.items():
        if len(named := _measures_in(words)) == 1:
            dataset.note("info", "measure_from_title", f"Amounts are read as {named[0]} where the {place} says so.")
            return named[0]
    if named := _measures_in(clues["sheet's name"]) or _measures_in(clues["title"]):
        raise LossbookError(f"{sheet.name} is headed with {listing(named)}. Say which it holds with --measure.")
    dataset.note(
        "info", "measure_assumed", "Amounts that are not named are taken to be paid. If they are not, give --measure."
    )
    return "paid"


def _stacked_measure(sheet: Sheet, options: LoaderOptions, dataset: Draft) -> str:
    """Among several triangles, only the nearest title that names a measure can tell which this is."""
    title = next((line for line in reversed(sheet.above) if _measures_in(line)), "")
    named = _measures_in(title)
    if len(named) != 1 or _contradiction(title, named[0]) or options.measure:
        raise LossbookError(
            f"{sheet.name}, row {sheet.header_row}: this is one of several triangles on the sheet. Give each a title "
            "that names its measure, such as Paid or Incurred, and drop any --measure; or load one with --range."
        )
    dataset.note("info", "measure_from_title", f"Amounts are read as {named[0]} where the title says so.")
    return named[0]


def _measures_in(words: str) -> list[str]:
    """Brackets explain, as in 'Incurred (paid plus case reserves)', unless they hold the only name."""
    for text in (_BRACKETS.sub("", words), words):
        if named := set(filter(None, map(known_measure, (text, *MEASURE_WORD.findall(text))))):
            return sorted(named)
    return []


def _contradiction(words: str, measure: str) -> str | None:
    found = None if measure.endswith("count") else _NOT_MONEY.search(words)
    return found[0] if found else None


def basis_in_title(sheet: Sheet, dataset: Draft) -> str | None:
    title = " ".join([sheet.tab or "", *sheet.above]).casefold()
    named = [basis for basis in BASES if basis in title]
    if len(named) != 1 or re.search("non[- ]?cumulative", title):
        return None
    dataset.note("info", "basis_from_title", f"Amounts are read as {named[0]}, as the title says.")
    return named[0]


def read_units(sheets: Sequence[Sheet], declared: str | None, dataset: Draft) -> None:
    """Amounts are never rescaled, so sheets in different units cannot be added up."""
    stated = {
        units: sheet.name for sheet in sheets for units, words in _UNITS.items() if any(map(words.search, sheet.above))
    }
    if len({*stated, *filter(None, [declared])}) > 1:
        claims = [f"{name} is headed as in {units}" for units, name in stated.items()]
        claims += [f"--units says {declared}"] if declared else []
        dataset.note("warning", "units_disagree", f"The units disagree: {'; '.join(claims)}. No amount was rescaled.")
    elif stated and not declared:
        (dataset.units,) = stated
        dataset.note(
            "info",
            "units_from_title",
            f"Amounts are in {dataset.units}, as the title says. If they are not, give --units.",
        )


def check_valuation(sheets: Sequence[Sheet], valued: date, dataset: Draft) -> None:
    """Ages of 12, 24, 36 put the last diagonal at a year end, though it may hold only part of the year."""
    stated = [
        (month, text, sheet.name)
        for sheet in sheets
        for text in _AS_AT.findall("; ".join(sheet.above))
        if (month := latest_month(text))
    ]
    if stated and max(stated)[0] < f"{valued:%Y-%m}":
        _, text, name = max(stated)
        message = (
            f"{name} is headed as at {text}, but its origins and ages put the latest amounts at {valued}. If they "
            "cover only part of a period, reserves will be wrong: head the columns with their true ages or dates. "
            "For a fiscal year, give --year-end."
        )
        dataset.note("warning", "valuation_date_differs", message)
