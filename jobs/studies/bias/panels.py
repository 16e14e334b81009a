"""A run's reserve panels: prepared by the views, and turned into arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from ....estimators.bias.adequacy import TriangleCells
from ....estimators.bias.panel import Panel, PanelExtent
from ....warehouse.datasets import LEDGER_KINDS, Dataset, choose_segments, segment_label
from ....warehouse.derived.request import DataRequest, remaining_conditions
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ...options.bias import BiasOptions, read_span
from ..common.case_reserves import has_only_case_reserves
from ..common.sources import select_segments, study_dataset


@dataclass(frozen=True, eq=False)
class DatedPanel:
    panel: Panel
    valuation_date: np.ndarray
    triangle_cells: TriangleCells

    def year_end_dates(self) -> np.ndarray:
        """Counted back from the latest, since a year may have no cell to take its date from."""
        latest = self.valuation_date.max().astype("datetime64[M]")
        following = latest + (12 * (self.panel.years - self.panel.years[-1]) + 1).astype("timedelta64[M]")
        return np.asarray(following - np.timedelta64(1, "D"), dtype="datetime64[s]")


def prepare_panels(run: Run, options: BiasOptions) -> dict[str, DatedPanel]:
    """Each selected segment's panel, which may be empty."""
    dataset = study_dataset(run, options.subset(DataRequest), "panel", "triangle")
    if dataset.kind == "triangle":
        _check_amounts(run, dataset)
    # Unlike a triangle, a single loaded segment is seldom worth a fit, so the default is their sum.
    segments = select_segments(
        run, dataset, replace(options.subset(DataRequest), total=options.total or not options.by)
    )
    _store_lines(run, dataset, options)
    _store_scope(run, dataset, options)
    # Both keys are given so that DuckDB filters before the views' window functions.
    cells = run.db.frame(
        "select * replace (run_off_years::double as run_off_years) from prep.bias_cell "
        "where run_id = $run_id and load_id = $load_id order by segment, panel_line, origin, year",
        run_id=run.run_id,
        load_id=dataset.load_id,
    )
    columns = {name: cells[name].to_numpy() for name in Panel.columns()}
    dates, places = cells["valuation_date"].to_numpy(), cells.groupby("segment").indices
    extents = _extents(run, dataset) if len(places) < len(segments) else {}
    triangles = _triangle_cells(run, dataset, [segment.label for segment in segments])
    panels = {}
    for segment in segments:
        rows = places.get(segment.label, np.arange(0))
        panel = Panel(
            **{name: values[rows] for name, values in columns.items()},
            min_premium=options.min_premium or 0,
            extent=extents.get(segment.label),
        )
        panels[segment.label] = DatedPanel(panel, dates[rows], triangles[segment.label])
        _note_years(run, segment.label, panel, options)
    if (cells["valuation_date"].dt.month != dataset.year_end_month).any():
        message = (
            "The triangle is not valued at year ends, so each year runs up to the anniversary of its valuation date. "
            "An origin counts from the first such date after it has ended."
        )
        run.note("warning", "not_year_end_valuation", message)
    return panels


def _triangle_cells(run: Run, dataset: Dataset, segments: Sequence[str]) -> dict[str, TriangleCells]:
    cells = run.db.frame(named_query("bias/triangle_cells"), run_id=run.run_id, load_id=dataset.load_id)
    columns = {field.name: cells[field.name].to_numpy() for field in fields(TriangleCells)}
    places = cells.groupby("segment").indices
    return {
        segment: TriangleCells(**{name: values[places.get(segment, np.arange(0))] for name, values in columns.items()})
        for segment in segments
    }


def _extents(run: Run, dataset: Dataset) -> dict[str, PanelExtent]:
    """What each segment holds, to tell the user of an empty panel."""
    rows = run.db.rows(named_query("bias/extents"), run_id=run.run_id, load_id=dataset.load_id)
    return {row["segment"]: PanelExtent(*row["extent"]) for row in rows}


def _check_amounts(run: Run, dataset: Dataset) -> None:
    held: Sequence[str] = run.db.value(named_query("bias/measures_held"), load_id=dataset.load_id)
    reserves = "case_reserve" if "case_reserve" in held and "incurred" not in held else "incurred"
    # A triangle summed to longer periods has a source too, and keeps whatever IBNR that held.
    is_from_transactions = run.db.value(
        "select count(*) from meta.load join meta.load as source on source.load_id = load.source_load_id "
        "where load.load_id in $loads and source.kind in $kinds",
        kinds=list(LEDGER_KINDS),
        loads=list(run.inputs),
    )
    if missing := [name for name in ("paid", reserves, "premium") if name not in held]:
        remedy = f"Load it again with --map {missing[0]}=COLUMN."
        if is_from_transactions and missing[0] == "premium":
            remedy = "Name the dataset that holds it with --premium-from."
        raise LossbookError(
            f"The bias study needs paid, incurred and premium. The triangle '{dataset.name}' has {listing(held)} and "
            f"lacks {listing(missing)}. {remedy}"
        )
    if is_from_transactions or has_only_case_reserves(run.db, dataset):
        message = (
            "The booked reserve here is case reserves without IBNR. Payments on claims not yet reported then push "
            "beta above 1, even if every known claim is reserved well."
        )
        run.note("warning", "case_reserves_only", message)


def _store_lines(run: Run, dataset: Dataset, options: BiasOptions) -> None:
    lines, by = ({dataset.segment_column(name) for name in names} for names in (options.lines, options.by))
    if both := sorted(lines & by):
        raise LossbookError(
            f"--lines and --by both name '{both[0]}'. Give it to one: lines share a fit, --by does not."
        )
    columns = [column for column in dataset.segment_columns if column in lines]
    loaded = choose_segments(run.db, dataset, None, remaining_conditions(dataset, options.subset(DataRequest)))
    members = [(segment.label, segment_label(segment.values[column] for column in columns)) for segment in loaded]
    run.store("bias_line", pd.DataFrame(members, columns=["loaded_segment", "panel_line"]))
    summed = [
        column
        for column in dataset.segment_columns
        if column not in lines | by and len({segment.values[column] for segment in loaded}) > 1
    ]
    if summed:
        message = f"Money is added over {' and '.join(summed)} before any ratio is taken."
        if lines or by or options.total or options.where:
            run.note("info", "segments_summed", message)
        else:
            run.note("warning", "one_line_only", f"{message} --lines {summed[0]} would keep them apart as lines.")


def _store_scope(run: Run, dataset: Dataset, options: BiasOptions) -> None:
    years = read_span(options.years) if options.years else (None, None)
    ages = read_span(options.ages)
    run.db.insert(
        "result.bias_scope",
        run_id=run.run_id,
        load_id=dataset.load_id,
        as_of=dataset.as_of(options.as_of),
        first_payment_year=years[0],
        last_payment_year=years[1],
        first_age_years=ages[0],
        last_age_years=ages[1],
        min_premium=options.min_premium or 0,
    )


def _note_years(run: Run, segment: str, panel: Panel, options: BiasOptions) -> None:
    if options.years and len(panel.years):
        first, last = panel.years[1], panel.years[-1]
        if (first, last) != read_span(options.years):
            message = f"Of the payment years {options.years}, only {first} to {last} have data to fit."
            run.note("warning", "fewer_years", message, segment)
