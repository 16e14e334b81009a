"""Loading transactions, and adding later ones."""

import io
import os
from datetime import date, timedelta
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from support.data import outside_data
from support.ledgers import load_codes

CASES = Path(__file__).parent / "cases"
HEADER = "claim_id,accident_date,transaction_date,paid\n"
FIRST = HEADER + "007,2020-01-05,2020-02-01,10.10\n007,2020-01-05,2020-03-31,5\n"
SETTLED = "--map transaction_date=settlement_date --map paid=amount"


@pytest.fixture(scope="module")
def project(new_project):
    return new_project()


def payments(lossbook):
    return lossbook.column(
        "select paid::double from prep.transaction where dataset = 't' order by transaction_date, paid"
    )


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
def test_a_bad_row_is_named_and_nothing_is_loaded(project, text, options, place, cause):
    message = project.fails(f"load transactions --name t {options}", project.write("t.csv", text))

    assert place in message
    assert cause in message
    assert payments(project) == []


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
    assert "2020-03-31" in lossbook.fails("load transactions --name t --append", clashing)
    assert payments(lossbook) == [10.1, 5, 7]


def test_records_that_begin_late_are_noticed(lossbook):
    path = outside_data("claims/au_auto_injury.csv")

    loaded = lossbook.load("transactions", "au", path, SETTLED)

    assert "add --observed-from 1993-07-01" in loaded.stderr
    assert "845,459,957.81" in loaded.stdout
    study = "reserve au --model smooth --as-of 1998 --no-report"
    for options, is_warned in (("", True), ("--observed-from 1993-07", False)):
        lossbook(f"{study} {options}")
        assert ("records_begin_late" in lossbook.column("select code from latest.note")) == is_warned


def ledger_of(payments_of, claims=12):
    """Each claim has its payments on days of its own."""
    rows = [
        f"{claim},2020-01-05,{date(2020, 2, 1) + timedelta(claim + 97 * place)},{amount}\n"
        for claim in range(claims)
        for place, amount in enumerate(payments_of(claim))
    ]
    return HEADER + "".join(rows)


SNAPSHOTS = (CASES / "loss_run_snapshots.csv").read_text().partition("\n")[2]


@pytest.mark.parametrize(
    "text",
    [
        HEADER[:-1] + ",other\n" + SNAPSHOTS,
        ledger_of(lambda claim: [100, 250 + claim, 400, 400]),
        FIRST.replace("paid", "Cumulative Paid").replace(",5", ",15"),
    ],
    ids=["snapshots", "running total after each payment", "by its heading"],
)
def test_running_totals_are_refused_unless_declared_to_be_payments(project, text):
    path, paid = project.write("t.csv", text), text.split("\n")[0].split(",")[3]
    command = f"load transactions --name totals --replace --map 'paid={paid}'"

    assert "load loss-run" in project.fails(command, path)
    project(f"{command} --basis incremental", path)


@pytest.mark.parametrize(
    "payments_of",
    [lambda claim: [50, 4000 + claim], lambda claim: [round(100 * 1.03**year) for year in range(8)]],
    ids=["a fee and then the settlement", "an indexed annuity"],
)
def test_payments_that_happen_to_rise_are_loaded(project, payments_of):
    project.load("transactions", "rising", ledger_of(payments_of, claims=40), "--replace")

    total = project.value("select sum(paid)::double from prep.transaction where dataset = 'rising'")
    assert total == sum(sum(payments_of(claim)) for claim in range(40))


def test_a_balance_of_case_reserve_is_named_as_unused_and_can_be_mapped(project):
    path = CASES / "ledger_case_balance.csv"

    project.load("transactions", "balance", path)
    assert "balances_not_used" in load_codes(project, "balance")
    assert "case_reserve=Case Reserve" in project.fails(
        "load transactions --name balance --map 'case_change=Case Reserve'", path
    )
    project.load("transactions", "balance", path, "--map 'case_reserve=Case Reserve'")

    changes = "select case_change::double from prep.transaction where dataset = 'balance' order by transaction_date"
    assert project.column(changes) == [5000, -1500]


def test_totals_are_found_by_their_values_in_a_frame_too(project):
    frame = pd.read_csv(
        io.StringIO(FIRST + "Month's sum,,,15.1\n8,2020-04-01,2020-04-02,7\nTotal,2020-01-05,2020-04-02,22.1\n")
    )
    path = project.root.parent / "summed.parquet"
    duckdb.from_df(frame).write_parquet(str(path))

    project.load("transactions", "summed", path)

    assert project.column("select paid::double from prep.transaction where dataset = 'summed' order by 1") == [
        5,
        7,
        10.1,
    ]
    assert "total_rows_left_out" in load_codes(project, "summed")


def test_timestamps_are_dated_alike_whatever_the_machines_zone(project):
    path, dates = (
        CASES / "utc_midnight.parquet",
        "select accident_date from prep.transaction where dataset = 'zoned' order by 1",
    )

    process = project.start("load transactions --name zoned", path, env=os.environ | {"TZ": "America/New_York"})
    process.communicate()

    assert project.column(dates) == ["2021-01-01", "2022-01-01"]
    assert "time_zone_used" in load_codes(project, "zoned")
    project.load("transactions", "zoned", path, "--replace --time-zone America/Chicago")
    assert project.column(dates) == ["2020-12-31", "2021-12-31"]


def test_midnights_east_of_greenwich_draw_a_warning(project):
    query = (
        "select 1 as claim_id, timestamptz '2021-01-01 00:00:00+01' as accident_date, "
        "accident_date as transaction_date, 5 as paid"
    )

    project("load transactions --name east --query", query)

    assert "time_zone_doubtful" in load_codes(project, "east")


@pytest.mark.parametrize(
    ("options", "days", "is_doubted"),
    [
        ("", ["1962-03-13", "1962-04-01"], True),
        ("--date-epoch sas", ["2022-03-14", "2022-04-02"], False),
        ("--date-epoch unix", ["2032-03-14", "2032-04-02"], False),
    ],
)
def test_day_numbers_count_from_the_epoch_given(project, options, days, is_doubted):
    project.load("transactions", "serial", HEADER + "1,22718,22737,1500\n", f"--replace {options}")

    assert (
        project.value("select [accident_date, transaction_date] from prep.transaction where dataset = 'serial'") == days
    )
    assert ("date_epoch_doubtful" in load_codes(project, "serial")) == is_doubted


def test_a_ledger_that_stops_within_a_month_is_not_taken_for_whole(project):
    project.load("transactions", "cut", CASES / "part_month.csv")

    project("trend cut --series paid --model exponential --no-report")
    project("reserve cut --model chain-ladder --no-report")
    project("reserve cut --model chain-ladder --no-report --as-of 2023-11-30 --job earlier")

    assert project.value("select annual_trend from latest.trend_indication") == pytest.approx(0.05, abs=0.002)
    jobs = project.column("select distinct job from latest.note where code = 'unfinished_period' order by 1")
    assert jobs == ["reserve-cut", "trend-cut-paid"]


def test_gross_and_net_rows_are_never_summed(project):
    text = HEADER[:-1] + ",basis\n1,2020-01-05,2020-02-01,10,Gross\n1,2020-01-05,2020-02-01,8,Net\n"

    assert '--segment "basis"' in project.fails("load transactions --name views", project.write("views.csv", text))
    project.load("transactions", "views", text, "--segment basis")
    assert "--by basis" in project.fails("reserve views --total")
