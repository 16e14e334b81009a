"""Triangles as people draw them: origins down the side, and ages, lags or valuation dates across the top."""

import re
from dataclasses import replace
from itertools import takewhile

import pandas as pd

from ..errors import LossbookError, listing
from ..periods import Period
from ..readers.dates import looks_like_date
from ..readers.layout import number_in_heading
from ..readers.numbers import is_unknown
from ..readers.sheet import Sheet
from . import titles
from .ages import OLDEST_AGE_MONTHS, Development
from .draft import Draft
from .fields import Fields
from .options import LoaderOptions
from .triangle_rows import (
    BEFORE_ORIGIN,
    VOLUMES,
    SheetCells,
    describe_rows,
    found,
    known_measure,
    read_measures,
    with_amounts,
)
from .triangle_tables import DrawnTriangle

_MONTHS = re.compile(r"\d ?(m|mo|mos|mths?|months?)\.?$|^(m|months?)[ _]?\d", re.IGNORECASE)
_UNNAMED = re.compile(r"column \d+")
_HEADER = "header"


def development_headings(fields: Fields) -> list[str]:
    """The columns that are headed by an age, a lag or a date."""
    columns = [c for c in fields.unused() if not _UNNAMED.fullmatch(c) and c != fields.sheet.side_column]
    headings = [column for column in columns if looks_like_date(column) or number_in_heading(column) is not None]
    # After the valuations, '1 year' and '2 year' head the changes over so long.
    dated = list(takewhile(looks_like_date, headings))
    is_followed_by_words = not any(heading.isdigit() or looks_like_date(heading) for heading in headings[len(dated) :])
    return dated if len(dated) > 1 and is_followed_by_words else headings


def names_own_measure(fields: Fields) -> bool:
    """Whether it has a column of measures, or headings such as 'Paid 12'."""
    headings = development_headings(fields)
    return bool(fields.find("measure") or (headings and all(map(_measure_in, headings))))


def read_drawn(fields: Fields, triangle: DrawnTriangle, options: LoaderOptions, dataset: Draft) -> SheetCells:
    """The cells of one drawn triangle, a column at a time."""
    volumes, measure_column = found(fields, VOLUMES, {}), fields.find("measure")
    origin_column = fields.find("origin")
    headings = development_headings(fields)
    fields.used.update(headings)
    rows, origin = describe_rows(fields, origin_column or _side_column(fields), volumes, options, dataset)
    sheet = fields.sheet
    _refuse_unread_amounts(fields, headings)
    values = pd.concat([pd.DataFrame(triangle.segment, index=rows.index), fields.segment_values()], axis=1)
    rows["segment"] = dataset.add_segments(sheet.name, values)
    measures = read_measures(sheet, measure_column) if measure_column else None
    parts = [
        with_amounts(
            rows,
            sheet,
            heading,
            options,
            measure=triangle.measure or _measure_in(heading) if measures is None else measures,
            is_drawn=True,
        )
        for heading in headings
    ]
    are_entered = [part["amount"].fillna(0) != 0 for part in parts]
    development = _across(sheet, headings, origin, options, dataset)
    field = options.across or ("age_months" if all(map(_MONTHS.search, headings)) else development.infer_field())
    ages = development.months(field, pd.Series([each.any() for each in are_entered]))
    for heading, months, part, is_entered in zip(headings, ages, parts, are_entered, strict=True):
        part["age_months"] = months - rows["first_month"] if field == "valuation" else months
        sheet.refuse_where(is_entered & (part["age_months"] < 1), heading, f"is before its origin. {BEFORE_ORIGIN}")
        sheet.refuse_where(part["age_months"] > OLDEST_AGE_MONTHS, heading, "is over 150 years after its origin.")
        sheet.roles[heading] = "amounts at that date" if field == "valuation" else f"amounts at {months} months"
    cells = pd.concat(parts, ignore_index=True)
    cells = cells[cells["age_months"] >= 1]
    if field == "lag":
        entered = cells[cells["amount"].fillna(0) != 0]
        development.refuse_other_lag_length(entered["first_month"], entered["age_months"])
    return SheetCells(cells, titles.basis_of(sheet, options.basis, dataset))


def _measure_in(heading: str) -> str | None:
    return known_measure(re.sub(r"\d", "", heading))


def _refuse_unread_amounts(fields: Fields, headings: list[str]) -> None:
    """A column of numbers among the ages, or beside them with no name, is an age whose heading is damaged."""
    sheet = fields.sheet
    first, last = sheet.columns.index(headings[0]), sheet.columns.index(headings[-1])
    for column in fields.unused():
        place = sheet.columns.index(column)
        is_named = column[0].isalpha() and not is_unknown(column) and not _UNNAMED.fullmatch(column)
        if sheet.has_numbers(column) and (first < place < last or (place in (first - 1, last + 1) and not is_named)):
            raise LossbookError(
                f"{sheet.name}, row {sheet.header_row}: '{column}' heads amounts of the triangle, but is no age or "
                "date. Correct the heading, or leave the column out with --range."
            )


def _side_column(fields: Fields) -> str:
    """The corner over the origins is often blank, or names both directions."""
    if not fields.unused():
        return fields.require("origin")
    side = fields.sheet.side_column
    column = fields.column(side if side and side in fields.unused() else fields.unused()[0], "the origins")
    fields.sheet.roles[column] = "origin"
    return column


def _across(sheet: Sheet, headings: list[str], origin: Period, options: LoaderOptions, dataset: Draft) -> Development:
    """The headings as a column of their own, to be read as any other."""
    is_dated = all(map(looks_like_date, headings))
    if not is_dated and any(number_in_heading(heading) is None for heading in headings):
        raise LossbookError(f"{sheet.name} has both dates and ages across the top: {listing(headings)}. Keep one kind.")
    texts = headings if is_dated else [str(number_in_heading(heading)) for heading in headings]
    cells = pd.DataFrame({_HEADER: texts}, index=[sheet.header_row] * len(texts), dtype="str")
    column = replace(sheet, cells=cells, total_row=None, file_rows={}, roles={}, examples={})
    return Development(column, _HEADER, "--across {}", origin, options, dataset)
