"""Each triangle's grid of ages and the date it runs to."""

from datetime import timedelta

import numpy as np
import pandas as pd

from ..errors import LossbookError, listing
from ..periods import month_start
from ..readers import limits
from .draft import Draft

DIAGONAL_CODES = ("segment_ends_early", "diagonal_filled_with_zeros")


def shapes_of(cells: pd.DataFrame, basis: str, declared_step: int | None, dataset: Draft) -> pd.DataFrame:
    """The rows of data.triangle."""
    cells = cells.assign(valuation_month=cells["first_month"] + cells["age_months"])
    codes, segments = pd.factorize(cells["segment"])
    # An increment of nothing often has no row, so one segment's rows cannot show its grid.
    grids = codes if basis == "cumulative" else np.zeros_like(codes)
    groups = cells[["age_months", "valuation_month"]].groupby(grids)
    gaps = cells["age_months"] - groups["age_months"].transform("min")
    if declared_step:
        off_grid = cells[(gaps % declared_step != 0) | bool((dataset.period_months or 0) % declared_step)]
        if len(off_grid):
            cell = off_grid.iloc[0]
            place = f"{cell['file']}, row {cell['row']}: " if "file" in cell else "With the rows already loaded, "
            raise LossbookError(
                f"{place}origin {cell['origin']} at age {cell['age_months']} does not "
                f"fit steps of {declared_step} months. Correct the row or --age-grain."
            )
    steps = np.full(grids.max() + 1, dataset.period_months or 0)
    np.gcd.at(steps, grids, gaps.to_numpy(dtype=int))
    by_grid = groups.max().rename(columns={"age_months": "last_age_months"})
    by_grid = by_grid.assign(age_step_months=declared_step or steps)
    shapes = by_grid if basis == "cumulative" else by_grid.iloc[[0] * len(segments)].reset_index(drop=True)
    shapes = shapes.assign(segment=list(segments))
    origins = (cells["first_month"].max() - cells["first_month"].min()) // (dataset.period_months or 1) + 1
    periods = max(origins, (shapes["last_age_months"] // shapes["age_step_months"]).max())
    if periods > limits.TRIANGLE_PERIODS:
        raise LossbookError(
            f"The triangle spans {periods:,} origins or ages, over the limit of {limits.TRIANGLE_PERIODS:,}. "
            "Look for a mistyped period, or use longer periods."
        )
    if basis == "incremental":
        shapes["valuation_month"] = _valuations_of_increments(cells, shapes, dataset)
    next_months = np.datetime64("0000-01") + shapes.pop("valuation_month").to_numpy(dtype=int)
    return shapes.assign(basis=basis, valuation_date=(next_months - np.timedelta64(1, "D")).astype("datetime64[s]"))


def _valuations_of_increments(cells: pd.DataFrame, shapes: pd.DataFrame, dataset: Draft) -> "pd.Series[int]":
    """A segment that lists every cell up to an earlier diagonal ends there. In others, a missing diagonal is zeros."""
    step, last_age, valued = (
        int(shapes[name].iloc[0]) for name in ("age_step_months", "last_age_months", "valuation_month")
    )
    ages = np.arange((last_age - 1) % step + 1, last_age + 1, step)
    ends: dict[object, int] = {}
    late, filled = [], []
    for segment, rows in cells[["segment", "first_month", "valuation_month"]].drop_duplicates().groupby("segment"):
        expected = np.add.outer(rows["first_month"].unique(), ages)
        end = int(rows["valuation_month"].max())
        name = "" if segment == "all" else f" of {segment}"
        if 2 < len(rows) == (expected <= end).sum() < (expected <= valued).sum():
            ends[segment] = end
            late.append(f"{segment} at {_day_before(end)}")
            continue
        months, counts = np.unique(expected[expected <= valued], return_counts=True)
        absent = months[(counts > 1) & ~np.isin(months, rows["valuation_month"])]
        filled += [f"{_day_before(month)}{name}" for month in absent[::-1]]
    if late:
        message = (
            f"These segments lack the diagonal of {_day_before(valued)}, and are valued at their own last one: "
            f"{listing(late, 6)}. If nothing was paid since, add rows of 0."
        )
        dataset.note("warning", "segment_ends_early", message)
    if filled:
        message = (
            f"These whole diagonals have no rows, and are read as no payments: {listing(filled, 6)}. If they are "
            "missing, the reserve is wrong: add their rows."
        )
        dataset.note("warning", "diagonal_filled_with_zeros", message)
    return shapes["segment"].map(lambda segment: ends.get(segment, valued))


def _day_before(month: int) -> str:
    return str(month_start(int(month)) - timedelta(days=1))
