"""A simulated four-line book closed five quarters running, with one judgement file."""

from itertools import pairwise

import pytest
from pytest import approx

from support.closes import causes, codes

DATES = ("2005-12-31", "2006-03-31", "2006-06-30", "2006-09-30", "2006-12-31")
JUDGEMENT = """
[[choice]]
author = "Reserving"
reason = "Mature years follow their own experience, and the newest two an a priori loss ratio."
select = ["all=mack:0.5,incurred.chain-ladder:0.5", "newest-2=incurred.bornhuetter-ferguson"]
prior-loss-ratio = ["70%"]
tail = "60=1.02"
"""
RESERVE = "reserve book --premium-from book-premium --age-grain quarter --interpolate --model mack --no-report"


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook("simulate transactions --name book --claims 6000 --segments 4 --size 6")
    judgement = lossbook.write("book.toml", JUDGEMENT)
    for day in DATES:
        lossbook(f"{RESERVE} --by book --as-of {day} --job gross --prior-from gross --judgement", judgement)
        if day > DATES[0]:
            lossbook(f"review gross --job {day} --no-report")
    return lossbook


@pytest.mark.parametrize(("opened", "closed"), list(pairwise(DATES)))
def test_each_roll_forward_adds_up_and_ties_to_the_transactions(project, opened, closed):
    rows = project.sql(f"from latest.reserve_rollforward where job = '{closed}' order by segment")
    ledger = project.sql(
        "select sum(paid) filter (year(accident_date) < 2006)::double as paid_prior_years, "
        "sum(paid) filter (year(accident_date) = 2006)::double as paid_current_year from prep.transaction "
        f"where dataset = 'book' and transaction_date > '{opened}' and transaction_date <= '{closed}' "
        "group by segment order by segment"
    )
    unpaid = (
        "select sum(unpaid) from latest.ultimate_history where job = 'gross' and valuation_date = '{}' "
        "group by segment order by segment"
    )

    assert [{name: row[name] for name in ledger[0]} for row in rows] == [approx(each) for each in ledger]
    assert [row["opening"] for row in rows] == approx(project.column(unpaid.format(opened)))
    assert [row["closing"] for row in rows] == approx(project.column(unpaid.format(closed)))
    for row in rows:
        incurred = row["prior_year_development"] + row["current_year_incurred"]
        assert row["opening"] + incurred - row["paid_prior_years"] - row["paid_current_year"] == approx(row["closing"])
    assert sum(row["prior_year_development"] for row in rows) == approx(
        project.value(
            "select sum(ultimate_change) from latest.ultimate_history "
            f"where job = 'gross' and valuation_date = '{closed}' and origin < '2006'"
        )
    )


def test_an_unchanged_file_is_a_change_of_assumption_only_where_a_year_changes_method(project):
    found = [causes(project, day) for day in DATES[1:]]

    assert [set(each) - {"later_ages"} for each in found] == [
        {"payments", "experience", "assumptions", "new_origins"},
        *[{"payments", "experience", "new_claims"}] * 3,
    ]
    moved = (
        "select distinct origin from latest.reserve_change_by_origin where job = '2006-03-31' and step = 'assumptions'"
    )
    assert project.column(moved) == ["2004"]
    assert project.column("select distinct option from latest.review_assumption where job like '2006-%'") == ["select"]
    assert not any({"data_restated", "software_change"} & codes(project, day) for day in DATES[1:])


@pytest.mark.parametrize("day", DATES[1:])
def test_actual_is_near_expected_on_paid_and_on_incurred(project, day):
    paid, incurred = project.sql(
        "select sum(actual_amount) as actual, sum(expected_amount) as expected "
        f"from latest.actual_expected_by_measure where job = '{day}' group by measure order by measure desc"
    )
    opening = project.value(f"select sum(opening) from latest.reserve_rollforward where job = '{day}'")

    assert paid["actual"] == approx(paid["expected"], rel=0.2)
    assert incurred["actual"] == approx(incurred["expected"], abs=0.05 * opening)


def test_one_changed_choice_is_all_assumptions(project):
    reserve = f"{RESERVE} --by book --as-of 2006-06 --select 2005=mack"
    judgement = project.write("book.toml", JUDGEMENT)
    project(f"{reserve} --job base --judgement", judgement)

    for change, origin in (("--selected-factor 24-36=1.6", "2005"), ("--prior-loss-ratio 2006=80%", "2006")):
        project(f"{reserve} --job altered {change} --judgement", judgement)
        project("review altered --since base --no-report")

        assert causes(project, "review-altered").keys() == {"assumptions"}
        assert origin in project.column(
            "select origin from latest.reserve_change_by_origin where job = 'review-altered' and step = 'assumptions'"
        )
