"""The piecewise and two-way regressions, against published models and simulated breaks."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.simulated_triangles import simulate_triangle
from lossbook.estimators.reserve.triangle import Triangle
from support.data import DEMO_DATA, expected
from support.reserves import MONEY, drawn, fit, notes, published, statistics

FIGURES = expected("reserve_models")
CHRISTOFIDES = "--model piecewise --no-report --flat-calendar --first-age-level --tail-to 156"


def simulated(**trends):
    square = simulate_triangle(**trends)
    return Triangle.from_frame(square[square["known"]])


def terms(result):
    return {each.term: each.estimate for each in result.coefficients}


@pytest.mark.parametrize("name", FIGURES["two_way"])
def test_two_way(name):
    want = FIGURES["two_way"][name]

    result = fit(published(name), "two-way")

    assert [c.estimate for c in result.coefficients] == approx(list(want["coefficients"].values()), abs=1e-6)
    assert [c.std_error for c in result.coefficients] == approx(list(want["standard_errors"].values()), abs=1e-6)
    found = statistics(result)
    assert (found["cells_used"], found["sigma"]) == approx((want["cells_used"], want["sigma"]), abs=1e-6)
    assert (found["sum_of_medians"], result.reserve, result.std_error) == approx(
        (want["sum_of_medians"], want["reserve"], want["se"]), **MONEY
    )
    assert result.forecast.by_origin.reserve == approx(want["reserve_by_origin"], **MONEY)
    assert result.forecast.by_origin.std_error == approx(want["se_by_origin"], **MONEY)


def test_two_way_is_the_piecewise_model_with_every_break():
    triangle = published("abc")

    result = fit(triangle, "piecewise", origin_breaks=["all"], development_breaks=["all"], flat_calendar=True)

    assert result.forecast.std_error == approx(fit(triangle, "two-way").forecast.std_error)


@pytest.fixture(scope="module")
def classics(new_project):
    lossbook = new_project()
    for name in ("abc", "uk_motor"):
        lossbook.load("triangle", name, DEMO_DATA / f"{name}.csv")
    multipliers = pd.read_csv(DEMO_DATA / "uk_motor_index.csv")
    prices = {"year": multipliers["calendar"], "price": 1 / multipliers["to_latest_money"]}
    lossbook.load("series", "prices", pd.DataFrame(prices))
    return lossbook


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "barnett_zehnwirth",
            "abc --model piecewise --no-report --exclude-cell 1982:72 --origin-break 1979..1980 --origin-break 1982 "
            "--development-break 24 --development-break 36 --development-break 72 --development-break 96 "
            "--calendar-break 1984 --calendar-break 1985",
        ),
        ("christofides_full", f"uk_motor {CHRISTOFIDES} --exposure none --origin-break all"),
        ("christofides_reduced", f"uk_motor {CHRISTOFIDES} --exposure none --origin-break 2012.."),
        ("christofides_indexed", f"uk_motor {CHRISTOFIDES} --price-index prices --future-index-trend 7.5%"),
    ],
)
def test_published_designs_through_the_command(classics, name, words):
    (want,) = FIGURES[name].values()

    classics(f"reserve {words} --job {name}")

    def rows(view, rest=""):
        return pd.DataFrame(classics.sql(f"from latest.{view} where job = '{name}' {rest}"))

    coefficients = rows("coefficient", "order by term_number")[["estimate", "std_error"]].to_numpy(copy=True)
    if name == "christofides_reduced":
        # He measures the last origin from the first, as the path does, where a step is from the origin before.
        coefficients[2] = rows("reserve_trend_path", "and direction = 'origin' and step_index = 6").loc[
            0, ["log_level", "std_error"]
        ]
    assert coefficients[:, 0] == approx(list(want["coefficients"].values()), abs=1e-6)
    assert coefficients[:, 1] == approx(list(want["standard_errors"].values()), abs=1e-6)
    found = rows("statistic").set_index("name")["value"]
    assert list(found[["cells_used", "sigma"]]) == approx([want["cells_used"], want["sigma"]], abs=1e-6)
    assert found["sum_of_medians"] == approx(want["sum_of_medians"], **MONEY)
    assert list(rows("reserve_total").loc[0, ["reserve", "std_error"]]) == approx(
        [want["reserve"], want["se"]], **MONEY
    )
    origins = rows("reserve_by_origin", "order by origin")
    assert list(origins["reserve"]) == approx(want["reserve_by_origin"], **MONEY)
    assert list(origins["std_error"]) == approx(want["se_by_origin"], **MONEY)


def test_the_search_recovers_exact_breaks_in_all_three_directions():
    trends = {"origin": [0, 0, 0.3, 0], "development": [0.2, 0.2, -0.3], "calendar": [0.05] * 6 + [0.15]}
    square = simulate_triangle(sigma=0, **trends)

    result = fit(simulated(sigma=0, **trends), "piecewise")

    assert terms(result) == approx(
        {
            "intercept": 10,
            "origin_from_2004": 0.3,
            "development_12_to_36": 0.2,
            "development_from_36": -0.3,
            "calendar_2001_to_2007": 0.05,
            "calendar_from_2007": 0.15,
        }
    )
    assert result.reserve == approx(square.loc[~square["known"], "incremental"].sum())
    assert result.trend_paths[2].level[-1] == approx(6 * 0.05 + 12 * 0.15)
    assert "breaks_found" in notes(result)


def test_the_search_leaves_most_straight_triangles_alone_and_places_a_calendar_change():
    straight = [terms(fit(simulated(seed=seed), "piecewise")) for seed in range(150)]
    bent = [terms(fit(simulated(seed=seed, calendar=[0.05] * 5 + [0.2]), "piecewise")) for seed in range(100)]

    assert np.mean([len(found) == 3 for found in straight]) > 0.8
    assert np.mean([any(f"calendar_from_{y}" in found for y in (2005, 2006, 2007)) for found in bent]) > 0.9


def test_weights_by_age_match_statsmodels_and_widen_the_late_cells():
    import statsmodels.api as sm

    triangle = published("taylor_ashe")
    i, j = np.nonzero(~np.isnan(triangle.log_amount))
    design = np.column_stack([np.ones(55), np.minimum(j, 1), np.maximum(j - 1, 0), i + j])
    oracle = sm.WLS(triangle.log_amount[i, j], design, weights=np.where(j >= 5, 0.25, 1)).fit()
    corner = np.array([1, 1, 8, 18])
    variance = corner @ oracle.cov_params() @ corner + oracle.scale / 0.25

    result = fit(triangle, "piecewise", development_breaks=[24], age_weights={72: 0.25})

    assert [c.std_error for c in result.coefficients] == approx(oracle.bse)
    assert result.forecast.mean[-1] == approx(np.exp(corner @ oracle.params + variance / 2))


def test_a_level_for_every_origin_beside_a_calendar_trend_is_refused():
    with pytest.raises(Refused, match=r"development, calendar.*--flat-calendar"):
        fit(published("abc"), "piecewise", origin_breaks=["all"])

    fixed = fit(published("abc"), "piecewise", origin_breaks=["all"], calendar_breaks=["1984"], flat_calendar=True)

    assert list(terms(fixed))[-1] == "calendar_from_1984"


def test_a_forecast_that_needs_a_term_without_data_is_refused():
    with pytest.raises(Refused, match="calendar_from_1987"):
        fit(published("abc"), "piecewise", calendar_breaks=["1987"])
    with pytest.raises(Refused, match="age_48"):
        fit(drawn([[10, 18, 22, 22], [11, 19, 24], [12, 22], [12]]), "two-way")
