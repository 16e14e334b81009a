"""The SQL steps from a dataset's cells to those that a run stores: cut, summed, differenced and adjusted."""

from functools import cached_property

import pandas as pd

from ....estimators.reserve.methods.measures import LOSS_MEASURES
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError, listing
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from .arrays import RunFrames
from .preparation import Preparation
from .triangle_notes import note_preparation

_STORED_ORIGIN_COLUMNS = [
    "segment", "origin", "origin_start", "premium", "exposure_source", "exposure", "latest_paid", "latest_incurred",
]  # fmt: skip
_PREMIUM_LEVEL = (
    "prep.price_level(scope.premium_index_load_id, scope.premium_index, origin_start + to_months(months_begun - 1), "
    "months_begun, scope.as_of)"
)
_UNSUMMED = "prep.unsummed_cell"


class RunCells:
    """The cells of one run, whose segments and scope are stored. `measures` are those that its dataset has."""

    def __init__(self, run: Run, dataset: Dataset, options: Preparation) -> None:
        self._run, self._db, self._options = run, run.db, options
        self._keys = {"run_id": run.run_id, "load_id": dataset.load_id}
        self.measures: list[str] = run.db.value(
            "select list(distinct measure order by measure) from data.triangle_cell where load_id = $load_id",
            load_id=dataset.load_id,
        )
        # Case reserves are incurred less paid.
        self._others = [name for name in self.measures if name not in (options.measure, "case_reserve")]

    def adjust_and_store(self) -> None:
        """Fill result.triangle_origin and result.triangle_cell, and note what was done to the amounts."""
        db, options = self._db, self._options
        own_cells = "reserve/own_unsummed_cells" if self._source == _UNSUMMED else "reserve/own_summed_cells"
        db.execute(named_query(own_cells), **self._keys, measure=options.measure)
        origins = self._adjusted_origins()
        # The cells are adjusted by the stored origins.
        self._run.store("triangle_origin", origins[_STORED_ORIGIN_COLUMNS])
        if options.price_index:
            db.execute(named_query("reserve/price_levels"))
        db.execute(named_query("reserve/store_cells"))
        self._require_index_values(origins)
        note_preparation(self._run, origins, options)
        db.execute("drop table run_cell")

    def read(self) -> RunFrames:
        """The stored origins and cells, and the known amounts of the other measures."""
        db, run_id = self._db, self._run.run_id
        db.execute(named_query("reserve/numbered_origins"), run_id=run_id)
        others = {}
        if self._others:
            query = named_query("reserve/other_measures").format(cells=self._source)
            amounts = db.frame(query, **self._keys, measures=self._others)
            others = {name: amounts[amounts["measure_number"] == number] for number, name in enumerate(self._others)}
        frames = RunFrames(
            db.frame("from run_origin order by origin_number"),
            db.frame(named_query("reserve/stored_cells"), run_id=run_id),
            others,
        )
        db.execute("drop table run_origin; drop table if exists run_summed_cell")
        return frames

    @cached_property
    def _source(self) -> str:
        """The view or table that has the run's cells of every measure."""
        if not self._db.value(named_query("reserve/needs_summing"), **self._keys):
            return _UNSUMMED
        self._db.execute(named_query("reserve/summed_cells"), **self._keys)
        return "run_summed_cell"

    def _adjusted_origins(self) -> pd.DataFrame:
        options = self._options
        level = _PREMIUM_LEVEL if options.premium_index else "1"
        return self._db.frame(
            named_query("reserve/adjusted_origins").format(cells=self._source, premium_level=level),
            **self._keys,
            measure=options.measure,
            other_losses=[name for name in self._others if name in LOSS_MEASURES],
            exposure_source=options.exposure or "auto",
            repair_exposure=options.repair_exposure,
        )

    def _require_index_values(self, origins: pd.DataFrame) -> None:
        if index := self._options.premium_index:
            _refuse_gaps(index, origins["origin"][origins["premium"].notna() & origins["deflated_premium"].isna()])
        if index := self._options.price_index:
            cells = self._db.frame(
                "select calendar_period from result.triangle_cell "
                "where run_id = $run_id and cumulative is not null and to_latest_money is null",
                run_id=self._run.run_id,
            )
            _refuse_gaps(index, cells["calendar_period"])


def _refuse_gaps(index: str, periods: "pd.Series[str]") -> None:
    if len(periods):
        raise LossbookError(
            f"The index '{index}' cannot restate {listing(sorted(set(periods)))}. It needs a positive "
            "value for the whole of each period, the latest included. Load a longer index, or use --as-of."
        )
