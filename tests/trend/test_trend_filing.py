"""The rate-filing exhibit, trend factors, segments and the report."""

import numpy as np
import pandas as pd
import pytest

from support.browser import assert_sound_report
from support.series import AUTO_CLAIM_COSTS, simulated, steady
from support.trend_runs import codes, notes, results, stored

ODD_STATE = "<b>$x$</b>"


def state(name, claims, frequency, severity):
    """The latest year has this many claims, and the trends are exact."""
    frame = steady(32, frequency=frequency, severity=severity)
    count = frame["frequency"] * claims / frame["frequency"][-4:].sum()
    return pd.DataFrame(
        {"period": frame["period"], "state": name, "Losses": count * frame["severity"], "claims": count, "cars": 9000}
    )


STATES = pd.concat([state("NH", 270.5, -0.02, 0.10), state("TX", 5000, 0.01, 0.04), state(ODD_STATE, 100, 0, 0.02)])


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook.load("series", "motor", STATES, "--segment state --map exposure=cars")
    return lossbook


def test_the_exhibit_has_frequency_severity_and_pure_premium_over_seven_windows(project):
    rows = results(project, "trend_exhibit", "motor --where state=NH --model exponential", ["series", "points"])

    trends = {"frequency": -0.02, "severity": 0.10, "pure_premium": 0.078, "frequency-severity": 0.078}
    assert rows["annual_trend"].to_dict() == pytest.approx(
        {(series, points): trend for series, trend in trends.items() for points in (4, 6, 8, 12, 16, 20, 24)}
    )


def test_the_views_show_what_the_estimators_saw(project):
    project("trend motor --total --series severity --job views --no-report")

    point = project.sql(
        "from prep.trend_point join latest.run using (run_id) "
        "where job = 'views' and series = 'severity' and period = '2012Q3'"
    )[0]

    totals = STATES.groupby("period")[["Losses", "claims"]].sum()
    severity = totals["Losses"] / totals["claims"]
    assert [point[name] for name in ("value", "log_value", "previous_value", "year_ending")] == pytest.approx(
        [severity["2012Q3"], np.log(severity["2012Q3"]), severity["2012Q2"], severity["2011Q4":"2012Q3"].mean()]
    )
    assert point["annual_change"] == pytest.approx(point["year_ending"] / severity["2010Q4":"2011Q3"].mean() - 1)
    assert [point[name] for name in ("season", "is_q1", "is_q2", "is_q3")] == [3, False, False, True]


@pytest.mark.parametrize(
    ("options", "weight"), [("", 0.5), ("--full-credibility 4328", 0.25), ("--credibility 0.8", 0.8)]
)
def test_slopes_are_weighted_by_credibility(project, options, weight):
    words = f"motor --series severity --where state=NH --complement TX --model exponential {options}"

    row = results(project, "trend_exhibit", words, ["series", "points"]).loc["severity", 12]

    assert (row["credibility"], row["complement_trend"], row["weighted_trend"]) == pytest.approx(
        (weight, 0.04, 1.10**weight * 1.04 ** (1 - weight) - 1)
    )


def test_the_complement_can_be_the_total_or_another_dataset(project):
    project.load(
        "series", "nation", STATES.groupby("period", as_index=False).sum(numeric_only=True), "--map exposure=cars"
    )

    total, other = (
        results(
            project,
            "trend_exhibit",
            f"motor --where state=NH --complement {name} --model exponential",
            ["series", "points"],
        )
        for name in ("total", "nation")
    )

    assert total["weighted_trend"].notna().all()
    assert total["weighted_trend"].tolist() == pytest.approx(other["weighted_trend"].tolist())


def test_appended_quarters_extend_the_derived_series_under_the_same_names_only(project):
    texas = STATES.query("state == 'TX'").drop(columns="state").assign(exposure=None)
    project.load("series", "growing", texas[:30])
    renamed = project.write("renamed.csv", texas[30:].rename(columns={"Losses": "paid"}))

    assert "holds paid as 'Losses'" in project.fails("load series --name growing --append", renamed)
    project("load series --name growing --append", project.write("more.csv", texas[30:]))

    found = results(project, "trend_indication", "growing --model exponential", "series").loc["severity"]
    assert (found["last_period"], found["annual_trend"]) == ("2017Q4", pytest.approx(0.04))


def test_a_segment_with_a_fault_is_refused_alone_and_averages_are_never_summed(project):
    frame = pd.concat([simulated().assign(line="a"), simulated(seed=1).assign(line="b").drop(index=7)])
    project.load("series", "lines", frame, "--segment line")

    fitted = results(project, "trend_indication", "lines --series cost", "segment")

    assert fitted.index.tolist() == ["a"]
    assert "2011Q4" in project.value("select message from latest.note where job = 'test' and level = 'refused'")
    assert "averages cannot be added" in project.fails("trend lines --series cost --total")


@pytest.mark.parametrize(
    ("start", "end", "trended"), [("2020-07-01", "2023-07-01", 115.76), ("2023-07-01", "2020-07-01", 86.38)]
)
def test_losses_are_trended_forwards_and_backwards(project, start, end, trended):
    words = f"motor --total --model exponential --selected-trend 5% --experience {start} --trend-to {end} --losses 100"

    factors = results(project, "trend_factor", words, "model")

    assert factors.at["selected", "trended_losses"] == pytest.approx(trended, abs=0.005)


def test_the_answer_gives_every_factor_and_the_trended_losses_and_warns_of_going_backwards(project):
    words = "trend motor --where state=NH --series severity --model exponential --trend-to 2018-07-01"
    words += " --job test --no-report"

    answer = project(f"{words} --experience 2015 --experience 2016 --losses 1000 --losses 2000").stdout
    assert all(figure in answer for figure in ("1.331", "1.210", "3,000", "3,751"))
    assert codes(project) == set()

    project(f"{words} --experience 2020")
    assert codes(project) == {"trended_backwards"}


def test_a_selected_trend_leads_the_answer_and_trends_the_losses(project):
    words = "trend motor --where state=NH --series severity --model exponential --selected-trend 5% --no-report"

    _, headline, *rest = project(f"{words} --experience 2016 --trend-to 2018-07-01 --losses 2000").stdout.splitlines()

    assert all(figure in headline for figure in ("+5.0%", "+10.0%", f"{1.05**2:.3f}"))
    assert "2,205" in rest[2]


def test_segments_that_cover_fewer_periods_are_named_and_zeros_restore_the_sum(project):
    is_absent = (STATES["state"] == "NH") & (STATES["period"] > "2015Q4")
    zeros = STATES.copy()
    zeros.loc[is_absent, ["Losses", "claims", "cars"]] = 0
    for name, frame in (("ragged", STATES[~is_absent]), ("filled", zeros)):
        project.load("series", name, frame, "--segment state --map exposure=cars")
    words = "--model exponential --job test --no-report"

    project(f"trend ragged {words} --total")
    assert "NH runs from 2010Q1 to 2015Q4" in notes(project)["all", "sum_cut_short"]
    project(f"trend ragged {words} --complement total")
    assert "NH runs from 2010Q1 to 2015Q4" in notes(project)[None, "sum_cut_short"]
    assert "2015Q4" in notes(project)["NH", "series_ends_early"]
    assert "NH runs from 2010Q1 to 2015Q4" in project.fails(f"trend ragged {words} --total --points 24")

    project(f"trend filled {words} --total")
    assert stored(project, "trend_indication")["last_period"].tolist() == ["2017Q4"]
    # A third of the cars leave with few of the claims, so the cost of a car jumps.
    assert codes(project) == {"trend_imprecise", "unmodelled_level_shift"}


def test_a_gap_is_a_warning_only_on_runs_that_use_its_segment(project):
    holed = STATES[(STATES["state"] != "NH") | (STATES["period"] != "2012Q2")]
    loaded = project.load("series", "holed", holed, "--segment state")

    assert all(place in loaded.stderr for place in ("NH", "Losses, cars, claims", "2012Q1 and 2012Q3"))
    assert project("trend holed --where state=TX --model exponential --no-report").stderr == ""


def test_months_summed_to_quarters_match_quarters_loaded_as_such(project):
    months = simulated(61, "2010-01").rename(columns={"cost": "paid", "wage": "claims"})
    quarters = months[:60].groupby(pd.PeriodIndex(months["period"][:60], freq="M").asfreq("Q").astype(str))
    project.load("series", "months", months)
    project.load("series", "quarters", quarters.sum(numeric_only=True).rename_axis("period").reset_index())

    summed, loaded = (
        results(project, "trend_forecast", f"{name} --grain quarter", "period") for name in ("months", "quarters")
    )

    assert summed["forecast"].to_dict() == pytest.approx(loaded["forecast"].to_dict())
    assert "cannot be combined" in project.fails("trend months --grain quarter --year-ending")


def test_months_are_summed_to_the_quarters_of_a_november_close(project):
    months = simulated(60, "2009-12").rename(columns={"cost": "paid", "wage": "claims"})
    project.load("series", "november", months)

    points = results(project, "trend_point", "november --series paid --grain quarter --year-end 11", "period")

    assert (points.index.min(), points.index.max()) == ("2010Q1", "2014Q4")
    assert points.at["2014Q4", "value"] == pytest.approx(months["paid"][-3:].sum())
    assert points["value"].sum() == pytest.approx(months["paid"].sum())
    assert "ends in month 11" in project.fails("trend motor --year-end 11")


def test_factors_run_from_the_middle_of_the_experience_to_the_average_future_accident(project):
    words = (
        "motor --where state=NH --series severity --model exponential --experience 2015 --experience 2016Q3..2017Q2 "
        "--effective 2018-04-01 --policy-term 6 --selected-trend 8% --future-trend 3%"
    )

    factors = results(project, "trend_factor", words, ["model", "experience"])

    first = factors.loc["selected", "2015"]
    assert first[["from_date", "break_date", "to_date"]].tolist() == ["2015-07-01", "2017-07-01", "2019-01-01"]
    assert factors["factor"].tolist() == pytest.approx([1.1**3.5, 1.1**2, 1.08**2 * 1.03**1.5, 1.08**0.5 * 1.03**1.5])


def test_the_exponential_factor_is_given_beside_the_default_model(project):
    factors = results(project, "trend_factor", "motor --where state=NH --series severity", "model")

    assert factors["factor"].to_dict() == pytest.approx({"auto": 1.21, "exponential": 1.21}, abs=0.001)


def test_the_published_factor_takes_the_slope_for_the_rate(project):
    words = "motor --where state=NH --series severity --model exponential --conventions published"

    factors = results(project, "trend_factor", words, "model")

    assert factors.at["exponential", "factor"] == pytest.approx((1 + np.log(1.1) / 4) ** 8)


def test_the_report_leads_with_the_trend_and_outlives_its_data(project, open_report):
    project.load("series", "auto", AUTO_CLAIM_COSTS)
    project("trend auto --series bodily_injury --driver wage_rate --backtest-origin 1975Q3..1976Q3 --job injury")
    written = project.report("injury").read_text(encoding="utf-8")
    trend = project.value("select annual_trend from latest.trend_indication where job = 'injury' and is_headline")

    page = open_report(project.report("injury"))

    assert f"{trend:+.1%}" in page.inner_text("header .headline")
    assert page.locator("h2").all_inner_texts()[:5] == [
        "History and forecast",
        "Rate-filing exhibit",
        "Model league table",
        "Errors against the shift index",
        "Diagnostics",
    ]
    assert page.locator("table:has-text('Backtest errors') tbody tr").count() == 13
    assert "Durbin-Watson, exact: reject." in page.inner_text("body")
    assert "picked after seeing its results" in page.inner_text("body")
    assert_sound_report(page)
    project.load("series", "auto", project.write(AUTO_CLAIM_COSTS.name, simulated()), "--replace")
    project("report injury")
    assert project.report("injury").read_text(encoding="utf-8") == written


def test_the_report_of_several_segments_keeps_their_names_as_text(project, open_report):
    answer = project("trend motor --complement total --job states --detail", ODD_STATE).stdout

    page = open_report(project.report("states"))

    assert page.locator(".overview tbody th").all_inner_texts() == ["NH", "TX", ODD_STATE]
    assert page.inner_text(".segment h2") == ODD_STATE
    assert "Credibility-weighted" in answer
    assert "weighted by credibility" in page.inner_text("body")
    page.locator(".overview").get_by_role("link", name="NH").click()
    assert all(trend in page.inner_text("#opened section") for trend in ("-2.0%", "+10.0%", "+7.8%"))
    assert_sound_report(page)
