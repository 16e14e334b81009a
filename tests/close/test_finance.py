"""What a review gives finance, on triangles small enough to work by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lossbook.estimators.review.present_value import CashFlows
from support.closes import FIRST_PAYMENTS, LADDER, RESERVE, causes, codes, exact
from support.data import classic

HERE = Path(__file__).parent
# What the exact triangle still has to pay in each year after 2004.
PAYMENTS = np.array([1080, 740, 300])


def lines(year, scale=1.0, **columns):
    """Motor is the exact triangle, and home twice that. Case reserves are a quarter of what is paid."""
    cells = pd.concat([exact(year, line="motor"), exact(year, line="home").eval("paid = 2 * paid")])
    return cells.assign(paid=scale * cells["paid"], incurred=1.25 * scale * cells["paid"], **columns)


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    cells = pd.concat([lines(2005, basis="gross"), lines(2005, 0.8, basis="net")])
    lossbook.load("triangle", "book", cells.eval("alae = paid / 10"), "--segment line --segment basis --measure alae")
    for basis in ("gross", "net"):
        models = f"{LADDER} --model alae.chain-ladder --discount-rate 4%"
        lossbook(f"reserve book --where basis={basis} --as-of 2004 --job {basis} {models}")
    return lossbook


def provisions(lossbook, job):
    rows = lossbook.sql(f"select provision, sum(amount) from latest.review_provision where job = '{job}' group by 1")
    return dict(tuple(row.values()) for row in rows)


def test_gross_ceded_and_net_with_alae_beside_them(project):
    project("review gross --net net")

    assert project.sql(
        "select sum(gross_unpaid) as gross, sum(ceded_unpaid) as ceded, sum(net_unpaid) as net from latest.review_net"
    ) == [approx({"gross": 3 * RESERVE, "ceded": 0.6 * RESERVE, "net": 2.4 * RESERVE})]
    assert provisions(project, "review-gross") == approx({"alae": 0.3 * RESERVE})
    assert "net_above_gross" not in codes(project, "review-gross")
    project("review net --net gross --no-report")
    assert "net_above_gross" in codes(project, "review-net")


def test_requests_that_cannot_be_met_name_their_option(project):
    project(f"reserve book --job both {LADDER}")
    project(f"reserve book --where basis=net --where line=home --as-of 2004 --job home {LADDER}")

    for words, option in {
        "both": "--net",
        "gross --net home": "--net",
        "gross --net both": "--net",
        "gross --risk-adjustment 75%": "--risk-adjustment",
        "gross --cost-of-capital 6%": "--capital",
        "gross --capital 100": "--cost-of-capital",
        "gross --ulae-method kittel --ulae-ratio 5%": "--ulae-from",
    }.items():
        assert option in project.fails(f"review {words}")
    assert "--risk-adjustment" in project.fails("review gross --risk-adjustment 75", exit_code=2)


def test_booked_reserves_from_a_file(project):
    booked = pd.DataFrame(
        {"line": ["motor", "home"] * 2, "year": [2003, 2003, 2004, 2004], "booked": [1, 1, 2200, 4000]}
    )
    project.load("series", "ledger", booked, "--segment line")

    project("review gross --booked-from ledger --job booked --no-report")

    assert project.column("select booked_reserve from latest.review_segment where job = 'booked' order by segment") == [
        4000,
        2200,
    ]
    assert project.value("select needed_reserve from latest.review where job = 'booked'") == approx(3 * RESERVE)


def test_ulae_matches_the_published_answer(project):
    """CAS Exam 5, spring 2018, question 23: case reserves of 150,000, and IBNR of 100,000 of which 40,000 is pure."""
    cells = pd.DataFrame({"origin": [2016, 2016, 2017], "age_months": [12, 24, 12], "paid": [1e5, 2e5, 2.5e5]})
    project.load("triangle", "exam", cells.assign(incurred=[2e5, 2e5, 4e5]))
    years = {"year": [2016, 2017], "paid_ulae": [75e3, 90e3], "paid": [5e5, 6e5], "incurred": [7.5e5, 9e5]}
    project.load("series", "expenses", pd.DataFrame(years))
    project(f"reserve exam --job exam {LADDER}")

    for method, reserve in (("classical", 21_750), ("kittel", 17_400)):
        project(f"review exam --ulae-from expenses --ulae-method {method} --pure-ibnr 40% --no-report")

        assert provisions(project, "review-exam") == approx({"ulae": reserve})


def test_the_cost_of_capital_by_hand(project):
    project("review gross --cost-of-capital 6% --capital 1000 --capital-decay 0.9 --capital-floor 0.85 --no-report")

    values = [sum(PAYMENTS[t:] / 1.04 ** (np.arange(3 - t) + 0.5)) for t in range(3)]
    costs = [
        w * 1000 * value / values[0] / 1.04 ** (t + 1)
        for t, (w, value) in enumerate(zip((1, 0.9, 0.85), values, strict=True))
    ]
    assert provisions(project, "review-gross")["cost_of_capital"] == approx(0.06 * sum(costs))


def test_the_risk_adjustment_is_the_percentile_less_the_mean_and_its_parts_add_up(project):
    cells = classic("taylor_ashe").rename(columns={"cumulative": "paid"})[["origin", "age_months", "paid"]]
    both = pd.concat([cells.assign(line="a"), cells.assign(line="b", paid=cells["paid"] / 2)])
    project.load("triangle", "risky", both, "--segment line")
    project("reserve risky --model mack --job risky --correlation 0 --discount-rate 3% --no-report")

    project("review risky --risk-adjustment 95% --cost-of-capital 6% --no-report")

    (whole,) = project.sql("from latest.reserve_sum where job = 'risky' and model = 'headline'")
    margin = (whole["upper"] - whole["reserve"]) * whole["discounted_reserve"] / whole["reserve"]
    parts = (
        "select amount from latest.review_provision where job = 'review-risky' and provision = '{}' order by segment"
    )
    assert project.column(parts.format("risk_adjustment")) == approx([0.8 * margin, 0.2 * margin])
    first, second = project.column(parts.format("cost_of_capital"))
    assert first == approx(2 * second)
    assert 0 < first + second < margin


def test_the_unwind_is_apart_from_a_change_of_curve(project):
    for job, rate in (("same", "4%"), ("higher", "5%")):
        project(f"reserve book --where basis=gross --job {job} {LADDER} --discount-rate {rate}")
        project(f"review {job} --since gross --no-report")

    same, higher = project.sql("from latest.review_discount where segment like 'motor%' order by job desc")

    def value(payments, rate):
        return sum(payments / (1 + rate) ** (np.arange(len(payments)) + 0.5))

    assert same["opening"] == approx(value(PAYMENTS, 0.04))
    assert same["unwind"] == higher["unwind"] == approx(1080 + value(PAYMENTS[1:], 0.04) - value(PAYMENTS, 0.04))
    assert (same["curve_change"], same["cash_flow_change"]) == approx((0, -1080))
    assert higher["curve_change"] == approx(value(PAYMENTS[1:], 0.05) - value(PAYMENTS[1:], 0.04))
    assert CashFlows(PAYMENTS, np.arange(3) + 0.5, {}).unwind(1) == 0


def test_a_year_that_changes_method_is_no_experience(project):
    project.load("triangle", "priced", exact(2005, {**FIRST_PAYMENTS, 2005: 600}, premium=3000))
    reserve = f"reserve priced {LADDER} --select newest-1=bornhuetter-ferguson --prior-loss-ratio 50% --job priced"
    project(f"{reserve} --as-of 2004")
    paid = 500 + project.value(
        "select forecast from latest.reserve_cell where job = 'priced' and model = 'selection' "
        "and origin = '2004' and age_months = 24"
    )
    cells = exact(2005, {**FIRST_PAYMENTS, 2005: 600}, premium=3000)
    cells.loc[(cells["origin"] == 2004) & (cells["age_months"] == 24), "paid"] = paid
    project.load("triangle", "priced", cells, "--replace")
    project(reserve)

    project("review priced --no-report")

    found = causes(project, "review-priced")
    assert "experience" not in found
    assert found["assumptions"] == approx(0.8 * paid - 1500 * (1 - 1 / 1.8))


def test_a_march_diagonal_is_reviewed_against_the_year_end(lossbook):
    lossbook.load("triangle", "motor", HERE / "motor.csv")
    lossbook(f"reserve motor {LADDER} --job motor")
    opening = lossbook.value("select reserve from latest.reserve_headline")
    lossbook.load("triangle", "motor", HERE / "motor_march.csv", "--append")
    lossbook(f"reserve motor {LADDER} --job motor --prior-from motor --select all=prior-ultimate")

    lossbook("review motor")

    (row,) = lossbook.sql("from latest.reserve_rollforward")
    paid = lossbook.column(
        "select sum(paid) from latest.ultimate_history group by valuation_date order by valuation_date"
    )
    assert row["opening"] == approx(opening)
    assert row["paid_prior_years"] + row["paid_current_year"] == approx(paid[1] - paid[0])
    assert "restated_data" not in causes(lossbook, "review-motor")
    expected = lossbook.column("select expected_amount from latest.actual_expected_by_origin order by origin")
    year = lossbook.column(
        "select forecast from result.reserve_cell where run_id = 1 and year(valuation_date) = 2025 order by origin"
    )
    assert all(0.25 < quarter / whole < 0.6 for quarter, whole in zip(expected, year, strict=True))


def test_the_history_of_ultimates_outlives_pruning(lossbook):
    (lossbook.root / "lossbook.toml").write_text("[settings]\nkeep_runs = 1\n")
    lossbook.load("triangle", "book", exact(2005))
    for year, tail in ((2003, 1.5), (2003, 1.2), (2004, 1.1), (2005, 1)):
        lossbook(f"reserve book {LADDER} --as-of {year} --tail {tail}")

    lossbook("prune")

    assert lossbook.column("select run_id from meta.run") == [4]
    history = "select ultimate from latest.ultimate_history where origin = '2000' order by valuation_date"
    assert lossbook.column(history) == approx([432, 396, 360])
    lossbook("drop job reserve-book --yes")
    assert lossbook.column(history) == []
