"""The rows of a run's triangles, turned into the arrays that the estimators take."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ....estimators.findings import Floats, Integers
from ....estimators.reserve.development.gaps import with_gaps_estimated
from ....estimators.reserve.triangle import Triangle
from ....warehouse.datasets import Dataset
from ....warehouse.periods import Period
from .preparation import Preparation


class RunFrames(NamedTuple):
    """`origins` are in order of segment and date. A cell has the position of its origin, as `origin_number`."""

    origins: pd.DataFrame
    cells: pd.DataFrame
    other_measures: Mapping[str, pd.DataFrame]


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
        triangle, count = self.triangle, max(calendar_index.tolist(), default=0) + 1
        first_month = triangle.first_month.item()  # A date is hashed far faster.
        return _diagonals(first_month, triangle.first_age_months, triangle.step_months, self.year_end_month, count)


@lru_cache(maxsize=256)
def _diagonals(
    first_month: date, first_age: int, step: int, year_end_month: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The labels and last days of the first diagonals, which thousands of triangles share."""
    ends = np.datetime64(first_month, "M") + first_age + step * np.arange(count) - np.timedelta64(1, "D")
    labels = [Period.ending(end, step, year_end_month).label for end in ends.tolist()]
    return np.array(labels, dtype=object), ends.astype("datetime64[s]")


class _Grids:
    """Every triangle's grid of origins by ages, end to end in one array, so that one assignment fills them all."""

    def __init__(self, segments: np.ndarray, cells: pd.DataFrame) -> None:
        is_first = np.append(True, segments[1:] != segments[:-1])
        self.first_origins: Integers = np.flatnonzero(is_first)
        self._triangle_of_origin = is_first.cumsum() - 1
        triangles, ages = self._triangle_of_origin[cells["origin_number"].to_numpy()], cells["age_months"].to_numpy()
        self.steps, self.last_ages = np.zeros((2, len(self.first_origins)), dtype=int)
        np.maximum.at(self.steps, triangles, cells["age_step_months"].to_numpy(dtype=int))
        np.maximum.at(self.last_ages, triangles, ages.astype(int))
        self._widths = (self.last_ages - 1) // self.steps + 1
        self._row_starts = np.append(0, self._widths[self._triangle_of_origin].cumsum())

    def fill(self, cells: pd.DataFrame, column: str) -> list[Floats]:
        """A grid for each triangle. A cell beyond its last age is left out."""
        origins = cells["origin_number"].to_numpy()
        triangles = self._triangle_of_origin[origins]
        columns = (cells["age_months"].to_numpy() - 1) // self.steps[triangles]
        inside = columns < self._widths[triangles]
        flat = np.full(self._row_starts[-1], np.nan)
        flat[(self._row_starts[origins] + columns)[inside]] = cells[column].to_numpy(float, na_value=np.nan)[inside]
        bounds = pairwise([*self._row_starts[self.first_origins].tolist(), len(flat)])
        return [flat[start:end].reshape(-1, width) for (start, end), width in zip(bounds, self._widths, strict=True)]

    def triangles_with(self, origin_numbers: ArrayLike) -> set[int]:
        return set(np.unique(self._triangle_of_origin[np.asarray(origin_numbers)]).tolist())


def as_arrays(
    frames: RunFrames,
    dataset: Dataset,
    options: Preparation,
    volume_step: int | None,
) -> dict[str, PreparedTriangle]:
    """The triangles that have any known amount."""
    origins, cells, others = frames
    if cells.empty:
        return {}
    # Slicing plain arrays is many times faster than a pandas group for each of thousands of segments.
    by_origin = {name: origins[name].to_numpy() for name in origins}
    months = by_origin["origin_start"].astype("datetime64[M]")
    month_numbers = months.astype(int)
    grids = _Grids(by_origin["segment"], cells)
    cumulative, incremental, logs = (grids.fill(cells, name) for name in ("cumulative", "incremental", "log_amount"))
    to_latest_money = grids.fill(cells, "to_latest_money") if options.price_index else None
    other_grids = [
        (measure, grids.fill(amounts, "cumulative"), grids.triangles_with(amounts["origin_number"]))
        for measure, amounts in others.items()
    ]
    with_amounts, with_premium, without_exposure = (
        grids.triangles_with(rows["origin_number"][chosen])
        for rows, chosen in (
            (cells, cells["cumulative"].notna()),
            (origins, origins["premium"].notna()),
            (origins, origins["exposure"].isna()),
        )
    )
    bounds = list(pairwise([*grids.first_origins.tolist(), len(origins)]))
    prepared: dict[str, PreparedTriangle] = {}
    for place in sorted(with_amounts):
        rows, step = slice(*bounds[place]), int(grids.steps[place])
        premium = by_origin["premium"][rows]
        triangle = Triangle(
            origins=tuple(by_origin["origin"][rows]),
            origin_index=(month_numbers[rows] - month_numbers[rows.start]) // step,
            first_age_months=(int(grids.last_ages[place]) - 1) % step + 1,
            step_months=step,
            cumulative=cumulative[place],
            incremental=incremental[place],
            log_amount=logs[place],
            exposure=None if place in without_exposure else by_origin["exposure"][rows],
            to_latest_money=to_latest_money[place] if to_latest_money else None,
            premium=premium if place in with_premium else None,
            measure=options.measure,
            other_measures={measure: each[place] for measure, each, known in other_grids if place in known},
            volume_step_months=volume_step,
            label=by_origin["segment"][rows.start],
            first_month=months[rows.start],
            origin_months=dataset.period_months or 12,
        )
        prepared[triangle.label] = PreparedTriangle(
            with_gaps_estimated(triangle),
            by_origin["origin_start"][rows],
            premium,
            by_origin["latest_paid"][rows],
            by_origin["latest_incurred"][rows],
            dataset.year_end_month,
        )
    return prepared
