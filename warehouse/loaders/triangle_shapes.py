"""Each triangle's grid of ages and the date it runs to."""

import math

import numpy as np
import pandas as pd

from ..errors import LossbookError
from ..readers import limits
from .draft import Draft


def shapes_of(cells: pd.DataFrame, basis: str, declared_step: int | None, dataset: Draft) -> pd.DataFrame:
    """The rows of data.triangle."""
    cells = cells.assign(valuation_month=cells["first_month"] + cells["age_months"])
    # An increment of nothing often has no row, so one segment's rows cannot show its grid.
    groups = cells.groupby("segment" if basis == "cumulative" else np.zeros(len(cells)), sort=False)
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
    steps = gaps.groupby(groups.ngroup()).agg(lambda gap: math.gcd(*gap.unique(), dataset.period_months or 0))
    shapes = pd.DataFrame(
        {
            "segment": cells["segment"],
            "age_step_months": declared_step or groups.ngroup().map(steps),
            "last_age_months": groups["age_months"].transform("max"),
            "valuation_month": groups["valuation_month"].transform("max"),
        }
    ).drop_duplicates("segment")
    origins = (cells["first_month"].max() - cells["first_month"].min()) // (dataset.period_months or 1) + 1
    periods = max(origins, (shapes["last_age_months"] // shapes["age_step_months"]).max())
    if periods > limits.TRIANGLE_PERIODS:
        raise LossbookError(
            f"The triangle spans {periods:,} origins or ages, over the limit of {limits.TRIANGLE_PERIODS:,}. "
            "Look for a mistyped period, or use longer periods."
        )
    next_months = np.datetime64("0000-01") + shapes.pop("valuation_month").to_numpy(dtype=int)
    return shapes.assign(basis=basis, valuation_date=(next_months - np.timedelta64(1, "D")).astype("datetime64[s]"))
