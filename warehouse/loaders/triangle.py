"""Triangles, tidy or drawn, as the rows of their three tables."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from ..database import Database
from ..errors import LossbookError, listing
from ..periods import GRAIN_MONTHS
from ..readers.sheet import Sheet
from ..sql_files import named_query
from . import schedule_p
from .appending import carry_rows
from .basis import basis_of_summed_rows, common_basis, settle_basis
from .diagonal import without_future
from .draft import Draft
from .fields import Fields
from .options import LoaderOptions
from .origins import with_implied_year_end
from .repeated_rows import refuse_duplicates, sum_rows
from .titles import check_valuation
from .totals import without_totals
from .triangle_drawn import development_headings, names_own_measure, read_drawn
from .triangle_measures import in_common_units, with_reported_resolved, with_volumes_from_rows
from .triangle_rows import BALANCES, CELL_KEY, FIELDS, MEASURES, VOLUMES, SheetCells
from .triangle_shapes import DIAGONAL_CODES, shapes_of
from .triangle_tables import identify
from .triangle_tidy import age_columns, read_tidy


def draft(sheets: Sequence[Sheet], options: LoaderOptions) -> Draft:
    """Read triangles, and check them as far as that needs no warehouse.

    Parameters
    ----------
    sheets
        The tables of one load, tidy or drawn.
    options
        What the user has said of them.

    Returns
    -------
    The rows of data.triangle, data.triangle_origin and data.triangle_cell, with the notes and control totals.

    Raises
    ------
    LossbookError
        If the input is bad, or could be read in more than one way.
    """
    dataset = Draft()
    options = with_implied_year_end(sheets[0], options, dataset)
    cells, declared = common_basis(_read_tables(sheets, options, dataset), dataset)
    # As categories, the keys are hashed once and not at every grouping and comparison.
    cells = with_reported_resolved(cells, dataset).astype(dict.fromkeys(["segment", "measure", "origin"], "category"))
    cells = with_volumes_from_rows(in_common_units(cells, options.units, dataset), dataset)
    if cells["amount"].isna().all():
        raise LossbookError(f"{sheets[0].name}: every amount is blank. Check the file and --map.")
    if options.sum_rows:
        _origins(cells)  # Summing would hide a second premium.
        cells = sum_rows(cells, CELL_KEY, sheets)
        declared = declared or basis_of_summed_rows(cells)
    refuse_duplicates(cells, CELL_KEY, sheets, may_sum=not cells["is_drawn"].any())
    cells = _without_empty_origins(without_future(cells, declared, dataset), cells, dataset)
    if not any(map(schedule_p.is_schedule_p, sheets)):
        usual = cells[cells["measure"].isin(MEASURES)]
        cells = without_totals(
            cells, (cells if usual.empty else usual)[[*CELL_KEY, "amount"]], options.keep_totals, dataset
        )
    basis = settle_basis(cells, declared, dataset)
    if options.absent_reserve == "zero":
        cells = _with_zero_reserves(cells, dataset)
    cells = _with_incurred(cells, basis, dataset)
    origins, step = _origins(cells), GRAIN_MONTHS.get(options.age_grain or "")
    shapes = shapes_of(cells, basis, step, dataset)
    check_valuation(sheets, shapes["valuation_date"].max().date(), dataset)
    dataset.tables = {
        "triangle": shapes,
        "triangle_origin": origins,
        "triangle_cell": cells[[*CELL_KEY, "amount"]],
    }
    dataset.carry_over = partial(_carry_over, basis=basis, step=step, dataset=dataset)
    dataset.totals = _control_totals(cells, origins, basis)
    _note_origin_basis(sheets, dataset)
    labels = origins.sort_values("origin_start")["origin"]
    dataset.summary = (
        f"{basis} {listing(cells['measure'].unique())}; origins {labels.iloc[0]} to {labels.iloc[-1]}; "
        f"ages {cells['age_months'].min()} to {cells['age_months'].max()} months"
    )
    return dataset


def _note_origin_basis(sheets: Sequence[Sheet], dataset: Draft) -> None:
    """Origins are taken to be accident periods unless their heading says otherwise. Reports name them by this note."""
    heading = next((column for sheet in sheets for column, role in sheet.roles.items() if role == "origin"), "")
    message = f"The origins are those of the column '{heading}', and not accident periods."
    if "accident" in (words := heading.casefold()):
        return
    if re.search(r"underwriting|\buw|yoa|of.account", words):
        dataset.note("info", "underwriting_origins", message)
    elif "policy" in words:
        dataset.note("info", "policy_origins", message)
    elif "report" in words:
        dataset.note("info", "report_origins", message)


def _read_tables(sheets: Sequence[Sheet], options: LoaderOptions, dataset: Draft) -> list[SheetCells]:
    """A table with a column of ages is tidy, and one with ages across the top is drawn."""
    read: dict[int, SheetCells] = {}
    drawn: dict[int, Fields] = {}
    for place, sheet in enumerate(sheets):
        if schedule_p.is_schedule_p(sheet):
            sheet = schedule_p.without_suffixes(sheet)
            dataset.currency, dataset.units = "USD", "thousands"
            dataset.note("info", "schedule_p_database", schedule_p.NOTE)
        fields = Fields(sheet, FIELDS, options)
        ages = {} if options.across or sheet.is_stacked else age_columns(fields)
        # A corner cell such as 'Development year' names the headings beside it.
        if sheet.side_column and list(ages.values()) == [sheet.side_column] and not fields.find("origin"):
            fields, ages = Fields(sheet, FIELDS, options), {}
        if not ages and len(development_headings(fields)) >= (1 if options.across else 2):
            drawn[place] = fields
        else:
            _refuse_origins_across(fields)
            read[place] = read_tidy(fields, ages, options, dataset)
            dataset.note_unused_columns(fields)
    has_own = [names_own_measure(Fields(fields.sheet, FIELDS, options)) for fields in drawn.values()]
    triangles = identify([fields.sheet for fields in drawn.values()], has_own, options, dataset, has_tidy=bool(read))
    places = {id(fields.sheet): place for place, fields in drawn.items()}
    for triangle in triangles:
        place = places[id(triangle.sheet)]
        read[place] = read_drawn(drawn[place], triangle, options, dataset)
        dataset.note_unused_columns(drawn[place])
    return [read[place] for place in sorted(read)]


def _refuse_origins_across(fields: Fields) -> None:
    headings = development_headings(fields)
    if "origin" not in fields.mapped and len(headings) > 1 and headings == fields.unused():
        raise LossbookError(
            f"{fields.sheet.name} seems to have origins across the top and ages down the side. Transpose it."
        )


def _without_empty_origins(observed: pd.DataFrame, cells: pd.DataFrame, dataset: Draft) -> pd.DataFrame:
    """A drawn triangle may keep blank rows for the years before its line began, or for those to come."""
    if len(observed) == len(cells) and not cells["is_drawn"].any():
        return cells
    has_amounts = observed["amount"].notna().groupby([observed["segment"], observed["origin"]]).transform("any")
    kept = observed[has_amounts | ~observed["is_drawn"]]
    if len(kept) < len(cells):
        before, after = (set(zip(rows["segment"], rows["origin"], strict=True)) for rows in (cells, kept))
        if empty := sorted(before - after):
            names = [origin if segment == "all" else f"{origin} of {segment}" for segment, origin in empty]
            message = f"Origins with no amounts are not loaded: {listing(names)}."
            earning = cells[cells["premium"] > 0]
            if set(empty).isdisjoint(zip(earning["segment"], earning["origin"], strict=True)):
                dataset.note("info", "empty_origins", message)
            else:
                dataset.note(
                    "warning",
                    "premium_without_amounts",
                    f"{message} Their premium gets no reserve. Where nothing is paid yet, write 0.",
                )
        remaining = set(kept["segment"])
        dataset.segments = {label: each for label, each in dataset.segments.items() if label in remaining}
    return kept


def _with_zero_reserves(cells: pd.DataFrame, dataset: Draft) -> pd.DataFrame:
    """Each paid cell gets a case reserve of zero, if it has no other."""
    is_reserve = cells["measure"] == "case_reserve"
    if not is_reserve.any():
        raise LossbookError(
            "--absent-reserve needs a case_reserve in the data. Name it with --map case_reserve=COLUMN."
        )
    known = cells[~is_reserve | cells["amount"].notna()]
    zeros = cells[cells["measure"] == "paid"].assign(measure="case_reserve", amount=0.0)
    filled = pd.concat([known, zeros], ignore_index=True).drop_duplicates(CELL_KEY)
    dataset.note(
        "info",
        "absent_reserves_zero",
        f"Absent case reserves ({len(filled) - len(known):,}) are taken to be zero, as declared.",
    )
    return filled


def _with_incurred(cells: pd.DataFrame, basis: str, dataset: Draft) -> pd.DataFrame:
    """Where it is not given, incurred is paid plus the reserves of the same origin and age."""
    held = set(cells["measure"].unique())
    if "incurred" in held or not {"paid", "case_reserve"} <= held:
        return cells
    if basis != "cumulative":
        dataset.note(
            "info",
            "incurred_not_derived",
            "Incurred is worked out from paid and case reserves only where paid is cumulative.",
        )
        return cells
    key, reserves = ["segment", "origin", "age_months"], [name for name in BALANCES if name in held]
    incurred = cells[cells["measure"] == "paid"].assign(measure="incurred").set_index(key)
    for name in reserves:
        incurred["amount"] += cells[cells["measure"] == name].set_index(key)["amount"].reindex(incurred.index)
    dataset.note(
        "info", "incurred_derived", f"Incurred is paid plus {' and '.join(reserves)}, and unknown where one of them is."
    )
    return pd.concat([cells, incurred.reset_index()], ignore_index=True)


def _control_totals(cells: pd.DataFrame, origins: pd.DataFrame, basis: str) -> dict[str, Any]:
    """What the ledger shows at the latest valuation."""
    known = cells[["segment", "origin", "measure", "age_months", "amount"]].dropna(subset="amount")
    is_latest = known["age_months"] == known.groupby(["segment", "measure", "origin"])["age_months"].transform("max")
    totals = {}
    for measure in known["measure"].unique():
        is_measure = known["measure"] == measure
        if basis == "incremental" and measure not in BALANCES:
            totals[f"{measure}, all increments"] = known["amount"][is_measure].sum()
        else:
            totals[f"{measure}, latest of each origin"] = known["amount"][is_measure & is_latest].sum()
    return totals | {volume: origins[volume].sum() for volume in VOLUMES if origins[volume].notna().any()}


def _carry_over(db: Database, load_id: int, earlier: int, *, basis: str, step: int | None, dataset: Draft) -> None:
    """Keep the earlier cells and premium, and work out the shapes again from all the cells."""
    earlier_basis = db.value("select any_value(basis) from data.triangle where load_id = $earlier", earlier=earlier)
    if earlier_basis != basis:
        raise LossbookError(
            f"The dataset is {earlier_basis}, but this input is read as {basis}. Append {earlier_basis} amounts, "
            f"with --basis {earlier_basis}."
        )
    db.execute(named_query("loads/keep_earlier_volumes"), load_id=load_id, earlier=earlier)
    carry_rows(db, "triangle_origin", load_id, earlier)
    carry_rows(db, "triangle_cell", load_id, earlier, CELL_KEY)
    # The appended rows alone lack the earlier diagonals.
    dataset.notes[:] = [note for note in dataset.notes if note.code not in DIAGONAL_CODES]
    cells = db.frame(named_query("loads/triangle_cells"), load_id=load_id)
    db.execute(f"delete from data.triangle where load_id = {load_id}")
    db.append("data.triangle", shapes_of(cells, basis, step, dataset), load_id=load_id)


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
