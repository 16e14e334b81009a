"""Numbers as people write them. The decimal mark is a property of a column, never of one cell."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

UNKNOWN = frozenset({"", "n/a", "n.a.", "n.a", "na", "#n/a", "nan", "null", "<na>", "\\n", "."})
DECIMAL_MARKS = {"point": ".", "comma": ","}
MINUS_SIGNS = "-\u2212\u2013\u2014"

_LOOKALIKES = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("\u00a0\u202f\u2009'\u2019", " "))
CURRENCY_CODES = "USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|ZAR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|SGD|HKD|kr|zł|Kč"
_CURRENCY = re.compile(rf"(?:US|AU|CA|NZ|HK|[ACRS])?\$|[£¥\u20a0-\u20bf\uffe5]|{CURRENCY_CODES}")
_WRITTEN = re.compile(r"([-+( ¤]*)([.,]?\d(?:[\d., ]*\d)?\.?)([eE][-+]?\d+)?([-) ¤]*)", re.ASCII)
_DASH = re.compile(r"[ ¤]*--?[ ¤]*")
_WHOLE = re.compile(r"-?\d{1,15}", re.ASCII)
_PLAIN_DECIMAL = re.compile(r"-?\d{1,15}\.\d+", re.ASCII)


def _digits_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    # Groups of two before the last are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}([{grouping} ])(?:\d{{3}}\1)*\d{{3}}|[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{decimal}]\d*)?", re.ASCII)


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


@dataclass(frozen=True)
class Written:
    """A number taken apart, before its decimal mark is known."""

    negative: bool
    digits: str
    exponent: str = ""
    currency: str = ""

    @property
    def marks(self) -> list[str]:
        """The decimal marks under which it is a number."""
        return [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(self.digits)]

    def plain(self, mark: str) -> str:
        digits = re.sub(rf"[^\d{mark}]", "", self.digits).replace(mark, ".")
        return "-" * self.negative + digits + self.exponent


def is_unknown(text: str) -> bool:
    return text.casefold() in UNKNOWN


def is_dash(text: str) -> bool:
    """An accountant's zero."""
    return bool(_DASH.fullmatch(_CURRENCY.sub("¤", text.translate(_LOOKALIKES))))


def is_currency_sign(text: str) -> bool:
    return _CURRENCY.fullmatch(text) is not None


# A column's cells are each asked several questions in turn.
@lru_cache(maxsize=2048)
def take_apart(text: str) -> Written | None:
    """None if the text is no number under either decimal mark."""
    if _WHOLE.fullmatch(text):
        return Written(text[0] == "-", text.lstrip("-"))
    currencies = _CURRENCY.findall(text)
    match = _WRITTEN.fullmatch(_CURRENCY.sub("¤", text.translate(_LOOKALIKES)))
    if not match or len(currencies) > 1:
        return None
    signs = re.sub("[ ¤]", "", match[1] + "#" + match[4])
    if signs not in ("#", "+#", "-#", "#-", "(#)"):
        return None
    written = Written(signs not in ("#", "+#"), match[2], match[3] or "", "".join(currencies))
    return written if written.marks else None


def is_number(text: str) -> bool:
    return take_apart(text) is not None


def are_whole(texts: Iterable[str]) -> bool:
    """Whether all are bare digits, which mean the same under either decimal mark."""
    return all(map(_WHOLE.fullmatch, texts))


def is_code(text: str) -> bool:
    """Digits that would not survive as a number: a leading zero, or more than a double holds."""
    return text.isdigit() and ((len(text) > 1 and text[0] == "0") or len(text) > 15)


def proven_mark(texts: Iterable[str]) -> tuple[str, str] | None:
    """The decimal mark, and the first text that can be read in no other way."""
    for text in texts:
        if ("." in text or "," in text) and (written := take_apart(text)) and len(marks := written.marks) == 1:
            return marks[0], text
    return None


def parse_number(text: str, mark: str = ".") -> float:
    """Unknown is NaN. A ValueError's text completes a sentence that begins with the value."""
    if _WHOLE.fullmatch(text):
        return float(text)
    if mark == "." and _PLAIN_DECIMAL.fullmatch(text):
        return float(text) + 0.0
    written = take_apart(text)
    if written is None:
        if is_unknown(text):
            return math.nan
        if is_dash(text):
            return 0.0
        if text.startswith("#"):
            raise ValueError("is a spreadsheet error. Mend the cell, or leave it blank if it is unknown.")
        if text.endswith("%"):
            raise ValueError("is a percentage. Give the amount or the index itself.")
        raise ValueError("is not a number. Write it like -1234.5, or leave the cell blank if it is unknown.")
    if mark not in written.marks:
        name = "point" if mark == "." else "comma"
        raise ValueError(f"is not a number with a decimal {name}, as the column is read. Correct it or --decimal.")
    number = float(written.plain(mark))
    if math.isinf(number):
        raise ValueError("is too large to be a number. Correct it.")
    return number + 0.0  # (0) is not negative


def plain_sql(cell: str, mark: str) -> str:
    """The twin of `Written.plain`, for text that `parse_number` has accepted."""
    body = "'[.,]?[0-9](.*[0-9])?'"
    digits = f"replace(regexp_replace(regexp_extract({cell}, {body}), '[^0-9eE+{mark}-]', '', 'g'), '{mark}', '.')"
    negative = f"regexp_matches(regexp_replace({cell}, {body}, ''), '[{MINUS_SIGNS}(]')"
    return (
        f"case when regexp_matches({cell}, '[0-9]') then if({negative}, '-', '') || {digits} "
        f"when regexp_matches({cell}, '[{MINUS_SIGNS}]') then '0' end"
    )
