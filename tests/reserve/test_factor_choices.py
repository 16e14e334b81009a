"""Geometric averages, factors across several ages and to ultimate, the floor, and Bondy's and Mack's tails."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.development.tail_factor import fit_bondy
from lossbook.estimators.reserve.triangle import Triangle
from lossbook.jobs.options.reserve import ReserveOptions
from lossbook.jobs.studies.reserve.choices import assumptions_from, given_choices
from lossbook.tests.support.reserves import development_factors
from lossbook.warehouse.errors import LossbookError
from support.data import classic
from support.reserves import drawn, fit, notes, published
from support.textbook import assert_matches, textbook

QUARTERLY = published("quarterly_paid")
# The same book at ages 12, 24 and so on.
ANNUAL = Triangle.from_frame(classic("quarterly", "paid").query("age_months % 12 == 0"))


def exhibit(triangle, **choices):
    return development_factors(triangle, Assumptions(**choices))


def typed(**options):
    chosen = ReserveOptions.from_values({"dataset": "book", **options}, "reserve")
    return assumptions_from(given_choices(chosen), chosen, 12)


def test_geometric_average_matches_friedland():
    factors = exhibit(textbook("friedland_us_auto"), average="geometric", latest=4)["selected_factor"]

    assert_matches("geometric", factor=factors.to_numpy()[:-1])


def test_geometric_average_names_the_ratios_that_it_cannot_take():
    result = fit(drawn([[100, 200], [100, -5], [100, 800], [0, 7], [10]]), "mack", average="geometric")

    assert result.reserve == approx(30)
    assert "2002 at 12 months" in notes(result)["link_ratio_not_positive"]


def test_bondy_tails_match_the_reference():
    given = exhibit(textbook("tail_sample"), average="simple", tail="bondy")["selected_factor"].to_numpy()
    fitted = exhibit(textbook("tail_sample"), average="simple", tail="bondy", tail_from=12)["selected_factor"]
    first, exponent = fit_bondy(np.log(given[:-1]))

    assert_matches("bondy_given", tail=given[-1])
    assert_matches("bondy_fitted", b=exponent, first_fitted_factor=np.exp(first), tail=fitted.iloc[-1])


def test_bondy_repeats_the_last_year_at_any_grain_and_takes_an_exponent():
    factors = exhibit(QUARTERLY, tail="bondy")["selected_factor"].to_numpy()
    slower = exhibit(QUARTERLY, tail="bondy", bondy_exponent=0.75)["selected_factor"].iloc[-1]

    assert factors[-1] == approx(factors[-5:-1].prod())
    assert slower == approx(factors[-1] ** 3)


@pytest.mark.parametrize("row", [[100, 110, 130, 180, 300], [100, 150, 160]], ids=["rising", "two factors"])
def test_bondy_refuses_a_curve_that_it_cannot_fit(row):
    with pytest.raises(Refused) as refusal:
        fit(drawn([row, [100]]), "chain-ladder", tail="bondy", tail_from=12)
    assert refusal.value.code == "tail_diverges"


def test_tail_sigma_matches_r_and_is_process_risk():
    plain = fit(textbook("mortgage"), "mack", tail=1.05, tail_error=0.02)
    result = fit(textbook("mortgage"), "mack", tail=1.05, tail_error=0.02, tail_sigma=71)

    assert_matches("tail_sigma", std_error=result.std_error)
    added = result.by_origin()["process_error"] ** 2 - plain.by_origin()["process_error"] ** 2
    assert list(added) == approx(list(71**2 * result.by_origin()["ultimate"] / 1.05))


def test_a_factor_between_two_ages_means_the_same_at_any_grain():
    annual = exhibit(ANNUAL, span_factors={(12, 24): 3.2})["selected_factor"]
    plain, steps = (exhibit(QUARTERLY, span_factors=each)["selected_factor"] for each in ({}, {(12, 24): 3.2}))

    assert annual[12] == 3.2
    assert steps.loc[12:21].prod() == approx(3.2)
    growth, before = steps.loc[12:21].cumprod() - 1, plain.loc[12:21].cumprod() - 1
    assert list(growth / growth[21]) == approx(list(before / before[21]))
    assert steps.drop([12, 15, 18, 21]).equals(plain.drop([12, 15, 18, 21]))


def test_quarterly_factors_multiply_to_an_annual_one():
    spans = {(12, 15): 1.5, (15, 18): 1.2, (18, 24): 1.1, (24, 27): 1.05}

    assert exhibit(ANNUAL, span_factors=spans)["selected_factor"][12] == approx(1.98)
    assert "24 to 27" in notes(fit(ANNUAL, "chain-ladder", span_factors=spans))["choice_matches_nothing"]


def test_a_wider_factor_is_met_by_the_steps_that_narrower_ones_leave():
    factors = exhibit(ANNUAL, span_factors={(12, 36): 4.0, (12, 24): 3.2})["selected_factor"]

    assert list(factors.loc[12:24]) == approx([3.2, 1.25])


def test_the_later_of_two_spellings_of_a_factor_wins():
    for first, second in (("12=3", "12-24=4"), ("12-24=3", "12=4")):
        assert development_factors(ANNUAL, typed(selected_factor=[first, second]))["selected_factor"][12] == 4


@pytest.mark.parametrize("triangle", [ANNUAL, QUARTERLY], ids=["annual", "quarterly"])
@pytest.mark.parametrize("tail", [None, 1.05, "exponential", (60, 1.2)])
def test_a_factor_to_ultimate_holds_and_leaves_older_origins_alone(triangle, tail):
    plain = exhibit(triangle, tail=tail)["cumulative_factor"]

    chosen = exhibit(triangle, tail=tail, factors_to_ultimate={12: 9.0, 72: 1.1})["cumulative_factor"]

    assert (chosen[12], chosen[72]) == approx((9.0, 1.1))
    assert list(chosen.loc[84:]) == approx(list(plain.loc[84:]))


def test_a_factor_to_ultimate_at_the_last_age_is_the_tail():
    triangle = drawn([[100, 150], [120]])

    result = fit(triangle, "chain-ladder", factors_to_ultimate={24: 1.1})

    assert result.reserve == approx(fit(triangle, "chain-ladder", tail=1.1).reserve)
    assert "still_developing" not in notes(result)


def test_the_floor_applies_after_cumulating():
    triangle = drawn([[100, 150, 120, 126], [100, 150, 120], [100, 150], [100]])

    floored = exhibit(triangle, floor_factors=True, tail=0.99)

    assert list(floored["cumulative_factor"]) == approx([1.26 * 0.99, 1, 1.05 * 0.99, 1])
    assert list(floored["factor_source"]) == ["floored", "floored", "floored", "tail"]


@pytest.mark.parametrize(
    "options",
    [{"selected_factor": "24-12=2"}, {"rate_change": "2024=5%"}, {"law_change": "2024-01-01=-100%"}, {"decay": 1.5}],
)
def test_a_bad_value_names_its_option(options):
    with pytest.raises(LossbookError, match=next(iter(options))):
        typed(**options)


def test_a_triangle_shorter_than_a_year_is_judged_by_its_last_factor():
    cells = pd.DataFrame({"origin": 2023, "age_months": [1, 2, 3], "cumulative": [100, 198, 200]})

    assert "+1.0%" in notes(fit(Triangle.from_frame(cells), "chain-ladder"))["still_developing"]
