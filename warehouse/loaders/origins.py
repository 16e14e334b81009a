"""The column of origins or periods: its length, its prior years, and origins that are only numbered."""

import re
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import Any

import pandas as pd

from .. import vocabulary
from ..errors import LossbookError, listing
from ..periods import GRAIN_MONTHS, GRAIN_NAMES, Period, month_number, parse_period
from ..readers.dates import looks_like_day, span_of
from ..readers.labels import as_printed, is_period, is_prior, periods_back
from ..readers.sheet import Sheet
from .draft import Draft
from .options import LoaderOptions
from .titles import stated_valuation

_GRAIN_WORDS = {"year": 12, "yr": 12, "ay": 12, "uwy": 12, "quarter": 3, "qtr": 3, "aq": 3, "month": 1}


def without_prior_years(sheet: Sheet, column: str, dataset: Draft) -> Sheet:
    """A row such as 'Prior' gathers origins of different ages, so it has no place in a triangle."""
    labels = [text for text in sheet.distinct(column) if is_prior(as_printed(text))]
    if not labels or not (is_kept := ~sheet.cells[column].isin(labels)).any():
        return sheet
    message = (
        f"{sheet.name}: '{labels[0]}' gathers several origins, whose ages differ, and is left out. "
        "No result includes those years: reserve them apart."
    )
    dataset.note("warning", "prior_years_left_out", message)
    return sheet.keeping(is_kept)


def with_implied_year_end(sheet: Sheet, options: LoaderOptions, dataset: Draft) -> LoaderOptions:
    """Policy periods such as 7/1/2021-6/30/2022 state the fiscal year."""
    spans = (span_of(text, options.date_order) for text in sheet.cells.iloc[-1, :10])
    span = next(filter(None, spans), None)
    if options.year_end or span is None or span.first_month % span.months == 0:
        return options
    dataset.year_end_month = span.end.month
    message = f"The periods run from {span.start} to {span.end}, so the year ends in month {span.end.month}."
    dataset.note("info", "dates_assumed", message)
    return replace(options, year_end=span.end.month)


def read_periods(sheet: Sheet, column: str, options: LoaderOptions, *, from_spacing: bool = False) -> "pd.Series[Any]":
    """Dates do not tell how long a period is, but a heading such as 'Quarter' does.

    With `from_spacing`, so do dates that begin or end evenly spaced periods.
    """
    months, year_end = GRAIN_MONTHS.get(options.grain or ""), options.year_end or 12
    texts = sheet.distinct(column)
    by_digits = {count: [text for text in texts if re.fullmatch(rf"\d{{{count}}}", text)] for count in (4, 5)}
    if by_digits[4] and by_digits[5]:
        problem = "is not a year, as the others are. Correct it, or remove the row if it is a total."
        sheet.refuse_where(sheet.cells[column].isin(by_digits[5]), column, problem)
    if months is None and all(
        looks_like_day(text, may_be_number=True) and not re.fullmatch(r"(19|20)\d\d[1-4]", text) for text in texts
    ):
        headed = {_GRAIN_WORDS[word] for word in vocabulary.words_of(column).split() if word in _GRAIN_WORDS}
        months = headed.pop() if len(headed) == 1 and "half" not in column.casefold() else None
        days = sorted(set(sheet.dates(column).dropna()))
        if months and len({Period.containing(day, months, year_end) for day in days}) < len(days):
            months = None
        if months is None and from_spacing and len(days) > 2:
            gaps = [month_number(later) - month_number(earlier) for earlier, later in pairwise(days)]
            are_edges = all(day.day == 1 for day in days) or all((day + timedelta(days=1)).day == 1 for day in days)
            if are_edges and min(gaps) in GRAIN_NAMES and 2 * gaps.count(min(gaps)) > len(gaps):
                months = min(gaps)
        if months:
            message = f"Column '{column}': each date is read as its {GRAIN_NAMES[months]}. If it is not, give --grain."
            sheet.note("info", "dates_assumed", message)
    return sheet.periods(column, months, year_end)


def read_origins(sheet: Sheet, column: str, options: LoaderOptions, dataset: Draft) -> "pd.Series[Any]":
    """Each row's origin as a Period. Origins 1, 2, 3, or N-2, N-1, N, are dated by --first-origin or --last-origin."""
    texts = sheet.distinct(column)
    numbers = {text: number for text in texts if (number := _origin_number(text)) is not None}
    if len(numbers) < len(texts):
        if options.first_origin or options.last_origin:
            problem = "is not a numbered origin. Drop --first-origin and --last-origin, or correct it."
            sheet.refuse_where(~sheet.cells[column].isin(numbers), column, problem)
        return read_periods(sheet, column, options)
    first, last = min(texts, key=numbers.__getitem__), max(texts, key=numbers.__getitem__)
    anchor, period = _anchor(sheet, column, first, last, options)
    if dataset.dated_origins.setdefault(period.label, numbers[anchor]) != numbers[anchor]:
        raise LossbookError(
            f"{sheet.name} numbers its origins over another range than the table before it. Load it on its own."
        )
    gaps = {later - earlier for earlier, later in pairwise(sorted(set(numbers.values())))}
    if gaps and min(gaps) > 1:
        sheet.refuse_where(
            sheet.cells[column] == last,
            column,
            "is not one of consecutively numbered origins. Label each by its period.",
        )
    dataset.note("info", "origins_numbered", f"Origin {anchor} is read as {period.label}.")
    return sheet.parse(column, lambda text: period.shifted(numbers[text] - numbers[anchor]))


def _origin_number(text: str) -> int | None:
    if (back := periods_back(text)) is not None:
        return -back
    numbered = re.fullmatch(r"(?:(?:year|origin|period|ay) ?)?(\d{1,3})(?:\.0)?", text, re.IGNORECASE | re.ASCII)
    return int(numbered[1]) if numbered and not is_period(text) else None


def _anchor(sheet: Sheet, column: str, first: str, last: str, options: LoaderOptions) -> tuple[str, Period]:
    """A numbered origin, and the period that it stands for."""
    months, year_end = GRAIN_MONTHS.get(options.grain or ""), options.year_end or 12
    given = {first: options.first_origin} if options.first_origin else {last: options.last_origin}
    if options.first_origin and options.last_origin:
        raise LossbookError("--first-origin and --last-origin both date the origins. Keep one.")
    ((anchor, label),) = given.items()
    if label is None and periods_back(last) == 0 and (stated := stated_valuation([sheet])):
        label = stated[0][:4] if int(stated[0][5:]) == year_end else None
    if label is None:
        problem = (
            f"is a number, not a period. Add --first-origin with the period that '{first}' stands for, or "
            f"--last-origin with that of '{last}', written like {listing(['1995', '1995Q3', '1995-07'])}."
        )
        sheet.refuse(sheet.cells.index[sheet.cells[column] == first][0], column, problem)
    try:
        return anchor, parse_period(label, months, year_end)
    except ValueError as error:
        raise LossbookError(f"--{'first' if options.first_origin else 'last'}-origin '{label}' {error}") from None
