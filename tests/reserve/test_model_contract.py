"""What every registered reserving model must do. A new model is tested here by being listed in models.py."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.models import MODELS
from lossbook.jobs.options.judgement import JUDGEMENT_OPTIONS
from lossbook.jobs.options.reserve import BacktestOptions, ReserveOptions
from lossbook.jobs.studies.reserve.choices import assumptions_from, given_choices
from support.data import tidy
from support.reserves import published
from support.textbook import schedule_p, with_measures

COUNTS = ("reported_count", "closed_count")
BASE = {"prior_loss_ratio": "2005..=70%", "severity_trend": "4%", "draws": 50}
# For each option that only some models use, a value that moves them all.
VALUES = {
    "average": "geometric",
    "latest": 2,
    "drop-high": 1,
    "drop-low": 1,
    "selected-factor": "12-24=3",
    "factor-to-ultimate": "24=2",
    "floor-factors": True,
    "mack-sigma": "log-linear",
    "last-sigma": 9,
    "prior-loss-ratio": "90%",
    "iterations": 3,
    "rate-change": "2004-07-01=10%",
    "law-change": "2004-07-01=10%",
    "policy-term": 6,
    "loss-trend": "5%",
    "decay": 0.5,
    "loss-ratio-origins": "2003..",
    "trim-loss-ratios": True,
    "growth-curve": "weibull",
    "severity-trend": "9%",
    "pool-severity-from": 24,
    "closing-ratio": 2,
    "ratio-form": "additive",
    "past-trend": "5%",
    "direction": ["origin", "development"],
    "origin-break": "2004",
    "development-break": 36,
    "calendar-break": "2004",
    "flat-calendar": True,
    "first-age-level": True,
    "age-weight": "48=0.2",
    "draws": 60,
}

every_model = pytest.mark.parametrize("name", MODELS)


def simulated(shape, developed):
    """A book with every measure, on this triangle's cells. `developed` gives the share paid at an age in years."""
    generator, unknown = np.random.default_rng(3), 0 * shape.cumulative
    premium = generator.uniform(9000, 11000, len(shape.origins))

    def emerging(total, speed):
        steps = np.diff(developed(speed * shape.ages / 12), prepend=0) * generator.uniform(0.85, 1.15, unknown.shape)
        return total[:, None] * steps.cumsum(axis=1) + unknown

    paid, closed = emerging(0.7 * premium, 1), emerging(premium / 10, 1.2)
    others = {
        "incurred": paid + 0.7 * (0.75 * premium[:, None] - 0.85 * emerging(0.7 * premium, 1)),
        "closed_count": closed,
        "reported_count": closed + 0.8 * (premium[:, None] / 9 - 0.9 * emerging(premium / 10, 1.2)),
        "recovered": emerging(premium / 20, 0.7),
    }
    return replace(replace(shape, exposure=premium).with_cumulative(paid), premium=premium, other_measures=others)


BOOK = simulated(with_measures(tidy([[1] * (7 - row) for row in range(7)])), lambda years: 1 - np.exp(-years / 2))


def subject(name, book=BOOK):
    return book.for_measure("recovered") if name == "ratio-to-paid" else book


def typed(options):
    chosen = ReserveOptions.from_values({"dataset": "book", **options}, "reserve")
    return assumptions_from(given_choices(chosen), chosen, 12)


def choices_for(name):
    return BASE | ({"prior_loss_ratio": "70%"} if "a priori loss ratio" in MODELS[name].needs else {})


def fitted(name, triangle, options=None, has_prior=True):
    assumptions = replace(typed(choices_for(name) if options is None else options), measure=triangle.measure)
    if has_prior and "previous analysis" in MODELS[name].needs:
        assumptions = replace(
            assumptions, prior_ultimates=dict(zip(triangle.origins, 1.5 * triangle.latest_amount, strict=True))
        )
    (result,) = MODELS[name].fit([triangle], assumptions)
    return result


@cache
def usual(name):
    return fitted(name, subject(name))


def figures(result):
    return np.concatenate([result.forecast.by_origin.reserve, result.forecast.by_origin.std_error])


def assert_consistent(result, triangle):
    forecast = result.forecast
    assert result.triangle.measure == triangle.measure
    assert np.array_equal(result.triangle.latest_amount, triangle.latest_amount)
    assert np.isfinite(forecast.mean).all()
    assert (forecast.development > triangle.latest_development[forecast.rows]).all()
    assert len(set(zip(forecast.rows, forecast.development, strict=True))) == len(forecast.rows)
    tolerance = 1e-9 * (1 + np.abs(forecast.mean).sum())
    by_origin = np.bincount(forecast.rows, forecast.mean, len(triangle.origins))
    assert np.abs(forecast.by_origin.reserve - by_origin).max() <= tolerance
    assert (
        np.abs([by_origin.sum() - result.reserve, forecast.by_period.reserve.sum() - result.reserve]).max() <= tolerance
    )
    assert not np.isinf([*forecast.by_origin.std_error, result.std_error]).any()
    assert all(each.value is None or np.isfinite(each.value) for each in result.statistics)
    assert len({each.name for each in result.statistics}) == len(result.statistics)


@every_model
def test_its_entry_is_complete_and_names_real_options(name):
    entry = MODELS[name]

    assert entry.name == name
    assert entry.title[0].isupper()
    assert entry.method.endswith(".")
    assert {option.replace("-", "_") for option in entry.options} <= {
        *ReserveOptions.by_key(),
        *BacktestOptions.by_key(),
    }
    assert set(entry.options) & set(JUDGEMENT_OPTIONS) <= set(VALUES)


@every_model
def test_its_sums_agree_and_it_has_a_range_if_it_says_so(name):
    result, total = usual(name), usual(name).forecast.total

    assert_consistent(result, subject(name))
    assert result.reserve > 0
    assert np.isfinite([result.std_error, *result.forecast.quantiles]).all() == MODELS[name].has_range
    assert bool(total.lower < result.reserve < total.upper) == MODELS[name].has_range
    if MODELS[name].is_chain_ladder:
        assert result.reserve == approx(usual("chain-ladder").reserve, rel=0.02)


@every_model
def test_it_needs_what_it_says_and_reads_nothing_else(name):
    entry, triangle, options = MODELS[name], subject(name), choices_for(name)

    def keeping(measures):
        return replace(
            triangle, other_measures={m: cells for m, cells in triangle.other_measures.items() if m in measures}
        )

    lacking = {
        measure: (keeping(set(triangle.other_measures) - {measure}), options) for measure in triangle.other_measures
    }
    lacking["premium or exposure"] = (
        replace(triangle, premium=None, exposure=None).with_cumulative(triangle.cumulative),
        options,
    )
    lacking["a priori loss ratio"] = triangle, options | {"prior_loss_ratio": None}
    lacking["severity trend"] = triangle, options | {"severity_trend": None}
    lacking["previous analysis"] = triangle, options, False
    refused = {need for need, inputs in lacking.items() if isinstance(fitted(name, *inputs), Refused)}

    assert refused == set(entry.needs) - {triangle.measure}
    assert figures(fitted(name, keeping({*entry.needs, *entry.reads}))) == approx(figures(usual(name)), nan_ok=True)


@every_model
def test_its_results_scale_with_the_currency(name):
    triangle = subject(name)
    others = {m: cells * (1 if m in COUNTS else 1000) for m, cells in triangle.other_measures.items()}
    scaled = replace(
        triangle, premium=1000 * triangle.premium, exposure=1000 * triangle.exposure, other_measures=others
    )

    result = fitted(name, scaled.with_cumulative(1000 * triangle.cumulative))

    assert figures(result) == approx(1000 * figures(usual(name)), rel=1e-5, abs=1e-4, nan_ok=True)


@every_model
def test_an_option_that_it_does_not_list_does_not_move_it(name):
    unlisted = {
        option.replace("-", "_"): value for option, value in VALUES.items() if option not in MODELS[name].options
    }

    result = fitted(name, subject(name), choices_for(name) | unlisted)

    assert figures(result) == approx(figures(usual(name)), rel=1e-9, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", [name for name in MODELS if "previous analysis" not in MODELS[name].needs])
def test_it_follows_a_future_trend_and_a_tail_or_says_why_not(name):
    options, triangle = choices_for(name), subject(name)

    low, high = (fitted(name, triangle, options | {"past_trend": "2%", "future_trend": f}) for f in ("2%", "8%"))
    tailed = fitted(name, triangle, options | {"tail": 1.2})

    assert high.reserve > 1.02 * low.reserve
    assert_consistent(tailed, triangle)
    codes = {note.code for note in tailed.notes}
    assert tailed.reserve > 1.02 * usual(name).reserve or codes & {"tail_of_other_measure", "tail_not_added"}


@every_model
def test_it_works_on_quarterly_ages(name):
    shape = published("quarterly_paid")
    triangle = subject(name, simulated(shape, lambda years: 1 - np.exp(-years / 4)))

    assert_consistent(fitted(name, triangle, choices_for(name) | {"prior_loss_ratio": "70%"}), triangle)


@every_model
def test_real_triangles_get_a_result_or_a_reason(name):
    """A sample of Schedule P. benchmarks/reserve.py runs all 779."""
    triangles = [subject(name, each) for each in schedule_p()[::26]]

    assumptions = replace(typed(BASE | {"prior_loss_ratio": "70%"}), prior_ultimates={"1990": 500.0})

    results = MODELS[name].fit(triangles, assumptions)

    assert any(not isinstance(result, Refused) for result in results)
    for triangle, result in zip(triangles, results, strict=True):
        if not isinstance(result, Refused):
            assert_consistent(result, triangle)
