"""The credibility GLM, the automatic choice, tests of whole terms, and blank numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

from lossbook.api import LossbookError, Project, fit_severity
from lossbook.estimators.severity.design import full_design, penalised_design
from lossbook.estimators.severity.penalties import credibility_constants, penalty_vector
from lossbook.estimators.severity.term_tests import term_tests
from support.browser import assert_sound_report
from support.claims import claims_of, fit_claims
from support.data import outside_data

NOISE = pd.read_csv(Path(__file__).parent / "cases" / "noise_factor.csv.gz")


def simulated_book(size=1500):
    """Injury matters much, office a little, and zip not at all."""
    random = np.random.default_rng(6)
    claims = pd.DataFrame(
        {name: random.integers(count, size=size) for name, count in [("injury", 3), ("office", 20), ("zip", 30)]}
    )
    claims["age"] = random.integers(18, 66, size).astype(float)
    mean = 1000 * np.exp(0.8 * claims["injury"] + random.normal(0, 0.3, 20)[claims["office"]] + 0.01 * claims["age"])
    return claims.assign(claim_id=range(size), true_mean=mean, cost=mean * random.lognormal(-0.5, 1, size))


BOOK = simulated_book()
FACTORS = ["injury", "office", "zip"]


@pytest.fixture(scope="module")
def project(new_project):
    root = new_project().root
    (root / "lossbook.toml").write_text('[settings]\ndefault_model = "auto"')
    project = Project(root)
    project.load("claims", BOOK, name="book")
    return project


def test_the_credibility_glm_solves_the_penalised_gamma_equations():
    fit = fit_claims(BOOK, "cost", "credibility-glm", factors=FACTORS)

    design = penalised_design(claims_of(BOOK, "cost", factors=FACTORS))
    multiplier = {each.name: each.value for each in fit.statistics}["shrinkage_multiplier"]
    penalty = multiplier * penalty_vector(design, credibility_constants(design)[0])
    table = fit.factors().assign(penalty=penalty)
    residuals = BOOK["cost"] / (fit.fitted / fit.correction) - 1
    for name in FACTORS:
        rows = table[table["characteristic"] == name]
        # At the minimum a factor's effects sum to zero. The table has them rebased.
        pull = rows["penalty"] * (rows["estimate"] - rows["estimate"].mean())
        assert list(residuals.groupby(BOOK[name]).sum()) == pytest.approx(list(pull), abs=1e-5)
        assert np.average(rows["factor"], weights=rows["claim_count"]) == pytest.approx(1)


def test_noise_is_shrunk_away_and_a_strong_factor_is_kept():
    shrunk, plain = (
        fit_claims(BOOK, "cost", name, factors=FACTORS, numerics=["age"]) for name in ("credibility-glm", "gamma-glm")
    )

    spread, unshrunk = (fit.factors().groupby("characteristic")["estimate"].std() for fit in (shrunk, plain))
    error, plain_error = (np.std(np.log(fit.fitted / BOOK["true_mean"])) for fit in (shrunk, plain))
    assert spread["zip"] < unshrunk["zip"] / 3
    assert spread["injury"] == pytest.approx(0.8, rel=0.1)
    assert error < 0.75 * plain_error


def test_an_unseen_level_is_scored_at_the_mean(project):
    project.run(
        "severity", "book", cost="cost", factor="injury", model="credibility-glm", folds=0, job="shrunk", no_report=True
    )
    new = pd.DataFrame({"claim_id": [1, 2], "injury": [9, 0]})
    project.load("claims", new, name="new")

    scored = project.run("score", "new", fit="shrunk", paid="none", no_report=True)

    fit = fit_severity(BOOK, "cost", factor="injury", model="credibility-glm")
    assert list(scored["case_reserve"]["predicted"]) == pytest.approx(list(fit.predict(new)))
    assert fit.predict(new)[0] == pytest.approx(BOOK["cost"].mean())
    assert list(scored["note"]["code"]) == ["unseen_levels_averaged"]


def test_nested_factors_need_the_credibility_glm():
    claims, terms = BOOK.assign(region=BOOK["office"] // 5), {"factor": ["region", "office"], "folds": 0}

    fit = fit_severity(claims, "cost", model="credibility-glm", **terms)

    assert fit.predict(claims).sum() == pytest.approx(claims["cost"].sum())
    assert "terms_not_tested" in set(fit.notes["code"])
    with pytest.raises(LossbookError, match="--model credibility-glm"):
        fit_severity(claims, "cost", model="auto", **terms)


def test_auto_leads_with_the_best_held_out_model_beside_the_usual_two(project, open_report):
    run = project.run("severity", "book", cost="cost", factor=FACTORS)

    choice = run["severity_choice"].set_index("candidate")
    tested = run["severity_comparison"].query("tested_on == 'held-out'").set_index("model")["deviance"]
    assert list(tested.index) == ["auto", "exponential-balanced", "gamma-glm"]
    assert set(choice.index) == {"mean", "credibility-glm", "gamma-glm", "exponential-balanced"}
    assert choice["is_chosen"].idxmax() == choice["deviance"].idxmin() == "credibility-glm"
    assert list(tested) == pytest.approx(list(choice["deviance"][["credibility-glm", *tested.index[1:]]]))
    fit = fit_severity(BOOK, "cost", factor=FACTORS, model="auto")
    assert list(fit.factors["factor"]) == pytest.approx(list(run["severity_factor"].query("model == 'auto'")["factor"]))
    assert list(fit.term_tests["p_value"]) == pytest.approx(list(run["severity_term_test"]["p_value"]))
    assert "Injury" in run.summary.splitlines()[1]
    assert_sound_report(open_report(run.report))


def test_a_factor_of_pure_noise_is_no_driver_and_the_plain_mean_is_as_good(project):
    project.load("claims", NOISE, name="noise")

    run = project.run("severity", "noise", cost="cost", factor="zip", job="noise", no_report=True)
    scored = project.run("score", "noise", fit="noise", paid="none", no_report=True)

    assert run["severity_choice"].query("is_chosen")["candidate"].item() == "mean"
    assert run["severity_term_test"]["p_value"].min() > 0.05
    assert "Zip" not in run.summary
    warned = run["note"].query("code == 'no_better_than_mean'")["model"]
    assert list(warned) == ["auto", "exponential-balanced", "gamma-glm"]
    assert scored["case_reserve"]["predicted"].to_numpy() == pytest.approx(NOISE["cost"].mean())


def test_on_french_motor_claims_only_the_credibility_glm_beats_the_mean():
    claims = pd.read_csv(outside_data("claims/fr_motor_liability.csv.gz"))
    terms = {"factor": ["Power", "Brand", "Gas", "Region"], "numeric": ["CarAge", "DriverAge"], "log": "Density"}

    for model, is_no_better in (("credibility-glm", False), ("gamma-glm", True), ("exponential-balanced", True)):
        notes = fit_severity(claims, "cost", model=model, **terms).notes
        assert ("no_better_than_mean" in set(notes["code"])) == is_no_better


@pytest.mark.parametrize("is_fold", [False, True])
def test_a_term_is_tested_with_its_interactions_as_in_an_analysis_of_variance(is_fold):
    terms = {"factors": ["injury", "zip"], "numerics": ["age"], "interactions": [("injury", "age")]}

    tests = term_tests(full_design(claims_of(BOOK, "cost", **terms), is_fold=is_fold))

    kept = ["1", "C(zip) + age", "C(injury) * age", "C(injury) + C(zip)", "C(injury) + C(zip) + age"]
    full = smf.ols("np.log(cost) ~ C(injury) * age + C(zip)", BOOK).fit()
    oracle = pd.concat(anova_lm(smf.ols(f"np.log(cost) ~ {each}", BOOK).fit(), full)[1:] for each in kept)
    assert [test.characteristic for test in tests] == ["all", "injury", "zip", "age", "injury:age"]
    assert [test.f_statistic for test in tests] == pytest.approx(list(oracle["F"]))
    assert [test.p_value for test in tests] == pytest.approx(list(oracle["Pr(>F)"]))
    holm = multipletests(oracle["Pr(>F)"][1:], method="holm")[1]
    assert [test.adjusted_p_value for test in tests[1:]] == pytest.approx(holm)


def test_corros_f_is_the_weighted_regressions_and_its_p_value_holds_its_size():
    fit = fit_claims(BOOK, "cost", "exponential", factors=["injury"])
    random, alarms = np.random.default_rng(0), []
    for _ in range(200):
        noise = pd.DataFrame({"zip": random.integers(5, size=500), "cost": random.lognormal(0, 1.2, 500)})
        alarms.append(
            fit_claims(noise, "cost", "exponential", is_fold=True, factors=["zip"]).statistics[-1].p_value < 0.05
        )

    assert fit.statistics[-1].value == pytest.approx(
        smf.wls("np.log(cost) ~ C(injury)", BOOK, weights=fit.weights).fit().fvalue
    )
    # Three standard deviations of a share of 200.
    assert np.mean(alarms) == pytest.approx(0.05, abs=0.046)


def test_blank_numbers_are_kept_with_an_indicator(project):
    is_blank = BOOK.index % 7 == 0
    claims = BOOK.assign(age=BOOK["age"].mask(is_blank), wage=(BOOK["zip"] + 10.0).mask(is_blank))
    project.load("claims", claims, name="blanks")
    terms = {"numeric": "age", "log": "wage", "blank_level": ["age", "wage"], "model": "naive", "folds": 0}

    run = project.run("severity", "blanks", cost="cost", job="blanks", no_report=True, **terms)
    scored = project.run("score", "blanks", fit="blanks", paid="none", no_report=True)

    oracle = smf.ols("np.log(cost) ~ age + np.log(wage) + blank", claims.fillna(1).assign(blank=is_blank)).fit()
    for table in (run["severity_prediction"], scored["case_reserve"]):
        predicted = table.astype({"claim_id": int}).sort_values("claim_id")["predicted"]
        assert list(predicted) == pytest.approx(list(np.exp(oracle.fittedvalues)))
    assert list(run["note"]["code"]) == ["collinear_interactions"]
