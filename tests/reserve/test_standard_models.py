"""The chain ladder and its relatives, against published figures and independent calculations."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.development.pattern import estimate_patterns
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.triangle import Triangle
from lossbook.tests.support.reserves import development_factors
from support.data import classic, expected
from support.reserves import MONEY, fit, notes, published, statistics

FIGURES = expected("reserve_models")


@pytest.mark.parametrize("name", FIGURES["chain_ladder"])
def test_chain_ladder(name):
    want, triangle = FIGURES["chain_ladder"][name], published(name)
    factors = want.get("factors") or want["first_eight_factors"]

    # The published figures are for the whole of the quarterly triangle's newest year.
    result = fit(triangle, "chain-ladder", open_origin="whole")

    assert list(development_factors(triangle)["selected_factor"])[: len(factors)] == approx(factors, abs=1e-6)
    assert result.forecast.by_origin.reserve == approx(want["reserve_by_origin"], **MONEY)
    assert result.reserve == approx(want["reserve"], **MONEY)


@pytest.mark.parametrize("name", FIGURES["mack"])
def test_mack_and_the_one_year_risk(name):
    want, one_year, triangle = FIGURES["mack"][name], FIGURES["one_year"][name], published(name)

    result = fit(triangle, "mack")

    assert list(development_factors(triangle)["sigma"])[:-1] == approx(want["sigma"], abs=1e-5)
    assert result.forecast.by_origin.std_error == approx(want["se_by_origin"], **MONEY)
    assert result.std_error == approx(want["se"], **MONEY)
    assert fit(triangle, "mack", mack_sigma="log-linear").std_error == approx(want["se_loglinear_rule"], **MONEY)
    assert result.one_year_error.origins == approx(one_year["se_by_origin"], **MONEY)
    assert result.one_year_error.total == approx(one_year["se"], **MONEY)


@pytest.mark.parametrize("name", FIGURES["calendar_test"])
def test_macks_two_tests(name):
    calendar, correlation = FIGURES["calendar_test"][name], FIGURES["correlation_test"][name]

    result = fit(published(name), "mack")

    assert {name: value for name, value in statistics(result).items() if "_test" in name} == approx(
        {
            "calendar_test": calendar["Z"],
            "calendar_test_mean": calendar["mean"],
            "calendar_test_variance": calendar["variance"],
            "correlation_test": correlation["T"],
            "correlation_test_variance": correlation["variance"],
        },
        abs=1e-5,
    )
    assert ("calendar_effect" in notes(result)) == calendar["effect_at_95"]
    assert ("correlated_link_ratios" in notes(result)) == correlation["correlated_at_50"]


@pytest.mark.parametrize("name", FIGURES["odp"])
def test_over_dispersed_poisson_and_its_bootstrap(name):
    want, triangle = FIGURES["odp"][name], published(name)

    analytic, drawn = fit(triangle, "odp"), fit(triangle, "bootstrap", draws=10_000)

    assert statistics(analytic)["dispersion"] == approx(want["dispersion"], rel=1e-6, abs=1e-4)
    assert (analytic.reserve, analytic.std_error) == approx((want["reserve"], want["se"]), **MONEY)
    assert analytic.forecast.by_origin.std_error == approx(want["se_by_origin"], **MONEY)
    assert drawn.reserve == approx(want["bootstrap_mean"], rel=0.02)
    assert drawn.std_error == approx(want["bootstrap_se"], rel=0.05)


@pytest.mark.parametrize("name", FIGURES["cape_cod"])
def test_bornhuetter_ferguson_and_cape_cod(name):
    prior, cape_cod = FIGURES["bornhuetter_ferguson"][name], FIGURES["cape_cod"][name]
    triangle = published(name, exposure=40_000) if name == "raa" else published(name)

    given = fit(triangle, "bornhuetter-ferguson", prior_loss_ratios={"all": prior["prior_loss_per_exposure"]})
    found = fit(triangle, "cape-cod")

    assert given.forecast.by_origin.reserve == approx(prior["reserve_by_origin"], **MONEY)
    assert statistics(found)["expected_loss_per_exposure"] == approx(cape_cod["loss_per_exposure"], rel=1e-6)
    assert found.reserve == approx(cape_cod["reserve"], **MONEY)


def test_draws_depend_on_the_seed_and_the_label_alone():
    one, other = (replace(published("uk_motor"), label=label) for label in ("one", "other"))

    together = MODELS["bootstrap"].fit([other, published("raa"), one], Assumptions(seed=7))

    assert np.array_equal(together[2].forecast.quantiles, fit(one, "bootstrap", seed=7).forecast.quantiles)
    assert len({together[0].reserve, together[2].reserve, fit(one, "bootstrap", seed=8).reserve}) == 3


def test_odp_errors_of_cells_and_periods_match_the_glm_of_statsmodels():
    import statsmodels.api as sm

    triangle = published("uk_motor")
    i, j = np.indices(triangle.incremental.shape)
    design = np.dstack([i == k for k in range(7)] + [j == k for k in range(1, 7)]).astype(float)
    known = i + j < 7
    glm = sm.GLM(triangle.incremental[known], design[known], sm.families.Poisson()).fit(scale="X2", tol=1e-12)
    mean = glm.predict(design[~known])
    gradient = design[~known] * mean[:, None]
    covariance = gradient @ glm.cov_params() @ gradient.T + np.diag(glm.scale * mean)
    in_period = (i + j)[~known] == np.arange(7, 13)[:, None]

    forecast = fit(triangle, "odp").forecast

    assert forecast.mean == approx(mean)
    assert forecast.std_error == approx(np.sqrt(np.diag(covariance)), rel=1e-5)
    assert forecast.by_period.std_error == approx(np.sqrt(np.diag(in_period @ covariance @ in_period.T)), rel=1e-5)


def test_macks_errors_of_cells_periods_and_inflated_sums_match_a_simulation_of_his_model():
    triangle, draws = published("taylor_ashe"), 40_000
    (pattern,) = estimate_patterns([triangle], Assumptions())
    generator = np.random.default_rng(1)

    def normal(size):
        # Mack's errors are first-order, so the shocks are drawn small and their effect scaled back up.
        return generator.standard_normal(size) / 100

    factors = pattern.factors[:, None] + pattern.std_error[:, None] * normal((9, draws))
    trend = np.log(1.08 / 1.02) + 0.02 * normal(draws)
    cells = []
    for row in range(1, 10):
        amount = triangle.latest_amount[row]
        for ahead, link in enumerate(range(9 - row, 9), 1):
            step = amount * (factors[link] - 1) + pattern.sigma[link] * np.sqrt(np.abs(amount)) * normal(draws)
            cells.append(step * np.exp(trend * ahead))
            amount = amount + step
    cells = 100 * np.array(cells)

    forecast = fit(triangle, "mack", past_trend=0.02, future_trend=0.08, future_trend_error=0.02).forecast

    calendar = forecast.rows + forecast.development
    by_period = [cells[calendar == period].sum(axis=0).std() for period in forecast.periods]
    assert forecast.std_error == approx(cells.std(axis=1), rel=0.02)
    assert forecast.by_period.std_error == approx(by_period, rel=0.02)
    assert forecast.total.std_error[0] == approx(cells.sum(axis=0).std(), rel=0.02)


def test_the_one_year_risk_on_quarterly_ages_matches_refitting_after_a_simulated_year():
    cells = classic("quarterly", "paid").query("age_months >= 24")
    triangle, draws = Triangle.from_frame(cells), 4000
    (pattern,) = estimate_patterns([triangle], Assumptions())
    normal = np.random.default_rng(2).standard_normal
    amounts = np.repeat(triangle.cumulative[None], draws, axis=0)
    for link in range(7, triangle.age_count - 1):
        rows = (triangle.latest_development <= link) & (link < triangle.latest_development + 4)
        factor = pattern.factors[link] + pattern.std_error[link] * normal((draws, 1))
        before = amounts[:, rows, link]
        amounts[:, rows, link + 1] = before * factor + pattern.sigma[link] * np.sqrt(before) * normal(before.shape)
    for link in range(7, triangle.age_count - 1):
        known = ~np.isnan(amounts[0, :, link + 1])
        factor = amounts[:, known, link + 1].sum(axis=1) / amounts[:, known, link].sum(axis=1)
        amounts[:, ~known, link + 1] = amounts[:, ~known, link] * factor[:, None]

    assert fit(triangle, "mack").one_year_error.total == approx(amounts[:, :, -1].sum(axis=1).std(), rel=0.04)


@pytest.mark.parametrize("choices", [{"latest": 4}, {"average": "simple"}, {"exclude_diagonals": ["2012"]}])
def test_the_bootstrap_agrees_with_the_analytic_errors_under_judgement(choices):
    triangle = published("uk_motor")

    analytic, drawn = fit(triangle, "odp", **choices), fit(triangle, "bootstrap", draws=10_000, **choices)

    assert analytic.reserve == approx(fit(triangle, "chain-ladder", **choices).reserve)
    assert analytic.std_error != approx(fit(triangle, "odp").std_error)
    assert drawn.reserve == approx(analytic.reserve, rel=0.01)
    assert drawn.std_error == approx(analytic.std_error, rel=0.05)


@pytest.mark.parametrize("model", ["chain-ladder", "mack", "odp", "bootstrap", "cape-cod", "smooth"])
def test_a_future_trend_replaces_a_stated_past_one(model):
    triangle = published("uk_motor")
    plain = fit(triangle, model).by_period()["reserve"]

    faster = fit(triangle, model, past_trend=0.02, future_trend=0.05)

    assert list(faster.by_period()["reserve"]) == approx(list(plain * (1.05 / 1.02) ** plain.index.to_numpy()))
    with pytest.raises(Refused, match="--past-trend"):
        fit(triangle, model, future_trend=0.05)
