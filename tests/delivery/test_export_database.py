"""Exports to a real PostgreSQL, and to SQLite for the path that every other database takes."""

import sqlite3
from contextlib import closing
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pytest

from lossbook.warehouse.database import connect
from lossbook.warehouse.export import remote
from lossbook.warehouse.external_db import external_database
from lossbook.warehouse.storage.folder import Folder
from support.data import ROOT
from support.postgres import PASSWORD, closed_port, postgres  # noqa: F401

# ruff: noqa: F811


def test_results_replace_only_their_own_jobs_rows_and_views_survive(studied, postgres):
    with connect(Folder(studied.root).working) as db:
        db.execute("create table result.by_claim as select 1 as run_id, 'C-17' as claim_id")
    studied(f"export --to {postgres.url} --schema bi")
    postgres.run("create view bi.board as select job, run_id, reserve from bi.reserve_total")
    assert postgres.run("select claim_id from bi.by_claim") == [("C-17",)]
    cells = pd.read_csv(ROOT / "jobs/demo/data/raa.csv").assign(**{"50% of": "fire"})
    studied.load("triangle", "lines", cells, "--segment '50% of'")
    studied("reserve lines --model two-trend --measure incurred --job motor --no-report")

    studied(f"export motor --to {postgres.url} --schema bi")

    stored = studied.sql("select job, run_id, reserve from latest.reserve_total order by job")
    assert postgres.run("select * from bi.board order by job") == [tuple(row.values()) for row in stored]
    assert postgres.run('select "50% of" from bi.reserve_total order by job') == [("fire",), (None,)]
    assert postgres.run("select claim_id from bi.by_claim") == []
    ((comment,),) = postgres.run("select obj_description('bi.reserve_total'::regclass)")
    assert comment.startswith("One row per run")
    assert not [path for path in studied.root.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]


def test_awkward_names_and_values_arrive_exactly(lossbook, postgres):
    query = """select '=1+1' || chr(9) || '\\N é' as "select", 0.1::double + 0.2 as "50% (a:b)", null::double as "a""b",
        0.0::double as Zero, 12345678901234.5678 as money, date '2020-02-29' as day, true as flag, [1] as list,
        timestamptz '2020-06-01 12:00:00+02' as moment"""

    for _ in range(2):
        lossbook(f"export --to {postgres.url} --query", query, "--name", 'order "by" 5%', "--schema", "it's Mine")

    values = ("=1+1\t\\N é", 0.1 + 0.2, None, 0, Decimal("12345678901234.5678"), date(2020, 2, 29), True, "[1]")
    rows = postgres.run('select * from "it\'s Mine"."order ""by"" 5%" where "50% (a:b)" > 0 and "a""b" is null')
    assert rows == [(*values, datetime(2020, 6, 1, 10))]


def test_a_query_keeps_its_table_until_its_columns_change(lossbook, postgres):
    export = f"export --to {postgres.url} --name figures --query"
    lossbook(export, "select 1 as a, 1.5 as b, 'x' as c, 1::double as d")
    postgres.run("create view on_figures as select a from figures")

    lossbook(export, "select 2 as a, 2.5 as b, 'y' as c, 2::double as d")
    assert "depend" in lossbook.fails(export, "select 3.25 as a")
    assert postgres.run("select * from on_figures") == [(2,)]

    postgres.run("drop view on_figures")
    lossbook(export, "select 3.25 as a")
    assert postgres.run("select * from figures") == [(Decimal("3.25"),)]


def test_a_table_of_the_companys_own_is_left_alone_and_nothing_is_written(studied_once, postgres):
    postgres.run("create schema own; create table own.statistic as select 'motor' as job")

    said = studied_once.fails(f"export motor --to {postgres.url} --schema own")

    assert "'own.statistic' exists and was not made by 'lossbook export'" in said
    assert postgres.run("select * from own.statistic") == [("motor",)]
    assert postgres.run("select tablename from pg_tables where schemaname = 'own'") == [("statistic",)]


def test_mistakes_are_named_without_the_password(studied_once, postgres, monkeypatch):
    long_name = studied_once.fails(f"export --to {postgres.url} --query 'select 1 as {'a' * 64}'")
    with closed_port() as port:
        away = studied_once.fails(f"export raa --to postgresql://actuary@127.0.0.1:{port}/postgres")
    written = studied_once.fails(f"export raa --to {postgres.url.replace('@', ':mistyped@')}", exit_code=2)
    monkeypatch.setenv("LOSSBOOK_DATABASE_PASSWORD", "mistyped")
    wrong = studied_once.fails(f"export raa --to {postgres.url}")

    assert "longer than the 63 bytes" in long_name
    assert "unreachable or busy" in away
    assert "refused the login" in wrong
    assert "mistyped" not in wrong + written


def test_sqlite_gets_the_same_rows_and_no_claims_where_they_are_withheld(studied, tmp_path):
    with connect(Folder(studied.root).working) as db:
        db.execute("create table result.by_claim as select 2 as run_id, 'C-17' as claim_id")
    url = f"sqlite:///{tmp_path}/bi.db"
    studied("export raa --table by_claim --table reserve_by_origin --to", url)
    (studied.root / "lossbook.toml").write_text("[settings]\npublish_claim_rows = false\n")

    studied("export raa --table by_claim --table reserve_by_origin --to", url)

    with closing(sqlite3.connect(tmp_path / "bi.db")) as bi:
        assert bi.execute("select * from by_claim").fetchall() == []
        written = [reserve for (reserve,) in bi.execute("select reserve from reserve_by_origin order by origin")]
    assert written == studied.column("select reserve from latest.reserve_by_origin where job = 'raa' order by origin")


@pytest.mark.parametrize("dialect", ["sqlite", "duckdb", "postgresql"])
def test_a_failed_export_whose_columns_changed_leaves_the_earlier_one(
    lossbook, tmp_path, request, monkeypatch, dialect
):
    url = request.getfixturevalue("postgres").url if dialect == "postgresql" else f"{dialect}:///{tmp_path}/bi.db"
    export, insert = f"export --to {url} --name kept --query", remote._insert

    def insert_and_fail(connection, *arguments):
        insert(connection, *arguments)
        connection.exec_driver_sql("select * from absent")

    def rows():
        with external_database(url) as engine, engine.connect() as connection:
            return connection.exec_driver_sql("select * from kept").all()

    for number in (0, 1):
        lossbook(export, f"select {number} as a")
    with monkeypatch.context() as patch:
        patch.setattr(remote, "_insert", insert_and_fail)
        assert "absent" in lossbook.fails(export, "select 2 as a, 3 as b")
    assert rows() == [(1,)]

    lossbook(export, "select 2 as a, 3 as b")
    assert rows() == [(2, 3)]
