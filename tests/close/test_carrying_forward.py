"""What one close hands to the next: held ultimates, amounts by hand, and interim diagonals that are replaced."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from lossbook.api import fit_reserve, fit_reserves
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


def test_a_change_in_inflation_runs_from_the_interim_date():
    plain, trended = (
        fit_reserve(valued(3), model="chain-ladder", open_origin="whole", **trend).by_period
        for trend in ({}, {"past_trend": 0.03, "future_trend": 0.1})
    )

    assert list(trended["reserve"]) == approx(list(plain["reserve"] * (1.1 / 1.03) ** (plain["steps_ahead"] / 4)))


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
