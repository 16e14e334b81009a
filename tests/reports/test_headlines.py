"""An answer is quoted without its warnings, so it must not mislead by itself."""

import pytest


@pytest.fixture(scope="module")
def ledger(new_project):
    lossbook = new_project()
    lossbook("simulate transactions --name ledger --claims 3000 --adequacy 0.6")
    return lossbook


def test_a_noisy_trend_says_so_in_its_headline(ledger):
    result = ledger("trend ledger --series severity --model exponential --no-report")

    (row,) = ledger.sql("select lower, upper from latest.trend_indication")
    assert f"{row['lower']:+z.0%} to {row['upper']:+z.0%}" in result.stdout.splitlines()[1]


def test_a_verdict_on_case_reserves_names_them(ledger):
    result = ledger("bias ledger --premium-from ledger-premium --ages 1-6 --draws 0 --no-report")

    assert result.stdout.splitlines()[1].startswith("Case reserves, which hold no IBNR, look too low")


def test_a_capped_reserve_says_so_and_names_its_periods(ledger):
    output = ledger("reserve ledger --cap 20000 --origin-basis report --model chain-ladder --no-report").stdout

    assert output.splitlines()[1].endswith("limited to 20,000 a claim.")
    assert "Report year" in output


def test_an_open_origins_forecast_is_squared_with_its_reserve(ledger):
    ledger("reserve ledger --age-grain quarter --as-of 2003Q2 --model chain-ladder --job mid")
    unexpired = ledger.value("select unexpired_reserve from latest.reserve_total where job = 'mid'")

    page = ledger.report("mid").read_text(encoding="utf-8")

    assert unexpired > 0
    assert "claims yet to occur, and is in neither the reserve nor the ultimate" in page
