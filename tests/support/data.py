"""Where the tests' data is."""

import json
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
DEMO_DATA = ROOT / "jobs" / "demo" / "data"
SCHEDULE_P = DEMO_DATA / "schedule_p_1997.csv.gz"


def expected(name):
    """Reference figures, from tests/expected/NAME.json."""
    return json.loads((ROOT / "tests" / "expected" / f"{name}.json").read_text(encoding="utf-8"))


def outside_data(name):
    """Data that may not be redistributed. A test that needs it skips where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with Lossbook")
    return path


def classic(name, measure=None):
    """A published triangle's cells."""
    cells = pd.read_csv(DEMO_DATA / f"{name}.csv")
    return cells if measure is None else cells[cells["measure"] == measure]


def tidy(rows, first_origin=2001, amount="paid", **by_origin):
    """A frame of annual cells from one list of amounts for each origin. None leaves a cell out."""
    return pd.DataFrame(
        {"origin": first_origin + i, "age_months": 12 * (j + 1), amount: value}
        | {name: values[i] for name, values in by_origin.items()}
        for i, row in enumerate(rows)
        for j, value in enumerate(row)
        if value is not None
    )
