"""Loading and simulating claims."""

import pandas as pd
import pytest

from lossbook.warehouse.database import Database
from support.ledgers import load_codes


def claims(lossbook, name):
    rows = lossbook.sql(f"select claim_id, numbers, dates, texts from prep.claim where dataset = '{name}' order by 1")
    return {row["claim_id"]: row["numbers"] | row["dates"] | row["texts"] for row in rows}


def test_every_column_is_kept_in_its_own_type(lossbook):
    text = "Claim No,paid,class,settled,line,spare\n007,1200.5,0042,2021-03-31,home,\n7,,8810,,motor,\n"

    result = lossbook.load("claims", "few", text, "--segment line")

    assert claims(lossbook, "few") == {
        "007": {"paid": 1200.5, "class": "0042", "settled": "2021-03-31", "line": "home", "spare": None},
        "7": {"paid": None, "class": "8810", "settled": None, "line": "motor", "spare": None},
    }
    assert "2 segments" in result.stdout
    assert "1,200.50" in result.stdout


def test_files_may_differ_in_their_columns_but_not_share_a_claim(lossbook):
    first = lossbook.write("first.csv", "claim_id,paid,class\n1,10,8810\n2,20,8742\n")
    second = lossbook.write("second.csv", "Class,Claim_ID,Paid,age\nX1,3,30,41\n")
    again = lossbook.write("again.csv", "claim_id,paid,class\n9,10,1\n2,20,1\n")

    lossbook("load claims --name both", first, second)

    assert claims(lossbook, "both")["1"] == {"paid": 10, "age": None, "class": "8810"}
    assert claims(lossbook, "both")["3"] == {"paid": 30, "age": 41, "class": "X1"}
    assert "column_missing_from_file" in load_codes(lossbook, "both")
    assert "again.csv: claim '2' is also in first.csv" in lossbook.fails("load claims --name twice", first, again)
    assert lossbook.column("select dataset from meta.dataset") == ["both"]


def test_a_repeated_or_blank_id_is_refused_by_row(lossbook):
    twice = lossbook.write("twice.csv", "claim_id,paid\nA,1\nB,2\nA,3\n")
    blank = lossbook.write("blank.csv", "claim_id,paid\nA,1\n,2\n")

    assert "row 4, column 'claim_id': 'A' is also in row 2" in lossbook.fails("load claims --name x", twice)
    assert "row 3, column 'claim_id'" in lossbook.fails("load claims --name x", blank)


def test_appended_claims_take_the_layout_of_the_earlier_ones(lossbook):
    lossbook.load("claims", "book", "claim_id,age,paid,class,note\n1,30,10,0042,old\n")
    added = lossbook.write("added.csv", "claim_id,paid,class,age,note\n2,25,8810,40,\n")
    wider = lossbook.write("wider.csv", "claim_id,paid,class,age,note,wage\n3,25,8810,40,,500\n")

    lossbook("load claims --name book --append", added)

    assert claims(lossbook, "book") == {
        "1": {"age": 30, "paid": 10, "class": "0042", "note": "old"},
        "2": {"age": 40, "paid": 25, "class": "8810", "note": None},
    }
    assert lossbook.column("select claim_number from prep.claim order by claim_id") == [1, 2]
    assert "no number column 'wage'" in lossbook.fails("load claims --name book --append", wider)


def test_simulated_claims_give_back_their_effects(lossbook):
    lossbook("simulate claims --name toy --claims 20000 --seed 4")

    lossbook("severity toy --cost cost --numeric serious --log wage --model gamma-glm --folds 0 --no-report")

    found = pd.DataFrame(lossbook.sql("select estimate, std_error from latest.coefficient order by term_number"))
    assert ((found["estimate"] - [2 + 0.25**2 / 2, 0.5, 1]).abs() < 3 * found["std_error"]).all()
    assert lossbook.value("select simulation::json->>'sigma' from meta.dataset") == "0.25"
    true_total = lossbook.value("select sum(numbers['true_mean']) from prep.claim")
    assert lossbook.value("select sum(predicted) from latest.severity_prediction") == pytest.approx(
        true_total, rel=0.01
    )


def test_claims_without_an_identifier_are_numbered_through_every_file(lossbook):
    lossbook.load("claims", "bare", "region,cost\nA,100\nA,140\n")
    lossbook(
        "load claims --name bare --append",
        lossbook.write("b.csv", "region,cost\nB,300\n"),
        lossbook.write("c.csv", "region,cost\nB,260\n"),
    )

    assert {key: claim["cost"] for key, claim in claims(lossbook, "bare").items()} == {
        "1": 100,
        "2": 140,
        "3": 300,
        "4": 260,
    }
    assert "claims_numbered" in load_codes(lossbook, "bare")


def test_a_placeholder_for_a_date_is_unknown(lossbook):
    text = (
        "claim_id,closed_date,settled,paid\nA,2020-02-01,02/13/2020,5\nB,9999-12-31,12/31/9999,6\nC,1900-01-01 "
        "00:00:00,00/00/0000,7\n"
    )

    lossbook.load("claims", "open", text)

    dates = [(claim["closed_date"], claim["settled"]) for claim in claims(lossbook, "open").values()]
    assert dates == [("2020-02-01", "2020-02-13"), (None, None), (None, None)]
    assert "placeholder_dates" in load_codes(lossbook, "open")


def test_a_total_row_under_any_name_is_left_out_and_a_total_loss_stays(lossbook):
    text = "claim_id,kind,cost\nC1,Total Loss,100\nC2,Partial,40\nC3,Total Loss,140\nWhole book,all,280\n"

    lossbook.load("claims", "summed", text)
    assert list(claims(lossbook, "summed")) == ["C1", "C2", "C3"]

    lossbook.load("claims", "summed", text, "--keep-totals")
    assert len(claims(lossbook, "summed")) == 4


def test_a_wide_file_takes_no_query_for_each_column(lossbook, monkeypatch):
    queries, value = [], Database.value
    monkeypatch.setattr(Database, "value", lambda db, sql, **given: queries.append(sql) or value(db, sql, **given))
    names = [f"c{place}x" for place in range(300)]

    lossbook.load("claims", "wide", f"claim_id,{','.join(names)}\nA,{','.join(map(str, range(300)))}\n")

    assert len(queries) < 60
    assert claims(lossbook, "wide")["A"] == dict(zip(names, range(300), strict=True))


def test_claims_that_happen_to_equal_a_sum_are_kept(lossbook):
    rows = [
        "Partial,500,1",
        ",500,1",
        "Partial,500,0",
        "Permanent Total,1000,1",
        "Partial,500,1",
        "Permanent Total,500,1",
    ]

    lossbook.load("claims", "round", "\n".join(["kind,cost,male", *rows]))

    assert len(claims(lossbook, "round")) == len(rows)
