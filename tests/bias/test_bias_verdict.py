"""The verdict on past reserves and the check of the latest, on panels whose truth is known."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from lossbook.estimators.bias.adequacy import AdequacyCheck, check_adequacy
from lossbook.estimators.bias.analysis import analyse_panel
from lossbook.estimators.bias.development import YearlyDevelopment
from lossbook.estimators.bias.entry import BiasSettings
from lossbook.estimators.bias.simulation import simulate_panel
from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.triangle import Triangle
from support.panels import named_panels, simulated_many, sources_of

HONEST = simulate_panel(beta=[1], news=0.03)


@pytest.fixture(scope="module")
def panels():
    short = simulate_panel(beta=[0.5], years=(1992, 1994))
    return named_panels(
        {
            **{f"exact at {beta}": simulate_panel(beta=[beta], gamma=0) for beta in (0.8, 1, 1.25)},
            "growing margin": simulate_panel(gamma=0, beta=[1, 0.95, 0.9, 0.85, 0.8, 0.76, 0.72, 0.7, 0.7, 0.7]),
            "reversal": simulate_panel(beta=[1.3] * 4 + [0.7]),
            "honest": HONEST,
            "tiny premium": HONEST.assign(premium=HONEST["premium"].where(HONEST["line"] != 1, 1e-3)),
            "short": short.assign(reserve=short["reserve"] * (short["year"] != 1991)),
        }
    )


def analyse(panel, check=None):
    return analyse_panel(panel, [], BiasSettings(), check or AdequacyCheck(None))


def readings(analysis):
    return {test.test: test.reading for test in analysis.tests if test.reading != "no clear bias"}


@pytest.mark.parametrize(("beta", "wanted"), [(0.9, "overstated"), (1.1, "understated")])
def test_a_bias_of_a_tenth_is_found_in_either_direction(beta, wanted):
    found = Counter(analyse(panel).verdict for panel in simulated_many(50, beta=[beta], news=0.07))

    assert found[wanted] >= 0.8 * 50
    assert set(found) <= {wanted, "no clear bias"}


@pytest.mark.parametrize("process", [{"line_count": 1}, {"calendar_shock": 0.05}], ids=["one line", "calendar shocks"])
def test_unbiased_reserves_are_seldom_called_biased(process):
    found = Counter(analyse(panel).verdict for panel in simulated_many(150, beta=[1], news=0.07, **process))

    assert found["no clear bias"] >= 0.9 * 150


@pytest.mark.parametrize("beta", [0.8, 1, 1.25])
def test_without_noise_a_constant_beta_comes_back(panels, beta):
    assert YearlyDevelopment.of(panels[f"exact at {beta}"]).constant_beta() == pytest.approx(beta)


def test_reserves_that_run_off_exactly_show_no_bias(panels):
    analysis = analyse(panels["exact at 1"])

    assert analysis.verdict == "no clear bias"
    assert {(test.t_value, test.p_value) for test in analysis.tests} == {(None, 1)}


def test_a_margin_that_is_being_built_up_is_found_by_the_run_off_test(panels):
    analysis = analyse(panels["growing margin"])

    assert readings(analysis) == {"run-off": "overstated"}
    assert analysis.verdict == "overstated"


def test_a_bias_that_reverses_is_mixed_and_its_years_are_told_apart(panels):
    analysis = analyse(panels["reversal"])

    assert readings(analysis) == {"reversal": "mixed"}
    assert analysis.verdict == "mixed"
    assert [analysis.year_verdicts[year] for year in (1985, 1990, 1994)] == ["understated", "overstated", "unconfirmed"]


def test_a_tiny_premium_does_not_sway_the_tests(panels):
    usual, changed = ([test.t_value for test in analyse(panels[name]).tests] for name in ("honest", "tiny premium"))

    assert changed == pytest.approx(usual)


def test_years_without_a_reserve_are_left_out_and_too_few_give_no_test(panels):
    analysis = analyse(panels["short"])

    assert (analysis.verdict, analysis.tests) == ("unconfirmed", [])
    assert {"years_not_tested", "too_few_years_to_test"} <= {note.code for _, note in analysis.notes}


def latest_times(factor, frame=HONEST):
    return frame.assign(reserve=frame["reserve"] * np.where(frame["year"] == 1994, factor, 1))


@pytest.fixture(scope="module")
def checked():
    short_tailed = HONEST.query("line <= 2")
    frames = {
        "honest": short_tailed,
        "cut": latest_times(0.6, short_tailed),
        "padded": latest_times(1.8, short_tailed),
        "token": latest_times(0.02),
        "nothing booked": latest_times(0),
        "recoveries": HONEST.assign(payment=HONEST["payment"].where(HONEST["year"] == HONEST["origin"], -1e5)),
        "young": HONEST.query("origin >= 1992"),
        "run off": HONEST.query("origin <= 1988"),
        "gap": HONEST.query("not (origin == 1990 and year == 1991)"),
        "gaps": HONEST.query("year != 1992 and not (origin == 1993 and year == 1993)"),
        "exact": simulate_panel(beta=[1], gamma=0),
    }
    sources = sources_of(frames.values())
    checks = check_adequacy([source.triangle_cells for source in sources])
    return {name: (source, check) for name, source, check in zip(frames, sources, checks, strict=True)}


@pytest.mark.parametrize(
    ("name", "wanted"), [("honest", "no clear bias"), ("cut", "understated"), ("padded", "overstated")]
)
def test_the_latest_reserve_gets_a_verdict_of_its_own(checked, name, wanted):
    source, check = checked[name]

    assert check.result.verdict == wanted
    assert analyse(source.panel, check).year_verdicts[1994] == wanted
    assert 0 < check.result.lower < check.result.reserve < check.result.upper


def test_the_model_does_not_see_the_reserve_that_it_judges(checked):
    results = [checked[name][1].result for name in ("honest", "cut", "padded")]
    source = checked["honest"][0].triangle_cells
    paid = pd.DataFrame({"origin": source.origin, "age_months": 12 * (source.year - source.origin + 1)})
    triangle = Triangle.from_frame(paid.assign(cumulative=source.paid_to_date, exposure=source.premium).dropna())

    from_paid = [estimate_reserve(triangle, each.model).reserve for each in results]

    assert [each.reserve - each.tail_reserve for each in results] == pytest.approx(from_paid)


def test_the_tail_beyond_the_last_age_is_in_both_reserves(checked):
    result = checked["exact"][1].result

    latest = simulate_panel(beta=[1], gamma=0).query("year == 1994")
    left_unpaid = np.take([0.45, 0.55, 0.65, 0.75, 0.85], latest["line"] - 1)
    beyond = latest["reserve"] * left_unpaid ** (6 - (latest["year"] - latest["origin"]))
    assert result.booked_reserve == pytest.approx(latest["reserve"].sum())
    assert result.tail_reserve == pytest.approx(beyond.sum(), rel=0.02)
    assert result.reserve == pytest.approx(result.booked_reserve, rel=0.05)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("token", "implausible_adequacy"),
        ("nothing booked", "no_adequacy_check"),
        ("young", "no_adequacy_check"),
        ("run off", "no_adequacy_check"),
        ("gaps", "no_adequacy_check"),
    ],
)
def test_a_comparison_that_would_mislead_gives_way_to_its_reason(checked, name, code):
    check = checked[name][1]

    assert (check.result, [note.code for note in check.notes]) == (None, [code])


def test_net_recoveries_never_give_a_negative_needed_reserve(checked):
    check = checked["recoveries"][1]

    assert check.result.reserve > 0 if check.result else check.notes


def test_an_origin_whose_paid_to_date_is_unknown_is_left_out_of_both_sides(checked):
    check = checked["gap"][1]

    assert check.result.booked_reserve == pytest.approx(
        HONEST.query("year == 1994 and origin != 1990")["reserve"].sum()
    )
    assert check.result.verdict == "no clear bias"
    assert [note.code for note in check.notes] == ["adequacy_covers_part"]


def test_a_segment_gets_the_same_figures_alone_as_among_others(checked):
    source, among_others = checked["cut"]

    (alone,) = check_adequacy([source.triangle_cells])

    assert vars(alone.result) == pytest.approx(vars(among_others.result))
