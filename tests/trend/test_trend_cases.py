"""Series that users bring: annual, short, with an outlier or a step, or of segments with few claims."""

import numpy as np
import pandas as pd
import pytest

from support.browser import assert_sound_report
from support.data import ROOT
from support.series import simulate_segments, simulated, steady
from support.trend_runs import codes, notes, results, stored

DATA = ROOT / "tests" / "data" / "trend"


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    for name in ("annual", "short8", "last_quarter_spike", "covid"):
        lossbook.load("series", name, DATA / f"{name}.csv")
    lossbook.load("series", "states", DATA / "states_zero.csv", "--segment state")
    return lossbook


def headline(project, words):
    return results(project, "trend_indication", words).query("is_headline").iloc[0]


@pytest.mark.parametrize(
    ("words", "points", "last_forecast"),
    [("annual", 5, "2027"), ("annual --as-of 2019", 4, "2021"), ("short8", 5, "2026Q4")],
)
def test_auto_is_the_exponential_fit_to_a_short_series_and_says_so(project, words, points, last_forecast):
    answer = project(f"trend {words} --model auto --model exponential --job test --no-report").stdout

    found = stored(project, "trend_indication")
    assert found["annual_trend"].tolist() == pytest.approx([0.05] * 2, abs=0.005)
    assert (found["annual_trend"].nunique(), set(found["estimator"]), set(found["points"])) == (
        1,
        {"exponential"},
        {points},
    )
    assert notes(project, "info")["all", "exponential_fallback"] in answer
    assert stored(project, "trend_forecast")["period"].max() == last_forecast


def test_three_years_are_too_few(project):
    assert "needs 4 years, and there are 3" in project.fails("trend annual --as-of 2018")


def test_four_fiscal_half_years_give_the_trend_through_their_seasons(project):
    costs = 100 * 1.06 ** (np.arange(4) / 2) * [1.1, 0.9, 1.1, 0.9]
    frame = pd.DataFrame({"period": ["2023H1", "2023H2", "2024H1", "2024H2"], "cost": costs})
    project.load("series", "halves", frame, "--year-end 6")

    found = headline(project, "halves")

    assert found["annual_trend"] == pytest.approx(0.06, abs=0.004)
    assert stored(project, "trend_factor").loc[0, ["from_date", "to_date"]].tolist() == ["2024-01-01", "2026-01-01"]


@pytest.mark.parametrize("grain", ["year", "half-year"])
def test_every_model_fits_and_backtests_a_long_series_of_longer_periods(project, grain):
    project.load("series", "long", simulated(56))

    found = results(
        project, "trend_indication", f"long --series cost --driver wage --grain {grain} --backtest-origin 2022"
    )

    assert found["annual_trend"].tolist() == pytest.approx([0.05] * 13, abs=0.02)
    assert found.set_index("model").at["auto", "estimator"] == "arima + ar"
    assert len(stored(project, "trend_league")) == 13


def test_a_spike_in_the_last_quarter_is_named_and_drives_neither_trend_nor_factor(project):
    values = pd.read_csv(DATA / "last_quarter_spike.csv")["pure_premium"]

    answer = project("trend last_quarter_spike --experience 2023 --job test --no-report").stdout

    found, outlier = stored(project, "trend_indication").iloc[0], stored(project, "trend_adjustment").iloc[0]
    assert found["annual_trend"] == pytest.approx(0.04, abs=0.005)
    assert (outlier["adjustment"], outlier["period"]) == ("outlier", "2025Q4")
    assert "2025Q4" in notes(project)["all", "outliers_adjusted"]
    expected = values.iloc[-1] / (1 + outlier["relative_change"])
    assert found["base_value"] == pytest.approx((values[-4:-1].sum() + expected) / 4)
    assert f"{found['base_value']:.1f}" in answer
    assert stored(project, "trend_factor", "model").at["auto", "factor"] == pytest.approx(1.04**4, abs=0.02)


def test_a_named_model_keeps_the_spike_and_warns_of_it(project):
    found = headline(project, "last_quarter_spike --model exponential")

    assert found["annual_trend"] == pytest.approx(0.057, abs=0.001)
    assert "2025Q4" in notes(project)["all", "unusual_periods"]


def test_a_step_is_warned_of_until_it_is_modelled(project):
    words = "covid --as-of 2022Q4 --exclude 2020Q2..2021Q2"

    assert headline(project, words)["annual_trend"] == pytest.approx(-0.032, abs=0.001)
    assert "--level-shift 2020Q2" in notes(project)["all", "unmodelled_level_shift"]

    assert headline(project, f"{words} --level-shift 2020Q2")["annual_trend"] == pytest.approx(-0.01, abs=0.005)
    assert stored(project, "trend_exhibit", "points").at[12, "annual_trend"] == pytest.approx(-0.01, abs=0.005)
    assert codes(project) == set()


def test_an_exact_step_leaves_every_window_model_and_backtest_exact(project):
    frame = steady(32, cost=0.05, wage=0.05)
    frame.loc[22:, "cost"] *= 0.8
    project.load("series", "step", frame)
    words = "step --series cost --driver wage --level-shift 2015Q3 --level-shift 2030 --experience 2014"
    words += " --model exponential --model arima --model linear --horizon 2 --backtest-origin 2014Q4..2016Q2"

    found = results(project, "trend_indication", words)

    assert [*found["annual_trend"], *stored(project, "trend_exhibit")["annual_trend"]] == pytest.approx([0.05] * 10)
    assert stored(project, "trend_forecast")["forecast"].max() == pytest.approx(80 * 1.05**8.25)
    assert stored(project, "trend_adjustment")["relative_change"].tolist() == pytest.approx([-0.2])
    errors = stored(project, "trend_backtest", ["origin", "model"])["tpce"].astype(float).unstack()
    # No forecast is scored across a step that it could not have known.
    assert errors.index[errors.isna().any(axis=1)].tolist() == ["2015Q2", "2015Q3"]
    assert errors.abs().max().max() < 1e-6
    assert codes(project) == {"factor_excludes_level_shift", "level_shift_not_fitted"}


def test_a_quarter_without_claims_counts_as_zero_and_the_segment_gets_a_trend(project):
    small = pd.read_csv(DATA / "states_zero.csv").query("state == 'small'")

    rows = results(project, "trend_exhibit", "states --complement total", ["segment", "series", "points"]).loc["small"]

    for series, values in {
        "pure_premium": small["paid"] / small["exposure"],
        "severity": small["paid"] / small["claim_count"],
    }.items():
        slope = np.polyfit(range(12), np.log(values.rolling(4, min_periods=3).mean()[-12:]), 1)[0]
        assert rows.at[(series, 12), "annual_trend"] == pytest.approx(np.expm1(4 * slope))
    assert rows.at[("pure_premium", 12), "weighted_trend"] == pytest.approx(0.05, abs=0.01)
    assert stored(project, "trend_indication", "segment").at["small", "estimator"] == "exponential"
    assert "2023Q3" in notes(project)["small", "periods_without_claims"]


@pytest.mark.parametrize(
    ("columns", "quarters", "named"),
    [(["claim_count", "paid"], slice(8, 11), "2022Q1, 2022Q2, 2022Q3, 2022Q4"), (["exposure"], slice(8, 8), "2022Q1")],
)
def test_a_year_without_claims_or_a_quarter_without_exposure_is_refused(project, columns, quarters, named):
    frame = pd.read_csv(DATA / "states_zero.csv")[:24].drop(columns="state")
    frame.loc[quarters, columns] = 0
    project.load("series", "empty", frame, "--replace")

    assert named in project.fails("trend empty")


def test_estimated_credibility_is_the_headline_and_the_report_shows_the_fitted_points(project, open_report):
    project("trend states --credibility estimated --detail small --job test")

    found = stored(project, "trend_indication").query("is_headline").set_index("segment")
    exhibit = stored(project, "trend_exhibit").query("series == 'pure_premium' and points == 12").set_index("segment")
    assert set(found["model"]) == {"credibility-weighted"}
    assert found["annual_trend"].to_dict() == pytest.approx(exhibit["weighted_trend"].to_dict())
    assert found["annual_trend"].tolist() == pytest.approx([0.045] * 3, abs=0.005)
    assert exhibit.at["big", "credibility"] > exhibit.at["mid", "credibility"] > exhibit.at["small", "credibility"] > 0
    factor = stored(project, "trend_factor", ["segment", "model"]).at[("small", "credibility-weighted"), "factor"]
    assert factor == pytest.approx((1 + found.at["small", "annual_trend"]) ** 2)

    points = stored(project, "trend_exhibit_point", ["segment", "series", "points", "period"]).loc[
        "small", "pure_premium", 12
    ]
    line = np.polyfit(range(12), np.log(points["year_ending"]), 1)
    assert points["fitted"].tolist() == pytest.approx(np.exp(np.polyval(line, range(12))))
    page = open_report(project.report("test"))
    last_row = page.locator("table:has-text('Pure premium: data and fitted') tbody tr").last.inner_text()
    assert all(f"{points.at['2025Q4', name]:.1f}" in last_row for name in ("year_ending", "fitted"))
    assert_sound_report(page)


@pytest.mark.parametrize("complement", ["", "--complement total"])
def test_a_backtest_of_estimated_credibility_sees_nothing_later_in_any_segment(project, complement):
    project.load("series", "book", simulate_segments(4, 28, 0.05).drop(columns="true_trend"), "--segment segment")
    words = f"book --credibility estimated --model credibility-weighted --level-shift 2012Q1 {complement}"

    past = results(project, "trend_backtest_forecast", f"{words} --backtest-origin 2015Q1", ["segment", "period"])
    then = results(project, "trend_forecast", f"{words} --as-of 2014Q4", ["segment", "period"])

    figures = ["forecast", "lower", "upper"]
    pd.testing.assert_frame_equal(past[figures], then[figures])
