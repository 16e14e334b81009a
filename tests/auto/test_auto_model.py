"""The auto model on simulated run-off, and on the inputs that make a reserve absurd."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from lossbook.estimators.backtest.outcomes import compare
from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.auto.additive import develop_additively
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.triangle import Triangle
from support.data import classic
from support.run_off import simulated, upper_part, with_case_reserves

CASES = Path(__file__).parent


def fit(triangle, model="auto", **choices):
    return MODELS[model].fit([triangle], Assumptions(**choices))[0]


def codes(result):
    return {note.code for note in result.notes}


def statistics(result):
    return {each.name: each.value for each in result.statistics}


def case_reserves(triangle):
    return triangle.for_measure("incurred").latest_amount - triangle.latest_amount


def assert_sums_agree(result):
    forecast = result.forecast
    for parts in (forecast.mean, forecast.by_origin.reserve, forecast.by_period.reserve):
        assert parts.sum() == approx(result.reserve, abs=1e-6 * (1 + np.abs(forecast.mean).sum()))
    assert forecast.quantiles[[4, 94]] == approx([forecast.total.lower[0], forecast.total.upper[0]], rel=1e-4, abs=1)


def test_paid_alone_gives_the_smooth_reserve_with_a_narrower_range_only_if_calm():
    calm, volatile = (Triangle.from_frame(classic(name)) for name in ("abc", "raa"))

    assert fit(calm).forecast.mean == approx(fit(calm, "smooth").forecast.mean)
    assert statistics(fit(calm))["weight_of_paid"] == 1
    assert fit(calm).std_error < 0.7 * fit(calm, "smooth").std_error
    assert fit(volatile).std_error > fit(volatile, "smooth").std_error


@pytest.mark.parametrize("strength", [0.3, 0.7, 1.0])
@pytest.mark.parametrize(("years", "step", "origin"), [(10, 12, 12), (6, 3, 3), (6, 3, 12)])
def test_run_off_is_recovered_at_any_grain_and_case_adequacy(strength, years, step, origin):
    square = simulated(0, claims=20_000, years=years, step_months=step, origin_months=origin)
    triangle, outcome = upper_part(square, step, origin // step)
    to_come = square.sum(axis=1, keepdims=True) - square.cumsum(axis=1)

    result = fit(replace(triangle, other_measures={"incurred": triangle.cumulative + strength * to_come}))

    assert result.reserve == approx(outcome, rel=0.05)
    assert statistics(result)["weight_of_incurred"] > 0.4
    assert_sums_agree(result)


def test_the_reserve_is_the_stated_weights_times_the_stated_indications():
    triangle, _ = with_case_reserves(simulated(0), strength=0.6)
    bulk = triangle.incurred - triangle.cumulative

    result = fit(replace(triangle, other_measures={"incurred": triangle.incurred + bulk, "bulk_reserve": bulk}))

    found, names = statistics(result), ("paid", "incurred", "carried")
    assert sum(found[f"weight_of_{name}"] for name in names) == approx(1)
    assert sum(found[f"weight_of_{name}"] * found[f"reserve_from_{name}"] for name in names) == approx(result.reserve)
    assert found["reserve_from_incurred"] == approx(statistics(fit(triangle))["reserve_from_incurred"])
    assert "auto_weights" in codes(result)


def test_erratic_case_reserves_lose_weight():
    steady, _ = with_case_reserves(simulated(0), strength=0.6)
    noise = np.random.default_rng(0).lognormal(0, 0.8, steady.cumulative.shape)
    erratic = replace(
        steady, other_measures={"incurred": steady.cumulative + noise * (steady.incurred - steady.cumulative)}
    )

    assert statistics(fit(erratic))["weight_of_incurred"] < 0.6 * statistics(fit(steady))["weight_of_incurred"]


def test_exact_additive_development_has_full_credibility_and_no_error():
    volume, rates = np.array([100.0, 200, 400, 300]), np.array([0.5, 0.3, -0.1, 0.05])
    triangle, _ = upper_part(np.outer(volume, rates))

    found = develop_additively(triangle, triangle.cumulative, volume, np.zeros((4, 4), dtype=bool))

    assert found.increments.sum(axis=1) == approx([0, 10, -20, 75])
    assert found.process + found.parameter == approx(0, abs=1e-12)


def test_no_origin_falls_below_its_case_reserves():
    square = simulated(0)
    square[5, 7] += 3e6
    triangle, _ = with_case_reserves(square, strength=0.9)

    assert (fit(triangle).forecast.by_origin.reserve >= case_reserves(triangle) * (1 - 1e-9)).all()
    assert fit(triangle, "smooth", with_incurred=True).forecast.by_origin.reserve[5] < case_reserves(triangle)[5]


def test_case_reserves_that_have_proved_redundant_are_no_floor():
    triangle, outcome = with_case_reserves(simulated(0, claims=20_000), strength=1.5)

    result = fit(triangle)

    assert result.reserve == approx(outcome, rel=0.05)
    assert "case_reserves_redundant" in codes(result)


@pytest.fixture(scope="module")
def catastrophe():
    cells = pd.read_csv(CASES / "catastrophe.csv").rename(columns={"AY": "origin", "Dev": "age_months"})
    incurred = Triangle.from_frame(cells, "Incurred").cumulative
    return replace(Triangle.from_frame(cells, "Paid"), other_measures={"incurred": incurred})


@pytest.mark.parametrize(("choices", "reserve"), [({}, 2912), ({"tail": 1.01}, 2912), ({"tail": 1.2}, 0.2 * 33_645)])
def test_an_origin_at_the_last_age_keeps_its_case_reserves_as_a_tail(catastrophe, choices, reserve):
    result = fit(catastrophe, **choices)

    assert (result.forecast.by_origin.reserve[0], result.forecast.by_origin.tail_reserve[0]) == approx((reserve,) * 2)
    assert ("case_reserves_in_tail" in codes(result)) == (reserve == 2912)
    assert_sums_agree(result)


def test_a_backtest_leaves_out_the_tail_that_its_outcomes_cannot_hold(catastrophe):
    result = fit(catastrophe)

    outcomes = compare(result, catastrophe, np.array([[15_000, 33_645], [0, 500.0]]))

    assert outcomes.steps_ahead.tolist() == [0, 1]
    assert outcomes.outcome == approx(500)
    assert outcomes.forecast == approx(result.reserve - 2912)
    assert outcomes.quantiles[0] == approx(result.forecast.quantiles - 2912)


def test_with_nothing_paid_the_reserve_is_the_case_reserves():
    paid, _ = upper_part(np.zeros((3, 3)))

    result = fit(replace(paid, other_measures={"incurred": paid.cumulative + 70}))

    assert result.forecast.by_origin.reserve == approx(70)
    assert "only_case_reserves" in codes(result)


def test_incurred_without_history_is_only_a_floor_and_below_paid_is_not_used():
    triangle, _ = with_case_reserves(simulated(0), strength=0.3)
    latest_only = np.where(triangle.calendar == triangle.latest_calendar, triangle.incurred, np.nan)
    alone = fit(replace(triangle, other_measures={}))

    for incurred, code in ((latest_only, "incurred_not_developed"), (triangle.incurred / 1000, "incurred_not_used")):
        result = fit(replace(triangle, other_measures={"incurred": incurred}))

        assert result.reserve == approx(alone.reserve)
        assert code in codes(result)


@pytest.mark.parametrize("model", ["auto", "smooth"])
def test_premium_that_losses_do_not_follow_is_not_used(model):
    cells = pd.read_csv(CASES / "token_premium.csv")
    triangle = Triangle.from_frame(cells.assign(exposure=cells["premium"]), "paid")

    result = fit(triangle, model)

    assert result.reserve == approx(30_700, rel=0.01)
    assert "exposure_not_followed" in codes(result)
    assert result.triangle is triangle


def test_one_token_premium_in_a_shrinking_book_is_estimated_and_the_others_are_kept():
    volume = 0.6 ** np.arange(10)
    square = simulated(0, claims=20_000) * volume[:, None]
    triangle, outcome = upper_part(square, exposure=np.where(np.arange(10) == 8, volume / 500, volume))

    result = fit(triangle)

    assert result.reserve == approx(outcome, rel=0.15)
    assert "token_exposure" in codes(result)


def test_early_payments_on_a_fast_monthly_line_are_no_sign_of_token_premium():
    square = simulated(0, claims=20_000, years=2, step_months=1, origin_months=1, delay=0.05)

    assert codes(fit(upper_part(square, 1, 1, exposure=np.ones(24))[0])).isdisjoint(
        {"token_exposure", "exposure_not_followed"}
    )


def test_claim_counts_measure_volume_where_there_is_no_premium():
    volume = np.random.default_rng(0).lognormal(0, 0.3, 10)
    triangle, _ = upper_part(simulated(0) * volume[:, None])
    counts = 0 * triangle.cumulative + np.outer(volume, 1 - 0.3 ** np.arange(1, 11))

    many, few = (fit(replace(triangle, other_measures={"reported_count": size * counts})) for size in (200, 5))

    assert many.reserve == approx(fit(replace(triangle, exposure=volume)).reserve)
    assert few.reserve == approx(fit(triangle).reserve)
    assert many.reserve != approx(few.reserve, rel=0.01)


@pytest.mark.parametrize("strength", [0.5, 1.5])
def test_an_incurred_triangle_has_the_paid_ones_ultimate_or_is_developed_alone(strength):
    paid, outcome = with_case_reserves(simulated(0, claims=20_000), strength)
    incurred = paid.for_measure("incurred")

    with_paid, alone = fit(incurred), fit(replace(incurred, other_measures={}))

    assert with_paid.reserve + case_reserves(paid).sum() == approx(fit(paid).reserve, rel=0.005)
    assert alone.reserve == approx((1 - strength) * outcome, rel=0.1)
    assert_sums_agree(with_paid)


def test_a_triangle_of_counts_is_projected():
    square = np.random.default_rng(0).poisson(2000 * 0.4 ** np.arange(8), (8, 8)).astype(float)
    triangle, outcome = upper_part(square, measure="reported_count")

    assert fit(triangle, measure="reported_count").reserve == approx(outcome, rel=0.08)


def test_an_excluded_cell_is_left_out_of_incurred_development_too():
    triangle, _ = with_case_reserves(simulated(0), strength=0.6)
    blip = triangle.incurred.copy()
    blip[2, 3] *= 3
    excluded = {"exclude_cells": (("2003", 48), ("2003", 60))}

    assert fit(replace(triangle, other_measures={"incurred": blip}), **excluded).reserve == approx(
        fit(triangle, **excluded).reserve
    )
    assert fit(replace(triangle, other_measures={"incurred": blip})).std_error > 1.2 * fit(triangle).std_error


def test_future_trend_applies_to_the_whole_blend():
    triangle, _ = with_case_reserves(simulated(0), strength=0.6)
    base = fit(triangle)
    ahead = triangle.steps_ahead(base.forecast.rows, base.forecast.development)

    higher = fit(triangle, future_trend=0.08, past_trend=0.03)
    uncertain = fit(triangle, future_trend=0.03, past_trend=0.03, future_trend_error=0.03)

    assert higher.forecast.mean == approx(base.forecast.mean * (1.08 / 1.03) ** ahead)
    assert uncertain.std_error == approx(np.hypot(base.std_error, 0.03 * base.forecast.mean @ ahead))
    assert fit(triangle, future_trend=0.08).code == "past_trend_not_stated"


def test_the_one_year_error_is_all_of_the_error_only_where_a_year_remains():
    result = fit(with_case_reserves(simulated(0), strength=0.6)[0])
    one_year, to_ultimate = result.one_year_error, result.forecast.by_origin.std_error

    assert one_year.origins[:2] == approx(to_ultimate[:2])
    assert (one_year.origins[2:] < to_ultimate[2:]).all()
    assert one_year.origins.max() < one_year.total < result.std_error


def test_the_currency_unit_does_not_matter():
    square = simulated(0)

    assert fit(with_case_reserves(square / 1e6, 0.6)[0]).forecast.quantiles * 1e6 == approx(
        fit(with_case_reserves(square, 0.6)[0]).forecast.quantiles, rel=1e-6
    )


AMOUNTS = st.sampled_from([0, 0, 1, -1, 1e-6, 40, -300, 1e12, np.nan])


@settings(max_examples=60)
@given(
    st.lists(AMOUNTS, min_size=100, max_size=100),
    st.integers(1, 5),
    st.integers(1, 5),
    st.sampled_from(["paid", "incurred", "reported_count"]),
    st.booleans(),
)
def test_any_triangle_gets_finite_figures_or_a_reason(amounts, origins, ages, measure, has_exposure):
    paid, incurred, bulk, counts = np.reshape(amounts, (4, 5, 5))[:, :origins, :ages].astype(float)
    paid[np.indices(paid.shape).sum(axis=0) >= max(origins, ages)] = np.nan
    paid[0, 0] = np.nan_to_num(paid[0, 0])
    increments = np.diff(paid, prepend=0)
    others = {"incurred": paid + np.abs(incurred), "bulk_reserve": bulk / 2, "reported_count": 0 * paid + counts}
    triangle = Triangle(
        tuple(map(str, range(origins))), np.arange(origins), 12, 12, paid, increments, increments,
        exposure=30.0 ** np.arange(origins) if has_exposure else None, other_measures=others,
    )  # fmt: skip

    result = fit(triangle.for_measure(measure), measure=measure)

    if not isinstance(result, Refused):
        forecast = result.forecast
        assert np.isfinite(
            [*forecast.mean, *forecast.std_error, *forecast.quantiles, result.one_year_error.total]
        ).all()
        assert np.isfinite(result.by_origin().to_numpy()).all()
        assert (np.diff(forecast.quantiles) >= 0).all()
