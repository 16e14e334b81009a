"""A run's triangles: prepared by the views, checked, kept with the run, and turned into arrays."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ....estimators.findings import Floats, Integers, Refused
from ....estimators.reserve.development.gaps import with_gaps_estimated
from ....estimators.reserve.triangle import Triangle
from ....warehouse.datasets import Dataset, Segment, segment_label
from ....warehouse.errors import LossbookError, listing
from ....warehouse.periods import Period
from ....warehouse.runs import Run
from ..common.sources import select_segments
from .preparation import Preparation
from .triangle_notes import note_preparation


@dataclass(frozen=True, eq=False)
class PreparedTriangle:
    """A triangle, and what is needed to put dates and premiums to its results."""

    triangle: Triangle
    origin_start: np.ndarray
    premium: Floats
    latest_paid: Floats
    latest_incurred: Floats
    year_end_month: int

    @cached_property
    def origins(self) -> np.ndarray:
        return np.array(self.triangle.origins, dtype=object)

    def period_labels(self, calendar_index: Integers) -> np.ndarray:
        return np.asarray(self._diagonals(calendar_index)[0][calendar_index])

    def period_ends(self, calendar_index: Integers) -> np.ndarray:
        return np.asarray(self._diagonals(calendar_index)[1][calendar_index])

    def _diagonals(self, calendar_index: Integers) -> tuple[np.ndarray, np.ndarray]:
        triangle, count = self.triangle, int(calendar_index.max(initial=0)) + 1
        return _diagonals(
            triangle.first_month, triangle.first_age_months, triangle.step_months, self.year_end_month, count
        )


@lru_cache(maxsize=256)
def _diagonals(
    first_month: np.datetime64, first_age: int, step: int, year_end_month: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The labels and last days of the first diagonals, which thousands of triangles share."""
    ends = first_month + first_age + step * np.arange(count) - np.timedelta64(1, "D")
    labels = [Period.ending(end, step, year_end_month).label for end in ends.tolist()]
    return np.array(labels, dtype=object), ends.astype("datetime64[s]")


def prepare_triangles(run: Run, dataset: Dataset, options: Preparation) -> dict[str, PreparedTriangle | Refused]:
    """Each selected segment's triangle, or the reason why it has none."""
    segments = select_segments(run, dataset, options)
    as_of = dataset.as_of(options.as_of)
    _store_scope(run, dataset, as_of, options)
    origins = _read_view(run, dataset, "adjusted_origin", "origin_start")
    # The view of the cells reads the stored origins.
    run.store("triangle_origin", origins[_STORED_ORIGIN_COLUMNS])
    cells = _read_view(run, dataset, "adjusted_cell", "origin_start, age_months", measure=options.measure)
    _require_index_values(origins, cells, options)
    note_preparation(run, origins, cells, options)
    run.store("triangle_cell", cells[_STORED_CELL_COLUMNS])
    return _as_triangles(run, dataset, segments, options, origins, cells)


def read_triangles(
    run: Run, dataset: Dataset, segments: list[Segment], options: Preparation
) -> dict[str, PreparedTriangle | Refused]:
    """The triangles of a stored run, from the version of the data that it read."""
    origins = _read_view(run, dataset, "adjusted_origin", "origin_start")
    cells = _read_view(run, dataset, "adjusted_cell", "origin_start, age_months", measure=options.measure)
    return _as_triangles(run, dataset, segments, options, origins, cells)


def _as_triangles(
    run: Run,
    dataset: Dataset,
    segments: list[Segment],
    options: Preparation,
    origins: pd.DataFrame,
    cells: pd.DataFrame,
) -> dict[str, PreparedTriangle | Refused]:
    if options.with_incurred:
        cells = _with_incurred(run, dataset, cells)
    when = f" by {dataset.as_of(options.as_of)}" if options.as_of else ""
    absent = Refused("no_data", f"No {options.measure} amount is known{when}.")
    found = _as_arrays(origins, cells, dataset, is_deflated=options.price_index is not None)
    _assign_pools(found, segments, dataset, options)
    return {segment.label: found.get(segment.label, absent) for segment in segments} | _unsummable(run, dataset)


def _read_view(run: Run, dataset: Dataset, view: str, order: str, **equal: object) -> pd.DataFrame:
    # Every key is given, though the run implies the others, so that DuckDB filters before it groups and joins.
    keys = {"run_id": run.run_id, "load_id": dataset.load_id, **equal}
    conditions = " and ".join(f"{name} = ${name}" for name in keys)
    return run.db.frame(
        f"select * exclude ({', '.join(keys)}) from prep.{view} where {conditions} order by segment, {order}", **keys
    )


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


def _with_incurred(run: Run, dataset: Dataset, cells: pd.DataFrame) -> pd.DataFrame:
    others = run.db.frame(
        """
        select
            segment, origin, age_months,
            max(cumulative) filter (measure = 'incurred') as incurred,
            max(cumulative) filter (measure = 'bulk_reserve') as bulk_reserve
        from prep.summed_cell
        where run_id = $run_id and load_id = $load_id
        group by segment, origin, age_months
        """,
        run_id=run.run_id,
        load_id=dataset.load_id,
    )
    if others["incurred"].isna().all():
        raise LossbookError(f"--with-incurred needs incurred amounts, and '{dataset.name}' has none. Leave it out.")
    return cells.merge(others, how="left", on=["segment", "origin", "age_months"])


_BALANCES = ("case_reserve", "bulk_reserve")
_GRIDS = ("cumulative", "incremental", "log_amount", "to_latest_money", "incurred", "bulk_reserve")
_STORED_ORIGIN_COLUMNS = [
    "segment", "origin", "origin_start", "premium", "exposure_source", "exposure", "latest_paid", "latest_incurred",
]  # fmt: skip
_STORED_CELL_COLUMNS = [
    "segment", "origin", "age_months", "age_step_months", "valuation_date", "calendar_period", "cumulative",
    "incremental", "to_latest_money", "log_amount",
]  # fmt: skip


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
        """
        select member.segment
        from result.segment_member as member
        join data.triangle on triangle.segment = member.loaded_segment and triangle.load_id = $load_id
        where member.run_id = $run_id
        group by member.segment
        having count(distinct (age_step_months, last_age_months % age_step_months)) > 1
        """,
        run_id=run.run_id,
        load_id=dataset.load_id,
    )
    message = "Its triangles are valued at different ages, so their cells cannot be added. Fit them apart."
    return {row["segment"]: Refused("triangles_cannot_be_summed", message) for row in rows}


def _as_arrays(
    origins: pd.DataFrame, cells: pd.DataFrame, dataset: Dataset, is_deflated: bool
) -> dict[str, PreparedTriangle]:
    # Slicing plain arrays is many times faster than a pandas group for each of thousands of segments.
    by_cell = {name: cells[name].to_numpy() for name in cells.select_dtypes("number")}
    by_origin = {name: origins[name].to_numpy() for name in origins}
    gridded = [name for name in _GRIDS if name in by_cell]
    origin_rows = origins.groupby("segment").indices
    prepared: dict[str, PreparedTriangle] = {}
    for segment, places in cells.groupby("segment").indices.items():
        cell = {name: values[places] for name, values in by_cell.items()}
        origin = {name: values[origin_rows[segment]] for name, values in by_origin.items()}
        if np.isnan(cell["cumulative"]).all():
            continue
        origin_index, rows = np.unique(cell["origin_index"], return_inverse=True)
        grids = np.full((len(gridded), len(origin_index), cell["development_index"].max() + 1), np.nan)
        grids[:, rows, cell["development_index"]] = [cell[name] for name in gridded]
        grid = dict(zip(gridded, grids, strict=True))
        step = int(cell["age_step_months"][0])
        triangle = Triangle(
            origins=tuple(origin["origin"]),
            origin_index=origin_index,
            first_age_months=int(cell["age_months"][0] - 1) % step + 1,
            step_months=step,
            cumulative=grid["cumulative"],
            incremental=grid["incremental"],
            log_amount=grid["log_amount"],
            exposure=None if np.isnan(origin["exposure"]).any() else origin["exposure"],
            to_latest_money=grid["to_latest_money"] if is_deflated else None,
            premium=_if_known(origin["premium"]),
            other_measures={
                name: grid[name] for name in ("incurred", "bulk_reserve") if _if_known(grid.get(name)) is not None
            },
            label=str(segment),
            first_month=origin["origin_start"][0].astype("datetime64[M]"),
            origin_months=dataset.period_months or 12,
        )
        prepared[str(segment)] = PreparedTriangle(
            with_gaps_estimated(triangle),
            origin["origin_start"],
            origin["premium"],
            origin["latest_paid"],
            origin["latest_incurred"],
            dataset.year_end_month,
        )
    return prepared


def _if_known(values: Floats | None) -> Floats | None:
    return None if values is None or np.isnan(values).all() else values
