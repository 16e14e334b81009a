"""The run-off of Mack's risk, its correlation between lines, and a range that one link ratio would spoil."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.development.stack import TriangleStack
from lossbook.estimators.reserve.line_correlation import estimate_correlations, reserve_covariances
from lossbook.estimators.reserve.methods.chain_ladder import ChainLadderProjection
from lossbook.estimators.reserve.methods.mack import run_off_errors
from support.reserves import drawn, fit, notes, published, statistics
from support.textbook import REFERENCE, assert_matches, textbook, textbook_cells, with_measures

BRAUN = textbook_cells("braun_liability")


def line(name, since=2000):
    return with_measures(BRAUN[(BRAUN["line"] == name) & (BRAUN["origin"] >= since)], "incurred")


def run_off(result):
    return np.array([value for name, value in statistics(result).items() if name.startswith("run_off_error_year_")])


@pytest.mark.parametrize("case", ["runoff_2008", "runoff_2014"])
def test_run_off_of_one_year_risk_matches_r(case):
    triangle = textbook(REFERENCE[case]["input"])

    result = fit(triangle, "mack")
    by_origin, _ = run_off_errors(ChainLadderProjection(TriangleStack([triangle], [Assumptions()])))

    assert_matches(
        case,
        total_error_by_year=run_off(result),
        newest_origin_error_by_year=by_origin[:, 0, -1],
        mack_error=result.std_error,
    )


@pytest.mark.parametrize("choices", [{}, {"latest": 4}, {"factors": {12: 2.0}}, {"average": "simple"}])
@pytest.mark.parametrize("name", ["raa", "quarterly_paid"])
def test_the_years_variances_add_up_to_macks(name, choices):
    result = fit(published(name), "mack", open_origin="whole", **choices)

    assert run_off(result)[0] == result.one_year_error.total
    assert np.linalg.norm(run_off(result)) == approx(result.std_error)


def test_there_is_no_run_off_with_a_tail():
    assert not run_off(fit(published("raa"), "mack", tail=1.05)).size


def test_brauns_correlation_matches_the_reference():
    lines = [line("GeneralLiab"), line("AutoLiab")]

    found = reserve_covariances(lines, Assumptions(), keep_rho=True)
    correlations = estimate_correlations(lines, Assumptions(), 0.25)

    assert_matches(
        "braun",
        rho=[each[0, 1] for each in found.rho],
        std_error_by_line=np.sqrt(found.matrix.diagonal()),
        std_error=np.sqrt(found.matrix.sum()),
        implied_correlation=correlations.matrix[0, 1],
        reserve=sum(fit(each, "mack").reserve for each in lines),
    )
    assert [note.code for note in correlations.notes] == ["correlation_estimated"]


def test_lines_that_begin_at_different_origins_are_matched_by_date():
    lines = [line("GeneralLiab"), line("GeneralLiab", since=2003)]

    assert estimate_correlations(lines, Assumptions(), 0.25).matrix[0, 1] > 0.8


def test_a_pair_that_cannot_be_compared_keeps_the_assumed_correlation():
    found = estimate_correlations(
        [line("AutoLiab"), published("quarterly_paid"), published("raa")], Assumptions(), 0.25
    )

    assert found.matrix == approx(0.25 + 0.75 * np.eye(3))
    assert [note.code for note in found.notes] == ["correlation_assumed"]


def test_estimates_that_cannot_all_hold_are_repaired():
    shape, generator = published("uk_motor"), np.random.default_rng(0)
    lines = [shape.with_cumulative(shape.cumulative * generator.uniform(0.9, 1.1, (7, 7))) for _ in range(30)]
    windows = {str(n): Assumptions(latest=2 + n % 4) for n in range(30)}
    lines = [replace(each, label=label) for each, label in zip(lines, windows, strict=True)]

    found = estimate_correlations(lines, Assumptions(by_segment=windows), 0.25)

    assert "correlation_repaired" in [note.code for note in found.notes]
    assert np.linalg.eigvalsh(found.matrix)[0] > -1e-9
    assert found.matrix.diagonal() == approx(1)


def test_no_range_excludes_its_estimate_and_the_ratio_to_blame_is_named():
    rows = [[40e3, 70e3, 83e3, 88e3], [0.01, 76e3, 88e3, 94e3], [45e3, 77e3, 93e3], [47e3, 86e3], [50e3]]

    result, cleaned = fit(drawn(rows), "mack"), fit(drawn(rows), "mack", exclude_cells=[("2002", 24)])

    for sums in (result.forecast.total, result.forecast.by_origin, result.forecast.by_period):
        assert ((sums.lower <= sums.reserve) & (sums.reserve <= sums.upper)).all()
    assert "range_not_lognormal" in notes(result)
    assert "--exclude-cell 2002:24" in notes(result)["dominant_link_ratio"]
    assert cleaned.forecast.total.lower < cleaned.reserve < cleaned.forecast.total.upper
