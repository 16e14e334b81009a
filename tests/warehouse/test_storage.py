"""Formats, comments, runs and the sandbox for queries."""

import tomllib
from collections import Counter

import duckdb
import pytest

from lossbook.warehouse import schema
from lossbook.warehouse.periods import Period, parse_period
from lossbook.warehouse.query import RESULT_TABLES
from lossbook.warehouse.runs import Run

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

    for command in ("init", "simulate triangle --name toy", "sql 'select 1'"):
        assert "storage format 999" in lossbook.fails(command)

    assert [path.read_bytes() for path in files] == before


def test_a_later_migration_keeps_the_data_and_a_failing_one_changes_nothing(lossbook, monkeypatch):
    lossbook("simulate triangle --name toy")
    known = schema.migrations()
    later = lossbook.write("later.sql", "alter table data.triangle_cell add column remark varchar; select error('no');")
    monkeypatch.setattr(schema, "migrations", lambda: known | {max(known) + 1: later})

    with pytest.raises(duckdb.Error):
        lossbook("init")
    assert lossbook.value("select version from meta.format") == max(known)
    lossbook.write("later.sql", "alter table data.triangle_cell add column remark varchar")
    lossbook("init")

    assert lossbook.value("select version from meta.format") == max(known) + 1
    assert lossbook.value("select count(*) from prep.triangle_cell where dataset = 'toy'") == 55


def test_a_run_records_its_options_inputs_and_version(lossbook):
    lossbook("simulate triangle --name toy")

    lossbook(f"{TWO_TREND} --future-trend 5%")

    (run,) = lossbook.sql(
        "select options->>'future_trend' as trend, lossbook_version, fingerprint "
        "from meta.run join meta.run_input using (run_id)"
    )
    assert run["trend"] == "0.05"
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


def test_sql_formats(lossbook):
    query = "select 'a,b' as name, 1.5 as amount, null as blank"

    assert lossbook("sql --format csv", query).stdout == 'name,amount,blank\n"a,b",1.5,\n'
    assert lossbook.sql(query) == [{"name": "a,b", "amount": 1.5, "blank": None}]
    assert lossbook("sql", query).stdout.splitlines()[2].split() == ["a,b", "1.5", "NULL"]


def test_python_and_sql_give_periods_the_same_labels(lossbook):
    periods = [
        Period(24240 + start, months, end) for start in range(12) for months in (1, 3, 6, 12) for end in (4, 11, 12)
    ]
    values = ", ".join(f"({n}, date '{p.end}', {p.months}, {p.year_end})" for n, p in enumerate(periods))

    labels = lossbook.column(f"select prep.period_label(d, m, y) from (values {values}) v(n, d, m, y) order by n")

    assert labels == [period.label for period in periods]
    assert all(parse_period(p.label, year_end=p.year_end) == p for p in periods if "/" not in p.label)
