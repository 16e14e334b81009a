"""The backtest through the command line, on small and simulated books."""

import numpy as np
import pandas as pd
import pytest

from support.browser import assert_sound_report
from support.data import DEMO_DATA, tidy

FORECASTS = "select segment, model, target, forecast, std_error, lower, upper from latest.backtest_outcome"


def squares(count=12):
    random = np.random.default_rng(0)
    books = []
    for number in range(count):
        paid = random.gamma(20, 50 * 0.6 ** np.arange(6), (6, 6)).cumsum(axis=1)
        cells = tidy(paid.tolist(), premium=[3000] * 6)
        incurred = cells["paid"] + 0.8 * (np.repeat(paid[:, -1], 6) - cells["paid"])
        books.append(cells.assign(incurred=incurred, line=["all", "<b>motor</b>"][number % 2], company=f"c{number}"))
    return pd.concat(books, ignore_index=True)


@pytest.fixture(scope="module")
def project(new_project):
    project = new_project()
    project.load("triangle", "books", squares(), "--segment line --segment company")
    project.load("triangle", "small", tidy([[100, 150, 165, 170], [100, 200, 230], [100, 190], [120]]))
    return project


def test_altering_the_future_changes_outcomes_but_no_forecast(project):
    altered = squares()
    altered.loc[altered["origin"] + altered["age_months"] // 12 > 2006, ["paid", "incurred"]] *= 7
    altered.loc[altered["origin"] > 2005, "premium"] = -1
    project.load("triangle", "altered", altered, "--segment line --segment company")
    models = "--model smooth --model mack --model bootstrap --model cape-cod --model two-trend --draws 50"

    found = {}
    for name in ("books", "altered"):
        project(f"backtest {name} --as-of 2005 --pool-by line --with-incurred {models} --no-report")
        found[name] = project.sql(f"{FORECASTS} where dataset = '{name}' order by all")

    assert len(found["books"]) == 12 * 5 * 5
    assert found["altered"] == found["books"]
    before, after = project.column(
        "select coverage_90 from latest.backtest_score where (model, segment_group, target) = "
        "('smooth', 'all', 'run-off') and job in ('backtest-books', 'backtest-altered') order by run_id"
    )
    assert before > 80 > after == 0


def test_the_fits_are_those_of_the_reserve_command(project):
    project("backtest books --pool-by line --job same --no-report")
    project("reserve books --pool-by line --as-of 2006 --model smooth --model mack --no-report")

    pairs = project.sql(
        "select forecast, reserve, tested.upper as one, fitted.upper as other from latest.backtest_outcome as tested "
        "join latest.reserve_total as fitted using (segment, model) where tested.job = 'same' and target = 'run-off'"
    )

    assert len(pairs) == 24
    assert [(row["forecast"], row["one"]) for row in pairs] == [(row["reserve"], row["other"]) for row in pairs]
    groups = project.column("select distinct segment_group from latest.backtest_score where job = 'same' order by 1")
    assert groups == ["<b>motor</b>", "all", "line all"]


def test_an_upper_triangle_holds_out_its_latest_diagonal(project):
    output = project("backtest small --model chain-ladder --no-report").stdout

    # At the end of 2003 the factors are 1.75 and 1.1. The newest origin and the oldest age were not forecast.
    (row,) = project.sql("from latest.backtest_outcome where job = 'backtest-small'")
    assert (row["target"], row["outcome"], row["forecast"]) == ("2004", 30 + 90, pytest.approx(20 + 75))
    assert (row["percentile"], row["is_covered"], row["crps"]) == (None, None, None)
    assert "31 December 2003" in output


def test_summed_segments_are_scored_only_where_every_member_is_known(project):
    cells = squares(2).assign(line="motor")
    gap = (cells["company"] == "c1") & (cells["origin"] == 2006) & (cells["age_months"] == 72)
    project.load("triangle", "gappy", cells[~gap], "--segment line --segment company")

    project("backtest gappy --total --model mack --no-report")

    rows = project.sql("select target, outcome from latest.backtest_outcome where dataset = 'gappy' order by 1")
    assert [row["target"] for row in rows] == ["2007", "2008", "2009", "2010"]
    year = cells["origin"] + cells["age_months"] // 12 - 1
    paid = cells[cells["origin"] > 2001].groupby(year)["paid"].sum()
    assert rows[0]["outcome"] == pytest.approx(paid[2007] - paid[2006])


def test_a_floor_raises_the_forecast_of_the_ultimate_and_leaves_the_outcome(project):
    project.load("triangle", "thin", tidy([[10, 20, 30], [10, 20, 30], [0, 5, 9]]))

    project("backtest thin --model mack --model chain-ladder --floor 1 --no-report")

    rows = project.sql(
        "select model, forecast, outcome from latest.backtest_outcome where dataset = 'thin' and target = 'run-off' "
        "order by model"
    )
    assert [tuple(row.values()) for row in rows] == [("chain-ladder", 10, 19), ("mack", 13, 19)]


def test_transactions_are_cut_at_the_date_and_scored_on_the_rest(project):
    payments = pd.DataFrame(
        {
            "claim_id": f"A{year}",
            "accident_date": f"{year}-03-01",
            "transaction_date": f"{year + lag}-12-31",
            "paid": paid,
        }
        for year in range(2001, 2005)
        for lag, paid in enumerate([100, 50, 10 + year - 2001])
    )
    project.load("transactions", "payments", payments)

    project("backtest payments --as-of 2003 --grain year --model chain-ladder --no-report")

    row = project.sql("from latest.backtest_outcome where dataset = 'payments' and target = 'run-off'")[0]
    assert (row["forecast"], row["outcome"]) == pytest.approx((10 + 60, 11 + 62))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("small --as-of 2004", "2004-12-31"),
        ("small --as-of 1990", "1990-12-31"),
        ("small --measure case_reserve", "is a balance"),
        ("small --holdout 4", "--holdout"),
        ("small --holdout 2 --model mack --as-of 2002", "Keep one"),
        ("small --holdout 3 --model mack", "There is no result"),
        ("books --by company --score-by line", "--by line"),
        ("books --model bornhuetter-ferguson", "--prior-loss-ratio"),
    ],
)
def test_mistakes_are_named(project, words, message):
    assert message in project.fails(f"backtest {words} --job mistaken")


def test_a_single_quarterly_triangle_is_reported_diagonal_by_diagonal(project, open_report):
    project.load("triangle", "quarterly", DEMO_DATA / "quarterly.csv")

    project("backtest quarterly --holdout 3")

    page = open_report(project.report("backtest-quarterly"))
    # With one triangle there is no test, and so no PP plot: only the chart of the diagonals.
    assert page.locator("figure").count() == 1
    assert page.locator("tbody th").all_inner_texts() == [
        label for label in ("2005Q3", "2005Q4", "2006Q1") for _ in "ab"
    ]
    assert_sound_report(page)
