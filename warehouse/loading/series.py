"""Series: one row for each period, and one numeric column for each series."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import pandas as pd

from ..errors import LossbookError
from ..periods import GRAIN_MONTHS
from ..reading.sheet import Sheet
from .draft import Draft, refuse_duplicates
from .fields import Fields


def draft(sheets: Sequence[Sheet], options: Mapping[str, Any]) -> Draft:
    dataset = Draft()
    points = pd.concat([_points(sheet, options, dataset) for sheet in sheets], ignore_index=True)
    refuse_duplicates(points, ["segment", "series", "period"])
    dataset.tables["series_point"] = points.drop(columns=["file", "row"])
    periods = points.sort_values("period_start")["period"]
    dataset.summary = f"series {', '.join(points['series'].unique())}; periods {periods.iloc[0]} to {periods.iloc[-1]}"
    return dataset


def _points(sheet: Sheet, options: Mapping[str, Any], dataset: Draft) -> pd.DataFrame:
    fields = Fields(sheet, ["period"], options)
    column = fields.require("period", "quarter", "month", "year")
    periods = sheet.periods(column, GRAIN_MONTHS.get(options["grain"]), options["year_end"] or 12)
    dataset.set_period_length(sheet.name, periods.iloc[0].months)
    # One number makes a column a series, so that a stray word in it is refused and not skipped.
    names = [name for name in fields.unused() if sheet.has_numbers(name)]
    if not names:
        raise LossbookError(f"{sheet.name} has no column of numbers beside '{column}'. Add a series to it.")
    fields.used.update(names)
    dataset.note_unused_columns(fields)
    keys = pd.DataFrame(
        {
            "file": sheet.name,
            "row": sheet.cells.index,
            "segment": dataset.add_segments(sheet.name, fields.segment_values()),
            "period": periods.map(attrgetter("label")),
            "period_start": periods.map(attrgetter("start")),
            "period_end": periods.map(attrgetter("end")),
        }
    )
    return pd.concat([keys.assign(series=name, value=sheet.numbers(name)) for name in names])
