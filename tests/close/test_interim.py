"""Valuations between year ends, on delays whose distribution is known and on real quarterly data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.api import fit_reserve
from lossbook.estimators.reserve.analysis import analyse_triangles
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.interim.curve import fit_delay_curve
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.triangle import Triangle
from support.closes import codes
from support.data import classic

HERE = Path(__file__).parent
DELAYS = {
    "short gamma": stats.gamma(1.5, scale=0.4).cdf,
    "long gamma": stats.gamma(2, scale=1.2).cdf,
    "exponential": stats.expon(scale=1.5).cdf,
    "lognormal": stats.lognorm(0.9, scale=1.2).cdf,
    "mixture": lambda years: 0.6 * stats.expon(scale=0.3).cdf(years) + 0.4 * stats.gamma(3).cdf(years),
}
YEARS = 12
QUARTERLY = classic("quarterly", "paid").rename(columns={"cumulative": "paid"})[["origin", "age_months", "paid"]]


def developed(delay, months):
    return delay(np.asarray(months)[..., None] / 12 - (np.arange(500) + 0.5) / 500).mean(axis=-1)


def book(delay, months, between=()):
    """Origins of 1,000 each, at every year end and so many months after the last, and at any `between`."""
    valuations = np.array([*range(12, 12 * YEARS + 1, 12), *(12 * YEARS + each for each in (*between, months))])
    ages = [(2001 + i, age) for i in range(YEARS + 1) for age in valuations - 12 * i if age > 0]
    cells = pd.DataFrame(ages, columns=["origin", "age_months"])
    return cells.assign(paid=1000 * developed(delay, cells["age_months"]), premium=1250.0)


def analyse(cells, models, **choices):
    triangle = cells if isinstance(cells, Triangle) else Triangle.from_frame(cells, "paid")
    return analyse_triangles([triangle], [models], Assumptions(**choices))[0]


@pytest.mark.parametrize("months", [3, 6, 9])
@pytest.mark.parametrize("delay", DELAYS)
def test_earlier_years_ultimates_are_within_3_percent_of_the_truth(delay, months, request):
    if (delay, months) == ("mixture", 3):
        request.applymarker(pytest.mark.xfail(strict=True, reason="One Weibull curve misses this mixture by 3.2%"))
    ultimates = analyse(book(DELAYS[delay], months), ["chain-ladder"]).results["chain-ladder"].ultimates

    assert ultimates[:-1] == pytest.approx(1000 * developed(DELAYS[delay], 12 * YEARS), rel=0.03)


@pytest.mark.parametrize(
    "pattern", [(0.83949, 1.00017, 1.0012, 0.99998, 1), (0.84687, 1.08681, 0.9966, 0.95268, 1), (0.6, 1)]
)
def test_rounding_error_does_not_move_the_curve_of_a_pattern_that_is_complete_at_two_years(pattern):
    noise = np.random.default_rng(0).normal(scale=1e-13, size=(4, len(pattern)))

    shares = [fit_delay_curve(np.array(pattern) + each).step_shares(2, 4) for each in noise]

    assert np.ptp(shares, axis=0).max() < 1e-6


def test_expected_loss_methods_use_the_interpolated_percent_developed():
    cells = book(DELAYS["long gamma"], 6)
    cells.loc[cells["age_months"] == 18, "paid"] *= 1.5
    models = ["chain-ladder", "bornhuetter-ferguson", "benktander", "cape-cod", "expected-loss"]

    analysis = analyse(cells, models, prior_loss_ratios={"all": 0.9}, tail=1.05)

    share, latest = analysis.book.interim("paid").developed, analysis.triangle.latest_amount
    whole = {model: fit.ultimates + fit.unexpired_by_origin for model, fit in analysis.results.items()}
    assert whole["chain-ladder"] == pytest.approx(latest / share)
    assert whole["bornhuetter-ferguson"] == pytest.approx(latest + 1125 * (1 - share))
    assert whole["benktander"] == pytest.approx(latest + whole["bornhuetter-ferguson"] * (1 - share))
    assert whole["cape-cod"] == pytest.approx(latest + latest.sum() / share.sum() * (1 - share))
    assert whole["expected-loss"] == pytest.approx(1125)
    assert analysis.results["expected-loss"].ultimates[-1] == pytest.approx(1125 / 2)
    noted = {model: {note.code for note in fit.notes} for model, fit in analysis.results.items()}
    assert [model for model in models if "current_year_on_chain_ladder" in noted[model]] == ["chain-ladder"]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_rolls_forward_to_near_the_truth(model):
    # The two-trend model has no hump in its pattern, so it is true of an exponential delay only.
    delay = DELAYS["exponential" if model == "two-trend" else "long gamma"]
    random, cells = np.random.default_rng(0), book(delay, 9)
    noisy = cells.groupby("origin")["paid"].diff().fillna(cells["paid"]) * random.lognormal(0, 0.02, len(cells))
    triangle = Triangle.from_frame(cells.assign(paid=noisy.groupby(cells["origin"]).cumsum()), "paid")
    share = Triangle.from_frame(cells, "paid").cumulative / 1000
    reported = np.sqrt(share)
    incurred = triangle.cumulative + 1000 * (reported - share) * random.lognormal(0, 0.02, share.shape)
    others = {"incurred": incurred, "reported_count": 100 * reported, "closed_count": 100 * share}
    others["alae"] = 0.1 * triangle.cumulative
    scale = 0.1 if model == "ratio-to-paid" else 1
    name = "alae.ratio-to-paid" if model == "ratio-to-paid" else model
    choices = {"prior_loss_ratios": {"all": 0.8}, "prior_ultimates": dict.fromkeys(triangle.origins, 1000.0)}

    analysis = analyse(replace(triangle, other_measures=others), [name], severity_trend=0.0, draws=200, **choices)

    fit = analysis.results[name]
    assert fit.ultimates[:-1] == pytest.approx(1000 * scale, rel=0.1)
    assert fit.ultimates[-1] == pytest.approx(750 * scale, rel=0.25)
    forecast = fit.forecast
    assert forecast.by_period.reserve.sum() == pytest.approx(fit.reserve)
    assert forecast.periods.min() == fit.triangle.latest_calendar + 1
    assert np.isnan(fit.std_error) or forecast.total.lower[0] < fit.reserve < forecast.total.upper[0]


def test_the_march_diagonal_moves_the_ultimate_in_proportion(lossbook):
    march = pd.read_csv(HERE / "motor_march.csv")
    ultimates = []
    for paid in (1700, 3400):
        lossbook.load("triangle", f"motor-{paid}", HERE / "motor.csv")
        diagonal = lossbook.write(f"{paid}.csv", march.replace({"Paid": {3400: paid}}))
        lossbook.load("triangle", f"motor-{paid}", diagonal, "--append")
        lossbook(f"reserve motor-{paid} --model chain-ladder --selected-factor 12=3.2 --job {paid} --no-report")
        ultimates += lossbook.column(
            f"select ultimate from latest.reserve_summary where job = '{paid}' and origin = '2024'"
        )

    assert ultimates[1] == pytest.approx(2 * ultimates[0])
    assert "interim_valuation" in codes(lossbook, "1700")
    factors = lossbook.sql(
        "select age_months, selected_factor from latest.reserve_factor where job = '1700' order by 1"
    )
    assert [row["age_months"] for row in factors] == [12, 24, 36, 48, 60]
    assert factors[0]["selected_factor"] == 3.2
    assert lossbook.value("select count(*) from latest.reserve_link_ratio where job = '1700'") == 10
    assert lossbook.value("select reserve from latest.reserve_by_origin where job = '1700' and origin = '2020'") == 0


def test_a_september_diagonal_gets_a_reserve_from_the_default_models(lossbook):
    lossbook.load("triangle", "book", HERE / "september_diagonal.csv")

    lossbook("reserve book")

    ultimates = lossbook.column("select ultimate from latest.reserve_by_origin where model = 'mack' order by origin")
    assert ultimates[:3] == pytest.approx([228, 220, 220], rel=0.03)
    assert lossbook.value("select model from latest.reserve_headline") == "smooth"


def test_quarters_left_in_the_data_do_not_move_the_next_year_end():
    delay = DELAYS["lognormal"]
    clean, cluttered = book(delay, 12), book(delay, 12, between=(3, 6, 9))

    fits = [fit_reserve(cells, model="mack") for cells in (clean, cluttered)]

    pd.testing.assert_frame_equal(fits[0].by_origin, fits[1].by_origin)
    assert "year_end_diagonals_only" in set(fits[1].notes["code"])


def test_a_triangle_with_every_quarter_is_interpolated_only_on_request():
    is_latest = QUARTERLY["age_months"] == QUARTERLY.groupby("origin")["age_months"].transform("max")
    thinned = QUARTERLY[is_latest | (QUARTERLY["age_months"] % 12 == 0)]

    full, asked, thin = (
        fit_reserve(frame, model="chain-ladder", interpolate=flag)
        for frame, flag in ((QUARTERLY, False), (QUARTERLY, True), (thinned, False))
    )

    assert "interim_valuation" not in set(full.notes["code"])
    assert asked.reserve == pytest.approx(thin.reserve)
    assert list(thin.by_origin["ultimate"][:-2]) == pytest.approx(list(full.by_origin["ultimate"][:-2]), rel=0.03)


def test_premium_earned_so_far_is_grossed_up_to_the_whole_year():
    cells = book(DELAYS["exponential"], 3)
    earned = cells.assign(premium=cells["premium"].mask(cells["origin"] == 2001 + YEARS, 1250 / 4))
    options = {"model": "bornhuetter-ferguson", "prior_loss_ratio": "80%"}

    assert fit_reserve(earned, open_premium="earned", **options).reserve == pytest.approx(
        fit_reserve(cells, **options).reserve
    )
    assert "part_period_volume" in set(fit_reserve(earned, **options).notes["code"])


def test_quarters_summed_to_years_know_that_their_premium_is_earned(lossbook):
    lossbook.load("triangle", "book", HERE / "rollup_premium.csv")

    lossbook("reserve book --grain year --model cape-cod --no-report")

    assert lossbook.value("select reserve from latest.reserve_headline") == pytest.approx(1000)


def test_a_fiscal_year_is_interpolated_from_its_own_year_ends(lossbook):
    cells = book(DELAYS["short gamma"], 6)
    lossbook.load("triangle", "june", cells, "--year-end 6")

    lossbook("reserve june --model chain-ladder --no-report")

    (total,) = lossbook.sql("from latest.reserve_headline")
    assert total["valuation_date"].endswith("-12-31")
    assert total["reserve"] == pytest.approx(fit_reserve(cells, model="chain-ladder").reserve)


def test_a_factor_named_by_one_age_is_warned_of_when_the_age_grain_changes(lossbook):
    lossbook.load("triangle", "book", QUARTERLY)
    job = "reserve book --model chain-ladder --as-of 2005 --job book --no-report --selected-factor 12=3.2"

    lossbook(f"{job} --age-grain year")
    assert "age_grain_changed" not in codes(lossbook, "book")
    lossbook(job)
    assert "age_grain_changed" in codes(lossbook, "book")
