"""Each cause of a change in reserve, alone."""

import duckdb
import pandas as pd
import pytest
from pytest import approx

from support.closes import FIRST_PAYMENTS, LADDER, PATTERN, RESERVE, causes, codes, exact, note_text, with_cell


@pytest.fixture(scope="module")
def project(new_project):
    """The job `before` is the exact triangle at the end of 2004."""
    lossbook = new_project()
    lossbook.load("triangle", "before", exact(2004, premium=1000))
    lossbook(f"reserve before --job before {LADDER}")
    return lossbook


def change_to(lossbook, name, cells, options="", since="before"):
    if cells is not None:
        lossbook.load("triangle", name, cells)
    lossbook(f"reserve {since if cells is None else name} --job {name} {LADDER} {options}")
    lossbook(f"review {name} --since {since} --no-report")
    return causes(lossbook, f"review-{name}")


LARGER = {**FIRST_PAYMENTS, 2004: 550}
# What became of the exact triangle, and the causes of the change in its reserve.
SCENARIOS = {
    "paid": (exact(2005), {"payments": -(180 + 400 + 500)}),
    # No other origin has the first factor ahead of it, so the extra 100 just develops by 1.5 x 1.2.
    "surprise": (with_cell(exact(2005), 2004, 24, 1100), {"payments": -1180, "experience": 180}),
    "restated": (exact(2004, LARGER), {"restated_data": 50 * 2.6}),
    "rolled": (exact(2005, LARGER), {"restated_data": 130, "payments": -1130}),
    "grown": (exact(2005, {**FIRST_PAYMENTS, 2005: 1000}), {"payments": -1080, "new_origins": 2600}),
    "longer": (exact(2005, pattern=(*PATTERN, 3.7)), {"payments": -1090, "later_ages": 0.1 * 1500}),
    "cut": (exact(2004).query("origin != 2003"), {"dropped_origins": -640}),
}


@pytest.fixture(scope="module")
def scenarios(project):
    """Each is a segment of one review, `review-after`."""
    earlier = pd.concat(exact(2004, premium=1000, line=name) for name in SCENARIOS)
    later = pd.concat(cells.assign(line=name) for name, (cells, _) in SCENARIOS.items())
    for name, cells in (("start", earlier), ("after", later)):
        project.load("triangle", name, cells, "--segment line")
        project(f"reserve {name} --job {name} {LADDER}")
    return project("review after --since start --no-report")


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_change_in_the_data_is_put_down_to_its_own_cause(project, scenarios, name):
    assert causes(project, "review-after", f"segment = '{name}'") == approx(SCENARIOS[name][1])


def test_the_usual_steps_have_a_row_even_when_they_are_nil(project, scenarios):
    steps = project.sql(
        "select step, amount from latest.reserve_change where job = 'review-after' and segment = 'paid' "
        "order by step_number"
    )

    assert [tuple(step.values()) for step in steps] == [
        ("opening", approx(RESERVE)),
        ("restated_data", 0),
        ("payments", -1080),
        ("experience", 0),
        ("assumptions", 0),
        ("new_origins", 0),
        ("closing", approx(RESERVE - 1080)),
    ]


def test_a_surprise_shows_in_actual_versus_expected(project, scenarios):
    assert project.sql(
        "select origin, expected_amount::int as expected, actual_amount as actual, flag "
        "from latest.actual_expected_by_origin "
        "where job = 'review-after' and segment = 'surprise' and origin >= '2003' order by origin"
    ) == [
        {"origin": "2003", "expected": 400, "actual": 400, "flag": None},
        {"origin": "2004", "expected": 500, "actual": 600, "flag": None},
    ]


def test_restated_segments_are_named_and_so_are_payments_on_a_new_origin(project, scenarios):
    assert {name for name in SCENARIOS if name in note_text(project, "review-after", "data_restated")} == {
        "restated",
        "rolled",
    }
    assert "(after 1,000 paid on them)" in scenarios.stdout


def test_misses_that_cancel_in_the_total_are_still_a_point_for_decision(project):
    cells = exact(2004)
    cells["paid"] += cells.index % 3
    project.load("triangle", "tight", cells)
    project("reserve tight --job tight --model mack --no-report")
    latest = cells.groupby("origin")["paid"].last()
    expected = project.sql(
        "select origin::int as origin, age_months, forecast from latest.reserve_cell "
        "where job = 'tight' and year(valuation_date) = 2005 order by origin"
    )

    def warnings(name, surprises):
        new = pd.DataFrame(expected)
        new["paid"] = new["origin"].map(latest) + new.pop("forecast") + surprises
        project.load("triangle", name, pd.concat([cells, new]))
        project(f"reserve {name} --job {name} --model mack --no-report")
        project(f"review {name} --since tight --no-report")
        return codes(project, f"review-{name}") & {"many_forecasts_missed", "actual_above_range"}

    assert warnings("two-missed", [0, 0, 50, -50]) == set()
    assert warnings("three-missed", [0, 50, 50, -100]) == {"many_forecasts_missed"}


def test_an_assumption_alone(project):
    assert change_to(project, "tailed", None, "--tail 1.1") == approx({"assumptions": 0.1 * 3.6 * 1500})
    assert project.sql(
        "select option, opening_choice, closing_choice from latest.review_assumption where job = 'review-tailed'"
    ) == [{"option": "tail", "opening_choice": None, "closing_choice": "1.1"}]


def test_a_choice_for_another_measure_is_listed_apart(project):
    project.load("triangle", "two", exact(2004).eval("incurred = 1.2 * paid"))
    choice = '[[choice]]\nauthor = "Reserving"\nreason = "Slow"\nmeasure = "incurred"\ntail = 1.02\n'
    reserve = f"reserve two {LADDER} --model incurred.chain-ladder --tail 1.1"
    project(f"{reserve} --job one-tail")
    project(f"{reserve} --job two-tails --judgement", project.write("incurred.toml", choice))

    project("review two-tails --since one-tail --no-report")

    assert project.column("select option from latest.review_assumption where job = 'review-two-tails'") == [
        "incurred.tail"
    ]


def test_a_tail_carried_to_a_longer_triangle_is_not_counted_twice_in_silence(project):
    project.load("triangle", "growing", exact(2004))
    project(f"reserve growing --job short --tail 1.1 {LADDER}")
    project.load("triangle", "growing", exact(2005, pattern=(*PATTERN, 3.7)))
    project(f"reserve growing --job pinned --tail 60=1.1 {LADDER}")

    carried = project(f"reserve growing --job carried --tail 1.1 {LADDER}")
    for job in ("pinned", "carried"):
        project(f"review {job} --since short --no-report")

    assert "60=1.1" in note_text(project, "carried", "tail_counted_twice")
    assert "60=1.1" in carried.stderr
    assert causes(project, "review-pinned") == approx({"payments": -1090})
    assert causes(project, "review-carried") == approx({"payments": -1090, "assumptions": 1.1 * 0.1 * 1500})
    assert "tail_counted_twice" in codes(project, "review-carried") - codes(project, "review-pinned")


def test_in_mid_year_only_claims_that_have_occurred_are_reserved(project):
    pattern = {6: 10, 12: 40, 18: 80, 24: 100, 30: 100, 36: 100}
    cells = [(origin, age, paid) for origin in (2000, 2001, 2002, 2003) for age, paid in pattern.items()]
    project.load(
        "triangle", "halves", pd.DataFrame(cells, columns=["origin", "age_months", "paid"]).assign(premium=200)
    )

    june = project(f"reserve halves --as-of 2003-06 --job june --discount-rate 0% {LADDER}")
    project(f"reserve halves --as-of 2003-06 --job whole --open-origin whole {LADDER}")
    project(f"reserve halves --as-of 2003 --job december {LADDER}")
    project("review december --since june --no-report")

    # 2002 has 20 to pay. Half of 2003's ultimate of 100 has occurred, and 10 of that is paid.
    totals = "select reserve, unexpired_reserve, loss_ratio from latest.reserve_total where job = '{}'"
    assert project.sql(totals.format("june")) == [approx({"reserve": 60, "unexpired_reserve": 50, "loss_ratio": 0.5})]
    assert project.value("select reserve from latest.reserve_total where job = 'whole'") == approx(110)
    assert project.value("select sum(reserve) from latest.reserve_by_period where job = 'june'") == approx(60)
    assert project.value("select discounted_reserve from latest.reserve_total where job = 'june'") == approx(60)
    assert "Only claims that have occurred" in june.stdout
    assert causes(project, "review-december") == approx({"payments": -50, "new_claims": 50})
    actuals = "select expected_amount, actual_amount from latest.actual_expected where job = 'review-december'"
    assert project.sql(actuals) == [approx({"expected_amount": 50, "actual_amount": 50})]


def test_new_and_dropped_segments(project):
    doubled = {origin: 2 * first for origin, first in FIRST_PAYMENTS.items()}
    lines = [exact(2004, line="kept"), exact(2004, line="old"), exact(2004, doubled, line="new")]
    project.load("triangle", "lines", pd.concat(lines), "--segment line")
    project(f"reserve lines --where line=kept --where line=old --job lines {LADDER}")

    found = change_to(project, "moved", None, "--where line=kept --where line=new", since="lines")

    assert found == approx({"dropped_segments": -RESERVE, "new_segments": 2 * RESERVE})
    assert causes(project, "review-moved", "segment = 'kept'") == {}
    assert "segments_dropped" in codes(project, "review-moved")


def test_a_prior_for_the_new_origin_alone_is_no_change_of_assumption(project):
    project.load("triangle", "priced", exact(2005, {**FIRST_PAYMENTS, 2005: 600}, premium=3600))
    reserve = "reserve priced --model bornhuetter-ferguson --no-report --prior-loss-ratio 2000..2004=50% --job priced"
    project(f"{reserve} --as-of 2004")
    project(f"{reserve} --prior-loss-ratio 2005=100%")

    project("review priced --no-report")

    found = causes(project, "review-priced")
    assert found.keys() == {"payments", "experience", "new_origins"}
    assert found["new_origins"] == approx(2600)


def test_the_earlier_run_is_refitted_on_its_own_version_and_judgement(lossbook):
    judgement = lossbook.write("choices.toml", '[[choice]]\nauthor = "Reserving"\nreason = "Slow"\ntail = 1.1\n')
    lossbook.load("triangle", "motor", exact(2004))
    lossbook(f"reserve motor {LADDER} --judgement", judgement)
    judgement.unlink()
    lossbook.load("triangle", "motor", exact(2005))
    lossbook(f"reserve motor {LADDER} --tail 1.5")
    lossbook(f"reserve motor {LADDER}")

    lossbook("review reserve-motor --no-report")

    assert lossbook.sql("select opening_run_id, closing_run_id from latest.review") == [
        {"opening_run_id": 1, "closing_run_id": 3}
    ]
    assert causes(lossbook, "review-reserve-motor") == approx({"payments": -1080, "assumptions": -540})

    # As if an earlier release had worked out another figure.
    with duckdb.connect(lossbook.root / ".lossbook" / "working.duckdb") as db:
        db.execute("update result.reserve_by_origin set reserve = reserve + 7 where run_id = 1 and origin = '2004'")
    lossbook("review reserve-motor --no-report")

    assert causes(lossbook, "review-reserve-motor") == approx({"payments": -1080, "assumptions": -540, "software": -7})


def test_choices_that_fail_on_the_new_data_leave_a_remainder(project):
    project("reserve before --model cape-cod --job expected --no-report")

    found = change_to(project, "unpriced", exact(2005), since="expected")

    assert found.keys() == {"payments", "unexplained"}
    assert "unexplained_change" in codes(project, "review-unpriced")


def test_runs_that_cannot_be_compared_are_refused(project):
    project.load("triangle", "later", exact(2005, incurred=2000))
    project.load("triangle", "thousands", exact(2005), "--units thousands")
    project.load("triangle", "june", exact(2005).eval("age_months = age_months - 6"))
    for name in ("later", "thousands", "june"):
        project(f"reserve {name} --job {name} {LADDER}")
    project(f"reserve later --measure incurred --job ibnr {LADDER}")

    for words, reason in {
        "before --since later": "is valued at 2005-12-31, after run 1",
        "ibnr --since before": "differ in measure: paid, and incurred",
        "thousands --since before": "differ in currency and units",
        "june --since before": "has the ages 12, 24, 36 months",
        "before --since-run 1": "is the one under review",
        "before --since before": "has no run valued before 2004-12-31",
        "later --since before --since-run 1": "Keep one",
        "later --run 1": "belongs to 'before'",
        "later --since befor": "Did you mean 'before'?",
        "later --bias before": "'before' is a reserve job",
    }.items():
        assert reason in project.fails(f"review {words}")


def test_an_earlier_run_that_does_not_fit_is_passed_over_with_a_warning(project):
    project.load("triangle", "shifted", exact(2005).eval("age_months = age_months - 3"))
    project(f"reserve before --job shifting {LADDER}")
    project(f"reserve shifted --job shifting {LADDER}")

    result = project("review shifting --no-report")

    assert note_text(project, "review-shifting", "no_comparison") in result.stderr
    assert "There is no comparable earlier analysis." in result.stdout


@pytest.mark.parametrize("column", ["case_reserve", "incurred"])
def test_incurred_stands_for_the_booked_reserve_only_if_it_is_known_to_hold_ibnr(project, column):
    cells = exact(2004)
    project.load("triangle", column, cells.assign(**{column: 1 + cells["paid"] * (column == "incurred")}))
    project(f"reserve {column} --job {column} {LADDER}")
    position = f"select booked_source, booked_reserve, margin from latest.review where job = 'review-{column}'"

    project(f"review {column} --no-report")
    assert set(project.sql(position)[0].values()) == {None}
    assert {"no_booked_reserve", "booked_below_estimate"} & codes(project, f"review-{column}") == {"no_booked_reserve"}

    project(f"review {column} --incurred-includes-ibnr --no-report")
    assert project.sql(position)[0]["booked_reserve"] == 5
    assert "booked_below_estimate" in codes(project, f"review-{column}")


def test_a_discounted_reserve_is_reviewed_when_its_years_of_payment_are_not_calendar_years(project):
    cells = exact(2004)
    project.load("triangle", "junes", cells.assign(age_months=cells["age_months"] - 6))
    for year in (2003, 2004):
        project(f"reserve junes --as-of {year}-06 --job junes --discount-rate 4% {LADDER}")

    project("review junes --no-report")

    stored = project.value("select discounted_reserve from latest.reserve_total where job = 'junes'")
    assert project.value("select closing from latest.review_discount where job = 'review-junes'") == approx(stored)
