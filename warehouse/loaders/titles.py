"""What the words around a table say of its measure and basis. The words themselves are in vocabulary.toml."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from pathlib import PurePath

from .. import vocabulary
from ..errors import LossbookError, listing
from ..readers.dates import latest_month
from ..readers.layout import is_footnote
from ..readers.sheet import Sheet
from .draft import Draft

# Losses, unless the amounts prove to be claim counts. It never reaches the warehouse.
REPORTED = "reported?"
_MONEY = ("paid", "incurred", "case_reserve", "bulk_reserve")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_AS_AT = re.compile(
    r"\b(?:at|as of|(?:valuation|reference|reporting)(?: date)?:?) +"
    r"(\d+[-/.]\d+[-/.]\d+|(?:\d\d?(?:st|nd|rd|th)?[- ])?[a-z]{3,9}[- ](?:\d\d?,? )?\d{4})",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class NamedMeasure:
    """The measures that `text` names. With none, it names an amount that is not a measure, such as IBNR or a ratio.

    If it `is_vague`, it yields to any other title of the table.
    """

    text: str
    measures: tuple[str, ...] = ()
    is_vague: bool = False

    @property
    def measure(self) -> str | None:
        return self.measures[0] if len(self.measures) == 1 else None


@lru_cache(maxsize=4096)
def measure_in(text: str, *, of_counts: bool = False) -> NamedMeasure | None:
    """Brackets explain, as in 'Incurred (paid plus case reserves)', unless they hold the only name or a count."""
    whole = vocabulary.without(text, "not_measures")
    for words in (vocabulary.without(_BRACKETS.sub(" ", text), "not_measures"), whole):
        found = set(vocabulary.meanings_in("measures", words))
        if not found - {"vague"}:
            continue
        # In a sentence such as 'Prepared for the ultimate parent', the word may name no amount at all.
        is_prose = len(vocabulary.without(words, "measures", "bases", "captions", "filler").split()) > 1
        if "ratio" in found:
            return NamedMeasure(text, is_vague=is_prose)
        if of_counts or "count" in vocabulary.meanings_in("measures", whole):
            return NamedMeasure(text, _counts_among(found))
        money = {"incurred" if name == "reported" else name for name in found} & set(_MONEY)
        if found & {"reported", *_MONEY} == {"reported"} and "other" not in found:
            return NamedMeasure(text, (REPORTED,))
        return NamedMeasure(
            text, (*sorted(money), *["another amount"] * ("other" in found)) if money else (), is_prose and not money
        )
    return NamedMeasure(text, is_vague=True) if any(vocabulary.meanings_in("measures", whole)) else None


def _counts_among(found: set[str]) -> tuple[str, ...]:
    kinds = {"reported": "reported_count", "incurred": "reported_count", "closed": "closed_count"}
    return () if "other" in found else tuple(sorted({kinds[name] for name in found if name in kinds}))


@lru_cache(maxsize=4096)
def subject_of(text: str) -> str:
    """What is left of a title without its measure, basis, units and date: the 'Motor' of 'Motor paid claims, £000'."""
    if len(text.split()) > 30 or is_footnote(text):
        return ""
    explained = _BRACKETS.sub(lambda aside: " " if measure_in(aside[0]) else aside[0], text)
    return vocabulary.without(explained, "not_measures", "measures", "bases", "captions", "filler")


def all_titles(sheet: Sheet) -> list[str]:
    """A table's titles replace the corresponding ones of the table before it, and it inherits the rest.

    So under 'Motor' and 'Paid', a table that is titled 'Incurred' is still of motor. Lines that name a measure
    correspond, and failing that the last lines do.
    """
    titles: list[str] = []
    for lines in (*sheet.earlier_titles, sheet.above):
        own = [line for line in lines if measure_in(line) or subject_of(line)]
        earlier_place, own_place = _place_of_measure(titles), _place_of_measure(own)
        start = len(titles) - len(own) if earlier_place is None or own_place is None else earlier_place - own_place
        titles = [*titles[: max(0, start)], *own, *titles[start + len(own) :]]
    return titles


def _place_of_measure(lines: Sequence[str]) -> int | None:
    places = (place for place, line in enumerate(lines) if (named := measure_in(line)) and not named.is_vague)
    return max(places, default=None)


def measure_of(sheet: Sheet, corner: str | None) -> NamedMeasure | None:
    """From the corner cell, the titles and the sheet's name. A vague word counts only where nothing else does."""
    own = [*filter(None, [corner]), *reversed(sheet.above)]
    inherited = [line for line in reversed(all_titles(sheet)) if line not in own]
    tab = [sheet.tab] if sheet.tab else []
    of_counts = any(
        set(vocabulary.meanings_in("measures", line)) == {"count"} and not subject_of(line)
        for line in (*own, *inherited, *tab)
    )
    groups = [own, inherited, tab] if sheet.is_stacked or sheet.earlier_titles else [own + tab]
    named = [[found for line in lines if (found := measure_in(line, of_counts=of_counts))] for lines in groups]
    for group in named:
        if clear := [found for found in group if not found.is_vague]:
            return _agreed(clear, is_nearest_enough=sheet.is_stacked, of_counts=of_counts)
        if group and group is named[0] and len(named) > 1:
            return group[0]
    return next((found for group in named for found in group), None)


def _agreed(named: Sequence[NamedMeasure], *, is_nearest_enough: bool, of_counts: bool) -> NamedMeasure:
    """The nearest line decides, but another may narrow it down, or contradict it."""
    single = [found for found in named if found.measure]
    if not single or not (named[0].measures or of_counts):
        return named[0]
    if is_nearest_enough:
        return named[0] if named[0].measures else single[0]
    measures = sorted({"incurred" if found.measure == REPORTED else str(found.measure) for found in single})
    return single[0] if len(measures) == 1 else NamedMeasure("; ".join(found.text for found in single), tuple(measures))


def measure_in_file_name(sheet: Sheet, dataset: Draft) -> str:
    """The last resort. A file is named more loosely than a table, so an unknown amount there is only a warning."""
    stem = PurePath(sheet.name.split(", sheet '")[0]).stem
    named = measure_in(stem)
    if named and named.measure:
        dataset.note(
            "info", "measure_from_title", f"Amounts are read as {in_words(named.measure)}, as the file's name says."
        )
        return named.measure
    if named and not named.measures and {"other", "count"}.intersection(vocabulary.meanings_in("measures", stem)):
        message = (
            f"{sheet.name} is read as paid, though its name suggests another amount. If it is not, give --measure."
        )
        dataset.note("warning", "measure_doubtful", message)
    else:
        message = "Amounts that are not named are taken to be paid. If they are not, give --measure."
        dataset.note("info", "measure_assumed", message)
    return "paid"


def in_words(measure: str) -> str:
    return "reported" if measure == REPORTED else measure


def measure_question(
    sheet: Sheet, named: NamedMeasure | None, option: str = "--measure {}", own: str = "NAME"
) -> LossbookError:
    """`option` is how the user would give a usual measure, and `own` what --measure takes for any other."""
    place = f"{sheet.name}, row {sheet.header_row}"
    if named is None:
        return LossbookError(
            f"{place}: this is one of several triangles on the sheet, and its title names no measure. Add one such as "
            f"Paid or Incurred to it; or give the measure of all such triangles with {option.format('NAME')}; or load "
            "one at a time with --range."
        )
    if named.measures:
        choices = " or ".join(
            option.format(name.replace(REPORTED, "incurred")) for name in named.measures if " " not in name
        )
        return LossbookError(
            f"{place}: '{named.text}' names {listing(named.measures)}. Say which it holds with {choices}."
        )
    if "count" in vocabulary.meanings_in("measures", named.text):
        usual = (
            f"If they are all the claims reported or closed, add {option.format('reported_count')} or "
            f"{option.format('closed_count')}."
        )
    else:
        usual = f"If it does hold one, add {option.format('paid')}, or likewise for {listing(_MONEY[1:])}."
    return LossbookError(
        f"{place}: '{named.text}' names an amount that is none of the usual measures. To load it under a name of its "
        f"own, add --measure {own}. {usual}"
    )


def basis_in(text: str) -> str | None:
    named = set(vocabulary.meanings_in("bases", text))
    return named.pop() if len(named) == 1 else None


def basis_of(sheet: Sheet, declared: str | None, dataset: Draft) -> str | None:
    """As the user says, or else the nearest title that does, the corner cell or the sheet's name."""
    lines = [sheet.side_column or "", *reversed(sheet.above), *reversed(all_titles(sheet)), sheet.tab or ""]
    titled = next(filter(None, map(basis_in, lines)), None)
    if declared and titled not in (None, declared):
        message = f"{sheet.name} is headed as {titled}, but is read as {declared}, as --basis says."
        dataset.note("warning", "basis_doubtful", message)
    elif titled and not declared:
        dataset.note("info", "basis_from_title", f"Amounts are read as {titled}, as the title says.")
    return declared or titled


def stated_valuation(sheets: Sequence[Sheet]) -> tuple[str, str, str] | None:
    """The latest 'as at' of any title: its month as 1995-07, its text, and the sheet's name."""
    stated = (
        (month, text, sheet.name)
        for sheet in sheets
        for text in _AS_AT.findall("; ".join(sheet.above))
        if (month := latest_month(text))
    )
    return max(stated, default=None)


def check_valuation(sheets: Sequence[Sheet], valued: date, dataset: Draft) -> None:
    """Ages of 12, 24, 36 put the last diagonal at a year end, though it may hold only part of the year."""
    if (stated := stated_valuation(sheets)) and stated[0] < f"{valued:%Y-%m}":
        message = (
            f"{stated[2]} is headed as at {stated[1]}, but its origins and ages put the latest amounts at {valued}. If "
            "they cover only part of a period, reserves will be wrong: head the columns with their true ages or dates. "
            "For a fiscal year, give --year-end."
        )
        dataset.note("warning", "valuation_date_differs", message)
