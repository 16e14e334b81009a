"""A trend job's forecast as a reserve's future inflation."""

import pandas as pd
import pytest
from pytest import approx

from support.closes import LADDER, RESERVE, causes, codes, exact
from support.data import DEMO_DATA
from support.series import simulated, steady

# The chain ladder's payments in each of the next three years.
PAYMENTS = (1080, 740, 300)
TREND = "--model exponential --no-report"


def repriced(future, past):
    return sum(paid * ((1 + future) / (1 + past)) ** ahead for ahead, paid in enumerate(PAYMENTS, 1))


@pytest.fixture(scope="module")
def project(new_project):
    """The jobs `slow` and `fast` find prices that have always grown by 3% and by 8%."""
    lossbook = new_project()
    lossbook.load("triangle", "motor", exact(2004))
    lossbook.load("series", "prices", steady(28, "1999Q1", slow=0.03, fast=0.08))
    for series in ("slow", "fast"):
        lossbook(f"trend prices --series {series} --as-of 2004 --job {series} {TREND}")
    return lossbook


def scenarios(lossbook, job):
    rows = lossbook.sql(f"select scenario, reserve from latest.reserve_inflation where job = '{job}'")
    return {row["scenario"]: row["reserve"] for row in rows}


def test_inflation_that_merely_continues_is_not_counted_twice(project):
    project(f"reserve motor --trend-from fast --job same {LADDER}")

    assert scenarios(project, "same")["assumed"] == approx(RESERVE)
    note = project.value("select message from latest.note where job = 'same' and code = 'past_inflation'")
    assert "8.00% a year" in note
    assert "from 2000-12-31 to 2004-12-31" in note


@pytest.mark.parametrize("past", ["--past-trend 3%", "--price-index prices.slow"])
def test_the_forecast_replaces_the_past_rate(project, past):
    said = project(f"reserve motor --trend-from fast {past} --job faster {LADDER}").stdout

    rates = {"past": 0.03, "down 2": 0.06, "down 1": 0.07, "assumed": 0.08, "up 1": 0.09, "up 2": 0.1}
    assert scenarios(project, "faster") == approx({name: repriced(rate, 0.03) for name, rate in rates.items()})
    assert f"raises the reserve by {repriced(0.08, 0.03) - RESERVE:.0f}" in said


def test_a_new_forecast_or_index_is_a_change_of_assumption(project):
    project(f"reserve motor --trend-from slow --price-index prices.slow --job before {LADDER}")
    project(f"reserve motor --trend-from fast --past-trend 3% --job after {LADDER}")

    project("review after --since before --no-report")

    assert causes(project, "review-after") == approx({"assumptions": repriced(0.08, 0.03) - RESERVE})


def test_the_link_equals_typing_the_trend_and_its_error(project):
    project.load("series", "cpi", DEMO_DATA / "us_cpi.csv")
    project.load("triangle", "raa", DEMO_DATA / "raa.csv")
    project(f"trend cpi --as-of 1990 --job cpi {TREND}")
    (trend,) = project.sql("select annual_trend, std_error from latest.trend_indication where job = 'cpi'")
    reserve = "reserve raa --measure incurred --model smooth --model mack --past-trend 4% --no-report"

    project(f"{reserve} --trend-from cpi --job linked")
    project(f"{reserve} --future-trend {trend['annual_trend']} --future-trend-error {trend['std_error']} --job typed")

    linked, typed = (
        project.column(f"select unnest([reserve, std_error]) from latest.reserve_total where job = '{job}' order by 1")
        for job in ("linked", "typed")
    )
    assert trend["std_error"] > 0
    assert linked == approx(typed, rel=1e-9)


def test_segments_take_their_own_trends_unless_the_actuary_overrides(project):
    lines = ("home", "motor", "pet")
    project.load("triangle", "lines", pd.concat(exact(2004, line=line) for line in lines), "--segment line")
    series = (steady(24, "1999Q1", cost=rate).assign(line=line) for line, rate in (("home", 0.02), ("motor", 0.06)))
    project.load("series", "costs", pd.concat(series), "--segment line")
    project(f"trend costs --job costs {TREND}")
    own = project.write("pet.toml", '[[choice]]\nauthor = "A"\nreason = "Vets"\nsegment = "pet"\nfuture-trend = "9%"\n')
    reserve = f"reserve lines --trend-from costs --past-trend 3% --job lines {LADDER}"

    assert "has no trends that fit the segment 'pet'" in project.fails(reserve)
    project(f"{reserve} --judgement", own)

    reserves = project.column("select reserve from latest.reserve_total where job = 'lines' order by segment")
    assert reserves == approx([repriced(rate, 0.03) for rate in (0.02, 0.06, 0.09)])


def test_a_trend_that_knew_too_much_or_too_little_is_refused(project):
    project.load("series", "driven", simulated(32, "1999Q1"))
    project(f"trend prices --series slow --job later {TREND}")
    project("trend driven --series cost --driver wage --model linear --as-of 2004 --hindsight --job seer --no-report")
    project(f"trend prices --series slow --as-of 2001 --points 4 --job old {TREND}")

    for options, reason in {
        "later": "saw data to 2005-12-31, after the reserve's valuation date. Run it with --as-of 2004-12-31.",
        "seer": "used hindsight",
        "old": "covers under half of 2000-12-31 to 2004-12-31",
        "slow --future-trend 2%": "both set the future trend",
    }.items():
        assert reason in project.fails(f"reserve motor {LADDER} --trend-from {options}")
    project(f"reserve motor {LADDER} --trend-from old --past-trend 3% --job stale")
    assert "old_trend" in codes(project, "stale")
