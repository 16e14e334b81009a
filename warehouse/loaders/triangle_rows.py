"""What the two layouts of a triangle share: the segment, origin and premium of each row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from .. import vocabulary
from ..periods import Period
from ..readers.sheet import Sheet
from . import titles
from .ages import AGE_FIELDS
from .draft import Draft
from .fields import Fields, bare_name, plain_name
from .options import LoaderOptions
from .origins import read_origins, without_prior_years
from .synonyms import SYNONYMS
from .units import stored_scale

MEASURES = ("paid", "incurred", "case_reserve", "bulk_reserve", "reported_count", "closed_count")
BALANCES = ("case_reserve", "bulk_reserve")
VOLUMES = ("premium", "exposure")
CELL_KEY = ["segment", "measure", "origin", "age_months"]
BASES = ("cumulative", "incremental")
FIELDS = ("origin", *AGE_FIELDS, *MEASURES, *VOLUMES, "measure", "amount")
BEFORE_ORIGIN = "Correct it, or check that origins and valuations are the right way round."

_MEASURE_NAMES = {bare_name(name): measure for measure in MEASURES for name in (measure, *SYNONYMS[measure])}
_VOLUME_NAMES = {bare_name(name): volume for volume in VOLUMES for name in (volume, *SYNONYMS[volume])}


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


def measure_in_heading(heading: str) -> str | None:
    """The measure of a heading such as 'Reported Claim Counts', which names nothing else but a basis or units."""
    named = titles.measure_in(heading)
    is_dated = "axes" in vocabulary.meanings_in("captions", heading)
    return named.measure if named and not titles.subject_of(heading) and not is_dated else None


def volume_named(name: str) -> str | None:
    """Premium or exposure, if that is what a value of the measure column is."""
    words = set(vocabulary.words_of(name).split())
    if usual := _VOLUME_NAMES.get(bare_name(name)):
        return usual
    return "premium" if words & {"premium", "premiums"} and not words & {"written", "unearned", "ratio"} else None


def read_measures(sheet: Sheet, column: str) -> "pd.Series[str]":
    """A column that names each row's measure. Two names never become one measure."""
    names = list(sheet.text(column).unique())
    measures = {name: measure_named(name) for name in names}
    for name in names:
        loose = volume_named(name) or (titles.basis_in(name) != "incremental" and measure_in_heading(name))
        if loose and loose not in measures.values():
            measures[name] = loose
    return sheet.parse(column, measures.__getitem__)


def describe_rows(
    fields: Fields, column: str, volumes: Mapping[str, str], options: LoaderOptions, dataset: Draft
) -> tuple[pd.DataFrame, Period]:
    """Each row's place in the file, origin, premium and exposure; and the first origin, as a pattern for all."""
    sheet = fields.sheet = without_prior_years(fields.sheet, column, dataset)
    origins = read_origins(sheet, column, options, dataset)
    dataset.set_period_length(sheet.name, origins.iloc[0].months)
    codes, _ = sheet.factorise(column)
    distinct = origins.iloc[np.unique(codes, return_index=True)[1]]
    described = pd.DataFrame(
        map(attrgetter("label", "start", "end", "first_month"), distinct),
        columns=["origin", "origin_start", "origin_end", "first_month"],
    )
    described = described.assign(file=sheet.name).astype(
        {"file": "category", "origin": "category", "origin_start": "datetime64[s]", "origin_end": "datetime64[s]"}
    )
    rows = described.iloc[codes].set_index(sheet.cells.index).assign(row=sheet.cells.index)
    for volume in VOLUMES:
        rows[volume] = sheet.numbers(volumes[volume]) if volume in volumes else np.nan
    premium = volumes.get("premium")
    rows["premium_scale"] = stored_scale(sheet, premium, options.units) if premium else np.nan
    return rows, origins.iloc[0]


def with_amounts(rows: pd.DataFrame, sheet: Sheet, column: str, options: LoaderOptions, **more: Any) -> pd.DataFrame:
    """`scale` is what the amounts are multiples of, if the sheet says."""
    scale = stored_scale(sheet, column, options.units)
    return rows.assign(amount=sheet.numbers(column), is_dash=sheet.dashes(column), scale=scale, **more)
