"""Exports to files, read back by other software."""

import csv
from datetime import date, datetime
from decimal import Decimal

import duckdb
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from lossbook.jobs.cli import all_commands
from lossbook.warehouse.database import connect
from lossbook.warehouse.export.sources import DATASET_TABLES
from lossbook.warehouse.storage.folder import Folder

FORMULAS = ["=1+1", "+SUM(A1:A2)", "-2+3", "@A1", "\t=1"]
TEXTS = [*FORMULAS, "{=A1}", "<r>R&D</r>", "http://example.com", "007", "-5", "-", 'a "b", c\nd', "Zürich", "_x000D_"]
TWO_LINES = """line,origin,age_months,paid
A,2018,12,10
A,2018,24,n/a
A,2018,36,30
A,2018,48,40
A,2019,12,11
A,2019,36,33
A,2020,12,12
A,2021,12,0.004
B,2020,12,5
B,2020,24,8
B,2021,12,0
"""


def sheets(path):
    book = openpyxl.load_workbook(path)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def block(rows, title):
    """The header and rows of one triangle."""
    top = [row[0] for row in rows].index(title) + 1
    end = next((number for number in range(top, len(rows)) if rows[number][0] is None), len(rows))
    return rows[top:end]


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def texts_query():
    values = ", ".join("'" + text.replace("'", "''") + "'" for text in TEXTS)
    return f'select unnest([{values}]) as "=select, ""from"""'


def test_workbook_has_the_answer_and_the_stored_figures(studied):
    studied("export motor")

    book = sheets(studied.root / "exports/motor.xlsx")

    assert list(book)[:3] == ["Summary", "Reserve total", "Cumulative"]
    cover = dict(book["Summary"])
    assert cover["Answer"].startswith("The reserve at 31 December 2013 is GBP ")
    assert cover["Units"] == "Money is in thousands of GBP."
    header, *rows = book["Reserve by origin"]
    stored = studied.column("select reserve from latest.reserve_by_origin where job = 'motor' order by origin")
    assert [row[header.index("Reserve")] for row in rows] == pytest.approx(stored, rel=1e-15)
    assert rows[0][header.index("Origin start")] == datetime(2007, 1, 1)
    assert "IBNR" in dict(book["Columns"])
    assert list(book["Columns"][0]) == ["Column", "Meaning"]


def test_triangles_are_triangles_and_the_projection_ends_at_the_ultimate(studied):
    studied("export")

    book = sheets(studied.root / "exports/results.xlsx")

    header, *rows = block(book["Cumulative"], "raa · incurred")
    assert header == ["Origin", *range(12, 121, 12)]
    # Mack (1994), the RAA triangle: its first column and its latest diagonal.
    assert [row[1] for row in rows[:3]] == [5012, 106, 3410]
    assert [row[10 - number] for number, row in enumerate(rows)][:3] == [18834, 16704, 23466]
    assert [sum(cell is not None for cell in row[1:]) for row in rows] == list(range(10, 0, -1))
    header, *rows = block(book["Projected"], "motor · paid · two-trend")
    ultimates = studied.column("select ultimate from latest.reserve_by_origin where job = 'motor' order by origin")
    assert [row[header.index("Tail")] for row in rows] == pytest.approx(ultimates, rel=1e-12)


def test_zero_unknown_and_not_yet_observed_stay_apart(lossbook, tmp_path):
    lossbook.load("triangle", "lines", TWO_LINES, "--segment line")

    for name in ("cells.xlsx", "cells.csv", "cells.parquet"):
        lossbook("export --dataset lines -o", tmp_path / name)

    rows = sheets(tmp_path / "cells.xlsx")["Cumulative"]
    assert block(rows, "A · paid")[1:] == [
        ["2018", 10, "n/a", 30, 40],
        ["2019", 11, "n/a", 33, None],
        ["2020", 12, "n/a", None, None],
        ["2021", 0.004, None, None, None],
    ]
    assert [row[:3] for row in block(rows, "B · paid")] == [["Origin", 12, 24], ["2020", 5, 8], ["2021", 0, None]]
    assert openpyxl.load_workbook(tmp_path / "cells.xlsx")["Cumulative"]["B9"].number_format == "#,##0.0000"
    for cells in (pd.read_csv(tmp_path / "cells.csv"), duckdb.read_parquet(str(tmp_path / "cells.parquet")).df()):
        amounts = cells.astype({"origin": int}).set_index(["line", "origin", "age_months"])["cumulative"]
        assert amounts["B", 2021, 12] == 0
        assert pd.isna(amounts["A", 2018, 24])
        assert list(amounts["B"].index) == [(2020, 12), (2020, 24), (2021, 12)]


def test_every_kind_that_can_be_loaded_can_be_exported():
    assert {name.removeprefix("load ") for name in all_commands() if name.startswith("load ")} <= set(DATASET_TABLES)


def test_claims_keep_their_own_columns_unless_they_are_withheld(lossbook, tmp_path):
    lossbook.load("claims", "c", 'claim_id,state,"paid, net",opened\n007,=KY,1.5,2020-02-29\n008,MI,,2021-03-01\n')

    lossbook("export --dataset c -o", tmp_path / "c.parquet")
    (lossbook.root / "lossbook.toml").write_text("[settings]\npublish_claim_rows = false\n")

    rows = duckdb.sql(f"select claim_id, state, \"paid, net\", opened::date from '{tmp_path}/c.parquet'").fetchall()
    assert rows == [("007", "=KY", 1.5, date(2020, 2, 29)), ("008", "MI", None, date(2021, 3, 1))]
    assert "publish_claim_rows is false" in lossbook.fails("export --dataset c")
    assert lossbook("export --query 'select texts from data.claim' --format csv").stdout.endswith(": 0 rows\n")


def test_transactions_keep_their_exact_amounts_and_own_columns(lossbook):
    header = "claim_id,accident_date,transaction_date,paid,line,adjuster\n"
    lossbook.load("transactions", "t", header + "007,2020-01-02,2020-03-04,10.25,motor,Lee\n", "--segment line")

    lossbook("export --dataset t --format parquet")

    rows = duckdb.sql(f"select line, claim_id, paid, adjuster from '{lossbook.root}/exports/t.parquet'").fetchall()
    assert rows == [("motor", "007", Decimal("10.25"), "Lee")]


def test_what_an_export_lacks_or_leaves_behind_is_said(studied):
    with connect(Folder(studied.root).working) as db:
        db.execute("create table result.long as select 1 as run_id from range(1048576)")
    (studied.root / "exports").mkdir()
    (studied.root / "exports/long.csv").write_text("as before")

    too_long = studied("export motor --table long --table reserve_total").stderr
    stale = studied("export raa --format csv -o", studied.root / "exports").stderr

    assert "'long' has 1,048,576 rows" in too_long
    book = sheets(studied.root / "exports/motor.xlsx")
    assert list(book) == ["Summary", "Reserve total", "Columns"]
    assert "'long' has 1,048,576 rows" in dict(book["Summary"])["Too long"]
    assert "from an earlier export: long.csv" in stale


def test_a_panel_is_drawn_and_a_series_listed(lossbook):
    lossbook.load(
        "panel", "p", "origin,year,payment,reserve,premium\n1990,1990,5,9,20\n1990,1991,4,3,20\n1991,1991,6,8,21"
    )
    lossbook.load("series", "s", "period,cpi\n2020Q1,100\n2020Q2,n/a\n2020Q3,0\n")

    lossbook("export --dataset p")
    lossbook("export --dataset s --format csv")

    booked = sheets(lossbook.root / "exports/p.xlsx")["Booked reserves"]
    assert booked[-3:] == [["Origin", 12, 24], ["1990", 9, 3], ["1991", 8, None]]
    assert [row[-1] for row in csv_rows(lossbook.root / "exports/s.csv")] == ["value", "100.0", "", "0.0"]


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_every_result_table_is_written_exactly_even_one_added_later(studied, file_format):
    with connect(Folder(studied.root).working) as db:
        db.execute("create table result.novel as from (values (1, 0.1::double + 0.2), (2, 9)) as v(run_id, figure)")

    studied(f"export motor --format {file_format}")

    folder = studied.root / "exports/motor"
    assert duckdb.sql(f"from '{folder}/novel.{file_format}'").fetchall() == [("motor", 1, "motor", 0.1 + 0.2)]
    assert duckdb.sql(f"select job, units from '{folder}/run.{file_format}'").fetchall() == [("motor", "thousands")]
    written = duckdb.sql(f"select reserve from '{folder}/reserve_quantile.{file_format}'").df()["reserve"]
    stored = "select reserve from latest.reserve_quantile where job = 'motor' order by probability"
    assert list(written) == studied.column(stored)


def test_an_old_run_is_exported_as_it_was(studied, tmp_path):
    before = studied.value("select reserve from latest.reserve_total where job = 'motor'")
    studied("reserve motor --model two-trend --as-of 2012 --job motor --no-report")

    studied("export --run 1 --table reserve_total --format csv")

    frame = pd.read_csv(studied.root / "exports/motor.run-1/reserve_total.csv")
    assert list(frame["reserve"]) == pytest.approx([before], rel=1e-15)


@pytest.mark.parametrize("cells_in_memory", [0, 100])
def test_text_stays_text_in_a_workbook(lossbook, tmp_path, monkeypatch, cells_in_memory):
    monkeypatch.setattr("lossbook.warehouse.export.sheets._CELLS_IN_MEMORY", cells_in_memory)
    path = tmp_path / "o'neil [1].xlsx"

    lossbook("export --query", texts_query(), "--name", "'a/b: [c]*? and a name far too long'", "-o", path)

    sheet = openpyxl.load_workbook(path).worksheets[1]
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    read = CalamineWorkbook.from_path(path).get_sheet_by_index(1).to_python()
    assert [row[0] for row in read] == ['=select, "from"', *TEXTS]


def test_csv_marks_what_a_spreadsheet_would_run_and_parquet_changes_nothing(lossbook, tmp_path):
    said = lossbook("export --query", texts_query(), "-o", tmp_path / "it's.csv").stderr
    lossbook("export --query", texts_query(), "-o", tmp_path / "texts.parquet")

    marked = ["'" + text if text in FORMULAS else text for text in TEXTS]
    assert [row[0] for row in csv_rows(tmp_path / "it's.csv")] == ['\'=select, "from"', *marked]
    assert "an apostrophe was put before 6 texts" in said
    assert (tmp_path / "it's.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert list(duckdb.read_parquet(str(tmp_path / "texts.parquet")).df()['=select, "from"']) == TEXTS


def test_values_that_a_cell_cannot_hold_become_text(lossbook, tmp_path):
    query = """select 12345678901234567::hugeint as a, 'nan'::double as a, date '1890-01-01' as b, [1, 2] as c,
        timestamptz '2020-06-01 12:00:00+02' as d, 1.10 as e, true as f, date '2020-02-29' as g; -- end"""

    lossbook("export --query", query, "-o", tmp_path / "kinds.xlsx")
    lossbook("export --query", query, "-o", tmp_path / "kinds.parquet")

    row = sheets(tmp_path / "kinds.xlsx")["query"][1]
    assert row[:4] == ["12345678901234567", "nan", "1890-01-01", "[1,2]"]
    assert row[4:] == [datetime(2020, 6, 1, 10), 1.1, True, datetime(2020, 2, 29)]
    exact = duckdb.sql(f"select a, e, g from '{tmp_path}/kinds.parquet'").fetchall()
    assert exact == [(12345678901234567, Decimal("1.10"), date(2020, 2, 29))]


def test_awkward_names_work_and_stay_in_the_folder(lossbook):
    cells = TWO_LINES.replace("line,", '"it\'s ""a/b"".*",', 1).replace("B,", "=B,")
    lossbook("load triangle", lossbook.write("c.csv", cells), "--name", "../select", "--segment", 'it\'s "a/b".*')

    lossbook("export --dataset ../select --format csv")

    (path,) = (lossbook.root / "exports").iterdir()
    header, *rows = csv_rows(path)
    assert header[:2] == ["segment", 'it\'s "a/b".*']
    assert {row[1] for row in rows} == {"A", "'=B"}


def test_a_query_with_no_rows_gives_its_header(lossbook, tmp_path):
    for name in ("none.csv", "none.xlsx"):
        lossbook("export --query 'select job, run_id from meta.run' -o", tmp_path / name)

    assert (tmp_path / "none.csv").read_bytes() == b"job,run_id\n"
    assert sheets(tmp_path / "none.xlsx")["query"] == [["job", "run_id"]]


def test_a_query_is_drawn_only_if_each_row_is_one_cell(studied):
    query = "select origin, age_months, cumulative from prep.triangle_cell where dataset = 'raa'"

    studied("export --name once --query", query)
    studied("export --name twice --query", f"{query} union all {query}")

    assert list(sheets(studied.root / "exports/once.xlsx")) == ["Summary", "Cumulative", "once"]
    assert list(sheets(studied.root / "exports/twice.xlsx")) == ["Summary", "twice"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("moter", "Did you mean 'motor'?"),
        ("motor --table reserve_totl", "Did you mean 'reserve_total'?"),
        ("kept.xlsx", "write -o kept.xlsx"),
        ("motor --table triangle_scope", "no result table"),
        ("motor --dataset raa", "one thing at a time"),
        ("motor -o kept.csv", "A csv file holds one table"),
        ("motor -o kept.xls", "end a file's name in .xlsx"),
        ("motor -o kept.xlsx --format csv", "contradicts --format"),
        ("motor -o kept.xlsx/below.xlsx", "Could not write"),
        ("motor --schema bi", "needs a database"),
        ("--query 'delete from meta.run' -o kept.xlsx", "read-only"),
        ("--query \"from read_text('kept.xlsx')\" -o kept.xlsx", "no other file"),
        ("--query 'from range(1048576)' -o kept.xlsx", "more than a workbook holds"),
        ("--query \"select repeat('a', 32768)\" -o kept.xlsx", "32,768 characters"),
    ],
)
def test_mistakes_are_named_and_lose_nothing(studied_once, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.xlsx").write_text("as before")

    assert message in studied_once.fails(f"export {words}")

    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.xlsx": "as before"}
