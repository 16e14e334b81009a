"""A run's triangles: prepared by the views, checked, kept with the run, and turned into arrays."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from ....estimators.findings import Refused
from ....warehouse.datasets import Dataset, Segment, current_version, segment_label
from ....warehouse.derived.request import DataRequest
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ..common.sources import select_segments, study_dataset
from .arrays import PreparedTriangle, RunFrames, as_arrays
from .preparation import Preparation
from .triangle_notes import note_preparation

_BALANCES = ("case_reserve", "bulk_reserve")
_STORED_ORIGIN_COLUMNS = [
    "segment", "origin", "origin_start", "premium", "exposure_source", "exposure", "latest_paid", "latest_incurred",
]  # fmt: skip
_STORED_CELL_COLUMNS = [
    "segment", "origin", "age_months", "age_step_months", "valuation_date", "calendar_period", "cumulative",
    "incremental", "to_latest_money", "log_amount",
]  # fmt: skip
_PREMIUM_LEVEL = (
    "prep.price_level(scope.premium_index_load_id, scope.premium_index, origin_start + to_months(months_begun - 1), "
    "months_begun, scope.as_of)"
)


def triangle_dataset(run: Run, options: Preparation, measures: Sequence[str], keeps_later: bool = False) -> Dataset:
    """Triangles from transactions always have paid and incurred, and are given the counts that a model needs."""
    counts = [measure for measure in measures if measure.endswith("_count")]
    named = current_version(run.db, options.dataset)
    request: DataRequest = options
    if named and named.kind != "triangle":
        request = replace(request, measure=tuple(dict.fromkeys([options.measure, *counts])))
    return study_dataset(run, request, "triangle", keeps_later=keeps_later)


def prepare_triangles(run: Run, dataset: Dataset, options: Preparation) -> dict[str, PreparedTriangle | Refused]:
    """Each selected segment's triangle, or the reason why it has none."""
    segments = select_segments(run, dataset, options)
    as_of = dataset.as_of(options.as_of)
    _store_scope(run, dataset, as_of, options)
    origins = _read_origins(run, dataset, options)
    # The cells are adjusted by the stored origins.
    run.store("triangle_origin", origins[_STORED_ORIGIN_COLUMNS])
    cells, others = _read_cells(run, dataset, options)
    _require_index_values(origins, cells, options)
    note_preparation(run, origins, cells, options)
    run.store("triangle_cell", cells[_STORED_CELL_COLUMNS])
    return _as_triangles(run, dataset, segments, options, RunFrames(origins, cells, others))


def read_triangles(
    run: Run, dataset: Dataset, segments: list[Segment], options: Preparation
) -> dict[str, PreparedTriangle | Refused]:
    """The triangles of a stored run, from the version of the data that it read."""
    origins = _read_origins(run, dataset, options)
    return _as_triangles(run, dataset, segments, options, RunFrames(origins, *_read_cells(run, dataset, options)))


def _as_triangles(
    run: Run, dataset: Dataset, segments: list[Segment], options: Preparation, frames: RunFrames
) -> dict[str, PreparedTriangle | Refused]:
    when = f" by {dataset.as_of(options.as_of)}" if options.as_of else ""
    absent = Refused("no_data", f"No {options.measure} amount is known{when}.")
    found = as_arrays(frames, dataset, options, _volume_step(run, dataset))
    _assign_pools(found, segments, dataset, options)
    unsummable = _unsummable(run, dataset) if any(len(segment.members) != 1 for segment in segments) else {}
    return {segment.label: found.get(segment.label, absent) for segment in segments} | unsummable


def _read_origins(run: Run, dataset: Dataset, options: Preparation) -> pd.DataFrame:
    run.db.execute(named_query("reserve/run_cells"), run_id=run.run_id, load_id=dataset.load_id)
    level = _PREMIUM_LEVEL if options.premium_index else "1"
    return run.db.frame(named_query("reserve/adjusted_origins").format(premium_level=level))


def _read_cells(run: Run, dataset: Dataset, options: Preparation) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The adjusted cells of the run's measure, and the known amounts of the others."""
    if options.price_index:
        run.db.execute(named_query("reserve/price_levels"))
    cells = run.db.frame(
        "select * exclude (run_id, load_id, measure) from prep.adjust_cells('run_cell') "
        "order by segment, origin_start, age_months"
    )
    others = run.db.frame(
        "select segment, origin_start, age_months, measure, cumulative from run_cell "
        "where measure != $measure and cumulative is not null",
        measure=options.measure,
    )
    run.db.execute("drop table run_cell")
    if options.with_incurred and not (others["measure"] == "incurred").any():
        raise LossbookError(f"--with-incurred needs incurred amounts, and '{dataset.name}' has none. Leave it out.")
    return cells, others


def _assign_pools(
    found: dict[str, PreparedTriangle], segments: list[Segment], dataset: Dataset, options: Preparation
) -> None:
    columns = [dataset.segment_column(name) for name in options.pool_by]
    if summed := [column for column in columns if column not in segments[0].values]:
        raise LossbookError(f"--pool-by {summed[0]} names a column that is summed over. Add --by {summed[0]}.")
    for segment in segments:
        if columns and (source := found.get(segment.label)):
            pool = segment_label(segment.values[column] for column in columns)
            found[segment.label] = replace(source, triangle=replace(source.triangle, pool=pool))


def _store_scope(run: Run, dataset: Dataset, as_of: date | None, options: Preparation) -> None:
    if options.measure in _BALANCES:
        raise LossbookError(f"{options.measure} is a balance and has no ultimate. Use --measure paid or incurred.")
    measures = run.db.value(
        "select list(distinct measure order by measure) from data.triangle_cell where load_id = $load_id",
        load_id=dataset.load_id,
    )
    if options.measure not in measures:
        raise LossbookError(
            f"Dataset '{dataset.name}' has no measure '{options.measure}'; it has {listing(measures)}. "
            f"Choose one, as in --measure {measures[0]}."
        )
    if options.with_incurred and options.measure != "paid":
        raise LossbookError("--with-incurred adds incurred losses to a projection of paid. Drop it, or --measure.")
    if options.future_index_trend is not None and options.price_index is None:
        raise LossbookError("--future-index-trend needs --price-index. Add it, or use --future-trend.")
    indices: dict[str, object] = {}
    for name, reference in (("premium_index", options.premium_index), ("price_index", options.price_index)):
        if reference is not None:
            index, indices[name] = run.series(reference)
            indices[f"{name}_load_id"] = index.load_id
            if run.db.value("select count(*) from data.segment where load_id = $id", id=index.load_id) > 1:
                raise LossbookError(f"The index '{index.name}' has several segments. Load the one you want on its own.")
    run.db.insert(
        "result.triangle_scope",
        run_id=run.run_id,
        load_id=dataset.load_id,
        as_of=as_of,
        measure=options.measure,
        exposure_source=options.exposure or "auto",
        repair_exposure=options.repair_exposure,
        **indices,
    )


def _require_index_values(origins: pd.DataFrame, cells: pd.DataFrame, options: Preparation) -> None:
    gaps = {
        "premium_index": origins["origin"][origins["premium"].notna() & origins["deflated_premium"].isna()],
        "price_index": cells["calendar_period"][cells["cumulative"].notna() & cells["to_latest_money"].isna()],
    }
    for name, periods in gaps.items():
        if (reference := getattr(options, name)) is not None and len(periods):
            raise LossbookError(
                f"The index '{reference}' cannot restate {listing(sorted(set(periods)))}. It needs a positive "
                "value for the whole of each period, the latest included. Load a longer index, or use --as-of."
            )


def _unsummable(run: Run, dataset: Dataset) -> dict[str, Refused]:
    rows = run.db.rows(
        named_query("reserve/unsummable_segments"),
        run_id=run.run_id,
        load_id=dataset.load_id,
    )
    message = "Its triangles are valued at different ages, so their cells cannot be added. Fit them separately."
    return {row["segment"]: Refused("triangles_cannot_be_summed", message) for row in rows}


def _volume_step(run: Run, dataset: Dataset) -> int | None:
    """The length of the shorter origins that the triangles were summed from, if they were."""
    months: int | None = run.db.value(
        "select source.period_months from meta.load join meta.load as source on source.load_id = load.source_load_id "
        "where load.load_id = $id and source.kind = 'triangle' and source.period_months < load.period_months",
        id=dataset.load_id,
    )
    return months
