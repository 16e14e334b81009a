"""Readers and writers never block each other."""

import json
import os
import subprocess
import sys

import pytest

from support.data import DEMO_DATA
from support.windows import needs_posix

READER = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
for query in sys.stdin:
    print(connection.execute(query).fetchone()[0], flush=True)
"""
EVERY_ROW = """
import sys, json, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
names = connection.sql("select table_schema || '.' || table_name from information_schema.tables").fetchall()
plain = lambda value: f"{value:z.9g}" if isinstance(value, float) else str(value)
rows = {name: sorted([*map(plain, row)] for row in connection.sql(f"from {name}").fetchall()) for name, in names}
print(json.dumps([duckdb.__version__, rows]))
"""


@needs_posix
def test_loads_and_jobs_succeed_while_another_process_reads(lossbook):
    command = [sys.executable, "-c", READER, lossbook.root / "warehouse.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:

        def runs_seen():
            print("select count(*) from meta.run", file=reader.stdin, flush=True)
            return int(reader.stdout.readline())

        assert runs_seen() == 0
        lossbook("simulate triangle --name toy")
        lossbook("reserve toy --model two-trend --no-report")
        assert runs_seen() == 0

    assert lossbook.value("select count(*) from latest.reserve_total") == 1
    assert not (lossbook.root / "warehouse.duckdb").stat().st_mode & 0o222


def test_two_commands_at_once_take_turns(lossbook):
    commands = [lossbook.start(f"simulate triangle --name {name}") for name in "ab"]

    assert [(command.communicate(), command.returncode)[1] for command in commands] == [0, 0]
    assert lossbook.column("select dataset from meta.dataset order by 1") == ["a", "a-truth", "b", "b-truth"]


def test_a_duckdb_2_client_sees_the_same_rows(lossbook):
    newer = os.environ.get("LOSSBOOK_TEST_DUCKDB2")
    if not newer:
        pytest.skip("LOSSBOOK_TEST_DUCKDB2 does not name a folder that holds DuckDB 2")
    lossbook.load("series", "cpi", DEMO_DATA / "us_cpi.csv")
    lossbook.load("triangle", "raa", DEMO_DATA / "raa.csv")
    lossbook("simulate triangle --name toy --segments 2 --first-origin 1990")
    lossbook("reserve raa --model two-trend --measure incurred --price-index cpi --no-report")
    lossbook("reserve toy --model two-trend --total --no-report")

    def every_row(**environment):
        command = [sys.executable, "-c", EVERY_ROW, lossbook.root / "warehouse.duckdb"]
        return json.loads(subprocess.check_output(command, env=os.environ | environment))

    (_, ours), (version, theirs) = every_row(), every_row(PYTHONPATH=newer)
    assert version.startswith("2.")
    assert len(ours["prep.adjusted_cell"]) == 110
    assert theirs == ours
