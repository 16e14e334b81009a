"""The published warehouse through SQLAlchemy."""

import pandas as pd
import psutil
import pytest
import sqlalchemy as sa

from lossbook.api import Project

CELLS = "origin,age_months,paid\n2001,12,10\n2001,24,15\n2002,12,{}\n"
TOTAL = "select sum(cumulative) from prep.triangle_cell"


def test_each_connection_sees_the_newest_publication_and_an_open_one_keeps_its_own(lossbook):
    engine = Project(lossbook.root).engine()
    lossbook.load("triangle", "t", CELLS.format(20))

    with engine.connect() as earlier:
        assert earlier.scalar(sa.text(TOTAL)) == 45
        lossbook.load("triangle", "t", CELLS.format(21))

        assert pd.read_sql(TOTAL, engine).iloc[0, 0] == 46
        assert earlier.scalar(sa.text(TOTAL)) == 45
    assert [file for file in psutil.Process().open_files() if str(lossbook.root) in file.path] == []


def test_pandas_and_reflection_read_it_and_nothing_writes(lossbook):
    lossbook.load("triangle", "t", CELLS.format(20))
    engine = Project(lossbook.root).engine()

    cells = pd.read_sql_table("triangle_cell", engine, schema="prep")
    chosen = pd.read_sql(sa.text(f"{TOTAL} where origin = :origin"), engine, params={"origin": "2001"})

    assert (sorted(cells["cumulative"]), chosen.iloc[0, 0]) == ([10, 15, 20], 25)
    assert "reserve_total" in sa.inspect(engine).get_view_names("latest")
    for statement in ("delete from meta.load", "create table mine as select 1"):
        with pytest.raises(sa.exc.DBAPIError, match="read-only"), engine.begin() as connection:
            connection.execute(sa.text(statement))


def test_a_url_reads_it_too(lossbook):
    engine = sa.create_engine(
        f"duckdb:///{lossbook.root}/warehouse.duckdb?access_mode=read_only", poolclass=sa.NullPool
    )

    for last in (20, 21):
        lossbook.load("triangle", "t", CELLS.format(last))
        assert pd.read_sql(TOTAL, engine).iloc[0, 0] == 25 + last
