"""Interpolated ultimates against those from every quarter's diagonal: python benchmarks/interim.py [FILE]

FILE has the columns book, origin (as 2008Q1), age_months and cumulative paid. The default is the demo's `quarterly`.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.triangle import Triangle

DEMO = Path(__file__).parents[1] / "jobs" / "demo" / "data" / "quarterly.csv"
YEARS_TRIED = 5


def annual_origins(path: str | None) -> pd.DataFrame:
    if path is None:
        return pd.read_csv(DEMO).rename(columns={"measure": "book", "cumulative": "paid"})
    cells = pd.read_csv(path)
    year, quarter = cells["origin"].str[:4].astype(int), cells["origin"].str[-1].astype(int)
    cells = cells.assign(origin=year, age_months=cells["age_months"] + 3 * (quarter - 1))
    return cells.groupby(["book", "origin", "age_months"], as_index=False)["paid"].sum()


def main() -> None:
    rows = []
    for book, cells in annual_origins(sys.argv[1] if len(sys.argv) > 1 else None).groupby("book"):
        valued = 12 * cells["origin"] + cells["age_months"]
        for month in (each for each in range(valued.max(), valued.max() - 12 * YEARS_TRIED, -3) if each % 12):
            known = valued <= month
            full, thinned = (
                estimate_reserve(
                    Triangle.from_frame(cells.loc[kept, ["origin", "age_months", "paid"]], "paid"), "chain-ladder"
                )
                for kept in (known, known & ((valued % 12 == 0) | (valued == month)))
            )
            errors = 100 * np.abs(thinned.ultimates / np.where(full.ultimates > 0, full.ultimates, np.nan) - 1)
            rows += [(book, "earlier", error) for error in errors[:-2]]
            rows += [(book, "last year", errors[-2]), (book, "current", errors[-1])]
    errors_by_year = pd.DataFrame(rows, columns=["book", "year", "error"]).groupby(["book", "year"])["error"]
    print(errors_by_year.agg(["count", "median", "max"]).round(1))


if __name__ == "__main__":
    main()
