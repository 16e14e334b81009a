"""Formats, comments, runs and the sandbox for queries."""

import json
import tomllib
from collections import Counter

import duckdb
import pytest

from lossbook.warehouse.periods import Period, parse_period
from lossbook.warehouse.query import RESULT_TABLES
from lossbook.warehouse.runs import Run
from lossbook.warehouse.storage import schema
from support.data import DEMO_DATA

OURS = "schema_name in ('data', 'prep', 'result', 'latest', 'meta') and database_name = 'warehouse'"
TWO_TREND = "reserve toy --model two-trend --no-report"


def alter(path, statement):
    path.chmod(0o644)
    with duckdb.connect(path) as connection:
        connection.execute(statement)


def test_every_table_view_macro_and_column_has_a_comment(lossbook):
    assert lossbook.value(f"select count(*) from duckdb_columns() where {OURS}") > 300
    for catalogue, name in [
        ("tables", "table_name"),
        ("views", "view_name"),
        ("functions", "function_name"),
        ("columns", "table_name || '.' || column_name"),
    ]:
        assert (
            lossbook.column(f"select {name} from duckdb_{catalogue}() where {OURS} and coalesce(comment, '') = ''")
            == []
        )


def test_each_public_result_table_has_a_latest_view_that_starts_with_the_job(lossbook):
    starts = lossbook.sql(
        "select table_name, list(column_name order by column_index)[:3] as names "
        "from duckdb_columns() where schema_name = 'latest' and table_name != 'run' group by all"
    )

    assert set(lossbook.column(RESULT_TABLES)) - {view["table_name"] for view in starts} == set()
    assert [view for view in starts if view["names"] != ["job", "run_id", "dataset"]] == []


def test_a_column_name_is_described_once():
    files = (schema.SQL / "columns").glob("*.toml")

    names = Counter(name for path in files for name in tomllib.loads(path.read_text(encoding="utf-8")))

    assert [name for name, count in names.items() if count > 1] == []


def test_tables_refuse_what_is_not_a_number(lossbook):
    with pytest.raises(duckdb.ConstraintException):
        alter(
            lossbook.root / "warehouse.duckdb",
            "insert into data.triangle_cell values (1, 'a', 'paid', '2001', 12, 'nan')",
        )


def test_a_newer_format_is_refused_and_left_alone(lossbook):
    files = [lossbook.root / "warehouse.duckdb", lossbook.root / ".lossbook" / "working.duckdb"]
    for path in files:
        alter(path, "update meta.format set version = 999")
    before = [path.read_bytes() for path in files]

    for command in ("init", "simulate triangle --name toy", "sql 'select 1'", "status", "runs", "restore"):
        assert "storage format 999" in lossbook.fails(command)

    assert [path.read_bytes() for path in files] == before


def test_an_upgrade_is_all_or_nothing_and_leaves_a_way_back(lossbook, monkeypatch):
    lossbook("simulate triangle --name toy")
    cells = "select count(*) from prep.triangle_cell where dataset = 'toy'"
    known = schema.migrations()
    change = "alter table data.triangle_cell add column remark varchar;"
    later = lossbook.write("later.sql", f"{change} delete from data.triangle_cell; select error('midway')")
    monkeypatch.setattr(schema, "migrations", lambda: known | {max(known) + 1: later})

    assert "could not be upgraded" in lossbook.fails("init")
    assert "is of an earlier release" in lossbook("sql 'select 1'").stderr
    lossbook.write("later.sql", change)
    assert "Upgraded" in lossbook("init").stderr
    assert (lossbook.value("select version from meta.format"), lossbook.value(cells)) == (max(known) + 1, 55)

    monkeypatch.undo()
    assert "Upgrade Lossbook" in lossbook.fails("init")
    lossbook("restore", lossbook.root / ".lossbook" / f"format-{max(known)}.duckdb")
    assert (lossbook.value("select version from meta.format"), lossbook.value(cells)) == (max(known), 55)


def test_a_run_records_its_options_inputs_and_version(lossbook):
    lossbook.load("triangle", "toy", DEMO_DATA / "uk_motor.csv", "--currency GBP --units thousands")

    lossbook(f"{TWO_TREND} --future-trend 5%")

    (run,) = lossbook.sql(
        "select options->>'future_trend' as trend, lossbook_version, fingerprint "
        "from meta.run join meta.run_input using (run_id)"
    )
    assert run["trend"] == "0.05"
    assert lossbook.sql("select currency, units from latest.run") == [{"currency": "GBP", "units": "thousands"}]
    assert run["lossbook_version"] in lossbook("--version").stdout
    assert run["fingerprint"] == lossbook.value("select fingerprint from meta.dataset where dataset = 'toy'")


def test_a_failed_run_is_recorded_and_leaves_the_last_good_results(lossbook):
    lossbook("simulate triangle --name toy")
    lossbook(TWO_TREND)
    good = lossbook.sql("from latest.reserve_total")

    lossbook.fails(f"{TWO_TREND} --as-of 2001")

    assert lossbook.sql("from latest.reserve_total") == good
    assert lossbook.column("select status from meta.run order by run_id") == ["succeeded", "failed"]
    assert "There is no result" in lossbook("runs").stdout


def test_a_crash_while_storing_keeps_no_part_of_the_run(lossbook, monkeypatch):
    lossbook("simulate triangle --name toy")
    store = Run.store

    def crash_on_notes(run, table, rows):
        if table == "note":
            raise ZeroDivisionError
        store(run, table, rows)

    monkeypatch.setattr(Run, "store", crash_on_notes)
    with pytest.raises(ZeroDivisionError):
        lossbook(TWO_TREND)

    assert lossbook.value("select status from meta.run") == "failed"
    assert lossbook.sql("select 1 from result.reserve_total union all select 1 from result.segment") == []


@pytest.mark.parametrize(
    "statement",
    [
        "delete from meta.format",
        "create temp table t as select 1",
        "select 1; drop view meta.dataset",
        "from read_text('{file}')",
        "from '{file}'",
        "from glob('{file}')",
        "copy (select 1) to '{file}'",
        "attach '{file}.duckdb'",
        "set enable_external_access = true",
    ],
)
def test_sql_cannot_write_or_touch_other_files(lossbook, statement):
    file = lossbook.write("private.csv", "a\nconfidential\n")

    result = lossbook("sql", statement.format(file=file), exit_code=1)

    assert "confidential" not in result.output
    assert file.read_text() == "a\nconfidential\n"
    assert {path.name for path in file.parent.iterdir()} == {"private.csv", "project"}


@pytest.mark.parametrize("source", ["'{file}'", "read_csv('{file}')"])
def test_a_load_by_query_reads_no_file_either(lossbook, source):
    file = lossbook.write("cells.csv", "origin,age_months,paid\n2001,12,10\n")

    message = lossbook.fails("load triangle --name t --query", f"from {source.format(file=file)};")

    assert "no other file" in message


def test_a_query_that_stumbles_on_the_rank_of_an_arrow_is_told_to_use_brackets(lossbook):
    query = """from (values ('a', '{"line": "motor"}'::json)) as t(job, v) where job = 'a' and v->>'line' = 'motor'"""

    assert "Put ->> in brackets" in lossbook.fails("sql", query)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("publish_claim_rows = false", "Move it under [settings]"),
        ("[jobs.a]\ncommand = 'report'\npublish_claim_rows = false", "Move it under [settings]"),
        ("[setings]\npublish_claim_rows = false", "Did you mean 'settings'"),
    ],
)
def test_a_misplaced_setting_stops_any_command_that_writes(lossbook, text, remedy):
    (lossbook.root / "lossbook.toml").write_text(text)

    assert remedy in lossbook.fails("simulate claims --name claims")


def test_sql_formats(lossbook):
    query = "select 'a,b' as name, 1.5 as amount, null as blank"

    assert lossbook("sql --format csv", query).stdout == 'name,amount,blank\n"a,b",1.5,\n'
    assert json.loads(lossbook("sql --format json", query).stdout) == [{"name": "a,b", "amount": 1.5, "blank": None}]
    assert lossbook("sql", query).stdout.splitlines()[2].split() == ["a,b", "1.5", "NULL"]


def test_python_and_sql_give_periods_the_same_labels(lossbook):
    periods = [
        Period(24240 + start, months, end) for start in range(12) for months in (1, 3, 6, 12) for end in (4, 11, 12)
    ]
    values = ", ".join(f"({n}, date '{p.end}', {p.months}, {p.year_end})" for n, p in enumerate(periods))

    labels = lossbook.column(f"select prep.period_label(d, m, y) from (values {values}) v(n, d, m, y) order by n")

    assert labels == [period.label for period in periods]
    assert all(parse_period(p.label, year_end=p.year_end) == p for p in periods if "/" not in p.label)
