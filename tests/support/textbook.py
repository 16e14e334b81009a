"""Triangles with several measures, and the reference figures of the textbook methods."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from pytest import approx

from lossbook.estimators.reserve.triangle import Triangle
from lossbook.tests.support.data import DEMO_DATA, ROOT, SCHEDULE_P, expected, tidy

TRIANGLES = ROOT / "tests" / "data" / "triangles"
REFERENCE = expected("reserving_methods")
_MEASURES = ("paid", "incurred", "bulk_reserve", "reported_count", "closed_count", "recovered", "paid_alae")


def with_measures(cells, measure="paid"):
    """From a frame with one column for each measure."""
    others = [name for name in _MEASURES if name in cells and name != measure]
    grids = {name: Triangle.from_frame(cells, name).cumulative for name in others}
    return replace(Triangle.from_frame(cells, measure), measure=measure, other_measures=grids)


def textbook_cells(name):
    cells = pd.read_csv(path if (path := TRIANGLES / f"{name}.csv").exists() else DEMO_DATA / f"{name}.csv")
    if "measure" not in cells:
        return cells
    return cells.pivot(index=["origin", "age_months"], columns="measure", values="cumulative").reset_index()


@cache
def textbook(name, measure="paid"):
    return with_measures(textbook_cells(name), measure)


def assert_matches(case, **found):
    """Every reference value of the case, and every published figure to its printed digits."""
    reference = REFERENCE[case]
    assert set(found) == set(reference["values"])
    for name, want in reference["values"].items():
        assert _flat(found[name]) == approx(_flat(want), rel=reference["relative_tolerance"], abs=1e-9), name
    for name, figure in reference.get("published", {}).get("figures", {}).items():
        assert _flat(found[name]) == approx(_flat(figure["value"]), abs=figure["absolute_tolerance"]), name


def _flat(values):
    """A triangle's unknown cells are dropped, as the reference has none."""
    flat = np.hstack(values) if np.iterable(values) else np.array([values])
    return list(flat[~np.isnan(flat)])


@cache
def schedule_p():
    """The 779 Schedule P triangles of paid losses. The data has no claim counts or recoveries: those are simulated."""
    cells = pd.read_csv(SCHEDULE_P).sort_values(["LOB", "GRCODE", "AccidentYear", "DevelopmentLag"])
    shape, generator = with_measures(tidy([[1] * (10 - row) for row in range(10)], 1988)), np.random.default_rng(0)
    grids = np.full((4, len(cells) // 55, 10, 10), np.nan)
    columns = cells[["CumPaidLoss", "IncurLoss", "BulkLoss", "EarnedPremNet"]].to_numpy(float)
    grids[:, :, ~np.isnan(shape.cumulative)] = columns.T.reshape(4, -1, 55)
    triangles = []
    for label, (paid, incurred, bulk, premium) in enumerate(grids.transpose(1, 0, 2, 3)):
        closed = np.ceil(np.maximum.accumulate(np.maximum(paid, 0), axis=1) ** 0.7)
        others = {
            "incurred": incurred,
            "bulk_reserve": bulk,
            "closed_count": closed,
            "reported_count": closed + np.ceil(np.abs(incurred - bulk - paid) ** 0.5),
            "recovered": np.floor(paid * generator.uniform(0, 0.1, paid.shape)),
        }
        triangles.append(
            replace(shape.with_cumulative(paid), other_measures=others, premium=premium[:, 0], label=str(label))
        )
    return triangles
