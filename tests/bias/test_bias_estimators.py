"""The estimators of reserve bias, on panels whose truth is known."""

from contextlib import suppress
from itertools import product

import numpy as np
import pytest

from lossbook.estimators.bias import icm
from lossbook.estimators.bias.adequacy import AdequacyCheck
from lossbook.estimators.bias.analysis import analyse_panel
from lossbook.estimators.bias.entry import BiasSettings
from lossbook.estimators.bias.kernel import Kernel
from lossbook.estimators.bias.models import MODELS, fit_model
from lossbook.estimators.bias.regression import BetaPath, year_back_at_1
from lossbook.estimators.bias.results import z_test
from lossbook.estimators.bias.revisions import reserve_scatter
from lossbook.estimators.bias.simulation import BETA, simulate_panel
from lossbook.estimators.bias.variance import ParametricStdDev, fit_parametric_std_dev
from lossbook.estimators.findings import Refused
from support.data import expected
from support.panels import named_panels, panel_of, panels_of, simulated_many

REFERENCE = expected("reserve_bias")
SIMULATED, PUBLISHED = REFERENCE["simulation"], REFERENCE["published"]
PAPER = simulate_panel()
PIECEWISE_STARTS = {"piecewise": 1.0, "piecewise-free": 1.2}


def piecewise_beta(model):
    return np.interp(range(10), [0, 2, 9], [PIECEWISE_STARTS[model], 0.8, 0.94])


@pytest.fixture(scope="module")
def panels():
    return named_panels(
        {
            "paper": PAPER,
            "exact": simulate_panel(gamma=0),
            "piecewise": simulate_panel(gamma=0, beta=piecewise_beta("piecewise"), constant=0.01),
            "piecewise-free": simulate_panel(gamma=0, beta=piecewise_beta("piecewise-free"), constant=0.01),
            "revised": simulate_panel(beta=[1], news=0.1, line_count=100),
            "much revised": simulate_panel(beta=[1], news=0.2),
            "over 2,000 rows": simulate_panel(line_count=38),
            "huge": simulate_panel(line_count=400),
            "huge and noisy": simulate_panel(line_count=400, gamma=2),
            "a year missing": PAPER.query("year != 1990"),
            "a year unreserved": PAPER.assign(reserve=PAPER["reserve"] * (PAPER["year"] != 1988)),
            "one origin": PAPER.query("line == 1 and origin == 1986"),
            "no premium": PAPER.assign(premium=0),
            "one year end": PAPER.query("year == 1990"),
            "two year ends": PAPER.query("year >= 1993"),
            "no reserve": PAPER.assign(reserve=0),
        }
    )


@pytest.mark.parametrize("model", ["ols", "intercept", "instrumented"])
def test_without_noise_the_betas_come_back_exactly_and_nothing_is_tested(panels, model):
    fit = fit_model(panels["exact"], model)

    assert fit.beta == pytest.approx(BETA, abs=1e-10)
    assert fit.by_year()["p_value"].isna().all()
    assert fit.statistic("wald").value is None
    assert [note.code for note in fit.notes] == ["exact_fit"]


@pytest.mark.parametrize("model", PIECEWISE_STARTS)
def test_without_noise_the_pieces_and_the_constant_come_back_exactly(panels, model):
    fit = fit_model(panels[model], model, kink=1987)

    assert fit.beta == pytest.approx(piecewise_beta(model), abs=1e-10)
    assert fit.coefficients[-1].estimate == pytest.approx(0.01, abs=1e-10)
    assert fit.statistic("year_back_at_1").value == pytest.approx(1997)


def test_hindsight_finds_beta_once_reserves_have_run_off():
    frame = simulate_panel(gamma=0, beta=[0.8, 1], years=(1986, 1994))

    fit = fit_model(panel_of(frame, ages="1-5"), "hindsight")

    assert fit.beta == pytest.approx([0.8] + [1] * 8, abs=1e-10)


def test_revisions_pull_ols_down_however_large_the_panel_but_not_the_instrumented_fit(panels):
    panel = panels["revised"]

    ols, instrumented = (fit_model(panel, model) for model in ("ols", "instrumented"))

    assert (np.diff(ols.beta) < 0).all()
    # The mean of 200 such panels is 0.933 and 0.484, and one scatters by 0.008 and 0.027.
    assert ols.beta[0] == pytest.approx(0.933, abs=0.03)
    assert ols.beta[-1] == pytest.approx(0.484, abs=0.1)
    assert (np.abs(instrumented.beta - 1) < 3 * instrumented.std_error).all()
    assert reserve_scatter(panel) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(
    ("names", "process"),
    [
        ({"ols": "base"}, {}),
        ({"ols": "omitted_intercept_0.01"}, {"constant": 0.01}),
        ({"ols": "no_bias_news_0.10", "instrumented": "iv_no_bias_news_0.10"}, {"beta": [1], "news": 0.1}),
    ],
)
def test_simulations_agree_with_a_separate_implementation(names, process):
    runs = simulated_many(30, **process)

    for model, name in names.items():
        reference, estimates = SIMULATED[name], [fit_model(panel, model, draws=0).beta for panel in runs]
        errors = np.mean(estimates, axis=0) - process.get("beta", BETA)
        assert (np.abs(errors - reference["mean_error"]) < 3.5 * np.array(reference["sd"]) / len(runs) ** 0.5).all()


def test_implausible_betas_are_kept_with_a_warning(panels):
    fit = fit_model(panels["much revised"], draws=0)

    assert fit.beta[-1] < 0.25
    assert fit.by_year()["reading"].isna().iloc[-1]
    assert [note.code for note in fit.notes] == ["implausible_betas"]


def test_money_is_the_booked_reserve_at_beta_and_its_band(panels):
    rows = fit_model(panels["paper"], draws=0).by_year().set_index("year")

    booked = PAPER.groupby("year")["reserve"].sum()
    assert list(rows["restated_reserve"]) == pytest.approx(list(booked * rows["beta"]))
    assert list(rows["restated_lower"]) == pytest.approx(list(booked * (rows["beta"] - 1.96 * rows["std_error"])))
    assert list(rows["restated_upper"]) == pytest.approx(list(booked * (rows["beta"] + 1.96 * rows["std_error"])))


def test_icm_on_a_small_example_and_at_its_limits():
    example = REFERENCE["icm_small_example"]
    residuals, opening, closing = (np.array(example[name]) for name in ("residuals", "S_prev", "S_curr"))
    wanted = {**example["icm"], "1e-6": example["limit_c_to_0"], "1e9": example["limit_c_to_infinity"]}

    found = {scale: icm.IcmTest(opening, closing, float(scale)).statistic(residuals) for scale in wanted}

    assert found == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("scale", icm.SCALES)
def test_the_integral_for_large_panels_equals_the_double_sum(scale):
    random = np.random.default_rng(scale)
    test = icm.IcmTest(*random.standard_t(2, (2, 2100)), scale)
    residuals = random.standard_normal((2100, 3))

    exact = test.by_double_sum(residuals)

    assert test.statistics(residuals) == pytest.approx(exact, rel=1e-10)
    assert test.statistic(residuals[:, 0]) == pytest.approx(exact[0], rel=1e-10)


def test_the_bootstrap_finds_a_missing_constant_and_spares_a_sound_model():
    panels = simulated_many(20, constant=0.01)

    def p_values(model, panels):
        return np.array([fit_model(panel, model, draws=99).statistic("icm_1").p_value for panel in panels])

    assert list(p_values("ols", panels[:3])) == [0.01] * 3
    assert 0.3 < p_values("intercept", panels).mean() < 0.7


def test_the_seed_fixes_the_bootstrap_and_large_panels_get_one_only_on_request(panels):
    small, large = panels["paper"], panels["over 2,000 rows"]

    first, again, other = (fit_model(small, seed=seed).statistics for seed in (1, 1, 2))

    assert first == again != other
    assert fit_model(large).statistic("icm_5").p_value is None
    assert fit_model(large, draws=19).statistic("icm_5").p_value >= 1 / 20


def test_the_bootstrap_refits_in_one_batch_what_statsmodels_does_one_by_one():
    from statsmodels.regression.linear_model import OLS

    random = np.random.default_rng(0)
    design, residuals = random.standard_normal((40, 3)), random.standard_normal(40)
    signs = 2.0 * np.random.default_rng(7).integers(2, size=(40, 5), dtype=bool) - 1

    (batch,) = icm._wild_bootstrap(residuals, design, draws=5, seed=7)

    refitted = [OLS(each * residuals, design).fit().resid for each in signs.T]
    np.testing.assert_allclose(batch.T, refitted)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_kernel_curve_and_its_cross_validation_are_those_of_statsmodels():
    from statsmodels.nonparametric.kernel_regression import KernelReg

    random = np.random.default_rng(0)
    x, squares, points = random.uniform(0, 1, 40), random.chisquare(1, 40), np.linspace(0, 1, 5)
    kernel = Kernel(x, squares)
    narrow, wide = kernel.bandwidths(1.0)

    def corrected(rows, at):
        fits = (KernelReg(squares[rows], x[rows], "c", "lc", bw=[width]).fit(at)[0] for width in (narrow, wide))
        return (next(fits) - (narrow / wide) ** 2 * next(fits)) / (1 - (narrow / wide) ** 2)

    left_out = np.concatenate([corrected(np.arange(40) != row, x[[row]]) for row in range(40)])
    assert kernel.curves(points, 1.0)[0] == pytest.approx(corrected(slice(None), points))
    assert kernel.cross_validation()[1] == pytest.approx(np.mean((squares - left_out) ** 2))


def test_binned_cross_validation_matches_the_exact_one_even_with_an_isolated_point():
    random = np.random.default_rng(0)
    x = np.append(random.gamma(2, 0.04, 1200), 3)
    kernel = Kernel(x, (x * np.exp(-5 * x) * random.standard_normal(len(x))) ** 2)

    exact, binned = kernel.cross_validation(binned=False), kernel.cross_validation(binned=True)

    assert binned == pytest.approx(exact, rel=1e-3, abs=0)
    assert binned.argmin() == exact.argmin()


def test_the_variance_of_the_simulated_process_is_recovered(panels):
    fit = fit_model(panels["huge"], "intercept")

    truth = ParametricStdDev(0.6, 0.2, 5.0)
    found = ParametricStdDev(*(fit.statistic(f"variance_{name}").value for name in ("gamma", "delta", "theta")))
    inner = slice(1, 8)
    true_curve = truth.variance(fit.variance.fitted_ratio[inner])
    assert fit.variance.kernel_variance[inner] == pytest.approx(true_curve, rel=0.15)
    assert found.variance(fit.variance.fitted_ratio[inner]) == pytest.approx(true_curve, rel=0.1)


def test_the_share_of_negative_payments_stays_below_its_bound(panels):
    frame = simulate_panel(line_count=400, gamma=2)

    fit = fit_model(panels["huge and noisy"], "intercept", draws=0)

    share = (frame.query("year > 1985 and year > origin")["payment"] < 0).mean()
    assert fit.statistic("negative_payment_share").value == share
    assert 0.05 < share < fit.statistic("negative_payment_bound").value < 0.2


def test_the_bound_on_negative_payments_is_the_largest_probability_at_any_size():
    from scipy.special import ndtr

    spread, x = ParametricStdDev(0.6, 0.2, 5.0), np.linspace(1e-4, 1, 10_000)

    assert spread.negative_payment_bound() == pytest.approx(ndtr(-x / spread.variance(x) ** 0.5).max(), rel=1e-6)
    assert fit_parametric_std_dev(-x, x) is None


def test_identities_in_the_tables_of_bierens_and_bradford():
    years, theta = np.array(PUBLISHED["years"]), PUBLISHED["table3_piecewise"]["theta"]
    shape = BetaPath.through([1985, 1989, 1994], years).starting_at_1()

    assert shape.fixed + shape.weights @ theta == pytest.approx(PUBLISHED["table4_piecewise_beta"], abs=1e-5)
    # The paper prints 10.1257, leaving out the four years before the kink.
    assert year_back_at_1(4, theta[0], 9, theta[1]) == pytest.approx(15.3159, abs=1e-4)
    assert [bound.value for bound in icm.BOUNDS] == list(PUBLISHED["icm_critical_bounds"].values())
    for table in (PUBLISHED[name] for name in PUBLISHED if name.startswith(("table1", "table2", "table3"))):
        assert z_test(np.array(table["z_vs_1"]), np.array(1.0))[1] == pytest.approx(table["p"], abs=5e-4)


@pytest.mark.parametrize(
    ("name", "model", "code", "place"),
    [
        ("a year missing", "ols", "rank_deficient_panel", "end of 1990"),
        ("a year missing", "piecewise", "rank_deficient_panel", "1990"),
        ("a year unreserved", "ols", "rank_deficient_panel", "end of 1988"),
        ("one origin", "ols", "rank_deficient_panel", "1986"),
        ("no premium", "hindsight", "empty_panel", "270"),
        ("one year end", "ols", "empty_panel", "1990"),
        ("two year ends", "instrumented", "no_instrument", "age 6 of line 1"),
        ("two year ends", "piecewise", "kink_outside_years", "1993 and 1994"),
        ("no reserve", "hindsight", "no_hindsight", None),
    ],
)
def test_what_cannot_be_estimated_gets_a_reason(panels, name, model, code, place):
    with pytest.raises(Refused, match=place) as refusal:
        fit_model(panels[name], model)

    assert refusal.value.code == code


SMALL = simulate_panel(years=(1991, 1993), line_count=2).query("year - origin <= 2")


@pytest.fixture(scope="module")
def awkward_panels():
    """Zeros, ties, gaps and amounts of very different sizes."""
    random, values = np.random.default_rng(0), [0, 0, 1, 1, 1, 2, -1, 7.3, 1e9, np.nan]

    def amounts():
        return random.choice(random.choice(values, random.integers(1, 12)), len(SMALL))

    return panels_of(
        SMALL.assign(payment=amounts(), reserve=amounts(), premium=random.choice([1, 1e-3, 1e9])) for _ in range(60)
    )


def test_any_small_panel_gets_a_verdict_from_finite_figures(awkward_panels):
    for panel in awkward_panels:
        analysis = analyse_panel(panel, [], BiasSettings(), AdequacyCheck(None))

        assert (analysis.verdict is None) == (not panel.is_usable.any())
        assert all(0 <= test.p_value <= 1 for test in analysis.tests)
        assert not np.isinf(list(analysis.development.summary().values())).any()


def test_any_small_panel_gets_finite_figures_or_a_reason(awkward_panels):
    for panel, model in product(awkward_panels, MODELS):
        with suppress(Refused):
            fit = fit_model(panel, model, draws=9)
            assert np.isfinite([*fit.beta, *(each.value for each in fit.statistics if each.value is not None)]).all()
            assert not np.isinf(fit.by_year().select_dtypes("number")).any(axis=None)
