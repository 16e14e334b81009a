"""Triangles of every shape get the right figure, or a named reason."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.analysis import analyse_triangles
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.development.gaps import with_gaps_estimated
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.triangle import Triangle
from support.data import classic, tidy
from support.reserves import drawn, fit, notes, published

ON_FACTORS = ["chain-ladder", "mack", "odp", "bootstrap"]


def reserves(result):
    return list(result.forecast.by_origin.reserve)


@pytest.mark.parametrize("model", ON_FACTORS)
@pytest.mark.parametrize(
    ("rows", "want"),
    [
        pytest.param([[100, 150], [200, 300], [80, 120], [100]], [0, 0, 0, 50], id="fewer ages than origins"),
        pytest.param([[100, 150, 165, 165], [200, 300, 330]], [0, 0], id="more ages, flat tail"),
        pytest.param([[100, 150, 135], [200, 300], [100]], [0, -30, 35], id="recoveries"),
        pytest.param([[100, 150, 165], [200, 300, 330], [], [100]], [0, 0, 65], id="missing origin"),
        pytest.param([[100, None, 180], [200, None, 360], [100]], [0, 0, 80], id="missing age"),
        pytest.param([[None, 150, 165], [200, 300, 330], [100, 150], [100]], [0, 0, 15, 65], id="no early diagonal"),
        pytest.param([[0, 100, 110], [0, 200, 220], [0, 100], [0]], [0, 0, 10, 0], id="zeros at the first age"),
        pytest.param([[0, 0], [0]], [0, 0], id="all zero"),
        pytest.param([[100], [120]], [0, 0], id="one age"),
    ],
)
def test_exact_triangles_of_odd_shapes(model, rows, want):
    triangle = drawn(rows)
    if model == "bootstrap" and np.isnan(fit(triangle, "odp").std_error) and any(want):
        with pytest.raises(Refused) as refusal:
            fit(triangle, model)
        assert refusal.value.code == "too_little_data"
    else:
        assert reserves(fit(triangle, model)) == approx(want, abs=1e-5)


def test_a_missing_age_gives_the_reserve_and_error_of_the_triangle_without_it():
    cells = classic("uk_motor").query("age_months != 24 and origin != 2012")
    closed_up = cells.assign(age_months=cells["age_months"].where(cells["age_months"] == 12, cells["age_months"] - 12))

    bridged, plain = (fit(Triangle.from_frame(each), "mack") for each in (cells, closed_up))

    assert (bridged.reserve, bridged.std_error) == approx((plain.reserve, plain.std_error))
    assert "12 to 36 months" in notes(bridged)["missing_ages_bridged"]


def test_a_factor_selected_from_an_interim_age_replaces_the_interpolated_one():
    paid = {6: 20, 12: 100, 18: 140, 24: 160, 30: 170, 36: 175}
    seen = {2001: (12, 24, 36), 2002: (12, 24, 30), 2003: (12, 18), 2004: (6,)}
    cells = pd.DataFrame(
        [(o, a, paid[a]) for o in seen for a in seen[o]], columns=["origin", "age_months", "cumulative"]
    )

    selected = {(6, 12): 5, (18, 24): 160 / 140, (30, 36): 175 / 170}

    whole = fit(Triangle.from_frame(cells), "chain-ladder", span_factors=selected, open_origin="whole")

    assert reserves(whole) == approx([0, 5, 35, 155])
    assert "choice_matches_nothing" not in notes(whole)


def test_a_single_diagonal_needs_its_factors_given():
    triangle = drawn([[None, None, 165], [None, 300], [100]])

    with pytest.raises(Refused, match=r"from 12 to 36 months.*--selected-factor"):
        fit(triangle, "mack")
    result = fit(triangle, "mack", factors={12: 1.5, 24: 1.1})

    assert reserves(result) == approx([0, 30, 65])
    assert np.isnan(result.std_error)
    assert "no_range" in notes(result)


def test_growth_from_nothing_has_no_factor_but_has_expected_losses():
    rows = [[0, 50], [0, 70], [5]]

    with pytest.raises(Refused) as refusal:
        fit(drawn(rows), "chain-ladder")
    assert refusal.value.code == "infinite_factor"
    assert fit(drawn(rows, premium=[100] * 3), "bornhuetter-ferguson", prior_loss_ratios={"all": 0.6}).reserve == 60


@pytest.mark.parametrize("model", ["chain-ladder", "mack", "two-way"])
def test_when_records_begin_late_the_reserve_is_for_future_cells_only(model):
    square = np.outer([10, 12, 11, 15, 14, 16], [8, 6, 4, 3, 2, 1]).astype(float)
    i, j = np.indices(square.shape)
    rows = [list(row[: 6 - place]) for place, row in enumerate(np.where(i + j < 3, np.nan, square))]

    result = fit(Triangle.from_frame(tidy(rows), "paid", incremental=True), model)

    assert result.reserve == approx(square[i + j > 5].sum())
    assert list(result.by_origin()["ultimate"]) == approx(square.sum(axis=1))
    assert "2001 at 12 to 36 months; 2002 at 12, 24 months" in notes(result)["amount_to_date_estimated"]


@pytest.mark.parametrize("model", [*ON_FACTORS, "cape-cod"])
def test_one_segment_never_changes_anothers_result(model):
    one = published("uk_motor")
    amounts = one.cumulative * np.random.default_rng(0).uniform(0.8, 1.2, one.cumulative.shape)
    other = replace(one, cumulative=amounts, incremental=np.diff(amounts, prepend=0), label="other")
    choices = Assumptions(drop_low=1, by_segment={"other": Assumptions(average="simple", drop_low=1, tail=1.1)})

    together = MODELS[model].fit([one, other], choices)

    for triangle, result in zip((one, other), together, strict=True):
        (alone,) = MODELS[model].fit([triangle], choices)
        assert result.by_origin().to_numpy() == approx(alone.by_origin().to_numpy(), rel=1e-12, nan_ok=True)


OTHERS = list(enumerate(("closed_count", "incurred", "reported_count")))
AMOUNTS = st.sampled_from([0.0, 0.0, 1.0, 3.0, -2.0, 40.0, 700.0, 0.1, np.nan])
CHOICES = st.fixed_dictionaries(
    {"prior_loss_ratios": st.just({"all": 0.6}), "draws": st.just(20), "severity_trend": st.just(0.05)},
    optional={
        "average": st.sampled_from(["simple", "geometric"]),
        "latest": st.integers(1, 3),
        "drop_high": st.just(1),
        "exclude_diagonals": st.just(["2003"]),
        "mack_sigma": st.just("log-linear"),
        "tail": st.sampled_from([0.9, 1.1, "exponential", "bondy"]),
        "floor_factors": st.just(True),
        "factors_to_ultimate": st.just({12: 3.0}),
        "discount_rates": st.just({0: 0.03}),
        "select": st.just({"newest-1": {"odp": 0.5, "cape-cod": 0.5}}),
    },
)


@given(st.data(), st.integers(1, 6), st.integers(1, 6), st.booleans(), CHOICES)
def test_any_triangle_gets_finite_sums_that_agree_or_a_reason(data, origins, ages, incremental, choices):
    rows = [[data.draw(AMOUNTS) for _ in range(min(ages, max(origins, ages) - row))] for row in range(origins)]
    rows[0][0] = 5.0
    triangle = with_gaps_estimated(Triangle.from_frame(tidy(rows, premium=[900] * 6), "paid", incremental=incremental))

    # Each other measure is the same amounts in another order, unknown cells and all.
    others = {name: np.roll(np.nan_to_num(triangle.cumulative), n) + 0 * triangle.cumulative for n, name in OTHERS}
    triangle = replace(triangle, other_measures=others)

    (review,) = analyse_triangles([triangle], [list(MODELS)], Assumptions(**choices))

    for result in review.fits.values():
        if not isinstance(result, Refused):
            forecast = result.forecast
            for parts in (forecast.mean, forecast.by_origin.reserve, forecast.by_period.reserve):
                assert parts.sum() == approx(result.reserve, abs=1e-6 * (1 + np.abs(forecast.mean).sum()))
            assert not np.isinf(result.by_origin().to_numpy()).any()
            assert np.isnan(forecast.quantiles).all() == np.isnan(result.std_error)
            assert not (np.diff(forecast.quantiles) < -1e-9).any()


@pytest.mark.parametrize(
    ("last_month", "counts", "remedy"),
    [(54, "5 of 15", "Load the same month's valuation"), (60, "10 of 20", "Add --age-grain year")],
)
def test_one_interim_valuation_does_not_hide_the_history_in_silence(last_month, counts, remedy):
    months = [month for month in (12, 24, 36, 48, 54, 60) if month <= last_month]
    ages = [(2001 + year, month - 12 * year) for year in range(5) for month in months if month > 12 * year]
    cells = pd.DataFrame(ages, columns=["origin", "age_months"]).eval("cumulative = age_months ** 0.5")

    found = {note.code: note.message for note in Triangle.from_frame(cells).notes()}

    assert list(found) == ["uneven_valuations"]
    assert counts in found["uneven_valuations"]
    assert remedy in found["uneven_valuations"]
