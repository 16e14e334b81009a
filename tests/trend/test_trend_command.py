"""The trend command: its data, its drivers and its backtest."""

import numpy as np
import pandas as pd
import pytest

from lossbook.estimators.trend.models import MODELS
from support.series import AUTO_CLAIM_COSTS, estimate, simulated, steady
from support.trend_runs import codes, results, stored

ALONE = [name for name, entry in MODELS.items() if not entry.pools_segments]


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook.load("series", "auto", AUTO_CLAIM_COSTS)
    lossbook.load("series", "made", simulated())
    return lossbook


@pytest.mark.parametrize("drivers", ["--driver wage", "--driver wage --driver a --driver b --driver c --screen"])
def test_altering_the_future_changes_no_forecast(project, drivers):
    frame = simulated(32).assign(**{name: simulated(32, seed=seed)["wage"] for seed, name in enumerate("abc", 1)})
    altered = frame.copy()
    altered.iloc[25:, 1:] *= np.random.default_rng(0).uniform(0.5, 3, (7, 5))
    project.load("series", "plain", frame)
    project.load("series", "altered", altered)
    key, figures = ["model", "origin", "period"], ["forecast", "lower", "upper"]

    plain, changed = (
        results(project, "trend_backtest_forecast", f"{name} --series cost {drivers} --backtest-origin 2016Q2..2016Q3")
        .set_index(key)
        .sort_index()
        for name in ("plain", "altered")
    )
    models = " ".join(f"--model {model}" for model in ALONE)
    then = results(project, "trend_forecast", f"altered --series cost {drivers} {models} --as-of 2016Q1")

    before, after = (rows.xs("2016Q2", level="origin")[figures] for rows in (plain, changed))
    assert set(before.index.get_level_values("model")) == set(ALONE)
    pd.testing.assert_frame_equal(before, after, check_exact=True)
    pd.testing.assert_frame_equal(before, then.set_index(["model", "period"]).loc[before.index, figures])
    # One period later the alteration is in the past, and must show.
    assert not np.allclose(*(rows.xs(("auto", "2016Q3"))["forecast"] for rows in (plain, changed)))


def test_a_backtest_starts_after_sixteen_quarters_and_the_league_counts_whole_horizons(project):
    trials = results(project, "trend_backtest", "made --series cost --model exponential --backtest")

    assert (trials["origin"].min(), trials["origin"].max()) == ("2014Q1", "2019Q4")
    assert trials.sort_values("origin")["horizon"].tolist() == [8] * 17 + [7, 6, 5, 4, 3, 2, 1]
    (league,) = stored(project, "trend_league").to_dict("records")
    assert league["mean_abs_tpce"] == pytest.approx(trials.query("horizon == 8")["tpce"].abs().mean())
    forecasts = stored(project, "trend_backtest_forecast").query("origin <= '2018Q1'")
    assert league["coverage_90"] == pytest.approx(100 * forecasts.eval("lower <= actual <= upper").mean())


def test_the_path_from_tests_to_estimator_is_stored(project):
    words = "auto --series property_damage --driver wage_rate --model tested --model lagged"

    steps = results(project, "trend_decision", words).sort_values("step_number").groupby("specification")["verdict"]

    assert steps.agg(list).to_dict() == {
        "linear": ["reject"] * 3 + ["arh1"],
        "lagged": ["do not reject", "reject", "lagged"],
    }
    chosen = stored(project, "trend_indication").set_index("model")
    assert (chosen.at["tested", "estimator"], chosen["is_headline"].to_dict()) == (
        "arh1",
        {"tested": True, "lagged": False},
    )


def test_an_inconclusive_durbin_watson_is_settled_by_its_exact_p_value(project):
    frame = simulated(20, seed=1)
    project.load("series", "doubtful", frame.assign(cost=frame["cost"] + 1000))

    steps = results(project, "trend_decision", "doubtful --series cost --driver wage --model linear --seasons 1,2,3")

    bounds, exact = steps.sort_values("step_number").to_dict("records")[:2]
    assert bounds["verdict"] == "inconclusive"
    assert exact["verdict"] == ("reject" if exact["p_value"] < 0.05 else "do not reject")


def test_screening_keeps_three_by_fit_and_chooses_by_backtest(project):
    frame = simulated(48, noise=0.02)
    frame = frame.assign(a=simulated(48, seed=1, noise=0.1)["wage"], b=simulated(48, seed=2, noise=0.2)["wage"])
    project.load("series", "candidates", frame.assign(flat=simulated(48, seed=3, trend=0)["cost"]))
    drivers = "--driver flat --driver a --driver b --driver wage"

    found = results(project, "trend_screen", f"candidates --series cost {drivers} --screen --model linear")

    assert found.query("not is_kept")["driver"].tolist() == ["flat"]
    assert found.query("is_chosen")["driver"].tolist() == [found.at[found["mean_abs_tpce"].idxmin(), "driver"]]
    assert stored(project, "trend_indication")["drivers"].tolist() == found.query("is_chosen")["driver"].tolist()


def test_a_monthly_driver_from_another_dataset_is_averaged_into_quarters(project):
    months = simulated(126, "2009-07")[["period", "wage"]]
    project.load("series", "monthly-wage", months)

    results(project, "trend_indication", "made --series cost --driver monthly-wage --model linear")

    given = project.column(
        "select value from result.trend_point where role = 'driver' and run_id = (select max(run_id) from meta.run) "
        "order by period_start"
    )
    assert given == pytest.approx(months["wage"].to_numpy().reshape(-1, 3).mean(axis=1))
    assert "do not fit into the months" in project.fails("trend monthly-wage --driver made.wage")


def test_each_origin_uses_the_newest_vintage_that_it_could_have_had(project):
    project.load("series", "exact", steady(24, cost=0.04, wage=0.04))
    rows = "2014Q4,2014Q4,50\n2014Q4,2015Q1,55\n2014Q4,2015Q2,66\n2015Q4,2015Q4,10\n2015Q4,2016Q1,13\n"
    project.load("series", "outlook", "vintage,period,wage\n" + rows, "--segment vintage")
    words = "exact --series cost --driver wage --model linear --horizon 1 --driver-forecast outlook"

    trials = results(project, "trend_backtest", f"{words} --backtest-origin 2014Q4..2015Q3").sort_values("origin")

    assert trials["driver_source"].tolist() == ["extrapolated", "supplied", "supplied", "extrapolated"]
    growth = 100 * 1.04**0.25
    assert trials["tpce"].tolist() == pytest.approx([0, 110 - growth, 120 - growth, 0], abs=1e-6)
    assert stored(project, "trend_forecast")["forecast"].tolist() == pytest.approx([100 * 1.04**5.75 * 1.3])
    assert "No forecast of wage made by 2014Q2 covers 2014Q3" in project.fails(f"trend {words} --as-of 2014Q2")


def test_a_driver_can_be_given_a_trend_or_a_short_path(project):
    last = simulated()["wage"].iloc[-1]
    project.load("series", "short", "quarter,outlook\n2020Q1,170\n2020Q2,171\n")

    grown = results(project, "trend_driver_forecast", "made --series cost --driver wage --driver-trend 10%")
    short = results(project, "trend_driver_forecast", "made --series cost --driver wage --driver-forecast short")

    assert grown.set_index("period").at["2021Q4", "forecast"] == pytest.approx(last * 1.21)
    assert short.sort_values("period")["forecast"].tolist()[:2] == [170, 171]
    assert "driver_forecast_too_short" in set(stored(project, "note")["code"])


def test_actual_future_drivers_are_used_only_in_hindsight_and_labelled_so(project):
    words = "trend made --series cost --driver wage --as-of 2017Q4 --job test --no-report"
    actual = simulated()["wage"][32:].tolist()

    project(f"{words} --seasons 1")
    assert stored(project, "trend_indication")["driver_source"].tolist() == ["extrapolated"]
    assert codes(project) == {"option_not_used"}
    assert stored(project, "trend_driver_forecast")["forecast"].tolist() != pytest.approx(actual)
    assert "hindsight" in project(f"{words} --hindsight").stdout
    assert codes(project) == {"hindsight"}
    assert stored(project, "trend_driver_forecast").sort_values("period")["forecast"].tolist() == pytest.approx(actual)


def test_months_keep_the_windows_in_years(project):
    project.load("series", "months", steady(90, "2010-03", cost=0.06))

    exhibit = results(project, "trend_exhibit", "months --model exponential --backtest")

    assert sorted(exhibit["points"]) == [12, 18, 24, 36, 48, 60, 72]
    assert exhibit["annual_trend"].tolist() == pytest.approx([0.06] * 7)
    first = stored(project, "trend_backtest").sort_values("origin").iloc[0]
    assert (first["origin"], first["horizon"], first["shift_index"]) == ("2014-03", 24, pytest.approx(100))


def test_year_ending_input_is_not_smoothed_again(project):
    frame = simulated()
    project.load("series", "smooth", frame.assign(cost=frame["cost"].rolling(4).mean()))

    raw = results(project, "trend_exhibit", "made --series cost --model exponential")
    smooth = results(project, "trend_exhibit", "smooth --series cost --driver wage --model linear --year-ending")

    assert smooth["annual_trend"].tolist() == pytest.approx(raw["annual_trend"].tolist())
    assert not stored(project, "coefficient")["term"].str.startswith("q").any()


def test_fiscal_quarters_keep_their_labels_and_seasons(project):
    project.load("series", "fiscal", simulated(), "--year-end 6")

    fiscal = results(project, "trend_forecast", "fiscal --series cost --driver wage --model ar --seasons 1")
    calendar = results(project, "trend_forecast", "made --series cost --driver wage --model ar --seasons 1")

    assert fiscal["forecast"].tolist() == calendar["forecast"].tolist()
    assert (fiscal["period"].min(), fiscal["period_start"].min()) == ("2020Q1", "2019-07-01")


def test_gaps_and_values_that_are_not_positive_are_refused_by_period_until_excluded(project):
    frame = simulated().drop(index=9)
    frame.loc[20, "cost"] = -5
    assert "2012Q1 and 2012Q3" in project.load("series", "holes", frame).stderr

    assert "cost has no value for 2012Q2" in project.fails("trend holes --series cost")
    assert "not a positive number in 2015Q1" in project.fails("trend holes --series cost --fit-from 2013")
    excluded = results(project, "trend_indication", "holes --series cost --exclude 2012Q2 --exclude 2015Q1")
    assert excluded.at[0, "annual_trend"] == pytest.approx(estimate(simulated(), "cost").annual_trend, abs=0.003)


def test_an_excluded_value_reaches_no_model(project):
    frame = simulated()
    frame.loc[33:34, "cost"] *= 0.4
    project.load("series", "shock", frame)
    words = "--series cost --driver wage --exclude 2018Q2..2018Q3 --exclude 1990 --backtest-origin 2018Q1..2018Q4"

    assert "2018Q2" in project("trend shock --series cost --job test --no-report").stderr
    assert "unusual_periods" in codes(project)
    calm, shocked = (results(project, "trend_forecast", f"{name} {words}") for name in ("made", "shock"))

    assert calm["forecast"].tolist() == shocked["forecast"].tolist()
    assert stored(project, "trend_exhibit").set_index("points").at[12, "points_used"] == 7
    assert stored(project, "trend_backtest").query("tpce.isna()")["origin"].unique().tolist() == ["2018Q3", "2018Q4"]
    assert {"exclusion_matches_nothing", "blank_backtest_figures"} <= set(stored(project, "note")["code"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("made", "holds the series cost, wage. Name one with --series"),
        ("made --series cots", "Did you mean 'cost'?"),
        ("made --series severity", "--map paid=COLUMN"),
        ("made --series cost --driver wages", "Did you mean 'wage'?"),
        ("made --series cost --driver cost", "cannot be its own driver"),
        ("made --series cost --model ar", "Name one with --driver"),
        ("made --series cost --driver a --driver b --driver c", "Add --screen"),
        ("made --series cost --driver wage --model ar --seasons 5", "There is no season 5"),
        ("made --series cost --driver wage --hindsight --driver-trend 3%", "contradict each other"),
        ("made --series cost --credibility 0", "--credibility needs --complement"),
        ("made --series cost --model exponential --points 40", "needs 43 quarters, and there are 40"),
        ("made --series cost --as-of 2012Q2 --model exponential --points 12", "there are 10. Use --points 7."),
        ("made --series cost --as-of 2011Q1", "there are 5. Give it a longer series."),
        ("made --series cost --grain month", "cannot be split"),
        ("made --series cost --credibility estimated", "needs several segments"),
        ("made --series cost --model credibility-weighted", "needs --credibility estimated"),
        ("made --series cost --as-of 1990", "no value in the periods asked for"),
        ("made --series cost --exclude 2015..2012", "ends before it begins"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(project, words, message):
    assert message in project.fails(f"trend {words}")
