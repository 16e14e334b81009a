"""--open: the censored regression, and case reserves given what is paid."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.api import LossbookError, Project, fit_severity
from lossbook.estimators.severity.analysis import SeverityAnalysis
from lossbook.estimators.severity.censoring import complete_open_claims
from lossbook.estimators.severity.distribution import CostDistribution
from lossbook.estimators.severity.models import MODELS
from lossbook.reports.severity.summary import CENSORING_CAVEAT
from support.browser import assert_sound_report
from support.claims import COST_SHAPES, claims_of, open_book

CASE = pd.read_csv(Path(__file__).parent / "cases" / "open_claims.csv.gz")
SMALL = open_book("gamma", 1500)
FIT = {"cost": "paid", "factor": "injury", "model": "gamma-glm", "folds": 0}


@pytest.fixture(scope="module")
def project(new_project):
    project = Project(new_project().root)
    project.load("claims", CASE, name="case")
    project.load("claims", SMALL, name="small")
    return project


def completed(book):
    return complete_open_claims(claims_of(book, "paid", factors=["injury"]), book["status"].eq("open").to_numpy())


def unpaid(book):
    return (book["true_cost"] - book["paid"]).sum()


def codes(run):
    return set(run["note"]["code"])


@pytest.mark.parametrize("shape", [0, 0.8, 1.5, -0.4])
def test_the_expected_cost_given_paid_matches_numerical_integration(shape):
    distribution, mean, paid = CostDistribution(0.8, shape), np.full(3, 100.0), np.array([0, 60, 400.0])
    oracle = stats.gengamma(shape**-2, shape / 0.8) if shape else stats.lognorm(0.8)
    scale = 100 / oracle.mean()

    for cap in (None, 500):
        top = (cap or np.inf) / scale
        want = [
            scale * oracle.expect(lambda y, top=top: min(y, top), lb=each / scale, conditional=True) for each in paid
        ]
        assert distribution.expected_cost(mean, paid, cap) == pytest.approx(want, rel=1e-5)
    assert distribution.uncapped_mean(np.array(want[:1]), 500) == pytest.approx(100, rel=1e-4)
    assert 1e9 <= distribution.expected_cost(mean[:1], np.array([1e9]))[0] < 1.5e9


@pytest.mark.parametrize("shape", COST_SHAPES)
def test_the_unpaid_total_is_within_a_quarter_whatever_the_distribution(shape):
    book = open_book(shape)

    assert (completed(book).claims.cost - book["paid"]).sum() == pytest.approx(unpaid(book), rel=0.25)


def test_intervals_allow_for_the_open_claims():
    estimates = []
    for seed in range(40):
        claims = completed(open_book("gamma", 600, seed)).claims
        estimates.append(SeverityAnalysis(claims).fit(MODELS["gamma-glm"]).coefficients[1])

    # Three standard errors of a standard deviation from 40 draws.
    assert np.mean([each.std_error for each in estimates]) == pytest.approx(
        np.std([each.estimate for each in estimates]), rel=0.33
    )


def test_open_claims_are_reserved_within_a_quarter_of_the_truth(project, open_report):
    fit = project.run(
        "severity", "case", cost="paid", factor="injury", open="status=open", folds=0, job="censored", no_report=True
    )

    scored = project.run("score", "case", fit="censored")

    reserves = scored["case_reserve"]
    assert len(reserves) == CASE["status"].eq("open").sum()
    assert reserves["reserve"].sum() == pytest.approx(unpaid(CASE), rel=0.25)
    assert reserves["reserve"].min() > 0
    assert (codes(fit), codes(scored)) == ({"open_claims_completed"}, {"claims_chosen"})
    assert all(CENSORING_CAVEAT in run.summary for run in (fit, scored))
    assert_sound_report(open_report(scored.report))


def test_without_open_the_headlines_warn(project):
    closed = project.run("severity", "small", **FIT, where="status=closed", job="closed", no_report=True)
    scored = project.run("score", "small", fit="closed", where="status=open", no_report=True)

    assert "open_claims_left_out" in codes(closed)
    assert "reserves_likely_low" in codes(scored)
    assert all("too low" in run.summary.splitlines()[1] for run in (closed, scored))
    assert list(fit_severity(SMALL, **FIT).notes["code"]) == ["open_claims_at_paid"]
    assert fit_severity(SMALL, **{**FIT, "cost": "true_cost"}).notes.empty


def test_a_cap_limits_the_expected_cost_and_the_api_agrees(project):
    options = {**FIT, "open": "status=open", "cap": 8000}

    run = project.run("severity", "small", **options, job="capped", no_report=True)
    reserves = project.run("score", "small", fit="capped", no_report=True)["case_reserve"]

    capped = SMALL.assign(true_cost=SMALL["true_cost"].clip(upper=8000), paid=SMALL["paid"].clip(upper=8000))
    assert reserves["predicted"].max() == 8000
    assert reserves["reserve"].sum() == pytest.approx(unpaid(capped), rel=0.1)
    fit = fit_severity(SMALL, **options)
    assert list(fit.factors["factor"]) == pytest.approx(list(run["severity_factor"]["factor"]))
    assert list(fit.notes["message"]) == list(run["note"]["message"])


def test_an_open_claim_that_has_paid_nothing_costs_the_mean():
    book = SMALL.assign(paid=SMALL["paid"].mask((SMALL.index % 5 == 0) & (SMALL["status"] == "open"), 0))

    fit = fit_severity(book.assign(is_open=book["status"] == "open"), **FIT, open="is_open=true")

    nothing = book["paid"] == 0
    assert completed(book).claims.cost[nothing] == pytest.approx(fit.predict(book[nothing]).to_numpy(), rel=0.05)


def test_a_tail_with_no_variance_is_warned_of():
    random = np.random.default_rng(1)
    book = SMALL.assign(paid=1000 * (1 + random.pareto(1.1, len(SMALL))))

    assert "heavy_tail" in {note.code for note in completed(book).notes}


@pytest.mark.parametrize(
    ("claims", "options", "named"),
    [
        (SMALL, {"open": "status=opne"}, "--open status=opne"),
        (SMALL, {"open": "status=open", "factor": "status"}, "status=open"),
        (SMALL, {"open": "paid>0"}, "closed claims"),
        (SMALL.assign(status=SMALL["status"].mask(SMALL.index == 3)), {"open": "status=open"}, "status is blank in 1"),
    ],
)
def test_mistakes_are_named(claims, options, named):
    with pytest.raises(LossbookError, match=named):
        fit_severity(claims, **{**FIT, **options})


def test_the_total_is_set_beside_the_triangles(project):
    cells = pd.DataFrame({"origin": [2020, 2020, 2021], "age_months": [12, 24, 12], "paid": [100, 150, 200]})
    project.load("triangle", cells, name="triangle", units="thousands")
    project.run("reserve", "triangle", model="chain-ladder", job="ladder", no_report=True)
    project.run("severity", "small", **FIT, open="status=open", job="small", no_report=True)

    scored = project.run("score", "small", fit="small", compare_with="ladder", no_report=True)

    assert {"triangle_compared", "above_triangle"} <= codes(scored)
    assert f"{scored['case_reserve']['reserve'].sum() / 100_000:.0%}" in scored.summary
    with pytest.raises(LossbookError, match="--compare-with"):
        project.run("score", "small", fit="small", compare_with="small")


def test_a_reserve_of_the_same_transactions_is_found_unasked(project):
    project.simulate("transactions", name="book", claims=600)
    project.run("reserve", "book", model="chain-ladder", no_report=True)
    project.run("severity", "book", **FIT, total=True, open="status=open", job="book", no_report=True)

    whole = project.run("score", "book", fit="book", no_report=True)
    part = project.run("score", "book", fit="book", where="injury=minor", no_report=True)

    assert "reserve-book" in whole["note"].query("code == 'triangle_compared'")["message"].item()
    assert "triangle_compared" not in codes(part)
