"""What one close hands to the next: held ultimates, amounts by hand, and interim diagonals that are replaced."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pytest import approx
from scipy import stats

from lossbook.api import fit_reserve, fit_reserves
from lossbook.estimators.reserve.analysis import estimate_reserve
from lossbook.estimators.reserve.assumptions import Assumptions
from lossbook.estimators.reserve.triangle import Triangle
from support.closes import LADDER, causes, codes


def valued(*months):
    """Origins from 2020, at each year end to 2024 and so many months into 2025."""
    dates = [12 * years for years in range(1, 6)] + [60 + each for each in months]
    cells = pd.DataFrame(
        [(2020 + i, date - 12 * i) for i in range(6) for date in dates if date > 12 * i],
        columns=["origin", "age_months"],
    )
    accidents = (np.arange(100) + 0.5) / 100
    developed = stats.gamma(2, scale=0.8).cdf(cells["age_months"].to_numpy()[:, None] / 12 - accidents).mean(axis=1)
    return cells.assign(paid=1000 * developed, premium=1250.0)


def by_period(model, **choices):
    triangle = Triangle.from_frame(valued(3), "paid")
    return estimate_reserve(triangle, model, Assumptions(open_origin="whole", **choices)).by_period()["reserve"]


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook.load("triangle", "kept", valued(3, 6))
    return lossbook


def ultimates(project, job):
    rows = project.sql(f"select origin, ultimate from latest.reserve_summary where job = '{job}'")
    return {row["origin"]: row["ultimate"] for row in rows}


def test_a_held_ultimate_counts_an_added_amount_once_and_in_full(project):
    added = "--add-reserve 2022=500 --add-reserve 2025=100"
    project(f"reserve kept {LADDER} --as-of 2025-03 --job march {added}")
    for job, options in (("again", added), ("silent", "")):
        project(f"reserve kept {LADDER} --job {job} --prior-from march --select prior-ultimate {options}")

    march, again, silent = (ultimates(project, job) for job in ("march", "again", "silent"))

    assert again["2022"] == approx(march["2022"]) == silent["2022"]
    assert again["2025"] == approx(2 * (march["2025"] - 100) + 100)
    assert "added_amount_not_carried" in codes(project, "silent") - codes(project, "again")
    assert "gaps_in_the_data" not in codes(project, "march")


def test_an_unchanged_ultimate_for_the_current_year_is_a_point_for_decision(project):
    for month in ("03", "06"):
        project(f"reserve kept {LADDER} --as-of 2025-{month} --job typed --ultimate 2025=260")
    unexpired = "select unexpired_reserve from result.reserve_total join meta.run using (run_id) where job = 'typed'"

    project("review typed --no-report")

    assert causes(project, "review-typed")["new_claims"] == approx(max(project.column(unexpired)) / 3)
    assert "current_year_ultimate_unchanged" in codes(project, "review-typed")


def test_a_replaced_diagonal_changes_neither_the_payments_nor_the_expectation(project):
    june, september = valued(6), valued(9)
    project.load("triangle", "replaced", june)
    project(f"reserve replaced {LADDER} --job replaced")
    restated = september["paid"] + 50 * ((september["origin"] == 2022) & (september["age_months"] >= 36))
    project.load("triangle", "replaced", september.assign(paid=restated), "--replace")
    project(f"reserve replaced {LADDER} --job replaced")

    project("review replaced --no-report")

    paid = september.groupby("origin")["paid"].last() - june.groupby("origin")["paid"].last()
    where = "where job = 'review-replaced' order by origin"
    assert project.column(f"select paid from latest.reserve_rollforward_by_origin {where}") == approx(list(paid))
    project(f"reserve kept {LADDER} --job by-quarter")
    forecast = (
        "select sum(forecast) from latest.reserve_cell where job = 'by-quarter' and valuation_date = '2025-09-30'"
    )
    expected = project.column(f"select expected_amount from latest.actual_expected_by_origin {where}")
    assert sum(expected) == approx(project.value(forecast))


@pytest.mark.parametrize("model", ["chain-ladder", "smooth", "auto", "two-way"])
def test_a_change_in_inflation_runs_from_the_interim_date(model):
    plain, trended = (by_period(model, **trend) for trend in ({}, {"past_trend": 0.03, "future_trend": 0.1}))

    assert list(trended) == approx(list(plain * (1.1 / 1.03) ** (plain.index / 4)))


@pytest.mark.parametrize("model", ["two-trend", "piecewise"])
def test_a_fitted_calendar_trend_continues_to_the_interim_date(model):
    low, high = (by_period(model, future_trend=trend) for trend in (0.03, 0.1))

    assert list(high) == approx(list(low * (1.1 / 1.03) ** (low.index / 4)))


def test_a_price_index_that_the_regression_could_have_fitted_changes_nothing_at_an_interim_date():
    triangle = Triangle.from_frame(valued(6), "paid")
    index = 1.08 ** ((triangle.latest_calendar - triangle.calendar) * triangle.step_months / 12)
    deflated = replace(triangle, to_latest_money=index).with_cumulative(triangle.cumulative)

    assert estimate_reserve(deflated, "two-trend").reserve == approx(estimate_reserve(triangle, "two-trend").reserve)


def test_a_factor_to_ultimate_applies_at_an_interim_age():
    chosen = {3: 60.0, 15: 2.5, 39: 1.2, 63: 1.03}
    triangle = Triangle.from_frame(valued(3), "paid")

    plain, fit = (
        estimate_reserve(triangle, "chain-ladder", Assumptions(factors_to_ultimate=each, tail=1.05))
        for each in ({}, chosen)
    )

    factors = [(each.ultimates + each.unexpired_by_origin) / triangle.latest_amount for each in (plain, fit)]
    assert list(factors[1]) == approx([1.03, factors[0][1], 1.2, factors[0][3], 2.5, 60])
    assert "choice_matches_nothing" not in {note.code for note in fit.notes}


@pytest.mark.parametrize("choice", [{"factors_to_ultimate": {63: 1.03}}, {"span_factors": {(63, 72): 1.03}}])
def test_an_interim_factor_past_the_last_age_needs_a_tail(choice):
    fit = estimate_reserve(Triangle.from_frame(valued(3), "paid"), "chain-ladder", Assumptions(**choice))

    assert fit.forecast.by_origin.reserve[0] == 0
    assert "choice_matches_nothing" in {note.code for note in fit.notes}


def test_the_loss_ratio_on_earned_premium_takes_a_large_loss_in_full(project):
    project.load("triangle", "earned", valued(3).eval("premium = premium / (1 + 3 * (origin == 2025))"))

    project(f"reserve earned {LADDER} --open-premium earned --add-reserve 2025=500 --tail 60=1.02")

    rows = project.sql("from latest.reserve_summary where dataset = 'earned' order by origin")
    assert rows[-1]["premium"] == 1250 / 4
    assert [row["loss_ratio"] for row in rows] == approx([row["ultimate"] / row["premium"] for row in rows])
    total = sum(row["ultimate"] for row in rows) / sum(row["premium"] for row in rows)
    assert project.value("select loss_ratio from latest.reserve_headline where dataset = 'earned'") == approx(total)
    project("workbook reserve-earned -o", path := project.root / "earned.xlsx")
    cells = [cell for sheet in load_workbook(path, data_only=True) for row in sheet.values for cell in row]
    assert approx(total) in cells
    assert approx(rows[-1]["loss_ratio"]) in cells


def test_two_a_priori_loss_ratios_for_the_same_origins_are_not_taken_in_silence(project):
    command = "reserve kept --model bornhuetter-ferguson --no-report --job twice --prior-loss-ratio 70%"

    project(f"{command} --prior-loss-ratio 0.7 --prior-loss-ratio 2025=60% --prior-loss-ratio 2025=80%")

    assert project.value("select count(*) from latest.note where job = 'twice' and code = 'choice_replaced'") == 1
    assert "newest-1=70%" in project.fails(f"{command} --prior-loss-ratio prior --prior-from twice")


def test_nor_are_two_in_one_entry_of_a_judgement_file(project):
    command = "reserve kept --model bornhuetter-ferguson --no-report --job entry --judgement"
    entry = '[[choice]]\nauthor = "Reserving"\nreason = "Plan"\nprior_loss_ratio = ["70%", "{}"]'

    project(command, project.write("entry.toml", entry.format("60%")))

    assert project.value("select count(*) from latest.note where job = 'entry' and code = 'choice_replaced'") == 1
    assert "entry.toml, choice 1" in project.fails(command, project.write("entry.toml", entry.format("prior")))


def test_expenses_by_ratio_follow_the_tail_of_paid_at_an_interim_date():
    fits = fit_reserves(valued(6).eval("alae = paid / 10"), model=["chain-ladder", "alae.ratio-to-paid"], tail=1.03)

    losses, expenses = fits.totals["reserve"]
    assert expenses == approx(losses / 10)
    assert "still_developing" not in set(fits.notes["code"])


def test_an_interim_diagonal_without_the_current_year_is_warned_of():
    found = [
        set(fit_reserve(cells, model="mack").notes["code"]) for cells in (valued(3), valued(3).query("origin < 2025"))
    ]

    assert "no_current_year" in found[1] - found[0]
