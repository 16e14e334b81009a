"""Projects with named jobs."""

import json
import re
import shutil

from support.data import DEMO_DATA

LOAD = """
[jobs.load]
command = "load triangle"
files = ["motor.csv"]
name = "motor"
"""
# Its table stays open, so that a test can add keys.
STUDY = """
[jobs.study]
command = "reserve"
dataset = "motor"
model = "two-trend"
no-report = true
"""


def define(lossbook, *tables, mode="w"):
    if not (lossbook.root / "motor.csv").exists():
        shutil.copy(DEMO_DATA / "uk_motor.csv", lossbook.root / "motor.csv")
    with (lossbook.root / "lossbook.toml").open(mode, encoding="utf-8") as file:
        file.write("\n".join(tables) + "\n")


def restate(lossbook):
    """Raise the last amount in motor.csv by one."""
    path = lossbook.root / "motor.csv"
    path.write_text(re.sub(r"\d+(?=(\.\d+)?\s*\Z)", lambda last: str(int(last[0]) + 1), path.read_text(), count=1))


def outcomes(result):
    """From the output of run: each job's first word, in order."""
    return dict(
        re.findall(r"^(\S+): (succeeded|skipped|failed|not run|would run|would be skipped)", result.stdout, re.M)
    )


def status(lossbook):
    return {row["job"]: row for row in json.loads(lossbook("status --format json").stdout)}


def numbers_in_every_table(project, column):
    tables = project.column(
        "select schema_name || '.' || table_name from duckdb_tables() join duckdb_columns() "
        f"using (schema_name, table_name) where column_name = '{column}'"
    )
    union = " union all ".join(f"select {column} from {table}" for table in tables)
    return project.column(f"select distinct {column} from ({union}) where {column} is not null order by all")
