"""Dates and periods as people write them, respelt for `periods.py` once the whole column has shown its format."""

import calendar
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from ..periods import GRAIN_NAMES, YEARS, Period, month_number, respell_label
from .options import DATE_EPOCHS

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Kept simple enough for DuckDB to share. A date is taken as written, whatever its time and zone.
TIME_OF_DAY = r"[ T:]+[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)? ?([AaPp][Mm])? ?(Z|UTC|[-+][0-9]{2}(:?[0-9]{2})?)?$"
LAST_SHORT_YEAR = 2049

_ENGLISH = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_ENGLISH.split(), 1) for length in (3, 4, 9)}
_TIME = re.compile(r"(?<=\d)" + TIME_OF_DAY)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.] ?|年)(\d\d?)(?:[-/.] ?|月)(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)", re.ASCII)
_ANY_ORDER = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.IGNORECASE)
_NAMED = [
    re.compile(pattern.replace("~", "[-/., ]").replace("M", "(?P<month>[a-z]{3,9})"), re.ASCII)
    for pattern in (
        r"M~*'?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})~*M(?:~*(?P<day>\d\d?))?",
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?~*M~*(?P<year>\d{4}|\d\d)",
        r"M~*(?P<day>\d\d?)(?:st|nd|rd|th)?~+(?P<year>\d{4}|\d\d)",
    )
]
_SHORT_QUARTER = re.compile(r"(?:q([1-4])[-/ ']*|([1-4])q[-/ ']*)(\d\d)|(\d\d)[- ]?q([1-4])", re.ASCII)
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?", re.ASCII)
_YEAR_AND_PART = re.compile(r"(\d{4})(?:[.,](\d{1,2}))?", re.ASCII)
_NUMBERED_PART = re.compile(r"(\d{4})[-/_ ]?0([1-4])", re.ASCII)
_SHORT_YEAR = re.compile(r"(?:[ACFPU]Y|UWY) ?'?(\d\d)", re.ASCII | re.IGNORECASE)
_SHORT_YEARS = re.compile(r"[ACFPU]Y ?(\d\d)[-/](\d\d)", re.ASCII | re.IGNORECASE)
_BETWEEN_DATES = re.compile(r" (?:to|through|thru|until) | ?[-/\u2013\u2014] ?", re.IGNORECASE)
_GROUPED_YEAR = re.compile(r"1[.,' ]9\d\d|2[.,' ]0\d\d", re.ASCII)
_DECLARED_SERIAL = re.compile(r"(-?\d{1,5})(?:[.,]\d+)?", re.ASCII)
# Until 2040, SAS and Unix day numbers are smaller than Excel's for this day.
_FIRST_USUAL_SERIAL = date(1980, 1, 1)
_TWO_YEARS = re.compile(r"(?:[ACFPU]Y ?)?(\d{4})[-/\u2013](\d\d|\d{4})", re.ASCII)


class Unreadable(ValueError):
    """`problem` completes a sentence that begins with `text`."""

    def __init__(self, text: str, problem: str) -> None:
        super().__init__(problem)
        self.text = text


@dataclass
class DateColumn:
    """What is known of a column: `order` and `months` as declared, and a way to ask the other columns."""

    order: str | None = None
    months: int | None = None
    year_end: int = 12
    order_elsewhere: Callable[[], str | None] = lambda: None
    epoch: str | None = None
    # For valuations: the length of the origins, which tells what the 02 of 2022-02 counts.
    origin_months: int | None = None
    assumptions: list[str] = field(default_factory=list)
    # The latest day that was read from a serial number, with no epoch declared.
    _last_serial: tuple[date, int] | None = None

    @property
    def epoch_warning(self) -> str | None:
        """Once the column is read: a doubt that its day numbers are Excel's, if all those dates are long ago."""
        if self._last_serial is None or self._last_serial[0] >= _FIRST_USUAL_SERIAL:
            return None
        day, number = self._last_serial
        sas, unix = (DATE_EPOCHS[name] + timedelta(days=number) for name in ("sas", "unix"))
        return (
            f"read as Excel's serial dates, the numbers end on {day}. If {number} is {sas}, "
            f"load again with --replace and --date-epoch sas; if it is {unix}, --date-epoch unix; "
            "and if it is right, --date-epoch excel"
        )

    def respell(self, texts: Collection[str]) -> dict[str, str]:
        """Each text as 1995, 1995H2, 1995Q3, 1995-07 or 1995-07-31. One that is none of these is left as it is."""
        if self.epoch and self.months == 1 and any(map(_SERIAL.fullmatch, texts)):
            # Beside numbers of five digits, 9500 is a day too, and 20181 no quarter.
            serials = {text: match for text in texts if (match := _DECLARED_SERIAL.fullmatch(text))}
            others = self.respell([text for text in texts if text not in serials])
            return others | {text: self._serial_date(int(match[1])) for text, match in serials.items()}
        for whole_column in (
            self._year_and_part,
            self._numbered_parts,
            self._year_and_quarter,
            self._two_years,
            self._spans,
        ):
            if texts and (respelt := whole_column(texts)):
                return respelt
        if all(map(_GROUPED_YEAR.fullmatch, texts)):
            return {text: text[0] + text[2:] for text in texts}
        days = {text: _TIME.sub("", text) for text in texts}
        order = self._settle_order({text: day for text, day in days.items() if _ANY_ORDER.fullmatch(day)})
        return {text: self.respell_one(day, order) for text, day in days.items()}

    def respell_one(self, text: str, order: str) -> str:
        if match := _YEAR_FIRST.fullmatch(text):
            return _iso(*(int(part) for part in match.groups() if part))
        if match := _ANY_ORDER.fullmatch(text):
            parts = dict(zip(order, (match[1], match[3], match[4]), strict=True))
            return _iso(self._year(parts["y"]), int(parts["m"]), int(parts["d"]))
        if match := _SERIAL.fullmatch(text):
            return self._serial_date(int(match[1]))
        if match := _SHORT_QUARTER.fullmatch(text.lower()):
            return f"{self._year(match[3] or match[4])}Q{match[1] or match[2] or match[5]}"
        if match := _SHORT_YEAR.fullmatch(text):
            return str(self._year(match[1]))
        for pattern in _NAMED:
            if (match := pattern.fullmatch(_WEEKDAY.sub("", text).lower())) and match["month"] in _MONTHS:
                year, month, day = self._year(match["year"]), _MONTHS[match["month"]], match.groupdict().get("day")
                return _iso(year, month, int(day)) if day else f"{year}-{month:02}"
        return respell_label(text)

    def _serial_date(self, number: int) -> str:
        day = DATE_EPOCHS[self.epoch or "excel"] + timedelta(days=number)
        if self.epoch is None:
            self._assume("numbers are read as Excel's serial dates, counted from 1900")
            self._last_serial = max((day, number), self._last_serial or (day, number))
        return str(day)

    def _settle_order(self, days: dict[str, str]) -> str:
        fitting = [self.order] if self.order else list(DATE_ORDERS)
        narrowed_by = ""
        for text, day in days.items():
            own = _orders(day, self.order)
            still = [order for order in fitting if order in own]
            if not still:
                raise Unreadable(text, self._misfit(own, fitting, narrowed_by))
            if still != fitting:
                fitting, narrowed_by = still, text
        doubtful = next((t for t, day in days.items() if len({_read(day, order) for order in fitting}) > 1), None)
        if doubtful is None:
            return fitting[0]
        if (elsewhere := self.order_elsewhere()) in fitting:
            self._assume(f"dates are read {DATE_ORDERS[elsewhere]}, as other dates in the file must be")
            return elsewhere
        readings = " or ".join(f"{_read(days[doubtful], order):%d %B %Y}".lstrip("0") for order in fitting)
        raise Unreadable(doubtful, f"could be {readings}. Add --date-order {' or '.join(fitting)}.")

    def _misfit(self, own: list[str], fitting: list[str], narrowed_by: str) -> str:
        if not own:
            return "is not a day of the calendar. Correct it."
        if self.order:
            return f"is not a date with the {DATE_ORDERS[self.order]}. Correct it or --date-order."
        return f"has the {DATE_ORDERS[own[0]]}, but '{narrowed_by}' has the {DATE_ORDERS[fitting[0]]}. Use one order."

    def _year_and_part(self, texts: Collection[str]) -> dict[str, str] | None:
        """1995.3 is a quarter, 1995.03 a month, and 1995.75 the start of a quarter."""
        matches = {text: match for text in texts if (match := _YEAR_AND_PART.fullmatch(text))}
        parts = {match[2] or "0" for match in matches.values()}
        if len(matches) < len(texts):
            return None
        if parts <= {"0", "00"}:
            return {text: match[1] for text, match in matches.items()}
        if parts <= {"0", "00", "25", "5", "50", "75"} and parts & {"25", "75"}:
            self._assume("1995.25 is read as the second quarter of 1995")
            return {text: f"{m[1]}Q{int(float('.' + (m[2] or '0')) * 4) + 1}" for text, m in matches.items()}
        if "0" in parts:
            return None
        if parts <= {"1", "2"} and self.months is None:
            raise Unreadable(next(iter(texts)), "could be a half-year, a quarter or a month. Add --grain.")
        if parts <= {"1", "2", "3", "4"} and self.months != 1:
            letter, name = ("H", "half-year") if self.months == 6 else ("Q", "quarter")
            self._assume(f"the digit after the year is read as the {name}")
            return {text: f"{match[1]}{letter}{match[2]}" for text, match in matches.items()}
        self._assume("the digits after the year are read as the month")
        # A spreadsheet drops the last zero of 1995.10, which then looks like January.
        padded = any(part.startswith("0") for part in parts)
        if "1" in parts and not padded and not parts & set("23456789"):
            raise Unreadable(next(iter(texts)), "is in a column where .1 could be January or October. Write 1995-10.")
        return {t: f"{m[1]}-{m[2].ljust(2, '0') if padded else m[2].zfill(2)}" for t, m in matches.items()}

    def _numbered_parts(self, texts: Collection[str]) -> dict[str, str] | None:
        """2022-01 and 2022-02, followed by 2023-01, are half-years. Up to 04 they are quarters."""
        matches = {text: match for text in texts if (match := _NUMBERED_PART.fullmatch(text))}
        years, parts = ({match[group] for match in matches.values()} for group in (1, 2))
        if len(matches) < len(texts) or "2" not in parts or len(parts) == 1:
            return None
        months = self.months or self.origin_months
        if months == 3 or (months == 6 and parts == {"1", "2"}):
            self._assume(f"the number after the year is read as the {GRAIN_NAMES[months]}")
            return {text: f"{match[1]}{'Q' if months == 3 else 'H'}{match[2]}" for text, match in matches.items()}
        if self.months is None and months != 1 and len(years) > 1:
            option = "--age-grain" if self.origin_months else "--grain"
            grain = "half-year" if parts == {"1", "2"} else "quarter"
            problem = (
                f"could be a month or a {grain}, as no year has later ones. Add {option} {grain} or {option} month."
            )
            raise Unreadable(next(iter(texts)), problem)
        return None

    def _spans(self, texts: Collection[str]) -> dict[str, str] | None:
        """1/1/1995-12/31/1995 is the year 1995."""
        if not all(map(_span_ends, texts)):
            return None
        respelt = {}
        for text in texts:
            period = span_of(text, self.order)
            if period is None:
                problem = (
                    "is not one whole month, quarter, half-year or year. Label it by the period that it stands for."
                )
                raise Unreadable(text, problem)
            if (period.first_month - self.year_end) % period.months:
                problem = (
                    f"does not fit a year that ends in month {self.year_end}. Correct it, or give --year-end "
                    f"{period.end.month}."
                )
                raise Unreadable(text, problem)
            respelt[text] = replace(period, year_end=self.year_end).label
        return respelt

    def _year_and_quarter(self, texts: Collection[str]) -> dict[str, str] | None:
        """19953 is a quarter. So is 199503, if the user says so of a column that never passes 04."""
        if not all(re.fullmatch(r"(19|20)\d\d0?[1-4]", text) for text in texts):
            return None
        if any(len(text) == 6 for text in texts):
            years, parts = {text[:4] for text in texts}, {text[-1] for text in texts}
            if self.months is None and len(years) > 1 and len(parts) > 1:
                raise Unreadable(next(iter(texts)), "could be a month or a quarter. Add --grain month or quarter.")
            if self.months != 3 or len(parts) == 1:
                return None
        self._assume("the last digit is read as the quarter")
        return {text: f"{text[:4]}Q{text[-1]}" for text in texts}

    def _two_years(self, texts: Collection[str]) -> dict[str, str] | None:
        """1995/96 is the fiscal year that ends in 1996."""
        ends = {
            t: str(_full_year(m[1]) + 1) for t in texts if (m := _TWO_YEARS.fullmatch(t) or _SHORT_YEARS.fullmatch(t))
        }
        if len(ends) < len(texts) or not all(end.endswith(re.split(r"\D", text)[-1]) for text, end in ends.items()):
            return None
        could_be_months = all(re.fullmatch(r"\d{4}.(0[1-9]|1[0-2])", text) for text in texts)
        if could_be_months and self.months != 12 and (self.months or len(texts) == 1):
            return None
        if self.year_end == 12:
            raise Unreadable(next(iter(texts)), "spans two years. Add --year-end with the fiscal year's last month.")
        return ends

    def _year(self, digits: str) -> int:
        if len(digits) > 2:
            return int(digits)
        self._assume(f"two-digit years are read as {LAST_SHORT_YEAR - 99} to {LAST_SHORT_YEAR}")
        return _full_year(digits)

    def _assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)


def proven_order(texts: Iterable[str]) -> str | None:
    """The order of day and month, if some of these texts can be read in one way only, and all such agree."""
    orders = [_orders(day) for text in texts if _ANY_ORDER.fullmatch(day := _TIME.sub("", text))]
    proven = {own[0] for own in orders if len(own) == 1}
    return proven.pop() if len(proven) == 1 else None


def fiscal_misfit(respelt: Mapping[str, str], months: int, year_end: int) -> tuple[str, str] | None:
    """A text and its problem, if the dates all begin or all end periods that are not those of this year end."""
    spellings = {len(spelling) for spelling in respelt.values()}
    is_months = spellings == {len("1995-07")} and months < 12
    if months == 1 or not (is_months or spellings == {len("1995-07-31")}):
        return None
    days = [date.fromisoformat(spelling + "-01" * is_months) for spelling in respelt.values()]
    offsets = {(day.month - year_end) % months for day in days}
    begin, end = all(day.day == 1 for day in days), all((day + timedelta(days=1)).day == 1 for day in days)
    if len(offsets) > 1 or not (begin or end) or offsets <= ({0, 1} if is_months else {int(begin)}):
        return None
    return next(iter(respelt)), (
        f"does not {'begin' if begin else 'end'} a calendar {GRAIN_NAMES[months]}. Add --year-end with the fiscal "
        f"year's last month, such as {(min(days).month - begin - 1) % 12 + 1}, or 12 to take the calendar "
        f"{GRAIN_NAMES[months]} that holds each date."
    )


def looks_like_date(text: str) -> bool:
    """Whether the text has the form of a date or a period, in any order."""
    return bool(re.fullmatch(r"\d{4}(-\d\d){0,2}|\d{4}[QH]\d", _respelt(text)))


def looks_like_span(text: str) -> bool:
    """Whether the text has the form of a period from one date, month or year to another."""
    return len(text) < 60 and bool(_TWO_YEARS.fullmatch(text) or _SHORT_YEARS.fullmatch(text) or _span_ends(text))


def span_of(text: str, order: str | None = None) -> Period | None:
    """The whole period that runs between two dates, if there is just one. A policy year ends as the next begins."""
    found = set()
    for each in [order] if order else ["dmy", "mdy"]:
        ends = [DateColumn().respell_one(end, each) for end in _span_ends(text)]
        try:
            start, end = (date.fromisoformat(end if len(end) > 7 else f"{end}-01") for end in ends)
        except ValueError:
            continue
        if start.year in YEARS and end.year in YEARS:
            after = end if end.day == 1 else end + timedelta(days=1)
            months = month_number(after) - month_number(start) + (len(ends[1]) == 7)
            if start.day == after.day == 1 and months in GRAIN_NAMES:
                found.add(Period(month_number(start), months))
    return found.pop() if len(found) == 1 else None


def _span_ends(text: str) -> list[str]:
    """The two dates or months of a span, or none. In 7/1/95-96 the second has the first's day and month."""
    if len(text) < 8:
        return []
    if short := re.fullmatch(r"(\d\d?/\d\d?/)(\d\d|\d{4}) ?- ?(\d\d|\d{4})", text):
        return [short[1] + short[2], short[1] + short[3]]
    for gap in _BETWEEN_DATES.finditer(text):
        ends = [text[: gap.start()], text[gap.end() :]]
        if all(not end.isdigit() and re.fullmatch(r"\d{4}(-\d\d){1,2}", _respelt(end)) for end in ends):
            return ends
    return []


def compare_periods(first: str, second: str) -> int:
    """-1, 0 or 1, as far as the two labels tell. Labels of different kinds, and days, are compared by year."""
    one, other = (span.label if (span := span_of(text)) else _respelt(text) for text in (first, second))
    if not (one[:4].isdigit() and other[:4].isdigit()):
        return 0
    if len(one) != len(other) or len(one) == len("1995-07-31"):
        one, other = one[:4], other[:4]
    return (one > other) - (one < other)


def looks_like_day(text: str, *, may_be_number: bool) -> bool:
    """A bare number, such as 34182 or 19930801, could as well be an amount."""
    is_day = len(_respelt(text)) == len("1995-07-31") and looks_like_date(text)
    return is_day and (may_be_number or not re.fullmatch(r"\d+([.,]\d+)?", text))


def latest_month(text: str) -> str | None:
    """The month of a date, as 1995-07, in whichever order makes it later."""
    readings = [DateColumn().respell_one(text, order) for order in ("dmy", "mdy")]
    return max(
        (each[:7] for each in readings if re.fullmatch(r"\d{4}(-\d\d){1,2}", each) and each[5:7] <= "12"), default=None
    )


def _respelt(text: str) -> str:
    return DateColumn().respell_one(_TIME.sub("", text), "dmy")


def _orders(text: str, declared: str | None = None) -> list[str]:
    # Unless told, a short year is taken to come first only between hyphens, as in 95-03-31.
    year_first = declared == "ymd" or "-" in text
    return [order for order in DATE_ORDERS if _read(text, order) and (order != "ymd" or year_first)]


def _read(text: str, order: str) -> date | None:
    parts = dict(zip(order, re.findall(r"\d+", text), strict=True))
    year, month, day = _full_year(parts["y"]), int(parts["m"]), int(parts["d"])
    if len(parts["y"]) < 2 or not (year and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        return None
    return date(year, month, day)


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) > 2 else LAST_SHORT_YEAR - (LAST_SHORT_YEAR - int(digits)) % 100


def _iso(year: int, month: int, day: int) -> str:
    return f"{year:04}-{month:02}-{day:02}"
