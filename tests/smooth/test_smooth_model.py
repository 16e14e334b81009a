"""The smooth model on published, simulated and awkward triangles."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.triangle import Triangle
from support.data import classic, tidy
from support.run_off import simulated, upper_part, with_case_reserves


def fit_all(triangles, **choices):
    return MODELS["smooth"].fit(triangles, Assumptions(**choices))


def fit(triangle, **choices):
    return fit_all([triangle], **choices)[0]


def codes(result):
    return {note.code for note in result.notes}


def published(name, measure=None):
    return Triangle.from_frame(classic(name, measure))


@pytest.mark.parametrize(
    ("name", "measure"),
    [(name, None) for name in ("raa", "taylor_ashe", "abc", "mw2008", "uk_motor")]
    + [("quarg_mack", "paid"), ("quarterly", "paid")],
)
def test_published_triangles_come_near_the_chain_ladder(name, measure):
    triangle = published(name, measure)

    smooth, (ladder,) = fit(triangle), MODELS["chain-ladder"].fit([triangle], Assumptions())

    # The quarterly triangle's newest origin has paid 1 in three months, which is no base for a chain ladder.
    ended = triangle.age_months(triangle.latest_development) >= 12
    found, reference = (each.forecast.by_origin.reserve[ended].sum() for each in (smooth, ladder))
    assert found == pytest.approx(reference, rel=0.2)
    assert smooth.forecast.quantiles[9] < ladder.reserve < smooth.forecast.quantiles[89]


def test_cells_origins_and_periods_add_up():
    forecast = fit(published("raa")).forecast
    total = forecast.total

    for parts in (forecast.mean, forecast.by_origin.reserve, forecast.by_period.reserve):
        assert parts.sum() == pytest.approx(total.reserve[0])
    assert np.hypot(total.process_error, total.parameter_error) == pytest.approx(total.std_error)
    assert forecast.quantiles[[4, 94]] == pytest.approx([total.lower[0], total.upper[0]])
    # The second origin and the last period each have one cell.
    assert forecast.by_origin.std_error[1] == pytest.approx(forecast.std_error[0])
    assert forecast.by_period.std_error[-1] == pytest.approx(forecast.std_error[-1])


@pytest.mark.parametrize(("money", "exposure"), [(1e9, 1), (1e-6, 1), (1, 1e5)])
def test_units_do_not_matter_even_within_a_pool(money, exposure):
    motor, other = (replace(published(name), pool="one") for name in ("uk_motor", "abc"))
    restated = replace(
        motor,
        cumulative=motor.cumulative * money,
        incremental=motor.incremental * money,
        exposure=motor.exposure * exposure,
    )

    before, after = fit_all([motor, other]), fit_all([restated, other])

    assert after[0].forecast.quantiles == pytest.approx(before[0].forecast.quantiles * money, rel=1e-6)
    assert after[1].forecast.quantiles == pytest.approx(before[1].forecast.quantiles, rel=1e-6)


def test_one_triangle_moves_another_only_within_a_pool():
    raa, other = published("raa"), published("taylor_ashe")
    alone = fit(raa).forecast.quantiles

    apart = fit_all([other, raa])[1]
    in_two_pools = fit_all([replace(other, pool="a"), replace(raa, pool="b")])[1]
    pooled = fit_all([replace(other, pool="a"), replace(raa, pool="a")])[1]

    assert apart.forecast.quantiles == pytest.approx(alone, rel=1e-9)
    assert in_two_pools.forecast.quantiles == pytest.approx(alone, rel=1e-9)
    assert "alone_in_its_pool" in codes(in_two_pools)
    assert pooled.forecast.quantiles != pytest.approx(alone, rel=1e-3)


def test_pooling_brings_thin_triangles_nearer_their_outcomes():
    squares = [simulated(seed, delay=6, claims=15) for seed in range(40)]
    triangles, outcomes = zip(*(upper_part(square, exposure=np.ones(10)) for square in squares), strict=True)

    def miss(fits):
        return np.abs(np.array([each.reserve for each in fits]) - outcomes).mean()

    assert miss(fit_all([replace(each, pool="line") for each in triangles])) < 0.85 * miss(fit_all(triangles))


@pytest.mark.parametrize(
    "shape",
    [
        {"years": 10, "step_months": 3, "origin_months": 3},
        {"years": 6, "step_months": 3, "origin_months": 12},
        {"years": 5, "step_months": 1, "origin_months": 1},
        {"years": 2, "step_months": 1, "origin_months": 1, "delay": 0.15},
        {"years": 10, "delay": 0.25},
        {"years": 25, "delay": 7},
        {"years": 4},
        {"years": 10, "inflation": 0.15},
    ],
    ids=str,
)
def test_simulated_run_off_is_recovered_on_any_grid_without_premium(shape):
    step, origin = shape.get("step_months", 12), shape.get("origin_months", 12)
    triangle, outcome = upper_part(simulated(0, claims=20_000, **shape), step, origin // step)

    result = fit(triangle)

    assert result.reserve == pytest.approx(outcome, rel=0.08)
    assert result.forecast.total.lower[0] < outcome < result.forecast.total.upper[0]


def test_a_calm_triangle_gets_a_narrower_range_than_one_with_calendar_shocks():
    square = simulated(0, claims=200_000)
    shocks = np.exp(np.random.default_rng(0).normal(0, 0.2, 19).cumsum())[np.add.outer(np.arange(10), np.arange(10))]

    calm, shaken = (fit(upper_part(each)[0]) for each in (square, square * shocks))

    assert shaken.std_error / shaken.reserve > 2 * calm.std_error / calm.reserve


def test_future_trend_replaces_the_stated_past_one():
    triangle = published("taylor_ashe")
    base = fit(triangle)
    ahead = triangle.calendar[base.forecast.rows, base.forecast.development] - triangle.latest_calendar

    same = fit(triangle, future_trend=0.03, past_trend=0.03)
    higher = fit(triangle, future_trend=0.08, past_trend=0.03)
    doubtful = fit(triangle, future_trend=0.03, past_trend=0.03, future_trend_error=0.03)

    assert same.forecast.quantiles == pytest.approx(base.forecast.quantiles)
    assert higher.forecast.mean == pytest.approx(base.forecast.mean * (1.08 / 1.03) ** ahead)
    assert doubtful.reserve == pytest.approx(base.reserve)
    assert doubtful.std_error > 1.02 * base.std_error
    assert fit(triangle, future_trend=0.08).code == "past_trend_not_stated"


def test_an_excluded_cell_has_no_say():
    square = simulated(0)
    spiked = square.copy()
    spiked[6, 2] *= 30
    excluded = {"exclude_cells": (("2007", 36),)}

    assert fit(upper_part(spiked)[0], **excluded).reserve == pytest.approx(
        fit(upper_part(square)[0], **excluded).reserve
    )


@pytest.mark.parametrize("cell", [(6, 3), (8, 1), (0, 9)])
def test_a_large_payment_on_the_latest_diagonal_widens_the_range_but_sets_no_trend(cell):
    square = simulated(0)
    usual = fit(upper_part(square)[0])
    square[cell] *= 20
    triangle = upper_part(square)[0]

    result, (ladder,) = fit(triangle), MODELS["chain-ladder"].fit([triangle], Assumptions())

    assert usual.reserve < result.reserve < 0.65 * ladder.reserve
    assert result.std_error > 2 * usual.std_error
    assert result.notes[0].code == "outlying_cells"
    assert f"{2001 + cell[0]} at {12 * cell[1] + 12} months" in result.notes[0].message


def test_zeros_count_as_no_payment_rather_than_as_missing():
    square = simulated(0)
    square[:, 6:] = 0
    triangle, outcome = upper_part(square)

    result = fit(triangle)

    assert result.reserve == pytest.approx(outcome, rel=0.15)
    assert result.forecast.by_origin.reserve[:4].sum() < 0.01 * result.reserve
    assert result.forecast.by_origin.lower.min() >= 0


def test_steady_salvage_gives_a_negative_reserve():
    square = simulated(0, claims=20_000) * np.array([10] + [-1] * 9)
    triangle, outcome = upper_part(square)

    result = fit(triangle)

    assert result.reserve == pytest.approx(outcome, rel=0.15)
    assert result.forecast.total.upper[0] < 0
    assert "net_recoveries" in codes(result)


def test_falls_at_no_settled_age_are_warned_of():
    signs = np.where(np.indices((10, 10)).sum(axis=0) % 2, -1, 1)
    signs[:, 0] = 1

    assert "large_negative_increments" in codes(fit(upper_part(simulated(0) * signs)[0]))


def test_a_young_book_has_no_reserve_before_it_began_and_its_rise_does_not_run_on():
    rows = [[0] * ages for ages in range(10, 4, -1)] + [[0, 3, 9, 62], [0, 3, 24], [0, 6], [1]]
    premium = [0] * 6 + [24, 209, 273, 394]

    result = fit(Triangle.from_frame(tidy(rows, amount="cumulative", premium=premium)))

    assert not result.forecast.by_origin.reserve[:6].any()
    assert 0 < result.reserve < sum(premium)
    assert codes(result) == {"origins_without_business", "few_payments", "late_ages_without_data"}


def test_nothing_paid_and_a_single_diagonal():
    nothing, diagonal = (
        fit(Triangle.from_frame(tidy(rows, amount="cumulative")))
        for rows in ([[0, 0, 0], [0, 0], [0]], [[None, None, 9], [None, 7], [4]])
    )

    assert (nothing.reserve, codes(nothing)) == (0, {"all_zero"})
    assert diagonal.code == "too_little_data"


def test_a_large_case_reserve_raises_its_own_origin():
    square = simulated(0)
    square[5, 7] += 3e6
    triangle, outcome = with_case_reserves(square)

    paid, both = fit(triangle), fit(triangle, with_incurred=True)

    rise = both.forecast.by_origin.reserve - paid.forecast.by_origin.reserve
    assert rise[5] == pytest.approx(1.5e6, rel=0.15)
    assert np.abs(np.delete(rise, 5)).max() < 0.1 * rise[5]
    assert abs(both.reserve - outcome) < abs(paid.reserve - outcome)
    assert paid.forecast.total.upper[0] < outcome < both.forecast.total.upper[0]


def test_incurred_is_developed_net_of_bulk_and_of_claims_open_at_the_last_age():
    triangle, outcome = with_case_reserves(simulated(0, claims=20_000), strength=0.6)
    still_open = 0.2 * simulated(0, claims=20_000).sum(axis=1, keepdims=True)
    bulk = np.random.default_rng(0).uniform(0, 1e7, triangle.cumulative.shape)

    result = fit(
        replace(triangle, other_measures={"incurred": triangle.incurred + still_open + bulk, "bulk_reserve": bulk}),
        with_incurred=True,
    )

    implied = {each.name: each.value for each in result.statistics}["reserve_from_incurred"]
    assert implied == pytest.approx(outcome, rel=0.05)


def test_without_incurred_amounts_the_reserve_is_from_paid_and_says_so():
    triangle = published("taylor_ashe")

    result = fit(triangle, with_incurred=True)

    assert result.forecast.quantiles == pytest.approx(fit(triangle).forecast.quantiles)
    assert "incurred_not_used" in codes(result)


AMOUNTS = st.sampled_from([0, 0, 1, -1, 1e-6, 40, -300, 1e12, np.nan])


@given(
    st.lists(st.lists(AMOUNTS, min_size=50, max_size=50), min_size=1, max_size=3),
    st.integers(1, 5),
    st.integers(1, 5),
    st.sampled_from([None, "pool"]),
)
def test_any_triangle_gets_finite_figures_or_a_reason(books, origins, ages, pool):
    triangles = []
    for amounts in books:
        paid, incurred = np.reshape(amounts, (2, 5, 5))[:, :origins, :ages].astype(float)
        paid[np.indices(paid.shape).sum(axis=0) >= max(origins, ages)] = np.nan
        paid[0, 0] = np.nan_to_num(paid[0, 0])
        increments, labels = np.diff(paid, prepend=0), tuple(map(str, range(origins)))
        triangles.append(
            Triangle(
                labels,
                np.arange(origins),
                12,
                12,
                paid,
                increments,
                increments,
                other_measures={"incurred": incurred},
                pool=pool,
            )
        )

    for result in fit_all(triangles, with_incurred=True):
        if not isinstance(result, Refused):
            forecast = result.forecast
            assert np.isfinite([*forecast.mean, *forecast.std_error, *forecast.quantiles]).all()
            assert np.isfinite(list(forecast.by_origin.columns().values())).all()
            assert (np.diff(forecast.quantiles) >= 0).all()
