"""Reserve panels: one row for each origin and year, with the year's payment and the reserve at its end."""

from collections.abc import Sequence

import pandas as pd

from ..errors import LossbookError
from ..periods import Period
from ..readers.sheet import Sheet
from . import schedule_p
from .draft import Draft, refuse_duplicates
from .fields import Fields
from .options import LoaderOptions

FIELDS = ("origin", "year", "payment", "reserve", "premium")


def draft(sheets: Sequence[Sheet], options: LoaderOptions) -> Draft:
    dataset = Draft(period_months=12)
    cells = pd.concat([_cells(sheet, options, dataset) for sheet in sheets], ignore_index=True)
    return complete_draft(dataset, cells, sheets[0].name)


def complete_draft(dataset: Draft, cells: pd.DataFrame, source: str) -> Draft:
    """Check parsed rows and add them to the draft. They have the FIELDS, `segment`, `file` and `row`."""
    refuse_duplicates(cells, ["segment", "origin", "year"])
    for field in ("payment", "reserve", "premium"):
        if cells[field].isna().all():
            raise LossbookError(f"{source}: every {field} is blank. Check the file and --map.")
    cells["premium"] = _premium_of_origin(cells)
    _warn_of_running_totals(cells, dataset)
    dataset.tables["panel_cell"] = (
        cells.drop(columns=["file", "row"]).rename(columns={"reserve": "booked_reserve"}).astype({"origin": "str"})
    )
    dataset.summary = "; ".join(f"{name}s {cells[name].min()} to {cells[name].max()}" for name in ("origin", "year"))
    latest = cells[cells["year"] == cells["year"].max()]
    dataset.totals = {
        "payments": cells["payment"].sum(),
        "latest reserve": latest["reserve"].sum(),
        "premium": cells.drop_duplicates(["segment", "origin"])["premium"].sum(),
    }
    return dataset


def _cells(sheet: Sheet, options: LoaderOptions, dataset: Draft) -> pd.DataFrame:
    if schedule_p.is_schedule_p(sheet):
        raise LossbookError(
            f"{sheet.name} holds Schedule P triangles. Load it with 'lossbook load triangle'; "
            "the bias study reads triangles too."
        )
    fields = Fields(sheet, FIELDS, options)
    origin, year = fields.require("origin"), fields.require("year", "calendar_year", "valuation")
    year_end = options.year_end or 12
    cells = pd.DataFrame(
        {
            "file": sheet.name,
            "row": sheet.cells.index,
            "origin": _origins(sheet, origin, year_end),
            "year": _years(sheet, year, year_end),
            **{field: sheet.numbers(fields.require(field)) for field in ("payment", "reserve", "premium")},
            "segment": dataset.add_segments(sheet.name, fields.segment_values()),
        }
    )
    sheet.refuse_where(
        cells["year"] < cells["origin"],
        year,
        "is before the row's origin. Correct it, or check that the two columns are mapped the right way round.",
    )
    dataset.note_unused_columns(fields)
    return cells


def _origins(sheet: Sheet, column: str, year_end: int) -> "pd.Series[int]":
    """A date or a month stands for the year that holds it."""
    periods = sheet.periods(column, 12, year_end)
    return periods.map(lambda period: period.end.year)


def _years(sheet: Sheet, column: str, year_end: int) -> "pd.Series[int]":
    """A date must be the last day of a year, since the reserve stands then."""
    days = sheet.ends(column, year_end)
    sheet.refuse_where(
        days.map(lambda day: day != Period.containing(day, 12, year_end).end),
        column,
        f"is not the end of a year that ends in month {year_end}. Correct it or give --year-end; "
        "load shorter periods as a triangle.",
    )
    return days.map(lambda day: day.year)


def _premium_of_origin(cells: pd.DataFrame) -> "pd.Series[float]":
    """Premium belongs to the origin, so one row may give it for all."""
    premium = cells.groupby(["segment", "origin"], sort=False)["premium"].transform("first")
    differs = cells["premium"].notna() & (cells["premium"] != premium)
    if differs.any():
        cell = cells[differs].iloc[0]
        raise LossbookError(
            f"{cell['file']}, row {cell['row']}: premium {cell['premium']:.15g} differs from the "
            f"{premium[differs].iloc[0]:.15g} given earlier for origin {cell['origin']}. Give each origin its "
            "own earned premium, the same in every year."
        )
    return premium


def _warn_of_running_totals(cells: pd.DataFrame, dataset: Draft) -> None:
    changes = cells.sort_values("year").groupby(["segment", "origin"])["payment"].diff().dropna()
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    if rises >= 10 and rises > 9 * falls:
        dataset.note(
            "warning",
            "payments_look_cumulative",
            f"Payments rise from one year to the next {rises:,} times and fall {falls:,} times, as amounts paid to "
            "date would. A panel holds what was paid during each year; load cumulative amounts as a triangle.",
        )
