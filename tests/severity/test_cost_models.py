"""The cost models against the paper's tables, recomputed figures and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from lossbook.estimators.findings import Refused
from lossbook.estimators.severity.benchmarking import benchmark_against_all
from lossbook.estimators.severity.claims import Category, Claims, Features, Formula
from lossbook.estimators.severity.simulation import simulate_claims
from lossbook.estimators.severity.weights import cost_weights
from support.claims import REFERENCE, TERMS, claims_of, fit_claims, predict, workers_comp
from support.data import expected

PUBLISHED = expected("severity")["published"]


def estimates(fit):
    return [coefficient.estimate for coefficient in fit.coefficients]


def errors(fit):
    return [coefficient.std_error for coefficient in fit.coefficients]


@pytest.fixture(scope="module")
def workers():
    return workers_comp()


@pytest.fixture(scope="module")
def mixed():
    """Enough categories to need several packed keys, a number far from zero, and unequal weights."""
    random, size = np.random.default_rng(3), 3000
    claims = pd.DataFrame({f"c{k}": random.integers(k, size=size).astype(str) for k in (2, 3, 5, 7, 11, 60)})
    claims = claims.assign(year=random.integers(2015, 2024, size), wage=random.lognormal(6, 0.5, size))
    mean = claims["wage"] * np.exp(0.05 * (claims["year"] - 2015) + 0.1 * claims["c7"].astype(int))
    return claims.assign(cost=mean * random.lognormal(0, 1.2, size), count=random.integers(1, 6, size))


@pytest.mark.parametrize("row", PUBLISHED["circle"]["rows"], ids=lambda row: row["weight"])
def test_the_circle_of_corro_1998(row):
    x = np.linspace(0, 5, 101)
    weight = {"(5-x)^4": (5 - x) ** 4, "1": 1.0, "x^4": x**4}[row["weight"]]
    points = pd.DataFrame({"x": x, "y": np.sqrt(x * (10 - x)), "weight": weight})

    fit = fit_claims(points, "y", weight="weight", numerics=["x"], model="linear")

    (intercept, slope), mean = estimates(fit), fit.means()["predicted_mean"].item()
    found = {"mean_x": (mean - intercept) / slope, "mean_y": mean, "slope": slope}
    found["tangent"] = np.sqrt(25 - mean**2) / mean
    assert found == pytest.approx({name: row[name] for name in found}, abs=0.005)


@pytest.mark.parametrize(("column", "weighting"), list(enumerate(["sampling", "exponential", "proportional"])))
def test_the_million_simulated_claims_of_corro_1998(column, weighting):
    claims = simulate_claims(1_000_000, seed=1)

    a = fit_claims(claims, "cost", numerics=["serious", "wage"], model="linear", weighting=weighting)
    b = fit_claims(claims, "cost", numerics=["serious"], logs=["wage"], model="naive", weighting=weighting)

    found = dict(zip(["A_intercept", "A_x2", "A_exp_x3"], estimates(a), strict=True))
    found |= dict(zip(["B_intercept", "B_x2", "B_x3"], estimates(b), strict=True))
    found |= {"A_adj_r2": a.adjusted_r_squared, "B_adj_r2": b.adjusted_r_squared}
    found["weighted_mean_z"] = np.average(claims["cost"], weights=a.weights)
    found["weighted_mean_y"] = np.average(np.log(claims["cost"]), weights=b.weights)
    for name, fit, method in (
        ("A_mean", a, "predicted"),
        ("B_method1", b, "predicted"),
        ("B_method2", b, "descriptive"),
    ):
        means = pd.concat([fit.means("serious"), fit.means()])[f"{method}_mean"]
        found |= dict(zip([f"{name}_x2_0", f"{name}_x2_1", f"{name}_all"], means, strict=True))
    for name, want in PUBLISHED["simulation"]["values"].items():
        assert found[name] == pytest.approx(want["value"][column], abs=want["tolerance_abs"]), name


@pytest.mark.parametrize("name", REFERENCE["models"])
def test_the_workers_compensation_models(workers, name):
    want = REFERENCE["models"][name]
    choice = {"model": "naive", "balanced": True} if name == "naive_balanced" else {"model": name.replace("_", "-")}

    fit = fit_claims(workers, "medical_cost", **TERMS, **choice)

    tolerance = {"abs": 1e-5} if name in ("gamma_glm", "poisson") else {"abs": 1e-7, "rel": 1e-7}
    assert [coefficient.term for coefficient in fit.coefficients] == REFERENCE["terms"]
    assert estimates(fit) == pytest.approx(want["coefficients"], **tolerance)
    means = pd.concat([fit.means("hospital"), fit.means()])
    found = {
        "se_hc1": errors(fit),
        "adj_r2": fit.adjusted_r_squared,
        "method1": means["predicted_mean"].to_dict(),
        "method2": means["descriptive_mean"].to_dict(),
    }
    for figure in found.keys() & want.keys():
        assert found[figure] == pytest.approx(want[figure], rel=1e-5), figure


@pytest.mark.parametrize("model", ["exponential", "linear", "gamma-glm", "poisson"])
def test_the_packed_fit_matches_statsmodels_on_the_dummy_matrix(mixed, model):
    factors = [name for name in mixed if name[1:].isdigit()]
    fit = fit_claims(
        mixed,
        "cost",
        weight="count",
        factors=factors,
        numerics=["year"],
        logs=["wage"],
        interactions=[("c2", "c3"), ("c5", "year"), ("year", "ln(wage)")],
        bases=dict.fromkeys(factors, "0"),
        model=model,
        is_fold=True,
    )

    dummies = pd.get_dummies(mixed[factors], prefix_sep="=", dtype=float)
    columns = {"intercept": 1.0, **dummies, "year": mixed["year"], "ln(wage)": np.log(mixed["wage"])}
    columns |= {f"c2:c3=1 & {level}": dummies["c2=1"] * dummies[f"c3={level}"] for level in (1, 2)}
    columns |= {f"c5={level}:year": dummies[f"c5={level}"] * mixed["year"] for level in range(1, 5)}
    columns["year:ln(wage)"] = columns["year"] * columns["ln(wage)"]
    design = pd.DataFrame(columns).drop(columns=[f"{factor}=0" for factor in factors])
    cost, count = mixed["cost"], mixed["count"]
    if model == "exponential":
        oracle = sm.WLS(np.log(cost), design, cost_weights(cost, count)).fit(cov_type="HC1")
    elif model == "linear":
        oracle = sm.WLS(cost, design, count).fit(cov_type="HC1")
    else:
        family = sm.families.Gamma(sm.families.links.Log()) if model == "gamma-glm" else sm.families.Poisson()
        solved = sm.GLM(cost, design, family, var_weights=count).fit(tol=1e-8, tol_criterion="params")
        # Its own robust errors use the observed curvature. The last step of reweighted least squares has the expected.
        working = np.log(solved.mu) + cost / solved.mu - 1
        oracle = sm.WLS(working, design, count * family.weights(solved.mu)).fit(cov_type="HC1")
    assert [coefficient.term for coefficient in fit.coefficients] == list(design)
    assert estimates(fit) == pytest.approx(list(oracle.params), rel=1e-6, abs=1e-6)
    assert errors(fit) == pytest.approx(list(oracle.bse), rel=1e-5)
    assert predict(fit, mixed) == pytest.approx(fit.fitted, rel=1e-7)


@pytest.mark.parametrize("model", ["exponential", "exponential-averaged", "blend", "exponential-balanced"])
def test_the_mean_cost_is_the_product_of_the_mean_factors(mixed, model):
    terms = {"factors": ["c3", "c7"], "numerics": ["year"], "logs": ["wage"], "interactions": [("c3", "year")]}

    fit = fit_claims(mixed, "cost", weight="count", **terms, model=model)

    assert list(fit.mean_factors()) == ["intercept", "c3", "c7", "year", "ln(wage)", "c3:year"]
    assert np.prod(list(fit.mean_factors().values())) == pytest.approx(
        np.average(mixed["cost"], weights=mixed["count"])
    )


def test_a_year_is_tabulated_from_the_first_year_and_the_largest_level_is_the_base(mixed):
    fit = fit_claims(mixed, "cost", weight="count", factors=["c7"], numerics=["year"], model="gamma-glm")

    table = fit.factors().set_index("characteristic")

    base = mixed.groupby("c7")["count"].sum().idxmax()
    assert list(table.loc[table["is_base"], "level"]) == [base]
    assert table.loc["year", "reference_value"] == 2015
    assert table.loc["intercept", "factor"] == pytest.approx(
        predict(fit, pd.DataFrame({"c7": [base], "year": 2015}))[0]
    )


def test_collinear_terms_and_unseen_levels_are_named(workers):
    claims = workers.assign(michigan=(workers["state"] == "MI") * 1, one=0.1)

    with pytest.raises(Refused, match="michigan is collinear with intercept, state=MI:"):
        fit_claims(claims, "medical_cost", factors=["state", "injury"], numerics=["michigan"])
    with pytest.raises(Refused, match="one is collinear with the intercept"):
        fit_claims(claims, "medical_cost", numerics=["one"])
    others = claims_of(pd.DataFrame({"state": ["KY", "OH"], "cost": 1}), "cost", factors=["state"]).features
    assert fit_claims(claims, "medical_cost", factors=["state"]).table.unseen_levels(others) == {"state=OH": 1}


def test_an_interaction_with_an_empty_base_cell_still_gives_each_cell_its_mean(mixed):
    claims = mixed[(mixed["c2"] != "0") | (mixed["c3"] != "1")]
    terms = {"factors": ["c2", "c3"], "interactions": [("c2", "c3")], "bases": {"c2": "0", "c3": "0"}}

    fit = fit_claims(claims, "cost", **terms, model="gamma-glm")

    assert fit.fitted == pytest.approx(claims.groupby(["c2", "c3"])["cost"].transform("mean").to_numpy())
    assert list(fit.table.unseen_levels(claims_of(mixed, "cost", **terms).features)) == ["c2:c3=0 & 1"]


@pytest.mark.parametrize("model", ["gamma-glm", "poisson"])
def test_the_log_link_models_settle_on_wild_costs(model):
    random = np.random.default_rng(5)
    claims = pd.DataFrame({"kind": random.geometric(0.3, 2000), "cost": random.lognormal(5, 4, 2000)})

    fit = fit_claims(claims, "cost", factors=["kind"], model=model)

    assert fit.fitted == pytest.approx(claims.groupby("kind")["cost"].transform("mean").to_numpy(), rel=1e-7)


def test_poisson_takes_zero_costs_unless_a_whole_level_has_them():
    claims = pd.DataFrame({"kind": list("aaabbb"), "cost": [0, 0, 30, 10, 20, 60]})

    assert fit_claims(claims, "cost", factors=["kind"], model="poisson").fitted == pytest.approx([10] * 3 + [30] * 3)
    with pytest.raises(Refused, match="zero or negative in 2 of the claims"):
        fit_claims(claims, "cost", factors=["kind"], model="gamma-glm")
    with pytest.raises(Refused, match="kind=a cost nothing"):
        fit_claims(claims.replace(30, 0), "cost", factors=["kind"], model="poisson")


def coverage(sigma, groups=600, size=40):
    """How often the interval, and the ratio plus or minus 1.645 errors, hold the true ratio of 1."""
    cost = np.random.default_rng(2).lognormal(-(sigma**2) / 2, sigma, groups * size)
    ones = np.ones(len(cost))
    claims = Claims(cost, ones, Features(len(cost), {}, {}), Formula())
    rows = benchmark_against_all(claims, Category.from_series(pd.Series(np.arange(len(cost)) % groups)), ones, seed=0)
    return (
        np.mean([row.lower < 1 < row.upper for row in rows]),
        np.mean([abs(row.actual_over_expected - 1) < 1.645 * row.std_error for row in rows]),
    )


def test_benchmark_intervals_hold_their_level_on_mildly_skewed_costs():
    # Three standard deviations of a share of 600.
    assert coverage(sigma=0.5)[0] == pytest.approx(0.9, abs=0.037)


def test_on_very_skewed_costs_the_bootstrap_falls_less_short_than_the_normal_interval():
    bootstrap, normal = coverage(sigma=1.2)

    assert normal < bootstrap < 0.9
