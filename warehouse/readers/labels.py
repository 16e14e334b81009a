"""The labels along the two axes of a drawn triangle: periods and ages, as forms and reports print them."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from .. import vocabulary
from .dates import looks_like_date, looks_like_span
from .layout import number_in_heading
from .numbers import is_number

_LEADERS = re.compile(r"^[.…]{2,} ?| ?(?:\.{2,}|…+)$")
_LINE_NUMBER = re.compile(r"^\d\d?\. +(?=\d{4}$|\d{4}\W|prior|total)", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"(?<=\S)(?: ?(?:[*†‡¹²³⁴-⁹]+|[(\[](?:\d|[a-z]|(?:un)?audited|restated)[)\]]|(?:un)?audited))+$", re.IGNORECASE
)
_CROSSED_OUT = re.compile(r"x(?: ?x){1,5}", re.IGNORECASE)
_FORM_CODE = re.compile(r"[RCZ]0\d{3}")
_RELATIVE = re.compile(r"(?:year )?[NTY](?: ?[-\u2212\u2013] ?(\d\d?))?", re.IGNORECASE | re.ASCII)
_NUMBER_WORDS = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
_NUMBERS = _NUMBER_WORDS.split()
_YEARS_LATER = re.compile(r"(\w+) years? later")
_END_OF_ORIGIN = re.compile(r"(?:at )?(?:the )?end of (?:the )?(?:(?:accident|underwriting|reporting|loss) )?year")


def as_printed(cell: str) -> str:
    """A cell without the furniture of a form: dot leaders, line numbers, footnote marks, crosses and cell codes."""
    if not cell or (cell.isdigit() and cell.isascii()):
        return cell
    cell = _LINE_NUMBER.sub("", _LEADERS.sub("", cell))
    if _CROSSED_OUT.fullmatch(cell) or _FORM_CODE.fullmatch(cell):
        return ""
    unmarked = _FOOTNOTE.sub("", cell)
    return unmarked if unmarked != cell and (is_number(unmarked) or is_period(unmarked)) else cell


def is_prior(text: str) -> bool:
    """Whether it gathers all origins before some date, as 'Prior' and '2014 & earlier' do."""
    return vocabulary.meaning_of("origins", text) is not None or re.fullmatch(r"(?:<=?|≤) ?\d{4}", text) is not None


def periods_back(text: str) -> int | None:
    """The 4 of Solvency II's 'N-4'."""
    return int(match[1] or 0) if (match := _RELATIVE.fullmatch(text)) else None


@lru_cache(maxsize=4096)
def is_period(text: str) -> bool:
    """Whether it could name an origin or a valuation."""
    return looks_like_date(text) or looks_like_span(text) or periods_back(text) is not None or is_prior(text)


def age_in_words(text: str) -> int | None:
    """The age in months of 'At end of accident year' or 'Two years later'."""
    words = vocabulary.words_of(text)
    if _END_OF_ORIGIN.fullmatch(words):
        return 12
    if (later := _YEARS_LATER.fullmatch(words)) and (later[1] in _NUMBERS or later[1].isdecimal()):
        return 12 + 12 * (int(later[1]) if later[1].isdecimal() else _NUMBERS.index(later[1]) + 1)
    return None


def age_of(text: str) -> int | None:
    """The number of an age, a lag or a numbered origin."""
    return age_in_words(text) or number_in_heading(text)


def heading_places(cells: Sequence[str]) -> list[int]:
    """Where a row holds periods, or ages that rise or fall, side by side. Empty if it has any other number."""
    filled = [place for place, cell in enumerate(cells) if cell]
    places = [place for place in filled if is_period(cells[place])]
    if len(places) < 2 or any(is_number(cells[place]) for place in set(filled).difference(places)):
        ages = {place: age for place in filled if (age := age_of(cells[place])) is not None}
        steps = [later - earlier for earlier, later in pairwise(ages.values())]
        is_run = all(0 < step <= 60 for step in steps) or all(-60 <= step < 0 for step in steps)
        places = list(ages) if is_run else []
    is_alone = not any(is_number(cells[place]) for place in set(filled).difference(places))
    return places if len(places) > 1 and is_alone else []
