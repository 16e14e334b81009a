"""Loading and simulating claims."""

import pandas as pd
import pytest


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

    messages = lossbook("load claims --name both", first, second).stderr

    assert claims(lossbook, "both")["1"] == {"paid": 10, "age": None, "class": "8810"}
    assert claims(lossbook, "both")["3"] == {"paid": 30, "age": 41, "class": "X1"}
    assert "'age' is missing from first.csv" in messages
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
