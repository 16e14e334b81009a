"""Rows go to DuckDB as arrays or as a frame, by their number, and must arrive the same."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.warehouse.database import connect


@pytest.mark.parametrize("count", [2, 1000, 1002, 3000])
@pytest.mark.parametrize("as_given", [dict, pd.DataFrame])
def test_missing_values_of_every_type_become_null(tmp_path, count, as_given):
    columns = {
        "late": np.array([None] * (count - 1) + ["007"], dtype=object),
        "absent": np.full(count, None),
        "amount": np.tile([np.nan, 1.5], count // 2),
        "day": np.tile(np.array(["NaT", "2020-12-31"], dtype="datetime64[s]"), count // 2),
        "flag": np.tile(np.array([None, True]), count // 2),
        "strided": np.arange(2 * count).reshape(-1, 2)[:, 0],
    }
    with connect(tmp_path / "test.duckdb") as db:
        db.execute("create table t (late text, absent text, amount double, day date, flag bool, strided int, id int)")

        db.append("t", as_given(columns), id=7)

        rows = [tuple(row.values()) for row in db.rows("from t order by strided")]
    assert rows[0] == (None, None, None, None, None, 0, 7)
    assert rows[-1] == ("007", None, 1.5, date(2020, 12, 31), True, 2 * count - 2, 7)
    assert len(rows) == count
