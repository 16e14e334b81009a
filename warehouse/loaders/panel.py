"""Reserve panels: one row for each origin and year, with the year's payment and the reserve at its end."""

from collections.abc import Sequence

import pandas as pd

from ..errors import LossbookError
from ..periods import Period
from ..readers.sheet import Sheet
from . import schedule_p
from .draft import Draft
from .fields import Fields
from .options import LoaderOptions
from .origins import with_implied_year_end, without_prior_years
from .repeated_rows import refuse_duplicates
from .totals import without_totals
from .units import settle_units, stored_scale

_KEY = ["segment", "origin", "year"]
_MONEY = ("payment", "reserve", "premium")
FIELDS = ("origin", "year", *_MONEY)


def draft(sheets: Sequence[Sheet], options: LoaderOptions) -> Draft:
    """Read a panel, with the arguments, result and errors of `triangle.draft`. Its table is data.panel_cell."""
    dataset = Draft(period_months=12)
    options = with_implied_year_end(sheets[0], options, dataset)
    cells = pd.concat([_cells(sheet, options, dataset) for sheet in sheets], ignore_index=True)
    refuse_duplicates(cells, _KEY, sheets)
    cells = _in_common_units(cells, options, dataset)
    cells = without_totals(
        cells, cells.melt(_KEY, ["payment", "reserve"], value_name="amount"), options.keep_totals, dataset
    )
    return complete_draft(dataset, cells, sheets[0].name)


def complete_draft(dataset: Draft, cells: pd.DataFrame, source: str) -> Draft:
    """Check parsed rows and add them to the draft. They have the FIELDS, `segment`, `file` and `row`."""
    refuse_duplicates(cells, _KEY)
    for field in _MONEY:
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
    columns = fields.require_all(dict.fromkeys(FIELDS, ()) | {"year": ("calendar_year", "valuation")})
    origin, year = columns["origin"], columns["year"]
    sheet = fields.sheet = without_prior_years(sheet, origin, dataset)
    year_end = options.year_end or 12
    cells = pd.DataFrame(
        {
            "file": sheet.name,
            "row": sheet.cells.index,
            "origin": _origins(sheet, origin, year_end),
            "year": _years(sheet, year, year_end),
            **{field: sheet.numbers(columns[field]) for field in _MONEY},
            **{f"{field}_scale": stored_scale(sheet, columns[field], options.units) for field in _MONEY},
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


def _in_common_units(cells: pd.DataFrame, options: LoaderOptions, dataset: Draft) -> pd.DataFrame:
    scales = {field: cells.pop(f"{field}_scale") for field in _MONEY}
    target = settle_units((scale for each in scales.values() for scale in each.unique()), options.units, dataset)
    if target is None:
        return cells
    return cells.assign(**{field: cells[field] * scales[field].fillna(target) / target for field in _MONEY})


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
