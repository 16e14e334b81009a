"""Triangles in tidy form: one row for each origin and age."""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from ..errors import LossbookError, listing
from ..periods import GRAIN_MONTHS
from ..reading.sheet import Sheet
from . import schedule_p
from .ages import AGE_FIELDS, read_ages
from .basis import settle_basis
from .draft import Draft, refuse_duplicates
from .fields import Fields, plain_name

MEASURES = ("paid", "incurred", "case_reserve", "bulk_reserve", "reported_count", "closed_count")
VOLUMES = ("premium", "exposure")
BASES = ("cumulative", "incremental")
FIELDS = ("origin", *AGE_FIELDS, *MEASURES, *VOLUMES, "measure", "amount")


def draft(sheets: Sequence[Sheet], options: Mapping[str, Any]) -> Draft:
    dataset = Draft()
    read = [_read(sheet, options, dataset) for sheet in sheets]
    cells = pd.concat([cells for cells, _ in read], ignore_index=True)
    refuse_duplicates(cells, ["segment", "measure", "origin", "age_months"])
    if cells["amount"].isna().all():
        raise LossbookError(f"{sheets[0].name}: every amount is blank. Check the file and --map.")
    declared = {basis for _, basis in read if basis}
    if len(declared) > 1:
        raise LossbookError("Some files are cumulative and some incremental. Load each basis under its own --name.")
    basis = settle_basis(cells, next(iter(declared), None), dataset)
    origins = _origins(cells)
    dataset.tables = {
        "triangle": _shapes(cells, basis, GRAIN_MONTHS.get(options["age_grain"]), dataset),
        "triangle_origin": origins,
        "triangle_cell": cells[["segment", "measure", "origin", "age_months", "amount"]],
    }
    labels = origins.sort_values("origin_start")["origin"]
    dataset.summary = (
        f"{basis} {', '.join(cells['measure'].unique())}; origins {labels.iloc[0]} to {labels.iloc[-1]}; "
        f"ages {cells['age_months'].min()} to {cells['age_months'].max()} months"
    )
    return dataset


def _read(sheet: Sheet, options: Mapping[str, Any], dataset: Draft) -> tuple[pd.DataFrame, str | None]:
    """One sheet's cells, and its basis if the user or a heading declares it."""
    recognised = schedule_p.is_schedule_p(sheet)
    if recognised:
        sheet = schedule_p.without_suffixes(sheet)
        dataset.currency, dataset.units = "USD", "thousands"
        dataset.note("info", schedule_p.NOTE)
    fields = Fields(sheet, FIELDS, options)
    synonyms = {field: [column] for field, column in schedule_p.FIELDS.items() if recognised}

    def found(names: Sequence[str]) -> dict[str, str]:
        return {name: column for name in names if (column := fields.find(name, *synonyms.get(name, ())))}

    values, names = schedule_p.segments(fields) if recognised else (fields.segment_values(), None)
    origin_column = fields.require("origin", *synonyms.get("origin", ()))
    origins = sheet.periods(origin_column, GRAIN_MONTHS.get(options["grain"]), options["year_end"] or 12)
    dataset.set_period_length(sheet.name, origins.iloc[0].months)
    age_columns = found([name for name in AGE_FIELDS if name in fields.mapped] or AGE_FIELDS)
    codes, distinct = pd.factorize(origins)
    described = pd.DataFrame(
        map(attrgetter("label", "start", "end", "first_month"), distinct),
        columns=["origin", "origin_start", "origin_end", "first_month"],
    )
    keys = (
        described.iloc[codes]
        .set_index(sheet.cells.index)
        .assign(
            file=sheet.name,
            row=sheet.cells.index,
            segment=dataset.add_segments(sheet.name, values, names),
            age_months=read_ages(sheet, age_columns, origins, options, dataset),
            premium=np.nan,
            exposure=np.nan,
        )
    )
    for volume, column in found(VOLUMES).items():
        keys[volume] = sheet.numbers(column)
    measures = found(MEASURES) | {plain_name(name): fields.column(name, "--measure") for name in options["measure"]}
    basis = options["basis"] or ("cumulative" if recognised else None)
    if measures and "amount" not in fields.mapped:
        cells = pd.concat([keys.assign(measure=name, amount=sheet.numbers(c)) for name, c in measures.items()])
    else:
        cells, basis = _read_one_amount(fields, keys, basis, dataset)
        fields.used -= set(measures.values()) - set(fields.mapped.values())
    dataset.note_unused_columns(fields)
    return cells, basis


def _read_one_amount(
    fields: Fields, keys: pd.DataFrame, basis: str | None, dataset: Draft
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
    if (heading := plain_name(column)) in BASES:
        if basis not in (None, heading):
            raise LossbookError(f"{sheet.name}: the column '{column}' contradicts --basis {basis}. Correct one.")
        basis = heading
    if measure_column is None:
        dataset.note("info", f"The one amount, '{column}', is taken to be paid.")
    measure = "paid" if measure_column is None else sheet.text(measure_column).map(plain_name)
    return keys.assign(measure=measure, amount=sheet.numbers(column)), basis


def _origins(cells: pd.DataFrame) -> pd.DataFrame:
    """Premium and exposure repeat on an origin's rows, and must be the same on each."""
    groups = cells.groupby(["segment", "origin"], sort=False)
    for volume in VOLUMES:
        first = groups[volume].transform("first")
        differs = cells[volume].notna() & (cells[volume] != first)
        if differs.any():
            cell = cells[differs].iloc[0]
            raise LossbookError(
                f"{cell['file']}, row {cell['row']}: {volume} {cell[volume]:.15g} differs from the "
                f"{first[differs].iloc[0]:.15g} given earlier for origin {cell['origin']}. Give each origin one "
                f"{volume}, or name the column that tells the rows apart with --segment."
            )
    return groups[["origin_start", "origin_end", *VOLUMES]].first().reset_index()


def _shapes(cells: pd.DataFrame, basis: str, declared_step: int | None, dataset: Draft) -> pd.DataFrame:
    """Each triangle's grid of ages and the date it runs to."""
    cells = cells.assign(valuation_month=cells["first_month"] + cells["age_months"])
    # An increment of nothing often has no row, so one segment's rows cannot show its grid.
    groups = cells.groupby("segment" if basis == "cumulative" else np.zeros(len(cells)), sort=False)
    gaps = cells["age_months"] - groups["age_months"].transform("min")
    if declared_step:
        off_grid = cells[(gaps % declared_step != 0) | bool((dataset.period_months or 0) % declared_step)]
        if len(off_grid):
            cell = off_grid.iloc[0]
            raise LossbookError(
                f"{cell['file']}, row {cell['row']}: origin {cell['origin']} at age {cell['age_months']} does not "
                f"fit steps of {declared_step} months. Correct the row or --age-grain."
            )
    steps = gaps.groupby(groups.ngroup()).agg(lambda gap: math.gcd(*gap.unique(), dataset.period_months or 0))
    shapes = pd.DataFrame(
        {
            "segment": cells["segment"],
            "age_step_months": declared_step or groups.ngroup().map(steps),
            "last_age_months": groups["age_months"].transform("max"),
            "valuation_month": groups["valuation_month"].transform("max"),
        }
    ).drop_duplicates("segment")
    next_months = np.datetime64("0000-01") + shapes.pop("valuation_month").to_numpy(dtype=int)
    return shapes.assign(basis=basis, valuation_date=(next_months - np.timedelta64(1, "D")).astype("datetime64[s]"))
