"""The chain ladder and its relatives, against published figures and independent calculations."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lossbook.api import Assumptions, Triangle
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.standard.pattern import read_patterns
from support.data import classic, expected

FIGURES = expected("reserve_models")
MONEY = {"rel": 1e-6, "abs": 0.01}


def published(name, **columns):
    stem, _, measure = name.rpartition("_")
    cells = classic(stem, measure) if measure in ("paid", "incurred") else classic(name)
    return Triangle.from_frame(cells.assign(**columns))


def fit(triangle, model, **choices):
    (result,) = MODELS[model]([triangle], Assumptions(**choices))
    return result


def statistics(result):
    return {statistic.name: statistic.value for statistic in result.statistics}


def topics(result):
    return {note.topic for note in result.notes}


@pytest.mark.parametrize("name", FIGURES["chain_ladder"])
def test_chain_ladder(name):
    want, triangle = FIGURES["chain_ladder"][name], published(name)
    factors = want.get("factors") or want["first_eight_factors"]

    result = fit(triangle, "chain-ladder")

    assert read_patterns([triangle], Assumptions())[0].factors[: len(factors)] == approx(factors, abs=1e-6)
    assert result.forecast.by_origin.reserve == approx(want["reserve_by_origin"], **MONEY)
    assert result.reserve == approx(want["reserve"], **MONEY)


@pytest.mark.parametrize("name", FIGURES["mack"])
def test_mack_and_the_one_year_risk(name):
    want, one_year, triangle = FIGURES["mack"][name], FIGURES["one_year"][name], published(name)

    result = fit(triangle, "mack")

    assert read_patterns([triangle], Assumptions())[0].sigma == approx(want["sigma"], abs=1e-5)
    assert result.forecast.by_origin.std_error == approx(want["se_by_origin"], **MONEY)
    assert result.std_error == approx(want["se"], **MONEY)
    assert fit(triangle, "mack", mack_sigma="log-linear").std_error == approx(want["se_loglinear_rule"], **MONEY)
    assert result.one_year_error.origins == approx(one_year["se_by_origin"], **MONEY)
    assert result.one_year_error.total == approx(one_year["se"], **MONEY)


@pytest.mark.parametrize("name", FIGURES["calendar_test"])
def test_macks_two_tests(name):
    calendar, correlation = FIGURES["calendar_test"][name], FIGURES["correlation_test"][name]

    result = fit(published(name), "mack")

    assert statistics(result) == approx(
        {
            "calendar_test": calendar["Z"],
            "calendar_test_mean": calendar["mean"],
            "calendar_test_variance": calendar["variance"],
            "correlation_test": correlation["T"],
            "correlation_test_variance": correlation["variance"],
        },
        abs=1e-5,
    )
    assert ("Calendar effect" in topics(result)) == calendar["effect_at_95"]
    assert ("Correlated link ratios" in topics(result)) == correlation["correlated_at_50"]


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

    together = MODELS["bootstrap"]([other, published("raa"), one], Assumptions(seed=7))

    assert np.array_equal(together[2].forecast.quantiles, fit(one, "bootstrap", seed=7).forecast.quantiles)
    assert len({together[0].reserve, together[2].reserve, fit(one, "bootstrap", seed=8).reserve}) == 3
