"""Months, quarters, half-years and years, with any fiscal year end."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

GRAIN_MONTHS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
GRAIN_NAMES = {months: name for name, months in GRAIN_MONTHS.items()}
YEARS = range(1800, 2300)

_LABEL = re.compile(r"(\d{4})(?:Q([1-4])|H([12])|-(0[1-9]|1[0-2]))?", re.ASCII)
_SPELLINGS = [
    re.compile(pattern.replace("Y#", r"(?:[ACFPU]Y ?)?(?P<year>\d{4})"), re.IGNORECASE | re.ASCII)
    for pattern in (
        r"Y#",
        r"Y#[-/:._ ]*(?P<letter>[QH]) ?0?(?P<part>\d)",
        r"(?P<letter>[QH]) ?(?P<part>\d)[-/,._ ]*Y#",
        r"(?P<part>\d)(?P<letter>[QH])[-/ ]*Y#",
        r"Y#(?:[-/_]|[- ]?M|(?=\d\d))(?P<part>\d\d?)",
        r"(?P<part>\d\d?)(?:[-/]|(?<=\d\d)\.)Y#",
    )
]
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T]00:00:00)?")


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def month_start(number: int) -> date:
    return date(number // 12, number % 12 + 1, 1)


@dataclass(frozen=True, order=True)
class Period:
    """A fiscal year takes the name of the calendar year in which it ends."""

    first_month: int
    months: int
    year_end: int = 12

    @classmethod
    def containing(cls, day: date, months: int, year_end: int = 12) -> "Period":
        month = month_number(day)
        return cls(month - (month - year_end) % months, months, year_end)

    @classmethod
    def ending(cls, day: date, months: int, year_end: int = 12) -> "Period":
        return cls(month_number(day) + 1 - months, months, year_end)

    @property
    def start(self) -> date:
        return month_start(self.first_month)

    @property
    def end(self) -> date:
        return month_start(self.first_month + self.months) - timedelta(days=1)

    @property
    def label(self) -> str:
        """The twin of the SQL macro prep.period_label."""
        if self.months == 1:
            return f"{self.start:%Y-%m}"
        year, month = divmod(self.first_month + 12 - self.year_end, 12)
        if self.months not in GRAIN_NAMES or month % self.months:
            return f"{self.start:%Y-%m}/{self.end:%Y-%m}"
        return f"{year}" + {12: "", 6: f"H{month // 6 + 1}", 3: f"Q{month // 3 + 1}"}[self.months]

    def shifted(self, periods: int) -> "Period":
        return Period(self.first_month + periods * self.months, self.months, self.year_end)


def parse_date(text: str) -> date | None:
    """The date that the text spells, or None if it does not have the form of one."""
    if not (match := _DATE.fullmatch(text)):
        return None
    try:
        day = date.fromisoformat(match[1])
    except ValueError:
        raise ValueError("is not a day of the calendar. Write dates as year-month-day.") from None
    _require_plausible_year(day.year)
    return day


def respell_label(text: str) -> str:
    """The usual label for a spelling with one meaning, such as Q3 1995, AY1995 or 199503. Other text is unchanged."""
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            year, letter, part = map(match.groupdict().get, ("year", "letter", "part"))
            return f"{year}{letter.upper()}{part}" if letter else f"{year}-{part:0>2}" if part else f"{year}"
    return text


def parse_period(text: str, months: int | None = None, year_end: int = 12) -> Period:
    """Read a label, or a date where the length of a period is declared.

    A ValueError's text completes a sentence that begins with the value.
    """
    if day := parse_date(text):
        if months is None:
            raise ValueError(
                "is a date, which does not tell how long the period is. Add --grain month, quarter or year."
            )
        return Period.containing(day, months, year_end)
    if not (match := _LABEL.fullmatch(respell_label(text))):
        raise ValueError("is not a period. Write it like 1995, 1995H2, 1995Q3, 1995-07 or 1995-07-31.")
    year, quarter, half, month = (int(part or 0) for part in match.groups())
    _require_plausible_year(year)
    if month:
        period = Period(year * 12 + month - 1, 1, year_end)
    else:
        length, place = (3, quarter) if quarter else (6, half) if half else (12, 1)
        period = Period((year - 1) * 12 + year_end + (place - 1) * length, length, year_end)
    if months is None or months == period.months:
        return period
    if month:
        return Period.containing(period.start, months, year_end)
    raise ValueError(f"is a {GRAIN_NAMES[period.months]}, not a {GRAIN_NAMES[months]}. Correct it or --grain.")


def label_months(label: str) -> int:
    """The length of the period with this `Period.label`, which may be a span of months such as 2007-07/2008-06."""
    periods = [parse_period(part) for part in label.split("/")]
    return periods[-1].first_month + periods[-1].months - periods[0].first_month


def parse_end(text: str, year_end: int = 12) -> date:
    """A date, or the last day of a period."""
    return parse_date(text) or parse_period(text, year_end=year_end).end


def _require_plausible_year(year: int) -> None:
    if year not in YEARS:
        raise ValueError(f"is outside the years {YEARS[0]} to {YEARS[-1]}. Correct it.")
