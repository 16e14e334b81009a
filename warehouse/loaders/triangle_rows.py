"""What the two layouts of a triangle share: the segment, origin and premium of each row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from ..periods import GRAIN_MONTHS, Period
from .ages import AGE_FIELDS
from .draft import Draft
from .fields import Fields, bare_name, plain_name
from .options import LoaderOptions
from .synonyms import SYNONYMS

MEASURES = ("paid", "incurred", "case_reserve", "bulk_reserve", "reported_count", "closed_count")
BALANCES = ("case_reserve", "bulk_reserve")
VOLUMES = ("premium", "exposure")
BASES = ("cumulative", "incremental")
FIELDS = ("origin", *AGE_FIELDS, *MEASURES, *VOLUMES, "measure", "amount")
BEFORE_ORIGIN = "Correct it, or check that origins and valuations are the right way round."

_MEASURE_NAMES = {bare_name(name): measure for measure in MEASURES for name in (measure, *SYNONYMS[measure])}


@dataclass(frozen=True)
class SheetCells:
    """One sheet's cells, with the basis if the user or a heading declares it."""

    cells: pd.DataFrame
    basis: str | None


def known_measure(name: str) -> str | None:
    return _MEASURE_NAMES.get(bare_name(name))


def measure_named(name: str) -> str:
    return known_measure(name) or plain_name(name)


def found(fields: Fields, names: Sequence[str], synonyms: Mapping[str, str]) -> dict[str, str]:
    """The column of each of these fields that the sheet has."""
    columns = {name: fields.find(name, *filter(None, [synonyms.get(name)])) for name in names}
    return {name: column for name, column in columns.items() if column}


def read_origins(
    fields: Fields, column: str, volumes: Mapping[str, str], options: LoaderOptions, dataset: Draft
) -> tuple[pd.DataFrame, Period]:
    """Each row's place in the file, origin, premium and exposure; and the first origin, as a pattern for all."""
    sheet = fields.sheet
    sheet.refuse_where(
        sheet.cells[column].str.contains("prior|earlier", case=False),
        column,
        "gathers several origins, whose ages differ. Leave the row out, and reserve it apart.",
    )
    origins = sheet.periods(column, GRAIN_MONTHS.get(options.grain or ""), options.year_end or 12)
    dataset.set_period_length(sheet.name, origins.iloc[0].months)
    codes, _ = pd.factorize(sheet.cells[column])
    distinct = origins[~sheet.cells[column].duplicated()]
    described = pd.DataFrame(
        map(attrgetter("label", "start", "end", "first_month"), distinct),
        columns=["origin", "origin_start", "origin_end", "first_month"],
    )
    rows = described.iloc[codes].set_index(sheet.cells.index).assign(file=sheet.name, row=sheet.cells.index)
    for volume in VOLUMES:
        rows[volume] = sheet.numbers(volumes[volume]) if volume in volumes else np.nan
    return rows, origins.iloc[0]


def with_amounts(rows: pd.DataFrame, fields: Fields, column: str, **more: Any) -> pd.DataFrame:
    return rows.assign(amount=fields.sheet.numbers(column), is_dash=fields.sheet.dashes(column), **more)
