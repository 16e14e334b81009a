"""The backtest's scores against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import stats

from lossbook.estimators.backtest.outcomes import RUN_OFF, compare
from lossbook.estimators.backtest.scores import crps, ks_distance, ks_limit, percentiles, score
from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.results import PROBABILITIES
from lossbook.estimators.reserve.triangle import Triangle
from support.data import classic

NORMAL = stats.norm.ppf(PROBABILITIES)


def test_crps_equals_the_closed_form_for_a_normal():
    outcome = np.array([-6, -1.5, 0, 0.3, 2, 40])
    exact = outcome * (2 * stats.norm.cdf(outcome) - 1) + 2 * stats.norm.pdf(outcome) - 1 / np.sqrt(np.pi)

    assert crps(np.tile(NORMAL, (6, 1)), outcome) == pytest.approx(exact, rel=0.002)


def test_percentiles_inside_outside_and_on_a_run_of_equal_quantiles():
    quantiles = np.array([NORMAL, NORMAL, NORMAL, np.maximum(NORMAL, 0), np.nan * NORMAL])

    found = percentiles(quantiles, np.array([0.7, -9, 9, 0, 1]))

    assert found == pytest.approx([100 * stats.norm.cdf(0.7), 0.5, 99.75, 25.5, np.nan], abs=0.01, nan_ok=True)


@pytest.mark.parametrize("count", [10, 50, 200])
def test_ks_distance_and_limit_equal_scipys(count):
    sample = np.random.default_rng(count).beta(1, 2, count)

    for values in (sample, 1 - sample):
        assert ks_distance(100 * values) == pytest.approx(100 * stats.kstest(values, "uniform").statistic)
    assert ks_limit(count) == pytest.approx(100 * stats.kstwo.ppf(0.95, count), abs=0.1)


def test_a_score_worked_by_hand():
    found = score(
        outcome=np.array([100.0, 0, -50]),
        forecast=np.array([110.0, 5, -20]),
        percentile=np.array([40, 2, np.nan]),
        is_covered=np.array([True, False, False]),
        crps=np.array([8, 4, np.nan]),
        premium=np.array([400.0, 0, 100]),
    )

    assert vars(found) == pytest.approx(
        {
            "outcome_count": 3,
            "range_count": 2,
            "ks": 60,
            "ks_limit": ks_limit(2),
            "coverage_90": 50,
            "median_abs_pct_error": 60,
            "pct_bias": 90,
            "crps_pct_premium": 2,
            "crps_pct_outcome": 12,
        }
    )


def test_a_lognormal_models_diagonals_get_their_own_quantiles_back():
    triangle = Triangle.from_frame(classic("taylor_ashe"))
    fit = estimate_reserve(triangle, "two-trend")

    outcomes = compare(fit, triangle, np.full(triangle.cumulative.shape, 9e6))

    assert outcomes.steps_ahead.tolist() == [RUN_OFF, *range(1, 10)]
    periods = fit.forecast.by_period
    sigma = np.sqrt(np.log1p((periods.std_error / periods.reserve) ** 2))[:, None]
    exact = stats.lognorm.ppf(PROBABILITIES, sigma, scale=periods.reserve[:, None] * np.exp(-(sigma**2) / 2))
    assert outcomes.quantiles[1:] == pytest.approx(exact, rel=0.02)
