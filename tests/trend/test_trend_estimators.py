"""The trend estimators against independent implementations and known answers."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.estimators.findings import Refused
from lossbook.estimators.least_squares import fit_least_squares, fit_regression
from lossbook.estimators.trend.drivers import DriverVintages, forecast_driver
from lossbook.estimators.trend.exponential import fit_exponential
from lossbook.estimators.trend.factors import TrendRates, TrendSpan, as_date, in_months, trend_factor
from lossbook.estimators.trend.glejser import fit_scale
from lossbook.estimators.trend.residual_tests import durbin_watson, durbin_watson_bounds
from support.data import outside_data
from support.series import claim_costs, estimate, history_of, simulated, steady


def estimates(fit):
    return {coefficient.term: coefficient.estimate for coefficient in fit.projection.coefficients}


def codes(fit):
    return {note.code for note in fit.notes}


def mean_error(frame, series, drivers=(), model="auto", first=""):
    labels = frame.dropna(subset=series).iloc[:, 0].tolist()
    backtests = estimate(frame, series, drivers, model, backtest=True).backtests
    scores = [each.score for each in backtests if each.score.horizon == 8 and labels[each.cutoff] >= first]
    return np.mean([abs(score.tpce) for score in scores]), np.mean([score.coverage_90 for score in scores])


@pytest.mark.parametrize(
    ("series", "first", "target"), [("property_damage", "1965Q1", 5.6), ("bodily_injury", "1968Q1", 4.0)]
)
def test_auto_reaches_its_target_with_intervals_that_hold(series, first, target):
    error, coverage = mean_error(claim_costs(), series, "wage_rate", first=first)

    assert error <= target
    assert 85 <= coverage <= 95


@pytest.mark.parametrize(
    "series", ["vehicle_repair_cpi", "vehicle_parts_cpi", "used_vehicle_cpi", "auto_insurance_ppi"]
)
def test_auto_beats_the_exponential_trend_without_a_driver(series):
    prices = pd.read_csv(outside_data("us_auto_price_indices.csv"))

    assert mean_error(prices, series)[0] < mean_error(prices, series, model="exponential")[0]


def test_arima_matches_statsmodels():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    logs = np.log(claim_costs()["property_damage"].to_numpy())
    peer = SARIMAX(100 * logs, order=(0, 1, 1), seasonal_order=(0, 1, 1, 4)).fit(disp=False)

    fit = estimate(claim_costs(), "property_damage", model="arima")

    assert list(estimates(fit).values()) == pytest.approx(peer.params[:2], abs=2e-3)
    assert fit.projection.forecast.tolist() == pytest.approx(np.exp(peer.forecast(8) / 100), rel=1e-4)


def test_the_batch_routine_matches_statsmodels():
    history = history_of(claim_costs()["property_damage"])

    batch, single = (fit_exponential(history, 12, regress).line for regress in (fit_least_squares, fit_regression))

    for name in ("estimates", "covariance", "r_squared", "standardised_residuals"):
        assert getattr(batch, name) == pytest.approx(getattr(single, name))


def test_drivers_that_are_linearly_dependent_are_refused():
    frame = simulated().assign(double=lambda rows: 2 * rows["wage"])

    with pytest.raises(Refused) as refusal:
        estimate(frame, "cost", ["wage", "double"], "linear")

    assert refusal.value.code == "rank_deficient"


def test_holt_winters_matches_its_textbook_recursion():
    from scipy.optimize import least_squares

    frame = simulated(noise=0.02)
    fit = estimate(frame, "cost", model="holt-winters")
    alpha, beta, gamma, phi = estimates(fit).values()

    def smooth(start):
        level, trend, seasons, errors = start[0], start[1], [*start[2:], 0.0], []
        for value in np.log(frame["cost"]):
            errors.append(value - (level + phi * trend + seasons[-4]))
            level, trend = level + phi * trend + alpha * errors[-1], phi * trend + beta * errors[-1]
            seasons.append(seasons[-4] + gamma * errors[-1])
        return errors, level + np.cumsum(phi ** np.arange(1, 9)) * trend + np.tile(seasons[-4:], 2)

    start = least_squares(lambda start: smooth(start)[0], [7.0, 0, 0, 0, 0]).x
    assert fit.projection.forecast.tolist() == pytest.approx(np.exp(smooth(start)[1]), rel=1e-6)


def test_glejser_matches_weighted_least_squares_in_statsmodels():
    import statsmodels.api as sm

    frame = claim_costs()
    cost, design = frame["property_damage"], sm.add_constant(frame["wage_rate"])
    sizes = sm.OLS(sm.OLS(cost, design).fit().resid.abs(), design).fit().fittedvalues
    peer = sm.WLS(cost, design, weights=sizes**-2).fit()

    settings = {"seasons": (), "scale_form": "a+b*x"}
    fit = estimate(frame, "property_damage", "wage_rate", model="glejser", **settings)

    assert [c.estimate for c in fit.projection.coefficients] == pytest.approx(peer.params.tolist())
    assert [c.std_error for c in fit.projection.coefficients] == pytest.approx(peer.bse.tolist())


def test_sound_arh2_minimises_the_squares_of_the_scaled_innovations():
    from scipy.optimize import least_squares

    frame = claim_costs().dropna()
    cost, wage = frame["bodily_injury"].to_numpy(), frame["wage_rate"].to_numpy()

    def innovations(parameters):
        scaled = (cost - parameters[0] - parameters[1] * wage) / wage**2
        return scaled[1:] - parameters[2] * scaled[:-1]

    settings = {"seasons": (), "scale_form": "b*x^2"}
    fit = estimate(frame, "bodily_injury", "wage_rate", model="arh2", **settings)

    peer = least_squares(innovations, [0, 0.3, 0.5], xtol=1e-12, ftol=1e-12, gtol=1e-14).x
    assert list(estimates(fit).values()) == pytest.approx(peer, abs=1e-4)


def test_sound_arh1_takes_its_weights_from_the_second_period_on():
    frame = claim_costs()
    cost, wage = frame["property_damage"].to_numpy(), frame["wage_rate"].to_numpy()
    settings = {"seasons": (), "intercept": False, "scale_form": "a+b*x"}
    slope, rho = estimates(estimate(frame, "property_damage", "wage_rate", model="ar", **settings)).values()
    y, x = cost[1:] - rho * cost[:-1], wage[1:] - rho * wage[:-1]
    weights = np.polyval(np.polyfit(wage[1:], abs(y - slope * x), 1), wage[1:]) ** -2

    fit = estimate(frame, "property_damage", "wage_rate", model="arh1", **settings)

    assert estimates(fit) == pytest.approx({"wage_rate": sum(weights * x * y) / sum(weights * x * x), "rho": rho})


def test_collinear_drivers_and_a_negative_coefficient_are_warned_of():
    frame = simulated().assign(prices=simulated(seed=1)["wage"])
    frame["cost"] -= 10 * frame["prices"]
    frame["cost"] += 500

    assert {"collinear_drivers", "negative_index_coefficient"} <= codes(
        estimate(frame, "cost", ["wage", "prices"], model="linear")
    )
    assert not {"collinear_drivers", "negative_index_coefficient"} & codes(
        estimate(frame, "cost", "wage", model="linear")
    )


def test_rho_at_the_edge_is_flagged():
    frame = simulated(noise=0.001)
    frame["cost"] = 1000 + np.exp(np.arange(40) / 5)

    assert "rho_at_bound" in codes(estimate(frame, "cost", "wage", model="ar", seasons=()))


def test_a_scale_that_is_not_positive_throughout_is_discarded():
    index = np.arange(1.0, 21)
    residuals = np.where(index > 17, 100.0, 0.1)

    scale = fit_scale(residuals, index, "a+b*x")

    assert (scale.form, scale.note.code, set(scale.values)) == (None, "glejser_unweighted", {1.0})
    assert fit_scale(3 + 2 * np.sqrt(index), index, None).form == "a+b*sqrt(x)"


@pytest.mark.parametrize(
    ("rho", "power", "estimator"),
    [(0, 0, {"linear"}), (0.8, 0, {"ar"}), (0, 3, {"glejser"}), (0.8, 3, {"arh1", "arh2"})],
)
def test_the_tests_lead_to_the_estimator_that_the_errors_call_for(rho, power, estimator):
    frame = simulated(80)
    errors = np.random.default_rng(3).normal(0, 1, 80) * (frame["wage"].to_numpy() / 100) ** power
    for place in range(1, 80):
        errors[place] += rho * errors[place - 1]
    frame["cost"] = 300 + 5 * frame["wage"] + errors

    tested = estimate(frame, "cost", "wage", model="tested", seasons=())

    assert estimates(tested) in [
        estimates(estimate(frame, "cost", "wage", model=model, seasons=())) for model in estimator
    ]


def test_the_exact_durbin_watson_p_value_matches_simulation():
    random = np.random.default_rng(0)
    design = np.column_stack([np.ones(12), np.arange(12), random.normal(size=12)])
    residuals = random.normal(size=(200_000, 12)) @ (np.eye(12) - design @ np.linalg.pinv(design))
    statistics = (np.diff(residuals) ** 2).sum(axis=1) / (residuals**2).sum(axis=1)

    for row in range(5):
        test = durbin_watson(design, residuals[row])
        assert test.p_value == pytest.approx((statistics <= test.value).mean(), abs=0.004)


@pytest.mark.parametrize(
    ("rows", "coefficients", "bounds"), [(15, 2, (1.077, 1.361)), (50, 4, (1.421, 1.674)), (200, 2, (1.758, 1.779))]
)
def test_durbin_watson_bounds_match_the_standard_tables(rows, coefficients, bounds):
    assert durbin_watson_bounds(rows, coefficients) == pytest.approx(bounds, abs=0.001)


@pytest.mark.parametrize("start", ["2010Q3", "2010-05"])
@pytest.mark.parametrize(
    ("model", "drivers"), [("exponential", ()), ("arima", ()), ("linear", "wage"), ("log-linear", "wage")]
)
def test_a_steady_trend_is_found_exactly(model, drivers, start):
    fit = estimate(steady(60, start, cost=0.05, wage=0.05), "cost", drivers, model=model)

    assert fit.annual_trend == pytest.approx(0.05, abs=1e-6)
    assert len(fit.projection.forecast) == (8 if "Q" in start else 24)


@pytest.mark.parametrize("trend", [0.0, 0.05, -0.03])
@pytest.mark.parametrize("drivers", [(), "wage"])
def test_auto_copes_with_series_that_have_no_noise(trend, drivers):
    fit = estimate(steady(20, cost=trend, wage=trend), "cost", drivers)

    assert fit.annual_trend == pytest.approx(trend, abs=1e-4)
    assert fit.lower <= fit.annual_trend <= fit.upper


def test_the_standard_error_of_the_trend_matches_its_errors_on_simulated_series():
    standardised = []
    for seed in range(40):
        frame = simulated(40, seed=seed)
        fit = estimate(frame[:32], "cost", "wage")
        seen = (frame["cost"][36:].mean() / frame["cost"][28:32].mean()) ** 0.5 - 1
        standardised.append((seen - fit.annual_trend) / fit.std_error)

    assert 0.55 < np.sqrt(np.mean(np.square(standardised))) < 1.3


def test_the_units_of_the_series_do_not_matter():
    frame = simulated()

    small, large = (estimate(frame.assign(cost=frame["cost"] * size), "cost", "wage") for size in (1e-6, 1e9))

    assert (small.annual_trend, small.std_error) == pytest.approx((large.annual_trend, large.std_error), abs=1e-5)


def test_a_forecast_is_rebased_onto_the_revised_series_and_extended_by_its_drift():
    past = 100 * 1.01 ** np.arange(12)
    vintage = np.concatenate([np.full(11, np.nan), [50, 55, 60.5]])

    path = forecast_driver("wage", past, DriverVintages({12: vintage}), horizon=3, drift=2)

    assert path.values / past[-1] == pytest.approx([1.1, 1.21, 1.331])
    assert (path.source, path.given) == ("supplied", 2)
    assert forecast_driver("wage", past, DriverVintages({13: vintage}), 3, 2).source == "extrapolated"


def test_a_factor_is_the_reciprocal_when_the_dates_are_swapped():
    start, turn, end = (in_months(date(year, 7, 1)) for year in (2020, 2021, 2023))

    forwards, backwards = (
        trend_factor(TrendSpan("", a, turn, b), TrendRates(0.1, 0.02)) for a, b in ((start, end), (end, start))
    )

    assert (forwards.factor, 1 / backwards.factor) == pytest.approx((1.1 * 1.02**2, 1.1 * 1.02**2))
    assert all(as_date(in_months(day)) == day for day in pd.date_range("2024-01-01", "2024-12-31").date)
