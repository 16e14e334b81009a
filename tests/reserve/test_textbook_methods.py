"""The methods on several measures, growth curves and additive ratios, against reference figures and at their edges."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lossbook.estimators.findings import Refused
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.development.growth_curve import GrowthCurve
from lossbook.estimators.reserve.development.ultimates import chain_ladder_ultimates
from lossbook.estimators.reserve.methods.additive import incremental_loss_ratios
from lossbook.estimators.reserve.methods.berquist_sherman import restate_case_reserves, restate_settlements
from lossbook.estimators.reserve.methods.case_outstanding import run_off_ratios
from lossbook.estimators.reserve.methods.disposal_rate import project_disposals
from lossbook.estimators.reserve.methods.ratio_to_paid import ultimate_ratios
from support.data import tidy
from support.reserves import fit, notes, published, statistics
from support.textbook import REFERENCE, assert_matches, textbook, with_measures


def ultimates(result):
    return result.by_origin()["ultimate"].to_numpy()


def book(measure="paid", **rows):
    """From one list of cumulative amounts for each origin of each measure."""
    frames = [tidy(cells, amount=name).set_index(["origin", "age_months"]) for name, cells in rows.items()]
    return with_measures(frames[0].join(frames[1:]).reset_index(), measure)


def refusal_code(triangle, model, **choices):
    with pytest.raises(Refused) as refusal:
        fit(triangle, model, **choices)
    return refusal.value.code


def reaching(triangle, wanted):
    """Choices under which the chain ladder gives these ultimates."""
    ages = triangle.ages[triangle.latest_development].tolist()
    return Assumptions(factors_to_ultimate=dict(zip(ages, wanted / triangle.latest_amount, strict=True)))


@pytest.mark.parametrize("case", ["munich_paper", "munich_default"])
def test_munich_matches_r(case):
    paid, incurred = (
        fit(textbook("quarg_mack", m), "munich", **REFERENCE[case]["settings"]) for m in ("paid", "incurred")
    )

    assert_matches(
        case,
        lambda_paid=statistics(paid)["lambda_paid"],
        lambda_incurred=statistics(paid)["lambda_incurred"],
        ultimate_paid=ultimates(paid),
        ultimate_incurred=ultimates(incurred),
    )
    assert statistics(paid)["ultimate_incurred"] == approx(ultimates(incurred).sum())


def test_munich_is_the_chain_ladder_where_paid_is_a_fixed_share_of_incurred():
    paid = published("uk_motor")

    result = fit(replace(paid, other_measures={"incurred": 1.3 * paid.cumulative}), "munich")

    assert result.reserve == approx(fit(paid, "chain-ladder").reserve)
    assert "munich_lambda" in notes(result)


@pytest.mark.parametrize("model", ["munich", "paid-incurred"])
def test_methods_on_ratios_name_an_amount_that_is_not_positive(model):
    triangle = book(paid=[[5, 8, 9], [0, 7], [6]], incurred=[[9, 9, 9], [8, 9], [9]])

    with pytest.raises(Refused, match="2002 at 12 months"):
        fit(triangle, model)


def test_paid_incurred_chain_matches_the_reference():
    result, on_incurred = (fit(textbook("usaa", measure), "paid-incurred") for measure in ("paid", "incurred"))

    assert_matches("pic", ultimate=ultimates(result), reserve=result.reserve, std_error=result.std_error)
    assert (*ultimates(on_incurred), on_incurred.std_error) == approx((*ultimates(result), result.std_error))
    assert "paid_and_incurred_do_not_meet" not in notes(result)
    assert "paid_and_incurred_do_not_meet" in notes(fit(textbook("quarg_mack"), "paid-incurred"))


@pytest.mark.parametrize("case", ["clark_ldf", "clark_weibull", "clark_cape_cod"])
def test_clark_matches_his_paper(case):
    settings = REFERENCE[case]["settings"]
    choices = {"measure": "incurred", "growth_curve": settings["curve"], "tail_to": settings["last_age"]}

    result = fit(textbook("clark", "incurred"), "clark" if settings["form"] == "ldf" else "clark-cape-cod", **choices)

    found, total, by_origin = statistics(result), result.forecast.total, result.forecast.by_origin
    assert_matches(
        case,
        omega=found["omega"],
        theta=found["theta"],
        phi=found["dispersion"],
        reserve_by_origin=by_origin.reserve,
        std_error_by_origin=by_origin.std_error,
        **{name: getattr(total, name) for name in ("reserve", "process_error", "parameter_error", "std_error")},
        **({"elr": found["expected_loss_ratio"]} if settings["form"] == "cape-cod" else {}),
    )


@pytest.mark.parametrize("name", ["loglogistic", "weibull"])
def test_clark_recovers_a_curve_from_quarterly_ages_with_unknown_cells(name):
    shape = published("quarterly_paid")
    developed, _ = GrowthCurve(name, 12, 1.7, 30).share_between(np.zeros(shape.age_count), shape.ages.astype(float))
    levels = np.linspace(1000, 2000, len(shape.origins))
    amounts = np.where(np.isnan(shape.cumulative), np.nan, np.outer(levels, developed))
    amounts[0, :5] = amounts[1, 7] = np.nan

    result = fit(shape.with_cumulative(amounts), "clark", growth_curve=name, tail_to="endless", open_origin="whole")

    assert (statistics(result)["omega"], statistics(result)["theta"]) == approx((1.7, 30))
    assert ultimates(result) == approx(levels)


def test_clark_stops_at_the_last_age_unless_asked_and_refuses_growth_that_never_slows():
    result = fit(textbook("clark", "incurred"), "clark")

    assert result.forecast.total.tail_reserve[0] == 0
    assert "growth_curve_tail" in notes(result)
    assert (
        refusal_code(book(paid=[[1, 3, 9, 27, 90], [1, 3, 9, 30], [1, 3, 9], [1, 3], [1]]), "clark")
        == "growth_curve_not_fitted"
    )


@pytest.mark.parametrize("model", ["clark", "clark-cape-cod", "munich", "paid-incurred", "case-outstanding"])
def test_an_excluded_outlier_does_not_move_the_other_origins(model):
    calm = textbook("friedland_us_auto")
    amounts = calm.cumulative.copy()
    amounts[2, 7] *= 3

    before, after = (fit(t, model, exclude_cells=[("2000", 96)]) for t in (calm, calm.with_cumulative(amounts)))

    assert np.delete(ultimates(after), 2) == approx(np.delete(ultimates(before), 2))


def test_case_adequacy_restatement_matches_the_reference():
    triangle = textbook("berquist_sherman_medmal")
    closed = triangle.cumulative_of("closed_count")

    restated, _ = restate_case_reserves(triangle, Assumptions(severity_trend=0.15), closed, triangle.cumulative)
    result = fit(triangle, "berquist-sherman-incurred", severity_trend=0.15)

    assert_matches("case_adequacy", restated_incurred=restated, chain_ladder_ultimate=ultimates(result))
    assert refusal_code(triangle, "berquist-sherman-incurred") == "no_severity_trend"


def test_settlement_rate_restatement_matches_the_reference():
    triangle = textbook("berquist_sherman_auto")

    closed, paid, _ = restate_settlements(triangle, Assumptions())
    result = fit(triangle, "berquist-sherman-paid")

    assert_matches(
        "settlement_rate", restated_closed=closed, restated_paid=paid, chain_ladder_ultimate=ultimates(result)
    )
    assert result.forecast.mean == approx(fit(triangle.with_cumulative(paid), "chain-ladder").forecast.mean)


def test_both_restatements_match_the_reference():
    triangle, assumptions = textbook("berquist_sherman_medmal"), Assumptions(severity_trend=0.15)

    closed, paid, _ = restate_settlements(triangle, assumptions)
    incurred, _ = restate_case_reserves(triangle, assumptions, closed, paid)
    result = fit(triangle, "berquist-sherman-both", severity_trend=0.15)

    assert_matches(
        "berquist_sherman_both", restated_paid=paid, restated_incurred=incurred, chain_ladder_ultimate=ultimates(result)
    )


SMALL = {
    "paid": [[10, 30, 50], [12, 33], [11]],
    "incurred": [[40, 48, 50], [45, 52], [50]],
    "reported_count": [[8, 10, 10], [8, 10], [8]],
    "closed_count": [[2, 6, 10], [3, 7], [4]],
}


def test_berquist_sherman_says_what_it_cannot_restate():
    reopened = book(**SMALL | {"closed_count": [[2, 6, 5], [3, 7], [4]]})

    assert "36 months" in notes(fit(book(**SMALL), "berquist-sherman-incurred", severity_trend=0.0))["not_restated"]
    assert refusal_code(reopened, "berquist-sherman-paid") == "counts_inconsistent"


def test_frequency_severity_matches_the_reference_on_paid_and_on_incurred():
    choices, triangle = {"average": "simple", "latest": 5}, textbook("friedland_xyz")
    counts = chain_ladder_ultimates(triangle.for_measure("reported_count"), Assumptions(**choices)).ultimates

    for measure in ("paid", "incurred"):
        found = ultimates(fit(triangle.for_measure(measure), "frequency-severity", **choices))
        assert_matches("frequency_severity", ultimate_count=counts, ultimate_severity=found / counts, ultimate=found)


@pytest.mark.parametrize("model", ["frequency-severity", "case-outstanding", "berquist-sherman-incurred"])
def test_a_method_on_case_incurred_takes_the_incurred_tail_and_no_bulk_reserve(model):
    triangle, bulk = book(**SMALL), [[20, 9, 3], [25, 8], [30]]
    with_bulk = book(**SMALL | {"bulk_reserve": bulk, "incurred": [[60, 57, 53], [70, 60], [80]]})
    plain = ultimates(fit(triangle, model, severity_trend=0.05))

    paid_tail = fit(triangle, model, severity_trend=0.05, tail=1.5)
    both = fit(triangle, model, severity_trend=0.05, tail=1.5, by_measure={"incurred": Assumptions(tail=1.1)})

    assert ultimates(fit(with_bulk, model, severity_trend=0.05)) == approx(plain)
    assert ultimates(paid_tail) == approx(plain)
    assert "tail_of_other_measure" in notes(paid_tail)
    assert ultimates(both) == approx(1.1 * plain)


def test_a_measure_that_is_missing_on_the_latest_diagonal_is_named():
    triangle = book(**SMALL | {"reported_count": [[8, 10, 10], [8], [8]]})

    with pytest.raises(Refused, match="reported_count of 2002"):
        fit(triangle, "frequency-severity")


def test_disposal_rates_match_friedland():
    triangle, settings = textbook("friedland_gl"), REFERENCE["disposal_rate"]["settings"]
    counts = reaching(triangle.for_measure("reported_count"), settings["ultimate_counts"])
    choices = {name: settings[name] for name in ("average", "latest", "drop_high", "drop_low", "severity_trend")}
    choices["by_measure"] = {"reported_count": counts}

    disposals, result = project_disposals(triangle, Assumptions(**choices)), fit(triangle, "disposal-rate", **choices)

    assert_matches(
        "disposal_rate",
        disposal_rate=disposals.rates,
        future_closures=disposals.closures[disposals.closures != 0],
        severity=disposals.severities,
        reserve_by_origin=result.forecast.by_origin.reserve,
        reserve=result.reserve,
    )


def test_disposal_rate_needs_closures_at_each_age_that_is_not_pooled():
    triangle = book(**SMALL | {"closed_count": [[2, 6, 6], [3, 7], [4]]})

    assert refusal_code(triangle, "disposal-rate", pool_severity_from=36) == "no_closures"
    # Open claims, times what was paid from 24 months on for each closure.
    assert fit(triangle, "disposal-rate", pool_severity_from=24).reserve == approx((4 + 3 + 6) * 61 / 8)


def test_case_outstanding_matches_friedland():
    triangle = textbook("friedland_us_auto")

    remaining, paid = run_off_ratios(triangle, triangle.for_measure("incurred"), Assumptions(latest=3))
    result = fit(triangle, "case-outstanding", latest=3)

    assert_matches(
        "case_outstanding", case_ratio=remaining, paid_ratio=paid, ultimate=ultimates(result), reserve=result.reserve
    )


def test_case_reserves_with_no_history_are_carried_and_paid_at_the_closing_ratio():
    triangle = book(paid=[[10, 30, 30], [12, 33], [11]], incurred=[[40, 30, 30], [45, 43], [11]])

    result = fit(triangle, "case-outstanding", closing_ratio=1.2)

    assert list(result.forecast.by_origin.reserve) == approx([0, 12, 0])
    assert {"ratio_assumed", "no_case_reserve"} <= set(notes(result))


@pytest.mark.parametrize("case", ["additive", "additive_trend"])
def test_additive_method_matches_the_reference(case):
    triangle, settings = textbook("schmidt_additive"), REFERENCE[case]["settings"]
    choices = {name: settings[name] for name in ("past_trend", "future_trend")}

    ratios, *_ = incremental_loss_ratios(triangle, Assumptions(**choices), triangle.premium)
    result = fit(triangle, "additive", **choices)

    errors = {"std_error": result.std_error} if case == "additive" else {}
    assert_matches(case, z=ratios, ultimate=ultimates(result), reserve=result.reserve, **errors)


def test_the_additive_methods_future_trend_defaults_to_the_past_one():
    triangle = textbook("schmidt_additive")

    assert fit(triangle, "additive", past_trend=0.04).reserve == approx(
        fit(triangle, "additive", past_trend=0.04, future_trend=0.04).reserve
    )


@pytest.mark.parametrize("case", ["salvage_ratio", "alae_additive"])
def test_ratio_to_paid_matches_the_reference(case):
    if case == "salvage_ratio":
        triangle = textbook("friedland_salvage", "recovered")
        choices = {"latest": 5, "by_measure": {"paid": Assumptions()}}
    else:
        triangle = book("paid_alae", **REFERENCE[case]["input"])
        paid = reaching(triangle.for_measure("paid"), REFERENCE[case]["settings"]["ultimate_losses"])
        choices = {"ratio_form": "additive", "by_measure": {"paid": paid}}
    choices["measure"] = triangle.measure

    ratios, _ = ultimate_ratios(triangle, triangle.for_measure("paid"), Assumptions(**choices))
    result = fit(triangle, "ratio-to-paid", **choices)

    assert_matches(case, ultimate_ratio=ratios, ultimate=ultimates(result), reserve=result.reserve)


def test_a_method_refuses_a_measure_that_it_is_not_for():
    assert refusal_code(textbook("friedland_salvage"), "ratio-to-paid") == "wrong_measure"
    assert refusal_code(book("closed_count", **SMALL), "munich") == "wrong_measure"
