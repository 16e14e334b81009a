"""On-level factors, and the methods that start from expected losses."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.methods.cape_cod import cape_cod_losses
from lossbook.estimators.reserve.methods.expected_loss import Emergence, volume_of
from lossbook.estimators.reserve.on_level import on_level_factors
from lossbook.tests.support.reserves import development_factors
from support.data import tidy
from support.reserves import drawn, fit, notes, statistics
from support.textbook import REFERENCE, assert_matches, textbook, with_measures

ROWS = [[100, 150, 165], [120, 180], [90]]


def ultimates(result):
    return result.by_origin()["ultimate"].to_numpy()


def xyz_choices(settings, measure):
    """Friedland's selections for the XYZ insurer."""
    factors = settings[f"{measure}_factors_to_ultimate_by_age"]
    return {
        "measure": measure,
        "factors_to_ultimate": {12 * age: factor for age, factor in enumerate(factors, 1)},
        "rate_changes": settings["rate_changes"],
        "law_changes": settings["law_changes"],
        "policy_term": 0,
        "loss_trend": settings["trend"],
    }


@pytest.mark.parametrize("case", ["on_level_annual", "on_level_six_months"])
def test_on_level_factors_match_the_reference(case):
    settings = REFERENCE[case]["settings"]
    triangle = with_measures(tidy([[1]] * 7, first_origin=2009))

    assert_matches(case, factor=on_level_factors(triangle, settings["rate_changes"], 12 * settings["term_years"]))


def test_quarters_have_the_average_rate_level_of_their_year():
    year = with_measures(tidy([[1]], first_origin=2010))
    quarters = replace(year, origin_index=np.arange(4), step_months=3, origin_months=3)
    changes = {"2009-11-16": 0.1, "2010-05-01": -0.04}

    assert (1 / on_level_factors(quarters, changes, 12)).mean() == approx(1 / on_level_factors(year, changes, 12)[0])


def test_expected_loss_derives_friedlands_loss_ratio():
    settings, triangle = REFERENCE["expected_claims"]["settings"], textbook("friedland_xyz")
    incurred = Assumptions(**xyz_choices(settings, "incurred"))
    choices = xyz_choices(settings, "paid") | {"loss_ratio_origins": "2002..2008", "trim_loss_ratios": True}

    result = fit(triangle, "expected-loss", **choices, by_measure={"incurred": incurred})

    assert_matches(
        "expected_claims",
        ratio_at_newest_level=statistics(result)["ratio_at_newest_level"],
        expected_ratio_2004_to_2008=(ultimates(result) / triangle.premium)[-5:],
        ultimate=ultimates(result),
    )


@pytest.mark.parametrize("case", ["cape_cod_on_level", "cape_cod_decay"])
def test_generalised_cape_cod_matches_the_reference(case):
    settings, triangle = REFERENCE[case]["settings"], textbook(REFERENCE[case]["input"], "incurred")
    if case == "cape_cod_on_level":
        choices = xyz_choices(settings, "incurred") | {"floor_factors": True}
    else:
        choices = {"measure": "incurred", "tail": settings["tail"], "loss_trend": 0.07, "decay": 0.75}
    assumptions = Assumptions(**choices)
    to_ultimate = development_factors(triangle, assumptions)["cumulative_factor"].to_numpy()
    emergence = Emergence(triangle.latest_amount, 1 / to_ultimate[triangle.latest_development])
    volume = volume_of(triangle, assumptions)

    expected = cape_cod_losses(triangle, assumptions, volume, emergence)
    result = fit(triangle, "cape-cod", **choices)

    assert_matches(
        case,
        ratio_at_newest_level=expected / volume.expected_losses(1.0),
        expected_ratio=expected / volume.amounts,
        ultimate=ultimates(result),
        reserve=result.reserve,
    )


def test_benktander_matches_the_reference():
    result = fit(textbook("friedland_us_auto"), "benktander", prior_loss_ratios={"all": 0.7})

    assert_matches("benktander", ultimate=ultimates(result), reserve=result.reserve)


def test_cape_cod_without_weight_on_other_origins_is_the_chain_ladder():
    triangle = textbook("friedland_us_auto")

    assert ultimates(fit(triangle, "cape-cod", decay=0, loss_trend=0.1)) == approx(
        ultimates(fit(triangle, "chain-ladder"))
    )
    with pytest.raises(Refused, match=r"2007.*--decay"):
        fit(triangle, "cape-cod", decay=0, exclude_origins=["2007"])


def test_a_loss_ratio_for_all_is_at_the_newest_level_and_a_named_one_is_direct():
    choices = {"prior_loss_ratios": {"all": 0.8, "2001": 0.5}, "loss_trend": 0.25}
    choices |= {"rate_changes": {"2003-01-01": 0.1}, "policy_term": 0}
    triangle = drawn(ROWS, premium=[200, 200, 200])

    assert ultimates(fit(triangle, "expected-loss", **choices)) == approx([100, 160 * 1.1 / 1.25, 160])
    assert fit(triangle, "bornhuetter-ferguson", **choices).reserve == approx(140.8 / 11 + 160 * 0.65 / 1.65)


def test_expected_loss_derives_a_ratio_only_for_origins_without_one():
    result = fit(drawn(ROWS, premium=[330, 396, 297]), "expected-loss", prior_loss_ratios={"2003": 1.0})

    assert ultimates(result) == approx([165, 198, 297])
    assert "loss_ratio_derived" in notes(result)


def test_an_origin_without_premium_keeps_its_losses_to_date():
    result = fit(drawn(ROWS, premium=[300, 0, 300]), "expected-loss", prior_loss_ratios={"all": 0.6})

    assert ultimates(result) == approx([180, 180, 180])
    assert "2002" in notes(result)["losses_without_volume"]


def test_rate_changes_do_not_apply_to_exposure():
    triangle = drawn(ROWS, exposure=[10, 10, 10])

    result = fit(triangle, "cape-cod", rate_changes={"2002-07-01": 0.2})

    assert result.reserve == fit(triangle, "cape-cod").reserve
    assert "option_not_used" in notes(result)


@pytest.mark.parametrize("model", ["expected-loss", "bornhuetter-ferguson"])
def test_an_origin_with_no_known_cell_reserves_all_its_expected_losses(model):
    triangle = drawn([[100, 150], [120], [np.nan]], premium=[200] * 3)

    assert ultimates(fit(triangle, model, prior_loss_ratios={"all": 0.8}))[-1] == approx(160)
