"""Series: one row for each period, and one numeric column for each series."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from ..database import Database
from ..errors import LossbookError, listing
from ..readers.dates import looks_like_day
from ..readers.sheet import Sheet
from .appending import carry_rows
from .draft import Draft
from .fields import Fields
from .options import LoaderOptions
from .origins import read_periods, with_implied_year_end
from .repeated_rows import refuse_duplicates
from .titles import stated_valuation
from .totals import without_totals
from .units import settle_units, stored_scale

# The series from which the views derive ratios, and their other usual names.
_TOTALS = {
    "paid": ("payments", "payment", "losses", "paid_losses"),
    "claim_count": ("claims", "count", "counts", "claim_counts", "paid_count", "closed_count", "reported_count"),
    "exposure": ("exposures", "earned_exposure"),
}
_PERIOD_COLUMNS = ("quarter", "month", "year", "date", "observation_date", "period_end", "quarter_end", "month_end")
_RATIOS = {
    "severity": ("paid", "claim_count"),
    "frequency": ("claim_count", "exposure"),
    "pure_premium": ("paid", "exposure"),
}


def draft(sheets: Sequence[Sheet], options: LoaderOptions) -> Draft:
    """Read series, with the arguments, result and errors of `triangle.draft`. Its table is data.series_point."""
    dataset = Draft()
    options = with_implied_year_end(sheets[0], options, dataset)
    totals: dict[str, str] = {}
    points = pd.concat([_points(sheet, options, dataset, totals) for sheet in sheets], ignore_index=True)
    refuse_duplicates(points, ["segment", "series", "period"], sheets)
    points = _in_common_units(points, totals.get("paid"), options, dataset)
    points = without_totals(points, _additive_amounts(points, totals), options.keep_totals, dataset)
    _warn_of_unfinished_period(sheets, points, dataset)
    dataset.tables["series_point"] = points.drop(columns=["file", "row", "scale"])
    dataset.tables["series_field"] = pd.DataFrame(totals.items(), columns=["field", "series"])
    dataset.totals = {name: float(points["value"][points["series"] == name].sum()) for name in totals.values()}
    dataset.carry_over = _carry_over
    _note_ratios(dataset, totals)
    periods = points.sort_values("period_start")["period"]
    dataset.summary = (
        f"series {listing(points['series'].unique(), 30)}; periods {periods.iloc[0]} to {periods.iloc[-1]}"
    )
    return dataset


def _points(sheet: Sheet, options: LoaderOptions, dataset: Draft, totals: dict[str, str]) -> pd.DataFrame:
    fields = Fields(sheet, ["period", *_TOTALS], options)
    column = fields.require("period", *_PERIOD_COLUMNS)
    periods = read_periods(sheet, column, options, from_spacing=True)
    _warn_of_early_last_date(sheet, column, periods, dataset)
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
    wanted = set(names)
    ordered = [name for name in sheet.columns if name in wanted]
    return keys.iloc[np.tile(np.arange(len(keys)), len(ordered))].assign(
        series=np.repeat(ordered, len(keys)),
        value=np.concatenate([sheet.numbers(name) for name in ordered]),
        scale=stored_scale(sheet, _money_column(ordered, totals), options.units),
    )


def _money_column(columns: Sequence[str], totals: Mapping[str, str]) -> str:
    """The series whose units are the dataset's: payments, or else premium, or else the first."""
    likely = [name for name in columns if name == totals.get("paid")] + [
        name for name in columns if "premium" in name.casefold()
    ]
    return (likely or columns)[0]


def _in_common_units(points: pd.DataFrame, paid: str | None, options: LoaderOptions, dataset: Draft) -> pd.DataFrame:
    """Only payments are known to be money, so only they can be converted from one file's units to another's."""
    if paid is None and points["scale"].nunique() > 1:
        raise LossbookError("The files state different units. Give them the same, or load each under its own --name.")
    target = settle_units(points["scale"].unique(), options.units, dataset)
    if target is None:
        return points
    factors = points["scale"].where((points["series"] == paid) | (paid is None)).fillna(target) / target
    return points.assign(value=points["value"] * factors)


def _additive_amounts(points: pd.DataFrame, totals: Mapping[str, str]) -> pd.DataFrame:
    """Averages and indices do not add up, so payments, counts and exposure decide where there are any."""
    rows = points[points["series"].isin(totals.values())] if totals else points
    return rows[["segment", "series", "period", "value"]].rename(columns={"value": "amount"})


def _warn_of_unfinished_period(sheets: Sequence[Sheet], points: pd.DataFrame, dataset: Draft) -> None:
    last = points.sort_values("period_end").iloc[-1]
    if (stated := stated_valuation(sheets)) and stated[0] < f"{last['period_end']:%Y-%m}":
        _note_unfinished(f"{stated[2]} is headed as at {stated[1]}", str(last["period"]), dataset)


def _warn_of_early_last_date(sheet: Sheet, column: str, periods: "pd.Series[Any]", dataset: Draft) -> None:
    """Where every other date ends its period, a last one that does not is the day on which the data was cut."""
    if not all(looks_like_day(text, may_be_number=False) for text in sheet.distinct(column)):
        return
    days = sheet.dates(column)
    is_early, is_last = days != periods.map(attrgetter("end")), periods == periods.max()
    if is_early.any() and not is_last.all() and not (is_early & ~is_last).any():
        _note_unfinished(f"{sheet.name} ends on {days.max()}", periods.max().label, dataset)


def _note_unfinished(evidence: str, period: str, dataset: Draft) -> None:
    message = (
        f"{evidence}, so {period} is unfinished, but counts as a whole period. Remove it, or give a study an earlier "
        "--as-of."
    )
    dataset.note("warning", "unfinished_series_period", message)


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
