"""A run's triangles: prepared by the views, checked, kept with the run, and turned into arrays."""

from collections.abc import Sequence
from dataclasses import replace

from ....estimators.findings import Refused
from ....warehouse.datasets import Dataset, Segment, current_version, segment_label
from ....warehouse.derived.request import DataRequest
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from ..common.sources import select_segments, study_dataset
from .arrays import PreparedTriangle, RunFrames, as_arrays
from .preparation import Preparation
from .run_cells import RunCells

_BALANCES = ("case_reserve", "bulk_reserve")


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
    cells = RunCells(run, dataset, options)
    _store_scope(run, dataset, cells.measures, options)
    cells.adjust_and_store()
    return _as_triangles(run, dataset, segments, options, cells.read())


def read_triangles(
    run: Run, dataset: Dataset, segments: list[Segment], options: Preparation
) -> dict[str, PreparedTriangle | Refused]:
    """The triangles of a stored run, with the other measures of the version of the data that it read."""
    return _as_triangles(run, dataset, segments, options, RunCells(run, dataset, options).read())


def _as_triangles(
    run: Run, dataset: Dataset, segments: list[Segment], options: Preparation, frames: RunFrames
) -> dict[str, PreparedTriangle | Refused]:
    if options.with_incurred and not len(frames.other_measures.get("incurred", ())):
        raise LossbookError(f"--with-incurred needs incurred amounts, and '{dataset.name}' has none. Leave it out.")
    when = f" by {dataset.as_of(options.as_of)}" if options.as_of else ""
    absent = Refused("no_data", f"No {options.measure} amount is known{when}.")
    found = as_arrays(frames, dataset, options, _volume_step(run, dataset))
    _assign_pools(found, segments, dataset, options)
    unsummable = _unsummable(run, dataset) if any(len(segment.members) != 1 for segment in segments) else {}
    return {segment.label: found.get(segment.label, absent) for segment in segments} | unsummable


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


def _store_scope(run: Run, dataset: Dataset, measures: Sequence[str], options: Preparation) -> None:
    if options.measure in _BALANCES:
        raise LossbookError(f"{options.measure} is a balance and has no ultimate. Use --measure paid or incurred.")
    if options.measure not in measures:
        raise LossbookError(
            f"Dataset '{dataset.name}' has no measure '{options.measure}'; it has {listing(measures)}. "
            f"Choose one, as in --measure {measures[0]}."
        )
    if options.with_incurred and options.measure != "paid":
        raise LossbookError("--with-incurred adds incurred losses to a projection of paid. Drop it, or drop --measure.")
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
        as_of=dataset.as_of(options.as_of),
        measure=options.measure,
        exposure_source=options.exposure or "auto",
        repair_exposure=options.repair_exposure,
        **indices,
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
