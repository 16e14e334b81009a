"""Triangles made from transactions, and summed from finer triangles."""

from decimal import Decimal

import pandas as pd
import pytest

from support.ledgers import load_codes

HEADER = "claim_id,accident_date,transaction_date,paid\n"
WITH_RESERVES = "claim_id,accident_date,report_date,transaction_date,paid,case_change\n"
EVERY_MEASURE = "--measure case_reserve --measure reported_count --measure closed_count --measure paid_count"


def cells(lossbook, options, measure="paid", column="cumulative", source="t", segment="all"):
    """Each origin's amounts, by age."""
    lossbook(f"derive triangle {source} --name d {options}")
    found = {}
    for row in lossbook.sql(
        f"select origin, age_months, {column} as amount from prep.triangle_cell "
        f"where dataset = 'd' and measure = '{measure}' and segment = '{segment}' order by origin, age_months"
    ):
        found.setdefault(row["origin"], {})[row["age_months"]] = row["amount"]
    return found


def monthly_payments(first, last):
    """Every accident month pays 1,000 in every month to the last."""
    months = pd.period_range(first, last, freq="M")
    return pd.DataFrame(
        {"claim_id": f"c{origin}", "accident_date": f"{origin}-05", "transaction_date": f"{month}-20", "paid": 1000}
        for origin in months
        for month in months
        if month >= origin
    )


def test_a_period_without_payments_is_nil(lossbook):
    rows = (
        "a,2020-02-01,2020-03-01,100\na,2020-02-01,2021-03-01,50\nb,2021-02-01,2022-03-01,60\n"
        "c,2022-02-01,2022-03-01,200\nc,2022-02-01,2023-12-31,100\n"
    )
    lossbook.load("transactions", "t", HEADER + rows)

    assert cells(lossbook, "") == {
        "2020": {12: 100, 24: 150, 36: 150, 48: 150},
        "2021": {12: 0, 24: 60, 36: 60},
        "2022": {12: 200, 24: 300},
        "2023": {12: 0},
    }


def test_months_roll_up_to_years_and_nothing_lies_beyond_the_valuation(lossbook):
    lossbook.load("transactions", "t", monthly_payments("2022-01", "2023-12"))
    years = {"2022": {12: 78_000, 24: 144_000}, "2023": {12: 78_000}}

    assert cells(lossbook, "", column="incremental") == years
    lossbook("derive triangle t --name monthly --grain month")
    assert cells(lossbook, "--grain year", column="incremental", source="monthly") == years

    for source in ("t", "monthly"):
        halfway = cells(lossbook, "--grain year --age-grain quarter --as-of 2023-06-30", source=source)
        assert halfway["2023"] == {3: 6000, 6: 21_000}
        assert max(halfway["2022"]) == 18
    assert cells(lossbook, "--as-of 2023-07-15")["2022"] == {6: 21_000, 18: 150_000}


def test_a_november_close_carries_through(lossbook):
    payments = monthly_payments("2020-12", "2023-11")
    lossbook.load("transactions", "t", payments)
    lossbook("derive triangle t --name monthly --grain month")
    lossbook("derive triangle monthly --name quarterly --grain quarter --year-end 11")

    years = cells(lossbook, "--grain year", source="quarterly")

    assert years == cells(lossbook, "--year-end 11")
    at_2022 = cells(lossbook, "--grain year --year-end 11 --as-of 2022", source="monthly")
    assert at_2022 == {"2021": {12: 78_000, 24: 222_000}, "2022": {12: 78_000}}
    assert {origin: list(ages) for origin, ages in years.items()} == {
        "2021": [12, 24, 36],
        "2022": [12, 24],
        "2023": [12],
    }
    assert sum(ages[max(ages)] for ages in years.values()) == payments["paid"].sum()
    assert "--grain" in lossbook.fails("derive triangle quarterly --name d --grain month")
    assert "--grain" in lossbook.fails("derive triangle quarterly --name d --grain year --year-end 12")


def test_a_new_release_derives_a_triangle_again(lossbook, monkeypatch):
    lossbook.load("transactions", "t", monthly_payments("2023-11", "2023-12"))

    for release in ("1.0", "1.0", "1.1"):
        monkeypatch.setattr("lossbook.warehouse.loaders.versions.version", lambda _, release=release: release)
        lossbook("derive triangle t --name d")

    assert lossbook.column("select lossbook_version from meta.load where dataset = 'd' order by all") == ["1.0", "1.1"]


def test_a_sum_of_origins_is_unknown_where_one_of_them_is(lossbook):
    lossbook.load(
        "triangle",
        "t",
        "origin,age_months,paid,premium\n2020H1,6,1,10\n2020H1,12,2,10\n2020H1,18,3,10\n2020H1,24,4,10\n"
        "2020H2,6,10,20\n2020H2,12,20,20\n2020H2,18,n/a,20\n",
    )

    assert cells(lossbook, "--grain year") == {"2020": {12: 12, 24: None}}
    assert cells(lossbook, "--grain year", column="premium")["2020"][12] == 30


@pytest.fixture(scope="module")
def lives(new_project):
    """Claim a closes, reopens and closes. Claim b is reported the year after its accident, and passes 100."""
    lossbook = new_project()
    rows = [
        "a,2020-03-01,2020-04-01,2020-04-01,,40",
        "a,2020-03-01,2020-04-01,2020-09-01,30,-40",
        "a,2020-03-01,2020-04-01,2021-02-01,,15",
        "a,2020-03-01,2020-04-01,2022-02-01,20,-15",
        "b,2020-11-01,2021-01-10,2021-01-12,,150",
        "b,2020-11-01,2021-01-10,2021-06-01,80,-70",
        "b,2020-11-01,2021-01-10,2022-06-01,70,-60",
        "b,2020-11-01,2021-01-10,2022-12-01,-60,",
    ]
    lossbook.load("transactions", "t", WITH_RESERVES + "\n".join(rows))
    return lossbook


@pytest.mark.parametrize(
    ("measure", "options", "expected"),
    [
        ("paid", "", [30, 110, 140]),
        ("incurred", "", [30, 205, 160]),
        ("case_reserve", "", [0, 95, 20]),
        ("reported_count", "", [1, 2, 2]),
        ("closed_count", "", [1, 0, 1]),
        ("paid_count", "", [1, 2, 2]),
        ("paid", "--cap 60", [30, 90, 110]),
        ("incurred", "--cap 100", [30, 145, 150]),
        ("paid", "--origin-basis report", [30, 30, 50]),
    ],
)
def test_measures_follow_the_lives_of_claims(lives, measure, options, expected):
    assert list(cells(lives, options or EVERY_MEASURE, measure)["2020"].values()) == expected


def test_nothing_after_the_valuation_date_reaches_a_triangle(lives):
    assert cells(lives, "--as-of 2021 --origin-basis report") == {"2020": {12: 30, 24: 30}, "2021": {12: 80}}
    lives("derive triangle t --name d --as-of 2030")
    assert "valued_at_end_of_records" in load_codes(lives, "d")
    assert lives.value("select max(valuation_date) from prep.triangle_cell where dataset = 'd'") == "2022-12-31"


def test_cells_before_the_records_begin_are_unknown(lives):
    found = cells(lives, "--observed-from 2021", column="incremental")

    assert found["2020"] == {12: None, 24: 80, 36: 30}
    assert found["2021"] == {12: 0, 24: 0}
    warning = lives("derive triangle t --name d --observed-from 2021-02").stderr
    assert "cells_before_records" in load_codes(lives, "d")
    assert "110.00" in warning and "140.00" in warning


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("triangle t --name t", "would be replaced"),
        ("triangle t --name d --grain quarter --age-grain year", "cannot be aged by year"),
        ("triangle t --name d --by stat", "has no column 'stat'"),
        ("triangle t --name d --measure payd", "Did you mean 'paid'"),
        ("triangle t --name d --as-of 2019", "--as-of"),
        ("claims t --name c --grain month", "--grain does not apply"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(lives, words, message):
    assert message in lives.fails(f"derive {words}")


@pytest.fixture(scope="module")
def book(new_project):
    lossbook = new_project()
    lossbook("simulate transactions --name t --claims 3000 --segments 2 --size 5")
    return lossbook


@pytest.mark.parametrize(
    "options",
    ["", "--grain month", "--grain half-year --year-end 3", "--age-grain quarter --by injury --origin-basis report"],
)
def test_totals_reconcile_to_the_cent(book, options):
    book(f"derive triangle t --name d {options}")

    totals = book.sql(
        "select measure, sum(incremental)::decimal(18, 2)::varchar as total from prep.triangle_cell "
        "where dataset = 'd' group by measure order by measure"
    )

    ledger = book.sql(
        "select paid::varchar as paid, case_change::varchar as change from prep.transaction where dataset = 't'"
    )
    paid = sum(Decimal(row["paid"]) for row in ledger)
    incurred = paid + sum(Decimal(row["change"]) for row in ledger)
    assert [Decimal(row["total"]) for row in totals] == [incurred, paid]


def test_cells_match_a_pivot_in_pandas(book):
    rows = pd.DataFrame(
        book.sql("select accident_date, transaction_date, paid::double as paid from prep.transaction "
                 "where dataset = 't' and texts['injury'] = 'minor'")
    )  # fmt: skip
    origin, paid_in = (pd.PeriodIndex(rows[name], freq="Q") for name in ("accident_date", "transaction_date"))
    expected = rows.groupby([origin.astype(str), (paid_in.asi8 - origin.asi8 + 1) * 3])["paid"].sum()

    found = cells(book, "--grain quarter --by injury", column="incremental", segment="minor")

    flat = {(origin, age): amount for origin, ages in found.items() for age, amount in ages.items() if amount}
    assert flat == pytest.approx(expected[expected != 0].to_dict())


def test_premium_is_summed_to_the_cut(book):
    total = book.value("select sum(value) from prep.series_point where series = 'premium' and period like '2002%'")

    assert cells(book, "--total --premium-from t-premium", column="premium")["2002"][12] == pytest.approx(total)
    assert "injury" in book.fails("derive triangle t --name d --by injury --premium-from t-premium")
    assert "--grain" in book.fails("derive triangle t --name d --grain month --premium-from t-premium")
    partly = book("derive triangle t --name d --year-end 6 --premium-from t-premium").stderr
    assert "origins_without_volume" in load_codes(book, "d")
    assert "2001, 2006" in partly


def test_premium_in_thousands_is_restated(lives):
    lives.load("series", "p", "year,premium\n2020,2\n2021,3\n2022,4\n", "--units thousands")

    assert cells(lives, "--premium-from p", column="premium")["2021"][12] == 3000
