"""Triangles as people draw them: origins down the side, and ages, lags or valuation dates across the top."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..errors import LossbookError, listing
from ..periods import Period
from ..readers.dates import looks_like_date
from ..readers.files import TAB_COLUMN
from ..readers.layout import number_in_heading
from ..readers.numbers import is_unknown
from ..readers.sheet import Sheet
from .ages import OLDEST_AGE_MONTHS, Development
from .draft import Draft
from .fields import Fields
from .options import LoaderOptions
from .triangle_rows import (
    BEFORE_ORIGIN,
    VOLUMES,
    SheetCells,
    found,
    known_measure,
    measure_named,
    read_origins,
    with_amounts,
)
from .triangle_titles import MEASURE_WORD, basis_in_title, measure_of

_MONTHS = re.compile(r"\d ?(m|mo|mos|mths?|months?)\.?$|^(m|months?)[ _]?\d", re.IGNORECASE)
_UNNAMED = re.compile(r"column \d+")
_HEADER = "header"


def development_headings(fields: Fields) -> list[str]:
    """The columns that are headed by an age, a lag or a date."""
    columns = [column for column in fields.unused() if not _UNNAMED.fullmatch(column)]
    return [column for column in columns if looks_like_date(column) or number_in_heading(column) is not None]


def tab_segments(sheets: Sequence[Sheet], options: LoaderOptions) -> list[str | None]:
    """Each sheet of a workbook is a segment, but 'Motor paid' and 'Motor incurred' are one."""
    tabs = [sheet.tab or "" for sheet in sheets]
    names = [MEASURE_WORD.sub("", "" if known_measure(tab) else tab).strip(" _-") for tab in tabs]
    if len(set(names)) < 2 or TAB_COLUMN in map(str.casefold, options.segment):
        return [None] * len(sheets)
    return [name or sheet.tab or sheet.name for name, sheet in zip(names, sheets, strict=True)]


def read_drawn(fields: Fields, tab_segment: str | None, options: LoaderOptions, dataset: Draft) -> SheetCells:
    sheet = fields.sheet
    volumes, measure_column = found(fields, VOLUMES, {}), fields.find("measure")
    origin_column = fields.find("origin")
    headings = development_headings(fields)
    fields.used.update(headings)
    rows, origin = read_origins(fields, origin_column or _first_column(fields), volumes, options, dataset)
    _refuse_unread_amounts(fields, headings)
    values = fields.segment_values()
    if tab_segment is not None:
        values.insert(0, TAB_COLUMN, tab_segment)
    rows["segment"] = dataset.add_segments(sheet.name, values)
    if measure_column:
        sheet.text(measure_column)
    development = _across(sheet, headings, origin, options, dataset)
    field = options.across or ("age_months" if all(map(_MONTHS.search, headings)) else development.infer_field())
    parts = []
    for heading, months in zip(headings, development.months(field), strict=True):
        measure = (
            sheet.parse(measure_column, measure_named)
            if measure_column
            else measure_of(sheet, heading, options, dataset)
        )
        ages = months - rows["first_month"] if field == "valuation" else months
        part = with_amounts(rows, fields, heading, measure=measure, age_months=ages, is_drawn=True)
        is_entered = part["amount"].fillna(0) != 0
        sheet.refuse_where(is_entered & (part["age_months"] < 1), heading, f"is before its origin. {BEFORE_ORIGIN}")
        sheet.refuse_where(part["age_months"] > OLDEST_AGE_MONTHS, heading, "is over 150 years after its origin.")
        sheet.roles[heading] = "amounts at that date" if field == "valuation" else f"amounts at {months} months"
        parts.append(part[part["age_months"] >= 1])
    cells = pd.concat(parts, ignore_index=True)
    if field == "lag":
        entered = cells[cells["amount"].fillna(0) != 0]
        development.refuse_other_lag_length(entered["first_month"], entered["age_months"])
    return SheetCells(cells, options.basis or basis_in_title(sheet, dataset))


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


def _first_column(fields: Fields) -> str:
    """The corner over the origins is often blank, or names both directions."""
    if not fields.unused():
        return fields.require("origin")
    column = fields.column(fields.unused()[0], "the origins")
    fields.sheet.roles[column] = "origin"
    return column


def _across(sheet: Sheet, headings: list[str], origin: Period, options: LoaderOptions, dataset: Draft) -> Development:
    """The headings as a column of their own, to be read as any other."""
    is_dated = all(map(looks_like_date, headings))
    if not is_dated and any(number_in_heading(heading) is None for heading in headings):
        raise LossbookError(f"{sheet.name} has both dates and ages across the top: {listing(headings)}. Keep one kind.")
    texts = headings if is_dated else [str(number_in_heading(heading)) for heading in headings]
    cells = pd.DataFrame({_HEADER: texts}, index=[sheet.header_row] * len(texts), dtype="str")
    column = replace(sheet, cells=cells, total_row=None, roles={}, examples={})
    return Development(column, _HEADER, "--across {}", origin, options, dataset)
