"""The valuation date of a sheet that has no column for it: from --valuation-date, a title, or a name."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from ... import vocabulary
from ...errors import LossbookError, listing
from ...periods import Period, parse_date, parse_end
from ...readers.dates import DATE_ORDERS, DateColumn, proven_order
from ...readers.sheet import Sheet
from ..options import LoaderOptions
from .columns import find_columns

_MONTH = (
    "(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
_YEAR = r"(?:19|20)\d\d"
# From the most precise form to the least. ~ stands for what may separate the parts.
_FORMS = (
    r"YEAR~\d\d?~\d\d?|\d\d?~\d\d?~(?:YEAR|\d\d)|\d{8}|\d\d?(?:st|nd|rd|th)?~?MONTH~*(?:YEAR|\d\d)"
    r"|MONTH~*\d\d?(?:st|nd|rd|th)?~+(?:YEAR|\d\d)",
    r"MONTH~*'?(?:YEAR|\d\d)|YEAR~*(?:MONTH(?![a-z])|q[1-4]|h[12])|(?:q[1-4]|[1-4]q|h[12])~*(?:YEAR|\d\d)"
    r"|YEAR~?(?:0[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])~YEAR|\d{6}",
    r"YEAR",
)
_PATTERNS = [
    re.compile(rf"(?<!\d)(?:{form.replace('YEAR', _YEAR).replace('MONTH', _MONTH).replace('~', '[-/., ]')})(?!\d)")
    for form in _FORMS
]
_DAY_AND_MONTH = r"\d\d?[-/.] ?\d\d?[-/.] ?\d\d"
_BARE_YEAR = len(_FORMS) - 1


@dataclass(frozen=True)
class StatedDate:
    """`source` says where it was found."""

    day: date
    source: str


def share_date_order(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Give a sheet whose dates fit either order of day and month the one that the titles and other sheets prove."""
    own = [_proven_order(sheet) for sheet in sheets]
    in_titles = proven_order(word for sheet in sheets for line in sheet.above for word in line.split())
    proven = {order for order in (*own, in_titles) if order}
    if len(proven) != 1:
        return list(sheets)
    shared, order = [], proven.pop()
    for sheet, own_order in zip(sheets, own, strict=True):
        if not (own_order or sheet.style.date_order) and any(
            cells.str.match(_DAY_AND_MONTH).any() for _, cells in sheet.cells.head().items()
        ):
            sheet = replace(sheet, style=replace(sheet.style, date_order=order))
            sheet.note(
                "info",
                "dates_assumed",
                f"Dates are read {DATE_ORDERS[order]}, as those in a title or another file must be.",
            )
        shared.append(sheet)
    return shared


def stated_dates(sheets: Sequence[Sheet], options: LoaderOptions) -> Sequence[StatedDate | None]:
    """Each sheet's valuation date. It is None if a column gives it and --valuation-date does not."""
    given, year_end = options.valuation_date, options.year_end or 12
    if len(given) not in (0, 1, len(sheets)):
        raise LossbookError(
            f"--valuation-date is given {len(given)} times, for {len(sheets)} files or sheets: "
            f"{listing(sheet.name for sheet in sheets)}. Give it once for each, in that order."
        )
    has_column = ["valuation_date" in find_columns(sheet, options).details for sheet in sheets]
    if given:
        return [StatedDate(parse_end(text, year_end), "--valuation-date") for text in given] * (
            len(sheets) // len(given)
        )
    found = [None if has else _from_labels(sheet, year_end) for sheet, has in zip(sheets, has_column, strict=True)]
    if undated := [sheet.name for sheet, has, day in zip(sheets, has_column, found, strict=True) if not (has or day)]:
        raise LossbookError(
            f"No column, title or name gives the valuation date of {listing(undated)}. Name its column with "
            "--map valuation_date=COLUMN, or give --valuation-date DATE once for each file or sheet, in order. "
            "If the rows are single payments, use 'lossbook load transactions'."
        )
    return found


def _proven_order(sheet: Sheet) -> str | None:
    return proven_order(text for _, cells in sheet.cells.items() for text in cells.unique())


def _from_labels(sheet: Sheet, year_end: int) -> StatedDate | None:
    """A title that calls its date the valuation decides. Otherwise the most precise date does, the nearest first."""
    order = sheet.style.date_order or _proven_order(sheet)
    file = re.sub(r"(\.[a-z]{2,7})+$", "", sheet.name.partition(", sheet '")[0], flags=re.IGNORECASE)
    labels = [
        *((line, "its title") for line in reversed(sheet.above)),
        (sheet.tab or "", "its sheet's name"),
        (file, "its file's name"),
    ]
    ranked = []
    for text, source in labels:
        found = list(_dates_in(text, order, year_end))
        named = [each for each in found if each[0] == "valuation"]
        # Of several dates that nothing describes, as in 'Losses 2019-2023', none need be the valuation.
        for cue, vagueness, days in named[:1] or (found if len(found) == 1 and found[0][0] is None else []):
            if cue or vagueness < _BARE_YEAR or source != "its title":
                ranked.append((cue is None, vagueness, days, f"{source} '{text}'" if source == "its title" else source))
    if not ranked:
        return None
    _, _, days, source = min(ranked, key=lambda each: each[:2])
    if len(days) > 1:
        raise LossbookError(
            f"{sheet.name}: the date in {source} could be {' or '.join(map(str, days))}. "
            "Give --valuation-date or --date-order."
        )
    return StatedDate(days[0], source)


def _dates_in(text: str, order: str | None, year_end: int) -> Iterator[tuple[str | None, int, list[date]]]:
    """Each date in a text: what the words before it call it, its place in `_FORMS`, and the days that it may be."""
    text = text.lower().replace("_", "-")
    rest = text
    for vagueness, pattern in enumerate(_PATTERNS):
        for match in pattern.finditer(rest):
            if days := _readings(match[0], order, year_end):
                rest = rest[: match.start()] + "#" * len(match[0]) + rest[match.end() :]
                cues = list(vocabulary.meanings_in("title_dates", text[: match.start()]))
                yield (cues[-1] if cues else None), vagueness, days


def _readings(text: str, order: str | None, year_end: int) -> list[date]:
    """Where both orders of day and month fit, a month end is taken before any other day."""
    spellings = [text if re.search("[a-z]", text) else re.sub("[., ]", "-", text)]
    if text.isdigit() and len(text) > 4:
        spellings.append(f"{text[:2]}-{text[2:4]}-{text[4:]}")
    for spelling in spellings:
        days = {}
        for each in DATE_ORDERS:
            with suppress(ValueError):
                respelt = DateColumn().respell_one(spelling, each)
                days[each] = parse_date(respelt) or parse_end(respelt, year_end)
        if order in days:
            return [days[order]]
        if days:
            ends = {day for day in days.values() if day == Period.containing(day, 1).end}
            # 12-31-23 can only be month first, but 31-12-23 could be in 2031.
            return sorted(ends or {day for each, day in days.items() if each != "ymd"} or set(days.values()))
    return []
