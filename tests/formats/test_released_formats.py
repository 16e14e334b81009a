"""A warehouse of each released format opens whole. scripts/store_format.py makes the files."""

import lzma
from pathlib import Path

import duckdb
import pytest

from lossbook.warehouse.query import IS_PUBLIC
from lossbook.warehouse.storage.schema import migrations

STORED = sorted(Path(__file__).parent.glob("format-*.duckdb.xz"))
COLUMNS = """
    select schema_name || '.' || table_name, list('"' || column_name || '"' order by column_index)
    from duckdb_columns() semi join duckdb_tables() using (database_name, schema_name, table_name)
    -- These two describe the release and the files in views/, and are written anew.
    where database_name = 'old' and table_name not in ('format', 'user_view_error')
    group by all
"""
PUBLIC = f"""
    with objects as (
        select database_name, schema_name, table_name, comment from duckdb_tables()
        union all select database_name, schema_name, view_name, comment from duckdb_views()
    )
    select schema_name, table_name, column_name, data_type
    from duckdb_columns() semi join (from objects where {IS_PUBLIC}) using (database_name, schema_name, table_name)
    where database_name = $name and schema_name != 'main'
    union all
    select schema_name, function_name, unnest(parameters), 'parameter'
    from duckdb_functions() where database_name = $name and {IS_PUBLIC}
"""
TABLES = "select sql from duckdb_tables() where database_name = ? order by sql"


def both(old, new):
    connection = duckdb.connect()
    connection.execute(f"attach '{old}' as old (read_only); attach '{new}' as new (read_only)")
    return connection


def unpack(stored, path):
    path.write_bytes(lzma.decompress(stored.read_bytes()))
    return path


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_every_row_and_public_name_survives_and_the_reports_are_written(stored, lossbook, tmp_path):
    unpack(stored, lossbook.root / ".lossbook" / "working.duckdb")
    (lossbook.root / "warehouse.duckdb").unlink()

    lossbook("init")
    lossbook("report")

    with both(unpack(stored, tmp_path / "old.duckdb"), lossbook.root / "warehouse.duckdb") as connection:
        tables = connection.execute(COLUMNS).fetchall()
        for table, columns in tables:
            rows = f"select {', '.join(columns)} from {{}}.{table}"
            lost = connection.execute(f"{rows.format('old')} except all {rows.format('new')}").fetchall()
            assert lost == [], table
        promised, offered = (set(connection.execute(PUBLIC, {"name": name}).fetchall()) for name in ("old", "new"))
    assert len(promised) > 1000
    assert promised - offered == set()
    assert len(tables) > 50
    jobs = lossbook.column("select job from latest.run")
    assert jobs
    assert all(lossbook.report(job).exists() for job in jobs)


def test_the_current_format_is_stored_and_its_migrations_are_unedited(lossbook, tmp_path):
    stored = Path(__file__).with_name(f"format-{max(migrations()):04}.duckdb.xz")
    assert stored.exists(), "A new migration needs: python scripts/store_format.py"

    with both(unpack(stored, tmp_path / "old.duckdb"), lossbook.root / "warehouse.duckdb") as connection:
        assert connection.execute(TABLES, ["old"]).fetchall() == connection.execute(TABLES, ["new"]).fetchall()
