"""Triangles in tidy form: one row for each origin and age."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from .. import vocabulary
from ..errors import LossbookError, listing
from ..periods import Period
from ..readers.sheet import Sheet
from . import schedule_p, titles
from .ages import AGE_FIELDS, OLDEST_AGE_MONTHS, Development
from .draft import Draft
from .fields import Fields
from .options import LoaderOptions
from .synonyms import DEVELOPMENT
from .triangle_rows import (
    BASES,
    BEFORE_ORIGIN,
    MEASURES,
    VOLUMES,
    SheetCells,
    describe_rows,
    found,
    measure_in_heading,
    measure_named,
    read_measures,
    volume_named,
    with_amounts,
)


def age_columns(fields: Fields) -> dict[str, str]:
    """By field. A column such as 'Dev' stands under 'development', since only its values tell what it holds."""
    if mapped := [name for name in AGE_FIELDS if name in fields.mapped]:
        return found(fields, mapped, {})
    columns = found(fields, AGE_FIELDS, schedule_p.FIELDS if schedule_p.is_schedule_p(fields.sheet) else {})
    if not columns and (column := fields.find("development", *DEVELOPMENT)):
        return {"development": column}
    return columns


def read_tidy(fields: Fields, ages: Mapping[str, str], options: LoaderOptions, dataset: Draft) -> SheetCells:
    """The cells of a table that has a column for each measure, or one of amounts. `ages` is from `age_columns`."""
    recognised = schedule_p.is_schedule_p(fields.sheet)
    synonyms = schedule_p.FIELDS if recognised else {}
    origin_column = found(fields, ["origin"], synonyms).get("origin") or fields.find("year")
    own = {measure_named(name): fields.column(name, "--measure") for name in options.measure}
    fields.sheet.roles.update({column: measure for measure, column in own.items()})
    volumes = found(fields, VOLUMES, synonyms)
    basis = options.basis or ("cumulative" if recognised else None)
    measures = found(fields, MEASURES, synonyms) | own
    if "amount" in fields.mapped:
        fields.used -= set(measures.values()) - set(fields.mapped.values())
        measures = {}
    elif not recognised:
        basis = _add_described_measures(fields, measures, basis)
    measure_column, amount_column = (None, None) if measures else (fields.find("measure"), _amount_column(fields))
    if not (origin_column and ages and (measures or amount_column)):
        raise _missing_columns(
            fields, origin=bool(origin_column), age=bool(ages), amounts=bool(measures or amount_column)
        )
    if measure_column:
        _date_volume_rows(fields, measure_column, ages)

    rows, origin = describe_rows(fields, origin_column, volumes, options, dataset)
    sheet = fields.sheet
    values, names = schedule_p.segments(fields) if recognised else (fields.segment_values(), None)
    rows["segment"] = dataset.add_segments(sheet.name, values, names).astype("category")
    if amount_column:
        basis = _basis_of_heading(sheet, amount_column, basis)
        measure = (
            read_measures(sheet, measure_column) if measure_column else _lone_measure(sheet, amount_column, dataset)
        )
        parts = [with_amounts(rows, sheet, amount_column, options, measure=measure)]
    else:
        kinds = pd.CategoricalDtype(sorted(measures))
        parts = [
            with_amounts(rows, sheet, column, options, measure=pd.Categorical([name], dtype=kinds).repeat(len(rows)))
            for name, column in measures.items()
        ]
    age_months = _read_ages(fields, ages, parts, origin, options, dataset)
    cells = pd.concat([part.assign(age_months=age_months, is_drawn=False) for part in parts])
    if basis == options.basis:
        basis = titles.basis_of(sheet, basis, dataset)
    return SheetCells(cells if age_months.min() >= 1 else cells[cells["age_months"] >= 1], basis)


def _missing_columns(fields: Fields, *, origin: bool, age: bool, amounts: bool) -> LossbookError:
    """Each argument says whether that was found."""
    remedies = {
        "'origin'": (origin, "--map origin=COLUMN"),
        "the age": (age, "--map age_months=COLUMN, --map lag=COLUMN or --map valuation=COLUMN"),
        "the amounts": (amounts, "--map paid=COLUMN or --map incurred=COLUMN"),
    }
    drawn = " It has no ages across the top either: if it holds several tables, give one triangle's cells with --range."
    return fields.missing(
        {what: remedy for what, (is_found, remedy) in remedies.items() if not is_found}, drawn * (not age)
    )


def _date_volume_rows(fields: Fields, measure_column: str, ages: Mapping[str, str]) -> None:
    """Premium belongs to the origin, so its rows need no age. They borrow one, which is never stored."""
    cells = fields.sheet.cells
    is_volume = cells[measure_column].isin(filter(volume_named, cells[measure_column].unique()))
    is_ageless = is_volume & (cells[list(ages.values())] == "").all(axis=1)
    if is_ageless.any() and not is_ageless.all():
        cells = cells.copy()
        cells.loc[is_ageless, list(ages.values())] = cells.loc[~is_ageless, list(ages.values())].max().to_numpy()
        fields.sheet = replace(fields.sheet, cells=cells)


def _read_ages(
    fields: Fields,
    columns: Mapping[str, str],
    parts: Sequence[pd.DataFrame],
    origin: Period,
    options: LoaderOptions,
    dataset: Draft,
) -> "pd.Series[int]":
    """Where several columns give the age, they must agree."""
    sheet = fields.sheet
    first_months = parts[0]["first_month"]
    is_observed = parts[0]["amount"].notna() & ~parts[0]["is_dash"] & ~parts[0]["measure"].isin(VOLUMES)
    is_entered = pd.concat([part["amount"].fillna(0) != 0 for part in parts], axis=1).any(axis=1)
    ages = {}
    for name, column in columns.items():
        declare = "--map {}=" + column.replace("{", "{{").replace("}", "}}")
        development = Development(sheet, column, declare, origin, options, dataset)
        field = sheet.roles[column] = development.infer_field() if name == "development" else name
        age = development.months(field, is_entered)
        if field == "valuation":
            age = age - first_months
            sheet.refuse_where(age < 1, column, f"is before the row's origin begins. {BEFORE_ORIGIN}")
        elif field == "lag" and len(columns) == 1:
            development.refuse_other_lag_length(first_months[is_observed], age[is_observed])
        sheet.refuse_where(age > OLDEST_AGE_MONTHS, column, "is over 150 years after the origin. Correct it.")
        ages[column] = age
    first, *others = ages
    for column in others:
        sheet.refuse_where(
            ages[column] != ages[first],
            column,
            f"disagrees with column '{first}'. Correct the row, or choose the column to trust with --map.",
        )
    return ages[first]


def _add_described_measures(fields: Fields, measures: dict[str, str], basis: str | None) -> str | None:
    """Add the columns with headings such as 'Cumulative Paid Claims' or 'Reported Claim Counts'. Returns the basis."""
    numeric = [column for column in fields.unused() if fields.sheet.has_numbers(column)]
    described = {column: measure for column in numeric if (measure := measure_in_heading(column))}
    if not described and not measures:
        described = _measures_of_one_book(numeric)
    headed: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for column, measure in described.items():
        if measure not in measures:
            headed[measure, titles.basis_in(column)].append(column)
    bases = {stated for _, stated in headed if stated}
    chosen = basis or ("cumulative" if "cumulative" in bases or measures else next(iter(bases), None))
    if bases and not measures and all(stated not in (None, chosen) for _, stated in headed):
        columns = listing(column for alike in headed.values() for column in alike)
        raise LossbookError(f"{fields.sheet.name}: {columns} contradicts --basis {basis}. Correct one.")
    for (measure, stated), alike in headed.items():
        if len(alike) == 1 and (stated == chosen or (stated is None and (measure, chosen) not in headed)):
            measures[measure] = fields.column(alike[0], "the amounts")
            fields.sheet.roles[alike[0]] = titles.in_words(measure)
    return chosen if chosen in bases else basis


def _measures_of_one_book(columns: Sequence[str]) -> dict[str, str]:
    """'Net paid' beside 'Net incurred' is clear. Beside 'Gross paid' it is not."""
    named = {column: found.measure for column in columns if (found := titles.measure_in(column)) and found.measure}
    books = {titles.subject_of(column).casefold() for column in named}
    return named if len(books) == 1 and any(vocabulary.meanings_in("reinsurance", *books)) else {}


def _amount_column(fields: Fields) -> str | None:
    """The column that is named as the amount, or else the only one with numbers."""
    if column := fields.find("amount", *BASES, "value"):
        return column
    numeric = [name for name in fields.unused() if fields.sheet.has_numbers(name)]
    if len(numeric) != 1:
        return None
    fields.sheet.roles[numeric[0]] = "amount"
    return fields.column(numeric[0], "the amounts")


def _basis_of_heading(sheet: Sheet, column: str, basis: str | None) -> str | None:
    stated = titles.basis_in(column)
    if stated and basis not in (None, stated):
        raise LossbookError(f"{sheet.name}: the column '{column}' contradicts --basis {basis}. Correct one.")
    return stated or basis


def _lone_measure(sheet: Sheet, column: str, dataset: Draft) -> str:
    """What the one column of amounts holds, by its heading, the titles, the sheet's name or the file's."""
    named = titles.measure_in(column) or titles.measure_of(sheet, None)
    if named is None:
        return titles.measure_in_file_name(sheet, dataset)
    if named.measure is None:
        quoted = column if column.isidentifier() else f'"{column}"'
        raise titles.measure_question(sheet, named, "--map {}=" + quoted.replace("{", "{{").replace("}", "}}"), quoted)
    dataset.note(
        "info", "measure_from_title", f"The one amount, '{column}', is read as {titles.in_words(named.measure)}."
    )
    return named.measure
