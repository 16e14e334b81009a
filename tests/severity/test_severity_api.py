"""fit_severity gives the command's figures and warnings."""

import numpy as np
import pandas as pd
import pytest

from lossbook.api import LossbookError, Project, cost_weights, fit_severity
from lossbook.estimators.severity.simulation import simulate_claims

CLAIMS = simulate_claims(300)


def untidy_claims():
    """A dominant claim, a thin level spelt like another, blanks, zero costs and weights, and text ids."""
    random, size = np.random.default_rng(4), len(CLAIMS)
    claims = CLAIMS.assign(
        claim_id=[f"C{number}" for number in range(size)],
        kind=random.choice(["burn", "cut"], size),
        count=random.integers(0, 4, size),
        settled=pd.Timestamp("2018-01-01") + pd.to_timedelta(random.integers(0, 1400, size), "D"),
    )
    claims.loc[0, ["cost", "count"]] = [200_000, 1]
    claims.loc[1, ["kind", "count"]] = ["Burn", 1]
    claims.loc[2:9, "kind"] = None
    claims.loc[10:12, "cost"] = 0
    return claims


@pytest.fixture(scope="module")
def project(new_project):
    project = Project(new_project().root)
    project.load("claims", untidy_claims(), name="claims")
    return project


def assert_same_figures(fitted, stored):
    numbers = fitted.select_dtypes("number")
    assert len(numbers)
    pd.testing.assert_frame_equal(numbers.astype(float), stored[numbers.columns].astype(float), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "codes"),
    [
        (
            {"model": "blend", "log": "wage", "interaction": "serious:wage", "base": {"serious": 1}, "weight": "count"},
            {"claims_left_out", "one_claim_dominates", "thin_levels", "levels_spelt_alike", "claims_not_tested"},
        ),
        (
            {"model": "naive", "band": "wage=30,50", "blank_level": "kind", "where": "wage>25", "cap": 50_000}
            | {"numeric": "settled", "date": "settled", "as_of": "2021Q2", "folds": 3},
            {"claims_chosen", "costs_capped", "total_missed"},
        ),
    ],
)
def test_the_figures_and_warnings_are_the_commands(project, options, codes):
    options = {"factor": ["serious", "kind"], "leave_out": ["blank", "non-positive"], **options}
    claims = untidy_claims()

    fit = fit_severity(claims, "cost", **options)
    run = project.run("severity", "claims", cost="cost", no_report=True, **options)

    assert codes <= set(fit.notes["code"])
    assert fit.notes.to_numpy().tolist() == run["note"][fit.notes.columns].to_numpy().tolist()
    assert_same_figures(fit.factors, run["severity_factor"])
    assert_same_figures(fit.coefficients, run["coefficient"])
    levels = run["severity_level"].query("characteristic == 'serious' and tested_on == 'fitted'")
    assert_same_figures(fit.means("serious"), levels.reset_index())
    stored = run["severity_prediction"].set_index("claim_id")["predicted"]
    assert list(fit.predict(claims.set_index("claim_id").loc[stored.index])) == pytest.approx(list(stored))


def test_any_pandas_column_serves_as_a_factor():
    serious = CLAIMS["serious"]
    claims = CLAIMS.assign(
        flag=serious == 1,
        nullable=serious.astype("Int64"),
        ordered=pd.Categorical.from_codes(serious, ["slight", "grave", "unused"]),
        mixed=serious.map({0: 7, 1: "x"}),
    )
    means = list(CLAIMS.groupby("serious")["cost"].transform("mean"))

    for name, levels in {"flag": "False True", "nullable": "0 1", "ordered": "slight grave", "mixed": "7 x"}.items():
        fit = fit_severity(claims, "cost", model="gamma-glm", factor=pd.Index([name]))
        assert list(fit.factors["level"][1:]) == levels.split()
        assert list(fit.predict(claims)) == pytest.approx(means)
    assert fit.predict(claims[:0]).empty


def test_the_linear_model_takes_negative_costs():
    fit = fit_severity(pd.DataFrame({"cost": [-30, 10, 50]}), "cost", model="linear")

    assert fit.coefficients["estimate"].item() == pytest.approx(10)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: fit_severity(CLAIMS, "cost").predict([1]), "DataFrame"),
        (lambda: fit_severity(CLAIMS, "cost", factor="serious").predict(pd.DataFrame({"serious": [2]})), "serious=2"),
        (lambda: fit_severity(CLAIMS, "cost", log="wage").predict(pd.DataFrame({"wage": [None]})), "wage is blank"),
        (lambda: fit_severity(CLAIMS.assign(wage=np.inf), "cost", numeric="wage"), "'wage'"),
        (lambda: fit_severity(CLAIMS, "cost", factor="serios"), "'serious'"),
        (lambda: fit_severity(CLAIMS, "cost", model="poisson", weighting="blend"), "weighting"),
        (lambda: cost_weights([1, -1]), "logarithm"),
    ],
)
def test_mistakes_are_named(call, named):
    with pytest.raises(LossbookError, match=named):
        call()
