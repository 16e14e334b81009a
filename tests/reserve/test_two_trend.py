"""The estimator, against the course note, stored figures and statsmodels."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.regressions.two_trend import TWO_TREND
from lossbook.estimators.reserve.simulated_triangles import simulate_triangle
from lossbook.estimators.reserve.triangle import Triangle
from support.data import classic, expected, tidy

FIGURES = expected("two_trend")
NOTE = FIGURES["course_note"]


def fit_two_trend(triangle, assumptions=None):
    return estimate_reserve(triangle, "two-trend", assumptions)


def known(square):
    return Triangle.from_frame(square[square["known"]])


def estimates(fit):
    return {c.term: c.estimate for c in fit.coefficients}


def statistics(fit):
    return {s.name: s.value for s in fit.statistics}


def fit_classic(name, **assumed):
    cells = classic("quarg_mack", "paid") if name == "quarg_mack_paid" else classic(name)
    return fit_two_trend(Triangle.from_frame(cells), Assumptions(**assumed))


@pytest.mark.parametrize("name", FIGURES["two_trend"])
def test_published_triangles(name):
    want, fit = FIGURES["two_trend"][name], fit_classic(name)
    money = {"rel": 1e-6, "abs": 0.01}

    assert estimates(fit) == approx(want["coefficients"], abs=1e-6)
    assert {c.term: c.std_error for c in fit.coefficients} == approx(want["standard_errors"], abs=1e-6)
    assert statistics(fit)["cells_used"] == want["cells_used"]
    assert statistics(fit)["sigma"] == approx(want["sigma"], abs=1e-6)
    assert statistics(fit)["sum_of_medians"] == approx(want["sum_of_medians"], **money)
    assert (fit.reserve, fit.std_error) == approx((want["reserve"], want["se"]), **money)
    assert list(fit.by_origin()["reserve"]) == approx(want["reserve_by_origin"], **money)
    assert list(fit.by_origin()["std_error"]) == approx(want["se_by_origin"], **money)


def test_regression_and_residuals_match_statsmodels():
    cells = classic("raa").assign(x=lambda c: c.groupby("origin")["cumulative"].diff().fillna(c["cumulative"]))
    cells = cells[cells["x"] > 0].assign(j=lambda c: c["age_months"] // 12 - 1, t=lambda c: c["origin"] - 1981 + c["j"])
    oracle = smf.ols("np.log(x) ~ j + t", cells).fit()

    fit = fit_classic("raa")

    assert [c.t_value for c in fit.coefficients] == approx(list(oracle.tvalues))
    assert [c.p_value for c in fit.coefficients] == approx(list(oracle.pvalues))
    assert statistics(fit)["r_squared"] == approx(oracle.rsquared)
    assert fit.residuals.standardised == approx(oracle.get_influence().resid_studentized_internal)
    assert fit.coefficients[2].annual_trend == approx(math.expm1(oracle.params["t"]))


def test_shape_and_collinearity_of_a_ten_year_triangle():
    shape, want = NOTE["ten_year_triangle"], NOTE["collinearity"]

    fit = fit_two_trend(known(simulate_triangle()))

    found = statistics(fit)
    assert (found["cells_used"], len(fit.forecast.mean)) == (shape["observed_cells"], shape["future_cells"])
    assert list(fit.forecast.periods[[0, -1]]) == [shape["future_calendar_first"], shape["future_calendar_last"]]
    intercept, development, calendar = (c.std_error / found["sigma"] for c in fit.coefficients)
    assert intercept == approx(shape["intercept_se_over_sigma_ours"], abs=1e-8)
    assert [development, calendar] == approx([shape["slope_se_over_sigma_ours"]] * 2, abs=1e-8)
    for ours, theirs in {
        "correlation_development_calendar": "corr_development_calendar",
        "correlation_origin_calendar": "corr_origin_calendar",
        "correlation_origin_development": "corr_origin_development_ours",
        "variance_inflation": "vif",
        "correlation_of_estimates": "corr_of_slope_estimates_ours",
    }.items():
        assert found[ours] == approx(want[theirs], abs=want["abs_tolerance"])


def test_three_trends_are_refused_by_name():
    with pytest.raises(Refused, match="origin, development and calendar") as refusal:
        Assumptions(directions=("origin", "development", "calendar"))
    assert refusal.value.code == "rank_deficient"


def test_cells_on_one_diagonal_cannot_separate_the_trends():
    cells = tidy([[0, 0, 0, 5], [0, 0, 6], [0, 7], [9]])

    with pytest.raises(Refused, match="intercept, calendar"):
        fit_two_trend(Triangle.from_frame(cells, "paid"))


@pytest.mark.parametrize("case", ["without_calendar", "without_origin_ours", "without_development_ours"])
def test_any_two_directions_describe_the_same_cells(case):
    figures = NOTE["trend_equivalence"]
    square = simulate_triangle(**figures["three_trends"], sigma=0)

    fit = fit_two_trend(known(square), Assumptions(directions=tuple(figures[case])))

    assert estimates(fit) == approx({"intercept": 10, **figures[case]}, abs=1e-10)
    assert fit.reserve == approx(square.loc[~square["known"], "incremental"].sum())
    row, column = statistics(fit)["slope_along_row"], statistics(fit)["slope_down_column"]
    steps = [figures[f"step_{way}"] for way in ("along_row", "down_column", "down_left", "down_right")]
    assert [row, column, column - row, column + row] == approx(steps, abs=1e-10)
    sets = [(s.origin_trend, s.development_trend, s.calendar_trend) for s in fit.trend_sets]
    assert np.array(sets) == approx(np.array([(0, -0.25, 0.13), (0.25, 0, -0.12), (0.13, -0.12, 0)]), abs=1e-10)


def test_exact_recovery_without_noise():
    fit = fit_two_trend(known(simulate_triangle(sigma=0)))

    assert estimates(fit) == approx({"intercept": 10, "development": -0.2, "calendar": 0.08}, abs=1e-12)
    assert fit.reserve == approx(NOTE["simulation_ours"]["reserve_when_sigma_is_zero"], abs=0.01)
    assert fit.std_error == 0


def test_slopes_are_unbiased_with_the_stated_variance_and_ranges_hold():
    runs, sigma, random = 2000, 0.1, np.random.default_rng(1)
    slopes, covered, shape = [], 0, known(simulate_triangle())
    for _ in range(runs):
        square = simulate_triangle(sigma=sigma, seed=random)
        increments = square["incremental"].to_numpy().reshape(shape.cumulative.shape)
        is_future = np.isnan(shape.cumulative)
        (fit,) = TWO_TREND.fit(
            [shape.with_cumulative(np.where(is_future, np.nan, increments.cumsum(axis=1)))], Assumptions()
        )
        slopes.append([c.estimate for c in fit.coefficients[1:]])
        outcome = increments[is_future].sum()
        covered += fit.forecast.total.lower[0] <= outcome <= fit.forecast.total.upper[0]

    error, want = sigma * NOTE["ten_year_triangle"]["slope_se_over_sigma_ours"], NOTE["simulation_ours"]
    # Three standard errors of a mean, of a standard deviation and of a correlation.
    assert np.mean(slopes, axis=0) == approx([-0.2, 0.08], abs=3 * error / runs**0.5)
    assert np.std(slopes, axis=0) == approx([error, error], rel=3 / (2 * runs) ** 0.5)
    assert np.corrcoef(np.transpose(slopes))[0, 1] == approx(-0.5, abs=3 * 0.75 / runs**0.5)
    assert covered / runs == approx(
        want["coverage_90_when_sigma_is_0_1"], abs=want["coverage_abs_tolerance_with_2000_runs"]
    )


def test_a_given_future_trend_and_its_error_match_drawn_futures():
    cells = classic("taylor_ashe").assign(j=lambda c: c["age_months"] // 12 - 1)
    cells = cells.assign(t=cells["origin"] - 2001 + cells["j"], x=cells.groupby("origin")["cumulative"].diff())
    oracle = smf.ols("np.log(x) ~ j + t", cells.fillna({"x": cells["cumulative"]})).fit()
    i, j = np.nonzero(np.add.outer(np.arange(10), np.arange(10)) > 9)
    random, draws = np.random.default_rng(2), 200_000
    a, development, calendar = random.multivariate_normal(oracle.params, oracle.cov_params(), draws).T[:, :, None]
    trend = random.normal(math.log(1.06), 0.03, (draws, 1))
    noise = random.normal(0, oracle.scale**0.5, (draws, 45))
    paid = np.exp(a + development * j + calendar * 9 + trend * (i + j - 9) + noise)

    fit = fit_classic("taylor_ashe", future_trend=0.06, future_trend_error=0.03)

    assert fit.reserve == approx(paid.sum(axis=1).mean(), rel=0.002)
    assert fit.std_error == approx(paid.sum(axis=1).std(), rel=0.01)
    assert fit.by_period().loc[1, "std_error"] == approx(paid[:, i + j == 10].sum(axis=1).std(), rel=0.01)
    assert fit.quantiles()[0.95] == approx(np.quantile(paid.sum(axis=1), 0.95), rel=0.01)


def test_subtotals_and_errors_add_up():
    fit = fit_classic("abc", tail_to=180)

    total = fit.forecast.total
    assert fit.by_origin()["reserve"].sum() == approx(fit.reserve) == approx(fit.by_period()["reserve"].sum())
    assert total.process_error**2 + total.parameter_error**2 == approx(total.std_error**2)
    assert fit.reserve - total.tail_reserve[0] == approx(fit_classic("abc").reserve)
    assert fit.quantiles().is_monotonic_increasing


def test_an_endless_tail_sums_the_geometric_series():
    square = simulate_triangle(sigma=0, development=-0.4)
    ratio = math.exp(-0.32)

    fit = fit_two_trend(known(square), Assumptions(tail_to="endless"))

    last = square.loc[square["age_months"] == 120, "incremental"].sum()
    assert fit.forecast.total.tail_reserve[0] == approx(last * ratio / (1 - ratio), rel=1e-5)


def test_an_endless_tail_is_refused_where_payments_grow():
    with pytest.raises(Refused) as refusal:
        fit_classic("taylor_ashe", tail_to="endless", future_trend=0.2)
    assert refusal.value.code == "tail_diverges"


def test_a_negative_slope_alone_does_not_make_the_mean_of_an_endless_tail_settle():
    # The slope's variance enters the log mean with the square of the age, so it wins in the end.
    assert statistics(fit_classic("raa"))["slope_along_row"] < 0
    oldest = fit_classic("raa", tail_to=1200).forecast
    means = pd.Series(oldest.mean[oldest.rows == 0])
    assert means.iloc[-1] > means.min()

    with pytest.raises(Refused) as refusal:
        fit_classic("raa", tail_to="endless")
    assert refusal.value.code == "tail_diverges"


def test_cells_without_a_logarithm_are_listed_and_a_large_correction_is_flagged():
    notes = {note.code: note.message for note in fit_classic("raa").notes}

    assert "1982 at 84 months" in notes["cells_excluded"]
    assert "73%" in notes["large_mean_correction"]


@pytest.mark.parametrize(("rows", "code"), [([[0, 0], [0]], "all_zero"), ([[1, 2], [3]], "too_little_data")])
def test_too_little_to_fit_has_a_reason(rows, code):
    with pytest.raises(Refused) as refusal:
        fit_two_trend(Triangle.from_frame(tidy(rows), "paid"))
    assert refusal.value.code == code
