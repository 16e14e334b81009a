"""A run on cumulative data that sums nothing takes a shorter way to its cells than prep.adjusted_cell does."""

import numpy as np
import pandas as pd
import pytest

COLUMNS = (
    "segment, origin, age_months, age_step_months, valuation_date, calendar_period, cumulative, incremental, "
    "to_latest_money, log_amount"
)


def ragged_cells():
    """Annual and half-yearly segments, with blank cells, absent cells, falls, and incurred valued later than paid."""
    generator, rows = np.random.default_rng(4), []
    for line, step in (("annual", 12), ("half-yearly", 6)):
        for origin in range(2015, 2021):
            ages = range(step, 12 * (2021 - origin) + 1, step)
            paid = generator.normal(100, 80, len(ages)).round().cumsum() + 300
            rows += [(line, origin, age, amount, amount + 500, 2000) for age, amount in zip(ages, paid, strict=True)]
    cells = pd.DataFrame(rows, columns=["line", "origin", "age_months", "paid", "incurred", "premium"])
    cells.loc[[2, 10, 30], "paid"] = np.nan
    return cells.drop(index=[7, 25, 40])


@pytest.mark.parametrize("options", ["", "--as-of 2019-09-15", "--measure incurred --where line=annual"])
def test_stored_cells_are_those_of_the_view(lossbook, options):
    lossbook.load("triangle", "book", ragged_cells(), "--segment line")

    lossbook(f"reserve book --model chain-ladder --no-report {options}")

    stored, viewed = (
        lossbook.sql(f"select {COLUMNS} from {table} order by all")
        for table in ("result.triangle_cell", "prep.adjusted_cell")
    )
    assert any(row["incremental"] is None for row in stored)
    assert stored == viewed


def test_latest_amounts_of_two_valuations_are_not_set_side_by_side(lossbook):
    cells = ragged_cells().query("line == 'annual'").set_index(["origin", "age_months"])
    lossbook.load("triangle", "book", cells.drop(columns="line").reset_index())

    lossbook("reserve book --model chain-ladder --no-report")

    latest = {row["origin"]: row for row in lossbook.sql("from result.triangle_origin")}
    assert (latest["2016"]["latest_paid"], latest["2016"]["latest_incurred"]) == (cells["paid"][2016, 48], None)
    assert latest["2017"]["latest_incurred"] == cells["incurred"][2017, 48]
