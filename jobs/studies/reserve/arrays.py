"""The rows of a run's triangles, turned into the arrays that the estimators take."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....estimators.findings import Floats, Integers
from ....estimators.reserve.development.gaps import with_gaps_estimated
from ....estimators.reserve.triangle import Triangle
from ....warehouse.datasets import Dataset
from ....warehouse.periods import Period
from .preparation import Preparation

_GRIDS = ("cumulative", "incremental", "log_amount", "to_latest_money")


class RunFrames(NamedTuple):
    origins: pd.DataFrame
    cells: pd.DataFrame
    other_measures: pd.DataFrame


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

    @property
    def valuation_date(self) -> date:
        day: date = self.period_ends(np.array([self.triangle.latest_calendar]))[0].item().date()
        return day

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


def as_arrays(
    frames: RunFrames,
    dataset: Dataset,
    options: Preparation,
    volume_step: int | None,
) -> dict[str, PreparedTriangle]:
    origins, cells, others = frames
    # Slicing plain arrays is many times faster than a pandas group for each of thousands of segments.
    by_cell = {name: cells[name].to_numpy() for name in cells.select_dtypes("number")}
    by_origin = {name: origins[name].to_numpy() for name in origins}
    gridded = [name for name in _GRIDS if name in by_cell]
    origin_rows = origins.groupby("segment").indices
    other_cells = [others[name].to_numpy() for name in ("origin_start", "age_months", "cumulative")]
    other_places: dict[object, dict[str, np.ndarray]] = defaultdict(dict)
    for key, places in others.groupby(["segment", "measure"]).indices.items():
        assert isinstance(key, tuple)
        other_places[key[0]][key[1]] = np.asarray(places)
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
            to_latest_money=grid["to_latest_money"] if options.price_index else None,
            premium=_if_known(origin["premium"]),
            measure=options.measure,
            other_measures={
                measure: _on_grid(origin["origin_start"], step, grids.shape[2], *(each[at] for each in other_cells))
                for measure, at in other_places[segment].items()
            },
            volume_step_months=volume_step,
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


def _on_grid(
    origin_starts: np.ndarray, step: int, age_count: int, starts: np.ndarray, ages: Integers, amounts: Floats
) -> Floats:
    """Another measure's cells, at the origins and ages that the run's own has."""
    rows, columns = np.minimum(np.searchsorted(origin_starts, starts), len(origin_starts) - 1), (ages - 1) // step
    inside = (origin_starts[rows] == starts) & (columns < age_count)
    grid = np.full((len(origin_starts), age_count), np.nan)
    grid[rows[inside], columns[inside]] = amounts[inside]
    return grid


def _if_known(values: Floats | None) -> Floats | None:
    return None if values is None or np.isnan(values).all() else values
