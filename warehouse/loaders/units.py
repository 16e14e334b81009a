"""The units of a table's amounts, from its headings, titles and number formats."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from .. import vocabulary
from ..errors import LossbookError, listing
from ..readers.numbers import CURRENCY_CODES
from ..readers.sheet import Sheet
from .draft import Draft

UNITS = {"ones": 1, "thousands": 1_000, "millions": 1_000_000}

_SCALES = UNITS | {"billions": 1_000_000_000}
_PLACEHOLDERS = {"code": f"(?:{CURRENCY_CODES})", "currency": rf"(?:[£$€¥]|\b(?:{CURRENCY_CODES}))"}
_MARKS = {
    _SCALES[name]: re.compile("|".join(phrases).format(**_PLACEHOLDERS), re.IGNORECASE)
    for name, phrases in vocabulary.entries("unit_marks").items()
}
# With a figure before it, as in 'capped at £5 million', the word is part of an amount.
_AMOUNT = re.compile(
    r"(?<![\d,.])(?!(?:19|20)\d\d\b)[1-9][\d,.]* ?(?:k|m|mm|mn|bn|thousands?|millions?|billions?)\b", re.IGNORECASE
)


@lru_cache(maxsize=1024)
def scale_in(text: str) -> int | None:
    """What the amounts under these words are multiples of: 1,000 for '£000', 'EUR k' or 'in thousands'."""
    text = _AMOUNT.sub("", text.replace("\u2019", "'").replace("_", " "))
    return next((scale for scale, pattern in _MARKS.items() if pattern.search(text)), None)


def titled_scale(sheet: Sheet) -> int | None:
    """From the corner cell, the nearest title that tells, or the sheet's name."""
    earlier = [line for lines in sheet.earlier_titles for line in lines]
    lines = [sheet.side_column or "", *reversed([*earlier, *sheet.above]), sheet.tab or ""]
    return next(filter(None, map(scale_in, lines)), None)


def stored_scale(sheet: Sheet, column: str, declared: str | None) -> float:
    """What a column's stored values are multiples of, or NaN if nothing says.

    A title describes the numbers as they are shown, and a number format may show them already divided.
    """
    shown = scale_in(column) or titled_scale(sheet)
    divisor = sheet.display_scales.get(column, 1)
    if shown and divisor is None and not declared:
        raise LossbookError(
            f"{sheet.name} is headed as in {_name(shown)}, and the file has a number format that divides what it "
            "shows. Click an amount, and give the units of the value in the formula bar with --units; or save the "
            "file as xlsx."
        )
    if divisor is None or not shown:
        return 1 if (divisor or 1) > 1 else math.nan
    return max(shown // divisor, 1)


def settle_units(scales: Iterable[float], declared: str | None, dataset: Draft) -> int | None:
    """Set the dataset's units from the scales of its columns. Returns the scale to convert them to, if they differ."""
    stated = sorted({int(scale) for scale in scales if not math.isnan(scale)})
    if not stated:
        return None
    names = listing(map(_name, stated))
    if declared and len(stated) == 1:
        if stated != [UNITS[declared]]:
            message = (
                f"The units disagree: the input says {names}, and --units says {declared}. No amount was converted."
            )
            dataset.note("warning", "units_disagree", message)
        return None
    target = UNITS[declared] if declared else min(stated[0], UNITS["millions"])
    dataset.units = _name(target)
    if stated == [target]:
        message = f"Amounts are in {names}, by the titles and number formats. If they are not, give --units."
        dataset.note("info", "units_from_title", message)
        return None
    dataset.note("info", "units_converted", f"Amounts that are stated in {names} are all converted to {dataset.units}.")
    return target


def _name(scale: int) -> str:
    return next(name for name, each in _SCALES.items() if each == scale)
