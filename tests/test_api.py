"""The public Python names."""

import re
from dataclasses import fields, is_dataclass

import pandas as pd
import pytest

from lossbook import api
from lossbook.api import LossbookError, Project, fit_reserve
from lossbook.estimators.severity.simulation import simulate_claims
from support.data import ROOT, classic, expected
from support.series import simulated

CELLS = classic("abc")[["origin", "age_months", "cumulative", "exposure"]].set_axis(
    ["origin", "age_months", "paid", "premium"], axis="columns"
)
CLAIMS, COSTS = simulate_claims(300), simulated(24)


@pytest.fixture(scope="module")
def project(new_project):
    project = Project(new_project().root)
    project.load("triangle", CELLS, name="abc")
    return project


def assert_same_figures(fitted, stored):
    """Every column of numbers that the fit has, under the same name."""
    numbers = fitted.select_dtypes("number")
    assert len(numbers)
    pd.testing.assert_frame_equal(numbers.astype(float), stored[numbers.columns].astype(float), rtol=1e-6)


def test_a_study_from_a_frame_to_frames(project):
    results = project.run("reserve", "abc", model="two-trend", no_report=True)

    want = expected("two_trend")["two_trend"]["abc"]
    assert list(results["reserve_by_origin"]["reserve"]) == pytest.approx(want["reserve_by_origin"], abs=0.01)
    total = project.sql("select reserve from latest.reserve_total where job = 'reserve-abc'")
    assert total["reserve"].item() == pytest.approx(want["reserve"])
    assert "5.58 million" in results.summary
    assert results.report is None
    assert fit_reserve(CELLS, model="two-trend").reserve == pytest.approx(want["reserve"])


def test_a_reserve_takes_the_options_and_gives_the_figures_of_the_command(project):
    options = {"model": "mack", "latest": 5, "selected_factor": {12: 2.4}, "tail": 1.02, "discount_rate": "3%"}

    fit, run = fit_reserve(CELLS, **options), project.run("reserve", "abc", job="mack", no_report=True, **options)

    assert_same_figures(fit.by_origin, run["reserve_by_origin"])
    assert_same_figures(fit.factors, run["reserve_factor"])
    assert_same_figures(fit.quantiles, run["reserve_quantile"])
    assert [fit.lower, fit.upper] == pytest.approx(run["reserve_total"].loc[0, ["lower", "upper"]].tolist())


def test_a_named_index_is_loaded_and_pandas_values_serve_as_options(project):
    project.load("triangle", CELLS.assign(line="motor").set_index(["line", "origin"]), name="indexed", segment="line")
    project.load(
        "triangle", CELLS.pivot(index="origin", columns="age_months", values="paid"), name="drawn", measure="paid"
    )

    cells = project.sql("select dataset, origin, age_months, cumulative from prep.triangle_cell order by all")
    abc, drawn, indexed = (rows.to_numpy()[:, 1:].tolist() for _, rows in cells.groupby("dataset"))
    assert abc == drawn == indexed


def test_results_that_are_withheld_or_pruned_are_never_silently_empty(lossbook, caplog):
    (lossbook.root / "lossbook.toml").write_text("[settings]\npublish_claim_rows = false\nkeep_runs = 1")
    project = Project(lossbook.root)
    project.load("claims", CLAIMS, name="claims")
    old, new = (project.run("severity", "claims", cost="cost", folds=0, no_report=True) for _ in range(2))
    lossbook("prune")

    assert new["severity_prediction"].empty
    assert "empty here, because publish_claim_rows is false" in caplog.text
    with pytest.raises(LossbookError, match="pruned"):
        old["severity_factor"]


def test_an_option_that_does_not_shape_the_model_is_noted():
    assert "option_not_used" in set(fit_reserve(CELLS, model="two-trend", latest=3).notes["code"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda project: project.run("reserve", "abc", futur_trend=0.05), "Did you mean 'future_trend'"),
        (lambda project: project.run("reserve", "abd"), "Did you mean 'abc'"),
        (lambda project: project.run("export", "abc"), "There is no study 'export'"),
        (lambda project: project.run("reserve", "abc", dataset="costs"), "given twice"),
        (lambda project: project.load("series", [COSTS], name="x"), "one to an argument"),
        (lambda _: Project(ROOT / "docs"), "not a Lossbook project"),
        (lambda _: fit_reserve(CELLS, lates=5), "Did you mean 'latest'"),
        (lambda _: fit_reserve(CELLS, as_of=1985), "use Project.run"),
        (lambda _: fit_reserve(CELLS, model=["mack", "odp"]), "fits one model"),
        (lambda _: fit_reserve("motor.csv"), "takes a DataFrame, not a str"),
        (lambda _: fit_reserve(CELLS, "incurred"), "no column incurred"),
    ],
)
def test_mistakes_are_one_error_that_names_the_remedy(project, call, message):
    with pytest.raises(LossbookError, match=message):
        call(project)


def test_the_manual_has_every_public_name_and_attribute():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "python.md").read_text("utf-8")))
    classes = [each for name in api.__all__ if isinstance(each := getattr(api, name), type)]
    names = {*api.__all__, *(name for each in classes for name in vars(each))}
    names |= {field.name for each in classes if is_dataclass(each) for field in fields(each)}

    assert {name for name in names - words if not name.startswith("_")} == set()
