"""Triangles in tidy form: one row for each origin and age."""

from collections.abc import Mapping

import pandas as pd

from ..errors import LossbookError, listing
from ..periods import Period
from . import schedule_p
from .ages import AGE_FIELDS, OLDEST_AGE_MONTHS, Development
from .draft import Draft
from .fields import Fields, bare_name, plain_name
from .options import LoaderOptions
from .synonyms import DEVELOPMENT
from .triangle_rows import (
    BASES,
    BEFORE_ORIGIN,
    MEASURES,
    VOLUMES,
    SheetCells,
    found,
    known_measure,
    measure_named,
    read_origins,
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
    sheet = fields.sheet
    recognised = schedule_p.is_schedule_p(sheet)
    synonyms = schedule_p.FIELDS if recognised else {}
    values, names = schedule_p.segments(fields) if recognised else (fields.segment_values(), None)
    origin_column = found(fields, ["origin"], synonyms).get("origin") or fields.find("year") or fields.require("origin")
    own = {measure_named(name): fields.column(name, "--measure") for name in options.measure}
    sheet.roles.update({column: measure for measure, column in own.items()})
    rows, origin = read_origins(fields, origin_column, found(fields, VOLUMES, synonyms), options, dataset)
    rows["segment"] = dataset.add_segments(sheet.name, values, names)
    basis = options.basis or ("cumulative" if recognised else None)
    measures = found(fields, MEASURES, synonyms) | own
    if not recognised and "amount" not in fields.mapped:
        basis = _add_measures_with_basis(fields, measures, basis)
    if measures and "amount" not in fields.mapped:
        parts = [with_amounts(rows, fields, column, measure=name) for name, column in measures.items()]
    else:
        part, basis = _read_one_amount(fields, rows, basis, dataset)
        parts = [part]
        fields.used -= set(measures.values()) - set(fields.mapped.values())
    is_observed = parts[0]["amount"].notna() & ~parts[0]["is_dash"]
    age_months = _read_ages(fields, ages, rows["first_month"], is_observed, origin, options, dataset)
    return SheetCells(pd.concat([part.assign(age_months=age_months, is_drawn=False) for part in parts]), basis)


def _read_ages(
    fields: Fields,
    columns: Mapping[str, str],
    first_months: "pd.Series[int]",
    is_observed: "pd.Series[bool]",
    origin: Period,
    options: LoaderOptions,
    dataset: Draft,
) -> "pd.Series[int]":
    """Where several columns give the age, they must agree."""
    sheet = fields.sheet
    ages = {}
    for name, column in columns.items():
        declare = "--map {}=" + column.replace("{", "{{").replace("}", "}}")
        development = Development(sheet, column, declare, origin, options, dataset)
        field = sheet.roles[column] = development.infer_field() if name == "development" else name
        age = development.months(field)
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


def _add_measures_with_basis(fields: Fields, measures: dict[str, str], basis: str | None) -> str | None:
    """A heading such as 'Cumulative Paid' gives both a measure and the basis."""
    headed = {}
    for column in fields.unused():
        for word, meaning in (*zip(BASES, BASES, strict=True), ("cum", "cumulative"), ("incr", "incremental")):
            name = bare_name(column)
            rest = name.removeprefix(word) if name.startswith(word) else name.removesuffix(word)
            if rest != name and (measure := known_measure(rest)) and measure not in measures:
                headed[measure, meaning] = column
    meanings = {meaning for _, meaning in headed}
    chosen = basis or ("cumulative" if "cumulative" in meanings or measures else next(iter(meanings), None))
    if meanings and not measures and chosen not in meanings:
        raise LossbookError(
            f"{fields.sheet.name}: {listing(headed.values())} contradicts --basis {basis}. Correct one."
        )
    for (measure, meaning), column in headed.items():
        if meaning == chosen:
            measures[measure] = fields.column(column, "the amounts")
            fields.sheet.roles[column] = measure
    return chosen if chosen in meanings else basis


def _read_one_amount(
    fields: Fields, rows: pd.DataFrame, basis: str | None, dataset: Draft
) -> tuple[pd.DataFrame, str | None]:
    sheet = fields.sheet
    measure_column = fields.find("measure")
    column = fields.find("amount", *BASES, "value")
    if column is None:
        numeric = [name for name in fields.unused() if sheet.has_numbers(name)]
        if len(numeric) != 1:
            raise LossbookError(
                f"{sheet.name}: no column is known to hold the amounts; the others with numbers are "
                f"{listing(numeric)}. Name it with --map paid=COLUMN or --map incurred=COLUMN."
            )
        column = fields.column(numeric[0], "the amounts")
        sheet.roles[column] = "amount"
    if (heading := plain_name(column)) in BASES:
        if basis not in (None, heading):
            raise LossbookError(f"{sheet.name}: the column '{column}' contradicts --basis {basis}. Correct one.")
        basis = heading
    if measure_column is None:
        dataset.note("info", "measure_assumed", f"The one amount, '{column}', is taken to be paid.")
        return with_amounts(rows, fields, column, measure="paid"), basis
    sheet.text(measure_column)
    return with_amounts(rows, fields, column, measure=sheet.parse(measure_column, measure_named)), basis
