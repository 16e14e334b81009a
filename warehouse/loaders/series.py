"""Series: one row for each period, and one numeric column for each series."""

from collections.abc import Mapping, Sequence
from operator import attrgetter

import pandas as pd

from ..database import Database
from ..errors import LossbookError
from ..periods import GRAIN_MONTHS
from ..readers.sheet import Sheet
from .appending import carry_rows
from .draft import Draft, refuse_duplicates
from .fields import Fields
from .options import LoaderOptions

# The series from which the views derive ratios, and their other usual names.
_TOTALS = {
    "paid": ("payments", "payment", "losses", "paid_losses"),
    "claim_count": ("claims", "count", "counts", "claim_counts", "paid_count", "closed_count", "reported_count"),
    "exposure": ("exposures", "earned_exposure"),
}
_RATIOS = {
    "severity": ("paid", "claim_count"),
    "frequency": ("claim_count", "exposure"),
    "pure_premium": ("paid", "exposure"),
}


def draft(sheets: Sequence[Sheet], options: LoaderOptions) -> Draft:
    dataset = Draft()
    totals: dict[str, str] = {}
    points = pd.concat([_points(sheet, options, dataset, totals) for sheet in sheets], ignore_index=True)
    refuse_duplicates(points, ["segment", "series", "period"])
    dataset.tables["series_point"] = points.drop(columns=["file", "row"])
    dataset.tables["series_field"] = pd.DataFrame(totals.items(), columns=["field", "series"])
    dataset.totals = {name: float(points["value"][points["series"] == name].sum()) for name in totals.values()}
    dataset.carry_over = _carry_over
    _note_ratios(dataset, totals)
    periods = points.sort_values("period_start")["period"]
    dataset.summary = f"series {', '.join(points['series'].unique())}; periods {periods.iloc[0]} to {periods.iloc[-1]}"
    return dataset


def _points(sheet: Sheet, options: LoaderOptions, dataset: Draft, totals: dict[str, str]) -> pd.DataFrame:
    fields = Fields(sheet, ["period", *_TOTALS], options)
    column = fields.require("period", "quarter", "month", "year")
    periods = sheet.periods(column, GRAIN_MONTHS.get(options.grain or ""), options.year_end or 12)
    dataset.set_period_length(sheet.name, periods.iloc[0].months)
    names = _find_totals(fields, totals)
    # One number makes a column a series, so that a stray word in it is refused and not skipped.
    names += [name for name in fields.unused() if sheet.has_numbers(name)]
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
    return pd.concat([keys.assign(series=name, value=sheet.numbers(name)) for name in sheet.columns if name in names])


def _find_totals(fields: Fields, totals: dict[str, str]) -> list[str]:
    """Add this sheet's payments, counts and exposure to those of the sheets before it."""
    found = {field: name for field, synonyms in _TOTALS.items() if (name := fields.find(field, *synonyms))}
    for field, name in list(found.items()):
        if field not in fields.mapped and not fields.sheet.has_numbers(name):
            fields.used.discard(found.pop(field))
        elif totals.setdefault(field, name) != name:
            raise LossbookError(
                f"{fields.sheet.name} holds {field} in the column '{name}', but the file before it in "
                f"'{totals[field]}'. Give the two one name."
            )
    if len(set(found.values())) < len(found):
        raise LossbookError("--map gives one column to two fields. Give each its own.")
    return list(found.values())


def _carry_over(db: Database, load_id: int, earlier_load_id: int) -> None:
    """Under a new name, payments or counts would cut the derived series off from its past."""
    renamed = db.row(
        "select field, added.series as added, earlier.series as earlier "
        "from data.series_field as added join data.series_field as earlier using (field) "
        "where added.load_id = $load_id and earlier.load_id = $earlier_load_id and added.series != earlier.series",
        load_id=load_id,
        earlier_load_id=earlier_load_id,
    )
    if renamed:
        raise LossbookError(
            f"The dataset holds {renamed['field']} as '{renamed['earlier']}', but the added file as "
            f"'{renamed['added']}'. Give the column its earlier name."
        )
    for table in ("series_point", "series_field"):
        carry_rows(db, table, load_id, earlier_load_id)


def _note_ratios(dataset: Draft, totals: Mapping[str, str]) -> None:
    ratios = [
        f"{name} is {totals[above]} over {totals[below]}"
        for name, (above, below) in _RATIOS.items()
        if above in totals and below in totals
    ]
    if ratios:
        dataset.note("info", "ratios_derived", f"Unless loaded under that name, {'; '.join(ratios)}.")
