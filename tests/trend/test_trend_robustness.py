"""Outliers, level shifts and estimated credibility, on simulated series with known truth."""

from dataclasses import replace

import numpy as np
import pytest

from lossbook.estimators.trend.credibility import SegmentExperience, buhlmann_straub
from lossbook.estimators.trend.exponential import fit_exponential
from lossbook.estimators.trend.interventions import _RHOS, at_current_level, find_anomalies, fit_level_shifts
from support.series import estimate, history_of, simulate_segments, simulated

QUARTERS = np.arange(24)


@pytest.mark.parametrize("start", ["2010Q1", "2010-01"])
@pytest.mark.parametrize(("back", "factor"), [(1, 1.5), (1, 0.6), (2, 1.5)])
def test_auto_ignores_an_outlier_near_the_end(start, back, factor):
    frame = simulated(16 if "Q" in start else 44, start, noise=0.02)
    plain = estimate(frame, "cost")
    frame.loc[len(frame) - back, "cost"] *= factor

    fit = estimate(frame, "cost")

    assert [outlier.position for outlier in fit.projection.outliers] == [len(frame) - back]
    assert fit.annual_trend == pytest.approx(plain.annual_trend, abs=plain.std_error)
    assert fit.base_value == pytest.approx(plain.base_value, rel=0.015)


def test_one_outlier_does_not_mask_another():
    values = simulated(24)["cost"] * np.where(np.isin(QUARTERS, [10, 23]), 1.5, 1)

    assert [outlier.position for outlier in find_anomalies(history_of(values)).outliers] == [10, 23]


@pytest.mark.parametrize("persistence", [0, 1])
def test_ordinary_noise_and_turns_in_the_trend_are_seldom_flagged(persistence):
    noise = np.random.default_rng(0).normal(0, 0.03, (100, 24))
    logs = QUARTERS / 100 + 0.02 * np.maximum(QUARTERS - 14, 0) + (noise.cumsum(axis=1) if persistence else noise)

    found = [find_anomalies(history_of(np.exp(row))) for row in logs]

    assert sum(bool(each.outliers) for each in found) <= 5
    assert sum(bool(each.steps) for each in found) <= 10


def test_a_step_matches_generalised_least_squares_in_statsmodels():
    from statsmodels.regression.linear_model import GLS

    values = np.array(simulated(24, noise=0.02)["cost"] * np.where(QUARTERS >= 12, 0.8, 1))
    values[[12, 13]] = np.nan
    times = np.flatnonzero(~np.isnan(values))
    design = np.column_stack([times, times[:, None] % 4 == range(4), times >= 12]).astype(float)

    def restricted_deviance(fit):
        information = fit.model.wexog.T @ fit.model.wexog
        return (
            fit.df_resid * np.log(fit.ssr) + np.linalg.slogdet(fit.model.sigma)[1] + np.linalg.slogdet(information)[1]
        )

    fits = [GLS(np.log(values[times]), design, rho ** np.abs(times - times[:, None])).fit() for rho in _RHOS]
    peer = min(fits, key=restricted_deviance)

    (step,) = fit_level_shifts(history_of(values, level_shifts=(12,)))

    assert (step.size, step.std_error) == pytest.approx((peer.params[-1], peer.bse[-1]))


def test_a_step_comes_through_year_ending_input_over_a_year():
    averages = np.exp(QUARTERS / 100 - 0.2 * np.clip((QUARTERS - 11) / 4, 0, 1))
    history = replace(history_of(averages, 1), per_year=4, is_year_ending=True, level_shifts=(12,))

    assert fit_exponential(at_current_level(history), 20).slope == pytest.approx(0.01)


def weighted(between_sd, has_counts=True):
    """For 200 segments, smallest first: the true and fitted annual slopes, and the weightings."""
    book = simulate_segments(200, 24, between_sd).groupby("segment")
    experience = {
        name: SegmentExperience(
            history_of(rows["paid"] / rows["exposure"]), rows["claim_count"].to_numpy(float) if has_counts else None
        )
        for name, rows in book
    }
    own = np.array([4 * fit_exponential(each.history, 12).slope for each in experience.values()])
    return book["true_trend"].first().to_numpy(), own, list(buhlmann_straub(experience, [12], 8)[12].values())


@pytest.mark.parametrize("has_counts", [True, False])
def test_estimated_credibility_recovers_the_variances_and_beats_both_extremes(has_counts):
    truth, own, weightings = weighted(0.03, has_counts)

    trends = np.array([4 * each.slope(slope / 4) for each, slope in zip(weightings, own, strict=True)])

    assert 4 * weightings[0].between_sd == pytest.approx(0.03, rel=0.2)
    assert np.std((own - truth) / [4 * each.process_sd for each in weightings]) == pytest.approx(1, abs=0.2)
    assert np.std(trends - truth) < 0.8 * min(np.std(own - truth), np.std(truth))
    assert 0.85 <= np.mean(np.abs(trends - truth) < [1.645 * 4 * each.std_error for each in weightings]) <= 0.98


def test_segments_that_share_one_trend_get_little_credibility():
    assert np.median([each.credibility for each in weighted(0)[2]]) < 0.1


def test_segments_without_noise_get_full_credibility():
    experience = {str(slope): SegmentExperience(history_of(np.exp(slope * QUARTERS))) for slope in (0, 0.01, 0.02)}

    assert [each.credibility for each in buhlmann_straub(experience, [12], 8)[12].values()] == pytest.approx([1] * 3)
