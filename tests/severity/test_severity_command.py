"""The severity and score commands, and their reports."""

import re

import numpy as np
import pandas as pd
import pytest

from support.browser import assert_sound_report
from support.claims import OPTIONS, REFERENCE, WORKERS_COMP, fit_claims, predict, workers_comp
from support.data import ROOT, outside_data

HOSTILE = "<script>alert(1)</script>'); drop table data.claim; --"
SMALL = "--cost paid --no-report"


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook.load("claims", "workers-comp", WORKERS_COMP, "--currency USD")
    bases = " ".join(f"--base {name}={level}" for name, level in REFERENCE["base_levels"].items())
    lossbook(f"severity workers-comp {OPTIONS} {bases} --all-models --benchmark after_change --job all")
    lossbook.load("claims", "small", small_claims())
    return lossbook


def small_claims():
    random, size = np.random.default_rng(8), 400
    claims = pd.DataFrame(
        {
            "claim_id": [f"C-{number}" for number in range(size)],
            "kind": random.choice(["burn", "cut", HOSTILE], size),
            "line": random.choice(["home", "motor"], size),
            "office": random.integers(1, 13, size),
            "age": random.integers(18, 66, size),
            "settled": pd.Timestamp("2018-01-01") + pd.to_timedelta(random.integers(0, 4 * 365, size), "D"),
            "count": random.integers(0, 4, size),
        }
    )
    mean = np.where(claims["kind"] == "burn", 3000, 1000) * np.where(claims["office"] == 3, 2, 1)
    return claims.assign(
        paid=(mean * 1.3 ** (claims["settled"].dt.year - 2018) * random.gamma(9, 1 / 9, size)).round(2)
    )


def rows(project, view, job, where="true"):
    return pd.DataFrame(project.sql(f"select * from latest.{view} where job = '{job}' and {where}"))


def note(project, job, code):
    """The message, for the figures and names in it."""
    return rows(project, "note", job, f"code = '{code}'")["message"].item()


@pytest.mark.parametrize("name", sorted(set(REFERENCE["models"]) - {"naive_balanced"}))
def test_stored_results_match_the_reference(project, name):
    want, model = REFERENCE["models"][name], f"model = '{name.replace('_', '-')}'"

    coefficients = rows(project, "coefficient", "all", model).sort_values("term_number")
    levels = rows(project, "severity_level", "all", f"{model} and characteristic in ('all', 'hospital')")
    (test,) = rows(project, "severity_comparison", "all", f"{model} and tested_on = 'held-out'").itertuples()

    assert list(coefficients["term"]) == REFERENCE["terms"]
    assert list(coefficients["estimate"]) == pytest.approx(want["coefficients"], rel=1e-7, abs=1e-5)
    means = levels[levels["tested_on"] == "fitted"].set_index("level")
    assert means["actual_mean"].to_dict() == pytest.approx(REFERENCE["actual_mean"])
    assert means["predicted_mean"].to_dict() == pytest.approx(want["method1"], rel=1e-5)
    if "method2" in want:
        assert means["descriptive_mean"].to_dict() == pytest.approx(want["method2"], rel=1e-5)
    folds = want["cross_validation"]
    assert test.predicted_over_actual == pytest.approx(folds["predicted_over_actual"], rel=1e-5)
    assert test.deviance == (folds["gamma_deviance"] and pytest.approx(folds["gamma_deviance"], rel=1e-5))
    assert test.gini == pytest.approx(folds["gini"], abs=0.0005)


def test_errors_by_level_and_decile_follow_from_the_stored_predictions(project):
    predictions = rows(project, "severity_prediction", "all", "model = 'gamma-glm'").astype({"claim_id": int})
    claims = workers_comp().merge(predictions, on="claim_id").eval("miss = held_out_predicted - cost")
    (test,) = rows(project, "severity_comparison", "all", "model = 'gamma-glm' and tested_on = 'held-out'").itertuples()

    names = ["state", "industry", "injury", "male", "hospital"]
    levels = pd.concat(
        claims.groupby(name).agg(miss=("miss", "sum"), cost=("cost", "sum"), n=("cost", "size")) for name in names
    )
    levels = levels[levels["n"] >= 100]
    deciles = claims.groupby(pd.qcut(claims["held_out_predicted"], 10))["miss"].sum()

    assert test.level_error == pytest.approx(levels["miss"].abs().sum() / levels["cost"].sum())
    # Ties at an edge may fall on either side of it.
    assert test.decile_error == pytest.approx(deciles.abs().sum() / claims["cost"].sum(), abs=0.002)


def test_the_dominant_claim_is_warned_of_but_never_named(project):
    weight = rows(project, "severity_prediction", "all", "model = 'exponential' and claim_id = '3568'")
    statistics = rows(project, "statistic", "all", "model = 'exponential'").set_index("name")["value"]

    assert weight["adjusted_weight"].item() == pytest.approx(REFERENCE["gamma_by_claim_id"]["3568"], rel=1e-8)
    assert statistics["effective_claims"] == pytest.approx(REFERENCE["gamma_effective_rows"])
    assert "19%" in note(project, "all", "one_claim_dominates")
    assert re.search("250 .* USD 63,300", note(project, "all", "claims_left_out"))
    assert not rows(project, "note", "all")["message"].str.contains("3568").any()
    product = rows(project, "severity_mean_factor", "all", "model = 'exponential-balanced'")["factor"].prod()
    assert product == pytest.approx(REFERENCE["actual_mean"]["all"])


def test_blanks_and_zero_costs_are_refused_by_count_and_example(project):
    message = project.fails("severity workers-comp --cost medical_cost --factor industry --job refused")

    assert re.search(r"industry\D+25\D+349, 741, 742", message)
    assert re.search(r"medical_cost\D+210\D", message)
    assert "--leave-out blank --leave-out non-positive" in message
    assert "349" not in project.value("select error from meta.run where job = 'refused'")


def test_padded_numbers_are_read_and_doubtful_levels_named(project):
    project.load("claims", "odd", "claim_id,state,paid\n1,Ohio,0010\n2,OHIO,0020\n3,Ohio,0030\n4,Iowa,0040\n")

    project(f"severity odd {SMALL} --factor state --folds 0 --job odd")

    assert set(rows(project, "severity_comparison", "odd")["actual_total"]) == {100}
    assert "'OHIO' and 'Ohio'" in note(project, "odd", "levels_spelt_alike")
    assert "state=Iowa, state=OHIO, state=Ohio" in note(project, "odd", "thin_levels")


def test_zero_costs_and_blank_levels_can_be_modelled(project):
    terms = "--factor industry --blank-level industry --model poisson --folds 0 --no-report"

    project(f"severity workers-comp --cost medical_cost {terms} --job zeros")

    means = pd.read_csv(WORKERS_COMP).fillna({"industry": "(blank)"}).groupby("industry")["medical_cost"].mean()
    found = rows(project, "severity_level", "zeros", "characteristic = 'industry'").set_index("level")
    assert found["predicted_mean"].to_dict() == pytest.approx(means.to_dict())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--factor knid", "'kind'"),
        ("--numeric line", "'home', 'motor'"),
        ("--factor age --numeric age", "enters the model twice"),
        ("--log paid", "cannot also explain"),
        ("--factor kind --base kind=bruise", "kind=bruise"),
        ("--factor kind --interaction kind:age", "must be two terms of the model"),
        ("--factor age --band office=4 --factor Office", "office=under 4 is collinear with Office=1, Office=2"),
        ("--factor office --benchmark office", "explain away"),
        ("--where kind=brun", "'burn'"),
        ("--where age>99", "400 are filtered out"),
        ("--where 'age>1 or true'", "is not a number"),
        ("--test-after 2020", "--date"),
    ],
)
def test_mistakes_are_named(project, options, cause):
    assert cause in project.fails(f"severity small {SMALL} {options}")


def test_filter_cap_weights_bands_and_interactions_reach_the_fit(project):
    choice = "--where age>=21 --where office!=5 --where kind=burn --date settled --as-of 2021Q2 --cap 6000"
    terms = "--weight count --factor kind --band age=30,50 --numeric settled --interaction age:kind"

    project(f"severity small {SMALL} {choice} {terms} --job chosen --where", f"kind={HOSTILE}")

    claims = small_claims().query("age >= 21 and office != 5 and kind != 'cut' and settled < '2021-07' and count > 0")
    days = claims["settled"].dt
    frame = claims.assign(
        paid=claims["paid"].clip(upper=6000),
        age=pd.cut(claims["age"], [0, 30, 50, 99], right=False),
        settled=days.year + (days.day_of_year - 1) / (365 + days.is_leap_year),
    )
    fit = fit_claims(
        frame, "paid", weight="count", factors=["kind", "age"], numerics=["settled"], interactions=[("age", "kind")]
    )
    found = rows(project, "severity_prediction", "chosen", "model = 'exponential-balanced'").set_index("claim_id")
    assert found["predicted"].to_dict() == pytest.approx(dict(zip(claims["claim_id"], fit.fitted, strict=True)))
    assert f"{round((claims['paid'] - frame['paid']) @ claims['count'], -2):,.0f}" in note(
        project, "chosen", "costs_capped"
    )


def test_a_forward_test_sees_the_drift_that_the_model_lacks(project):
    project(f"severity small {SMALL} --factor kind --model gamma-glm --date settled --test-after 2019 --job forward")

    claims = small_claims()
    earlier, later = claims[claims["settled"] < "2020"], claims[claims["settled"] >= "2020"]
    predicted = later["kind"].map(earlier.groupby("kind")["paid"].mean()).sum()
    (test,) = rows(project, "severity_comparison", "forward", "tested_on = 'held-out'").itertuples()
    assert (test.claim_count, test.predicted_total) == (len(later), pytest.approx(predicted))
    assert f"{predicted / later['paid'].sum():.0%}" in note(project, "forward", "total_missed")


def test_a_group_is_benchmarked_against_a_fit_without_it(project):
    terms = f"{SMALL} --factor kind --model gamma-glm --folds 0 --benchmark line --benchmark office"
    project(f"severity small {terms} --job others")
    project(f"severity small {terms} --benchmark-against all --job everyone")

    claims = small_claims()
    home = claims[claims["line"] == "home"]
    for job, reference in (("others", claims[claims["line"] != "home"]), ("everyone", claims)):
        expected = home["kind"].map(reference.groupby("kind")["paid"].mean())
        ratio = home["paid"].sum() / expected.sum()
        (row,) = rows(project, "severity_benchmark", job, "level = 'home'").itertuples()
        assert (row.actual_over_expected, row.reference_mean) == pytest.approx((ratio, reference["paid"].mean()))
        assert row.std_error == pytest.approx(np.linalg.norm(home["paid"] - ratio * expected) / expected.sum())
        assert row.reference_mean * row.mix * ratio == pytest.approx(home["paid"].mean())
    offices = rows(project, "severity_benchmark", "others", "characteristic = 'office'").set_index("level")
    assert list(offices.index) == [str(number) for number in range(1, 13)]
    assert offices.loc["3", "lower"] < 2 < offices.loc["3", "upper"]
    assert offices["lower"].idxmax() == "3"


def test_open_claims_are_scored_by_segment_from_the_stored_table(project, open_report):
    terms = "--factor kind --numeric settled --benchmark office"
    project(f"severity small --cost paid {terms} --by line --job lines --detail home")
    header = "claim_id,Line,Kind,settled,paid\n"
    known = "a,home,burn,2020-01-01,100\nb,motor,cut,2025-01-01,99000\n"
    project.load("claims", "open", f"{header}{known}c,home,bite,2020-01-01,7\nd,boat,cut,2020-01-01,5\n")

    message = project.fails("score open --fit lines")
    project("score open --fit lines --leave-out unseen --job scored --detail home")

    assert re.search(r"segment .*boat\D+1 .*claim_id d", message)
    assert re.search(r"kind .*bite\D+1 .*claim_id c", message)
    home = small_claims().query("line == 'home'")
    years = home["settled"].dt.year + (home["settled"].dt.day_of_year - 1) / (365 + home["settled"].dt.is_leap_year)
    fit = fit_claims(home.assign(settled=years), "paid", factors=["kind"], numerics=["settled"])
    (expected,) = predict(fit, pd.DataFrame({"kind": ["burn"], "settled": 2020}))
    reserves = rows(project, "case_reserve", "scored").set_index("claim_id")
    assert reserves["reserve"].to_dict() == pytest.approx({"a": expected - 100, "b": 0})
    assert reserves["is_floored"].to_dict() == {"a": False, "b": True}
    assert re.search("2 claims.* 12.0", note(project, "scored", "claims_left_out"))
    assert "settled in 1 claim" in note(project, "scored", "outside_fitted_range")
    for job in ("lines", "scored"):
        page = open_report(project.report(job))
        assert HOSTILE in page.inner_text("body")
        page.locator(".overview").get_by_role("link", name="motor").click()
        assert HOSTILE in page.inner_text("#opened section")
        assert_sound_report(page)


def test_a_scored_row_counts_as_often_as_its_weight(project):
    project(f"severity small {SMALL} --factor kind --folds 0 --job kinds")

    result = project("score small --fit kinds --weight count --job weighted --no-report")

    claims = small_claims().query("count > 0").set_index("claim_id")
    expected = predict(fit_claims(small_claims(), "paid", factors=["kind"]), claims)
    reserves = (expected - claims["paid"]).clip(lower=0)
    assert rows(project, "case_reserve", "weighted").set_index("claim_id")["reserve"].to_dict() == pytest.approx(
        reserves.to_dict()
    )
    total = rows(project, "case_reserve_total", "weighted").query("characteristic == 'all'")
    assert total["reserve"].item() == pytest.approx(reserves @ claims["count"])
    assert f" {claims['count'].sum()} " in result.stdout.splitlines()[1]
    assert re.search(f"{len(claims)} rows.* {claims['count'].sum()} claims", result.stdout)
    assert f"{400 - len(claims)} claims" in note(project, "weighted", "claims_left_out")


def test_the_report_leads_with_the_mean_cost_and_the_drivers(project, open_report):
    page = open_report(project.report("all"))

    assert re.search(r"USD 1,770.*Hospital \(1 vs 0\).*8\.38", page.inner_text("header .headline"))
    assert page.locator("header .tiles dd").all_inner_texts()[:2] == ["USD 12.2 million"] * 2
    assert page.locator("h2").all_inner_texts()[:5] == [
        "What drives the cost",
        "Lift by decile",
        "How the models compare",
        "The factor table",
        "Benchmarks",
    ]
    assert_sound_report(page)


def test_the_manuals_join_reproduces_the_model(project):
    manual = (ROOT / "docs" / "severity.md").read_text(encoding="utf-8")
    lines = manual.replace("\\\n", "").splitlines()
    commands = [line for line in lines if re.match(r"lossbook .*--job (medical|new-claims)( |$)", line)]
    (join,) = [
        sql for sql in re.findall(r"```sql\n(.*?)```", manual, re.DOTALL) if "join latest.severity_factor" in sql
    ]

    for command in commands:
        project(command.removeprefix("lossbook "), "--no-report")

    by_join = {row["claim_id"]: row["expected"] for row in project.sql(join.replace("limit 3", ""))}
    for view, job in (("severity_prediction", "medical"), ("case_reserve", "new-claims")):
        stored = rows(project, view, job, "model = 'exponential-balanced'")
        assert list(stored["claim_id"].map(by_join)) == pytest.approx(list(stored["predicted"]))


def test_australian_claims_settled_later_cost_less_than_any_model_expects(project):
    project.load("claims", "injury", outside_data("claims/au_auto_injury.csv"))
    terms = "--factor injury_1 --factor injury_count --numeric legal --numeric op_time"

    project(f"severity injury --cost amount {terms} --date settlement_date --test-after 1997 --no-report --job late")

    ratios = rows(project, "severity_comparison", "late", "tested_on = 'held-out'")["predicted_over_actual"]
    assert list(ratios) == pytest.approx([1.3, 1.3], abs=0.05)


def test_a_level_of_two_claims_is_never_the_main_driver_and_weighted_rows_are_called_rows(project):
    claims = small_claims().assign(count=2)
    claims.loc[:1, ["kind", "paid"]] = ["rare", 90_000]
    project.load("claims", "rare", claims)

    answer = project(f"severity rare {SMALL} --factor kind --base kind=cut --weight count --folds 0").stdout

    assert "400 rows" in answer.splitlines()[1]
    assert "Kind (burn vs cut)" in answer
    assert "rare" not in answer.partition("\n")[2]


def test_the_answer_names_the_group_that_stands_out_in_a_benchmark(project):
    terms = "--factor kind --factor settled --benchmark Office --folds 0"

    answer = project(f"severity small {SMALL} {terms} --job offices").stdout

    ratio = rows(project, "severity_benchmark", "offices", "level = '3'")["actual_over_expected"].item()
    assert re.search(rf"Office \(3\)\D+{ratio - 1:.0%}", answer)
