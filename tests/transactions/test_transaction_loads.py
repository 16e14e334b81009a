"""Loading transactions, and adding later ones."""

import pytest

from support.data import outside_data

HEADER = "claim_id,accident_date,transaction_date,paid\n"
FIRST = HEADER + "007,2020-01-05,2020-02-01,10.10\n007,2020-01-05,2020-03-31,5\n"
SETTLED = "--map transaction_date=settlement_date --map paid=amount"


def payments(lossbook):
    return lossbook.column("select paid::double from prep.transaction order by transaction_date, paid")


def test_identifiers_cents_and_other_columns_are_kept(lossbook):
    text = 'Claim No,Accident Date,Transaction Date,Paid,State,Age\n007,2020-01-05,2020-02-01,"1,000.10",NY,41\n'

    result = lossbook.load("transactions", "t", text + "7,2020-01-05,2020-02-01,(0.20),,35.5\n")

    assert "999.90" in result.stdout
    assert lossbook.sql(
        "select claim_id, paid::varchar as paid, texts['State'] as state, texts['Age'] as age from prep.transaction"
    ) == [
        {"claim_id": "007", "paid": "1000.1000", "state": "NY", "age": "41"},
        {"claim_id": "7", "paid": "-0.2000", "state": None, "age": "35.5"},
    ]


@pytest.mark.parametrize(
    ("text", "options", "place", "cause"),
    [
        (FIRST + "8,2020-01-05,2019-02-01,1\n", "", "row 4, column 'transaction_date'", "before the accident"),
        (FIRST + "8,2020-01-05,2020-02-30,1\n", "", "row 4, column 'transaction_date'", "2020-02-30"),
        (FIRST + "8,2020-01-05,2020-02-01,\n", "", "row 4, column 'paid'", "needs a value"),
        (FIRST + "007,2020-01-06,2020-02-01,1\n", "", "claim 007", "both 2020-01-05 and 2020-01-06"),
        (FIRST, "--observed-to 2020-02", "row 3", "after --observed-to 2020-02-29"),
        (HEADER[:-1] + ",case_change\n8,2020-01-05,2020-02-01,n/a,5\n", "", "row 2, column 'paid'", "is unknown"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_loaded(lossbook, text, options, place, cause):
    message = lossbook.fails(f"load transactions --name t {options}", lossbook.write("t.csv", text))

    assert place in message
    assert cause in message
    assert payments(lossbook) == []


def test_odd_rows_are_kept_and_reach_the_study(lossbook):
    row = "1,2020-01-05,2020-03-01,2020-02-01,10,-4\n"

    lossbook.load(
        "transactions", "t", "claim_id,accident_date,report_date,transaction_date,paid,case_change\n" + row * 2
    )
    lossbook("reserve t --model chain-ladder --no-report")

    assert payments(lossbook) == [10, 10]
    assert {"repeated_payments", "negative_case_reserves", "transaction_before_report"} <= set(
        lossbook.column("select code from latest.note")
    )


def test_appending_keeps_a_day_that_both_files_cover_once(lossbook):
    lossbook.load("transactions", "t", FIRST)
    later = lossbook.write("later.csv", HEADER + "007,2020-01-05,2020-03-31,5\n9,2020-04-01,2020-05-02,7\n")

    for _ in range(2):
        lossbook("load transactions --name t --append", later)
        assert payments(lossbook) == [10.1, 5, 7]
    assert lossbook.value("select max(last_transaction_date) from data.ledger") == "2020-05-02"

    clashing = lossbook.write("clash.csv", HEADER + "007,2020-01-05,2020-03-31,6\n")
    assert "both cover 2020-03-31" in lossbook.fails("load transactions --name t --append", clashing)
    assert payments(lossbook) == [10.1, 5, 7]


def test_records_that_begin_late_are_noticed(lossbook):
    path = outside_data("claims/au_auto_injury.csv")

    loaded = lossbook.load("transactions", "au", path, SETTLED)

    assert "add --observed-from 1993-07-01" in loaded.stderr
    assert "845,459,957.81" in loaded.stdout
    study = "reserve au --model smooth --as-of 1998 --no-report"
    assert "seem to begin late" in lossbook(study).stderr
    assert "seem to begin late" not in lossbook(f"{study} --observed-from 1993-07").stderr
