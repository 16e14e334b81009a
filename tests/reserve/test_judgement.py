"""The actuary's choices, in the estimators."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.analysis import analyse_triangles
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.comparison import with_comparisons
from lossbook.estimators.reserve.development.factors import ExclusionReason
from lossbook.estimators.reserve.development.pattern import estimate_patterns
from lossbook.estimators.reserve.models import MODELS
from lossbook.estimators.reserve.totals import sum_segments
from lossbook.jobs.studies.reserve.partitions import fit_in_partitions
from support.reserves import drawn, fit, notes, published, statistics

HALVING = [1.5, 1.25, 1.125, 1.0625, 1.000001]


def pattern(triangle, **choices):
    return estimate_patterns([triangle], Assumptions(**choices))[0]


def with_factors(factors):
    amounts = 100 * np.cumprod([1, *factors])
    return drawn([amounts[:count] for count in range(len(amounts), 0, -1)])


def test_the_window_is_taken_before_the_highest_and_lowest_are_dropped():
    triangle = drawn([[100, 100 * ratio] for ratio in (3.0, 1.0, 1.5, 1.2, 1.4, 1.1, 1.8)])

    found = pattern(triangle, average="simple", latest=5, drop_high=1, drop_low=1)

    assert found.factors[0] == approx(1.3667, abs=5e-5)
    assert list(found.left_out[:, 0]) == [ExclusionReason.NOT_LATEST] * 2 + [
        0,
        0,
        0,
        ExclusionReason.LOWEST,
        ExclusionReason.HIGHEST,
    ]


def test_growth_from_zero_counts_in_a_weighted_factor_and_a_note_says_which():
    triangle = drawn([[100, 150], [0, 60], [200, 300], [100]])

    counted, excluded = fit(triangle, "chain-ladder"), fit(triangle, "chain-ladder", exclude_cells=[("2002", 24)])

    assert (counted.reserve, excluded.reserve) == approx((70, 50))
    when_counted, when_excluded = (notes(each)["link_ratio_from_zero"] for each in (counted, excluded))
    assert "2002 at 12 months" in when_counted
    assert "2002 at 12 months" in when_excluded
    assert when_counted != when_excluded
    assert fit(triangle, "chain-ladder", average="simple").reserve == approx(50)


def test_excluding_a_diagonal_drops_the_ratios_that_end_on_it():
    triangle = drawn([[100, 150, 165], [100, 200], [100]])

    result = fit(triangle, "chain-ladder", exclude_diagonals=["2003", "1999"], exclude_origins=["2010"], tail_to=24)

    assert list(result.by_origin()["reserve"]) == approx([0, 0, 50])
    assert "24 to 36 months" in notes(result)["all_link_ratios_excluded"]
    assert re.findall(r"\d+", notes(result)["choice_matches_nothing"]) == ["2010", "1999", "24"]


def test_the_latest_two_on_quarterly_ages_are_the_two_newest_origins_that_have_the_ratio():
    triangle = published("quarterly_paid")
    amounts = triangle.cumulative

    factors = pattern(triangle, latest=2).factors

    assert factors[4] == approx(amounts[8:10, 5].sum() / amounts[8:10, 4].sum())
    assert factors[-1] == approx(amounts[0, -1] / amounts[0, -2])


# The expected loss reserve is net of all losses to date, and no growth curve fits this outlier.
@pytest.mark.parametrize(
    "model",
    [
        name
        for name, model in MODELS.items()
        if set(model.needs) <= {"premium or exposure"} and not name.startswith(("expected-loss", "clark"))
    ],
)
def test_an_excluded_outlier_leaves_no_mark_on_the_reserve(model):
    rows = [[10, 18, 23], [11, 19, 24], [12, 23, 27], [12, 21, 26], [13, 25], [14]]
    wild = [[10, 18, 900], *rows[1:]]
    choices = (
        {"exclude_origins": ["2001"]}
        if "premium or exposure" in MODELS[model].needs
        else {"exclude_cells": [("2001", 36)]}
    )

    calm, upset = (fit(drawn(each, premium=[40] * 6), model, **choices) for each in (rows, wild))

    assert fit(drawn(wild, premium=[40] * 6), model).reserve != approx(calm.reserve, rel=0.1)
    # The bootstrap draws each origin's past back from its latest amount, so its draws differ.
    assert upset.reserve == approx(calm.reserve, rel=0.02 if model == "bootstrap" else 1e-9)


def test_a_factor_by_hand_replaces_the_average_in_every_model_on_factors():
    triangle = published("uk_motor")
    want = triangle.latest_amount[1] * 0.05

    for model in ("chain-ladder", "mack", "odp"):
        assert fit(triangle, model, factors={72: 1.05}).forecast.by_origin.reserve[1] == approx(want)
    assert fit(triangle, "bootstrap", factors={72: 1.05}).forecast.by_origin.reserve[1] == approx(want, rel=0.03)


def test_a_factor_barely_above_one_does_not_steer_the_fitted_tail():
    triangle = with_factors(HALVING)
    tail = math.prod(1 + 0.5**step for step in range(6, 60))

    result = fit(triangle, "chain-ladder", tail="exponential")

    assert result.forecast.by_origin.reserve[0] == approx(triangle.latest_amount[0] * (tail - 1))
    assert "from 12 to 60 months" in notes(result)["tail"]
    steered = fit(triangle, "chain-ladder", tail="exponential", tail_cutoff=1)
    assert steered.forecast.total.tail_reserve < result.forecast.total.tail_reserve / 100


def test_an_inverse_power_tail_needs_and_stops_at_a_last_age():
    triangle = with_factors([1 + 0.8 / age**2 for age in range(1, 5)])

    result = fit(triangle, "chain-ladder", tail="inverse-power", tail_to=84)

    assert result.forecast.by_origin.reserve[0] == approx(
        triangle.latest_amount[0] * ((1 + 0.8 / 25) * (1 + 0.8 / 36) - 1)
    )
    with pytest.raises(Refused, match="--tail-to"):
        fit(triangle, "chain-ladder", tail="inverse-power")
    with pytest.raises(Refused, match="fall clearly"):
        fit(with_factors([1.1, 1.2, 1.3]), "chain-ladder", tail="exponential")


@pytest.mark.parametrize("model", ["smooth", "mack", "bootstrap", "two-trend", "two-way"])
def test_a_given_tail_multiplies_the_ultimate_and_its_whole_distribution(model):
    triangle = published("taylor_ashe")
    plain, paid = fit(triangle, model), triangle.latest_amount.sum()

    tailed, doubted = fit(triangle, model, tail=1.05), fit(triangle, model, tail=1.05, tail_error=0.02)

    assert list(tailed.by_origin()["ultimate"]) == approx(list(1.05 * plain.by_origin()["ultimate"]))
    assert tailed.forecast.quantiles + paid == approx(1.05 * (plain.forecast.quantiles + paid))
    assert tailed.by_period()["reserve"].sum() == approx(tailed.reserve)
    assert doubted.std_error == approx(math.hypot(1.05 * plain.std_error, 0.02 * (paid + plain.reserve)))
    assert "still_developing" in notes(plain)
    assert "still_developing" not in notes(tailed)


def test_priors_by_origin_and_a_tail_set_the_share_still_to_develop():
    triangle = drawn([[50, 100], [60, 120], [70]], premium=[200, 300, 400])

    result = fit(triangle, "bornhuetter-ferguson", prior_loss_ratios={"2003": 0.8, "all": 0.5}, tail=1.25)

    assert list(result.by_origin()["reserve"]) == approx([200 * 0.5 * 0.2, 300 * 0.5 * 0.2, 400 * 0.8 * 0.6])
    assert statistics(fit(triangle, "cape-cod", tail=1.25))["expected_loss_ratio"] == approx(290 / (400 + 160))
    with pytest.raises(Refused, match="2003"):
        fit(triangle, "bornhuetter-ferguson", prior_loss_ratios={"..2002": 0.5})
    with pytest.raises(Refused, match="Write 65%"):
        fit(triangle, "bornhuetter-ferguson", prior_loss_ratios={"all": 65})


def test_a_selection_weighs_models_by_origin_and_moves_the_first_range_to_its_mean():
    triangle = published("uk_motor")
    mack, cape_cod = fit(triangle, "mack"), fit(triangle, "cape-cod")
    share = np.array([0, 0, 0, 0, 0, 0.75, 1])

    result = fit(triangle, "mack", select={"newest-2": {"mack": 0.25, "cape-cod": 0.75}, "2013": {"cape-cod": 1}})

    want = share * cape_cod.forecast.by_origin.reserve + (1 - share) * mack.forecast.by_origin.reserve
    assert result.forecast.by_origin.reserve == approx(want)
    assert result.forecast.quantiles - result.reserve == approx(mack.forecast.quantiles - mack.reserve)
    with pytest.raises(Refused, match=r"add up to 0\.9"):
        Assumptions(select={"all": {"mack": 0.4, "odp": 0.5}})


def test_cash_flows_are_discounted_from_the_middle_of_their_periods():
    triangle = drawn([[100, 150, 165], [100, 150], [100]])

    flat, curved = (fit(triangle, "chain-ladder", discount_rates=rates) for rates in ({0: 0.04}, {1: 0.02, 2: 0.04}))

    assert flat.discounted.reserve.total == approx(65 / 1.04**0.5 + 15 / 1.04**1.5)
    assert curved.discounted.reserve.origins == approx([0, 15 / 1.02**0.5, 50 / 1.02**0.5 + 15 / 1.03**1.5])


def test_the_sum_over_segments_has_the_error_of_its_correlation():
    fits = [fit(published(name), "mack") for name in ("raa", "uk_motor")]
    a, b = (each.std_error for each in fits)

    total = sum_segments(fits, 0.5)

    assert total.std_error == approx(math.sqrt(a**2 + b**2 + a * b))
    assert (total.independent_error, total.dependent_error) == approx((math.hypot(a, b), a + b))
    assert total.lower < total.reserve < total.upper


def test_models_whose_ranges_lie_apart_are_a_warning():
    assert "piecewise (7,712,254)" in compared("abc", "mack", "piecewise")["models_disagree"]
    assert "models_disagree" not in compared("uk_motor", "two-trend", "mack")


def compared(name, *models):
    return notes(comparison(name, *models))


def comparison(name, *models):
    (review,) = analyse_triangles([published(name)], [models], Assumptions())
    return with_comparisons({"all": review}, Assumptions())["all"]


@pytest.mark.parametrize(
    ("name", "model", "gap", "cause"),
    [
        ("abc", "piecewise", "46% above", "22% a year"),
        ("abc", "smooth", "16% above", "+15%"),
        ("taylor_ashe", "two-trend", "23% above", "22% above the median"),
    ],
)
def test_a_headline_far_from_the_chain_ladder_says_why(name, model, gap, cause):
    (note,) = (each for each in comparison(name, model).notes if each.code == "far_from_chain_ladder")

    assert note.level == "warning"
    assert gap in note.message
    assert cause in note.message
    assert "far_from_chain_ladder" not in compared("uk_motor", "smooth", "mack")


def test_a_selection_takes_the_range_of_the_model_that_gives_most_of_it():
    triangle = published("taylor_ashe")
    mack, smooth = (fit(triangle, model).std_error for model in ("mack", "smooth"))

    assert fit(triangle, "smooth", select={"all": {"mack": 1}}).std_error == mack
    assert fit(triangle, "mack", select={"all": {"mack": 0.2, "smooth": 0.8}}).std_error == smooth
    assert fit(triangle, "smooth", select={"all": {"chain-ladder": 1}}).std_error == smooth


def test_an_open_origins_ultimate_and_range_are_its_elapsed_share_of_the_whole():
    triangle = published("quarterly_paid")
    whole, cut = (fit(triangle, "mack", open_origin=which) for which in ("whole", "occurred"))
    before, after = (each.by_origin().iloc[-1] for each in (whole, cut))

    assert (after.ultimate, after.std_error) == approx((before.ultimate / 4, before.std_error / 4))
    assert after.latest_amount + after.upper == approx((before.latest_amount + before.upper) / 4)
    assert cut.by_origin().iloc[:-1].equals(whole.by_origin().iloc[:-1])
    assert cut.by_origin().std_error.max() < cut.std_error < whole.std_error
    assert cut.quantiles()[0.95] == approx(cut.forecast.total.upper[0])
    earned = replace(triangle, premium=np.append(np.full(11, 2000.0), 500))
    assert "25%" in notes(fit(earned, "cape-cod"))["part_period_volume"]


def test_a_tail_from_an_age_shrinks_by_what_the_triangle_shows_beyond_it():
    triangle = with_factors([2, 1.1, 1.02])

    def reserve(tail):
        return fit(triangle, "chain-ladder", tail=tail).reserve

    assert reserve((48, 1.05)) == approx(reserve(1.05))
    assert reserve((36, 1.05)) == approx(reserve(1.05 / 1.02))
    assert reserve((42, 1.05)) == approx(reserve(1.05 / 1.02**0.5))
    assert reserve((24, 1.05)) == approx(reserve(None))
    assert "1.122" in notes(fit(triangle, "mack", tail=(24, 1.05)))["tail_used_up"]
    assert "48" in notes(fit(triangle, "mack", tail=(60, 1.05)))["gap_before_the_tail"]


def test_a_gap_that_a_selected_factor_opens_is_put_down_to_it():
    choices = Assumptions(factors={12: 3.0})
    (review,) = analyse_triangles([published("uk_motor")], [["smooth"]], choices)

    message = notes(with_comparisons({"all": review}, choices)["all"])["far_from_chain_ladder"]

    assert "--select mack" in message


def paid_and_incurred(name="quarg_mack"):
    return replace(published(f"{name}_paid"), other_measures={"incurred": published(f"{name}_incurred").cumulative})


def test_the_warning_of_late_development_states_the_case_reserves_that_the_headline_holds_as_a_tail():
    auto, ladder = (fit(paid_and_incurred(), model) for model in ("auto", "chain-ladder"))

    held = f" {statistics(auto)['case_reserves_in_tail']:,.0f} "

    assert held in notes(auto)["still_developing"]
    assert held not in notes(ladder)["still_developing"]


def test_auto_on_incurred_keeps_a_segments_exclusions_for_paid():
    incurred = paid_and_incurred().for_measure("incurred")
    chosen = Assumptions(exclude_origins=[incurred.origins[1]], by_measure={"incurred": Assumptions()})

    for_all, for_segment, plain = (
        fit_in_partitions("auto", [incurred], assumptions)[0].reserve
        for assumptions in (chosen, Assumptions(by_segment={incurred.label: chosen}), Assumptions())
    )

    assert for_segment == for_all != plain


def test_an_ultimate_by_hand_is_kept_when_the_first_model_gives_no_result():
    triangle, chosen = drawn([[100, 200], [100]]), Assumptions(overrides={"2001": ("ultimate", 250)})

    (analysis,) = analyse_triangles([triangle], [["cape-cod", "chain-ladder"]], chosen)

    assert analysis.headline == "selection"
    assert list(analysis.results["selection"].ultimates) == approx([250, 200])


def test_an_origin_without_incurred_losses_cannot_be_selected_on_them():
    incurred = np.array([[150, 200, 220], [150, 200, np.nan], [np.nan] * 3])
    triangle = replace(drawn([[100, 200, 220], [100, 200], [100]]), other_measures={"incurred": incurred})
    on_incurred = {"incurred.chain-ladder": 1.0}

    assert fit(triangle, "chain-ladder", select={"..2002": on_incurred}).reserve == approx(140)
    with pytest.raises(Refused, match="no incurred amount is known for 2003"):
        fit(triangle, "chain-ladder", select={"all": on_incurred})
