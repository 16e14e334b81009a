"""The arithmetic of a review, without a warehouse."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.development.gaps import with_gaps_estimated
from lossbook.estimators.reserve.triangle import Triangle
from lossbook.estimators.review.actuals import compare, error_of_part
from lossbook.estimators.review.change import Refits, split_change
from lossbook.estimators.review.restatement import is_restated, restate
from lossbook.reports.formats import fixed
from lossbook.reports.review.exhibits import percentile, rounded_to_add_up
from support.data import classic


def known_at(year, cells):
    return cells[cells["origin"] + cells["age_months"] // 12 - 1 <= year]


@pytest.fixture(scope="module")
def cells():
    return classic("taylor_ashe")


@pytest.mark.parametrize("model", ["smooth", "mack", "two-trend", "bootstrap"])
def test_every_sort_of_model_leaves_nothing_unexplained(cells, model):
    last = cells["origin"].max()
    earlier, later = (Triangle.from_frame(known_at(year, cells)) for year in (last - 1, last))
    opening, closing = estimate_reserve(earlier, model), estimate_reserve(later, model)
    restated = estimate_reserve(restate(earlier, later), model)

    changes = split_change(
        *(fit.by_origin()["reserve"].to_dict() for fit in (opening, closing)),
        Refits(earlier, later, opening, restated, closing, closing),
    )

    ultimates = closing.by_origin()["ultimate"] - opening.by_origin()["ultimate"]
    assert changes.pop(str(last)).keys() == {"opening", "new_origins", "closing"}
    for origin, steps in changes.items():
        assert steps.keys() <= {"opening", "payments", "experience", "later_ages", "closing"}
        assert steps.get("experience", 0) + steps["later_ages"] == approx(ultimates[origin])


def test_a_new_estimate_of_unknown_early_cells_is_no_restatement(cells):
    first, last = cells["origin"].min(), cells["origin"].max()
    late_records = cells.drop(known_at(first + 1, cells).index)
    triangles = []
    for year in (last - 1, last):
        whole = Triangle.from_frame(known_at(year, cells))
        increments = known_at(year, cells).assign(paid=whole.incremental[~np.isnan(whole.incremental)])
        increments["paid"] = increments["paid"].where(increments.index.isin(late_records.index))
        triangles.append(with_gaps_estimated(Triangle.from_frame(increments, "paid", incremental=True)))
    earlier, later = triangles

    assert earlier.cumulative[0, 2] != approx(later.cumulative[0, 2])
    assert not is_restated(earlier, restate(earlier, later))


@pytest.mark.parametrize("correlation", [0, 0.4, 1])
def test_the_error_of_a_part_recovers_a_common_correlation(correlation):
    errors = np.array([5.0, 3, 2, 1])
    covariance = np.outer(errors, errors) * np.where(np.eye(4), 1, correlation)

    assert error_of_part(errors[:2], errors, covariance.sum() ** 0.5) == approx(covariance[:2, :2].sum() ** 0.5)


def test_flags_turn_at_the_ends_of_a_90_percent_range():
    assert [compare(100, actual, 10).flag for actual in (83.5, 83.6, 116.4, 116.5)] == [
        "below",
        "within",
        "within",
        "above",
    ]
    assert compare(0.1 + 0.2, 0.3, 0).flag == "within"


@given(st.lists(st.floats(-1e6, 1e6), min_size=5, max_size=5))
def test_printed_steps_add_up_and_stay_within_one_of_the_truth(values):
    steps = dict(zip(("opening", "payments", "experience", "assumptions", "new_origins"), values, strict=True))
    steps["closing"] = sum(values)

    *parts, closing = rounded = rounded_to_add_up(steps, fixed(0)).values()

    assert sum(parts) == closing
    assert list(rounded) == approx(list(steps.values()), abs=1.001)


def test_percentiles_in_words():
    words = [percentile(probability) for probability in (0.01, 0.02, 0.13, 0.83, 0.994, 0.995)]

    assert words == ["under 1st", "2nd", "13th", "83rd", "99th", "over 99.5th"]
