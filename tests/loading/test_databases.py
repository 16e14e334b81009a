"""Datasets from queries: on a real PostgreSQL, on SQLite, and on the warehouse itself."""

import sqlite3
from contextlib import closing

import pytest

from lossbook.api import Project
from lossbook.warehouse.errors import LossbookError, TransientError
from lossbook.warehouse.external_db import PASSWORD_VARIABLE, external_database
from support.postgres import PASSWORD, closed_port, postgres  # noqa: F401

CELLS = "select origin, age_months, cumulative from prep.triangle_cell where dataset = '{}' order by all"
TRIANGLE = """select "Accident Year", dev, paid from "order" where note like '%:ok%'"""


@pytest.fixture(scope="module")
def server(postgres):  # noqa: F811
    postgres.run('create table "order" ("Accident Year" int, dev int, paid numeric(12, 3), note text)')
    postgres.run(
        """insert into "order" values (2021, 12, 1.234, ':ok'), (2021, 24, 1.5, ':ok'), (2022, 12, 2, ':ok')"""
    )
    return postgres


def cells(lossbook, name):
    return [tuple(row.values()) for row in lossbook.sql(CELLS.format(name))]


def test_a_query_is_loaded_and_makes_a_version_only_when_its_rows_change(lossbook, server):
    def load():
        return lossbook("load triangle --name t --from", server.url, "--query", f"{TRIANGLE} order by random();").stdout

    assert "version 1" in load()
    assert cells(lossbook, "t") == [("2021", 12, 1.234), ("2021", 24, 1.5), ("2022", 12, 2)]
    assert "Nothing changed" in load()
    server.run("""insert into "order" values (2022, 24, 3, ':ok')""")
    assert "version 2" in load()


def test_transactions_stream_in_batches_and_stay_exact(lossbook, server):
    query = (
        "select lpad(n::text, 6, '0') as claim_id, date '2020-01-01' + n % 300 as accident_date, "
        "timestamp '2021-03-04 10:30' as transaction_date, 99999999999.01 + n as paid, E'a,\"b\"\\r\\nc' as remark "
        "from generate_series(1, 25000) as n"
    )

    lossbook("load transactions --name t --from", server.url, "--query", query)

    stored = (
        "select min(claim_id), sum(paid)::varchar, max(transaction_date), max(kept_values[1]) from data.transaction"
    )
    assert list(lossbook.sql(stored)[0].values()) == ["000001", "2500000312487750.0000", "2021-03-04", 'a,"b"\r\nc']


@pytest.mark.parametrize("variable_holds", ["password", "url"])
def test_the_password_reaches_no_file_and_no_message(lossbook, server, monkeypatch, variable_holds):
    monkeypatch.delenv(PASSWORD_VARIABLE)
    whole_url = server.url.replace("@", ":s3cret%20p%40ss%2Fword@")
    monkeypatch.setenv("SECRET", PASSWORD if variable_holds == "password" else whole_url)
    url = server.url.replace("@", ":${SECRET}@") if variable_holds == "password" else "${SECRET}"

    shown = lossbook("load triangle --name t --from", url, "--query", TRIANGLE).output
    shown += lossbook.fails("load triangle --name u --from", url, "--query", f"select '{PASSWORD}'::int")
    shown += str(lossbook.sql("from meta.load"))

    assert "s3cret" not in shown
    assert not [path for path in lossbook.root.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]


@pytest.mark.parametrize("ending", [":hunter2@127.0.0.1/x", "@127.0.0.1/x?password=hunter2"])
def test_a_written_password_is_refused_and_not_repeated(lossbook, ending):
    error = lossbook.fails(f"load triangle --name t --query x --from postgresql://me{ending}", exit_code=2)

    assert PASSWORD_VARIABLE in error
    assert "hunter2" not in error


def test_transient_failures_are_told_from_permanent_ones(lossbook, server, monkeypatch):
    def fault(query, url=server.url):
        with pytest.raises(LossbookError, match="Nothing was loaded") as raised:
            Project(lossbook.root).load("triangle", name="t", from_url=url, query=query)
        return type(raised.value), str(raised.value)

    with closed_port() as port:
        assert fault(TRIANGLE, server.url.replace(str(server.port), str(port)))[0] is TransientError
    assert fault("select pg_terminate_backend(pg_backend_pid())")[0] is TransientError
    assert fault("select * from refused")[0] is LossbookError
    assert fault('delete from "order" returning *')[0] is LossbookError
    assert server.run('select count(*) > 0 from "order"') == [(True,)]
    assert "no rows" in fault(f"{TRIANGLE} and false")[1]
    assert "row 1, column 'paid': 'x'" in fault("select 2021 as origin, 12 as dev, 'x' as paid")[1]
    monkeypatch.setenv(PASSWORD_VARIABLE, "wrong")
    kind, message = fault(TRIANGLE)
    assert kind is LossbookError
    assert "refused the login" in message


def test_sqlite_and_then_a_query_on_the_warehouse(lossbook):
    path = lossbook.root.parent / "claims.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("create table t as select 2021 as ay, 12 as dev, 1.125 as paid union select 2021, 24, 3")
    doubled = "select origin, age_months, 2 * cumulative as paid from prep.triangle_cell where dataset = 'a';"

    lossbook("load triangle --name a --from", f"sqlite:///{path}", "--query", "select * from t")
    lossbook("load triangle --name b --query", doubled)

    assert cells(lossbook, "b") == [("2021", 12, 2.25), ("2021", 24, 6)]
    assert "one SELECT" in lossbook.fails("load triangle --name c --query 'delete from meta.load'")
    assert "does not exist" in lossbook.fails("load triangle --name c --query x --from", f"sqlite:///{path}x")
    assert "cannot be opened" in lossbook.fails("load triangle --name c --query x --from nosuch://")
    assert "--from needs --query" in lossbook.fails("load triangle t.csv --name c --from sqlite://", exit_code=2)


@pytest.mark.parametrize("dialect", ["sqlite", "duckdb", "postgresql"])
def test_a_query_changes_nothing_in_the_database_that_it_reads(lossbook, tmp_path, request, dialect):
    url = request.getfixturevalue("server").url if dialect == "postgresql" else f"{dialect}:///{tmp_path}/claims.db"
    with external_database(url) as engine, engine.begin() as connection:
        connection.exec_driver_sql("create table t as select 2021 as origin, 12 as dev, 5 as paid")

    assert "DROP" in lossbook.fails(f"load triangle --name t --from {url} --query", "/* tidy */ -- up\n drop table t")
    # These pass for queries, and the database itself must refuse them.
    for query in ("with x as (select 1) delete from t returning *", "select 1; commit; drop table t", ";drop table t"):
        lossbook.fails(f"load triangle --name t --from {url} --query", query)

    lossbook(f"load triangle --name t --from {url} --query", "select * from t")
    assert cells(lossbook, "t") == [("2021", 12, 5)]
