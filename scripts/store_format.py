"""Store a small project in today's format, for later releases to open: python scripts/store_format.py [FILE]

All of its data is simulated, and every table has rows.
"""

import lzma
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb

from lossbook.warehouse.storage.schema import migrations

LOSSBOOK = Path(sys.executable).with_name("lossbook")
TARGET = Path(__file__).parents[1] / "tests" / "formats" / f"format-{max(migrations()):04}.duckdb.xz"
JOBS = """
[settings]
keep_runs = 2

[jobs.rates]
command = "trend"
dataset = "book"
total = true
model = ["auto", "exponential"]
backtest = true
"""
VIEWS = {
    "costs": """
        select
            format('{}Q{}', 1990 + t // 4, t % 4 + 1) as period,
            100 * exp(0.01 * t + 0.02 * sin(t / 3)) as wages,
            100 * exp(0.008 * t + 0.02 * cos(t / 5)) as prices,
            5 * wages + 4 * sin(t * t) as cost
        from range(48) as quarters(t)
    """,
    "cells": """
        select origin, age_months, if(age_months = 36, 150, 100 * ln(age_months)) as paid
        from range(2001, 2006) as origins(origin), range(12, 61, 12) as ages(age_months)
        where origin + age_months / 12 <= 2006
    """,
    "runs": """
        select
            claim as claim_id,
            make_date(2001 + claim // 10, 6, 1) as accident_date,
            make_date(valued, 12, 31) as valuation_date,
            10 * (valued - 2000) as paid,
            5 as case_reserve
        from range(30) as claims(claim), range(2001, 2004) as years(valued)
        where valued - year(accident_date) in (0, 1) and (claim, valued) != (15, 2003)
    """,
    "faulty": "select nothing",
}
QUARTERLY = "--age-grain quarter --interpolate --select mack,incurred.chain-ladder --model mack --discount-rate 3%"
COMMANDS = f"""
simulate transactions --name book --claims 1500 --segments 2 --size 7
simulate panel --name panel
export --dataset book -o ledger/part.parquet
load transactions ledger --name summed --segment book --currency EUR --units ones
load triangle --name cells --query 'from cells where origin < 2005'
load triangle --name cells --query 'from cells' --append
load loss-run --name runs --query 'from runs'
load series --name costs --query 'from costs'
run
trend costs --series cost --driver wages --driver prices --screen --model tested --level-shift 1996Q1
trend book --total --as-of 2006 --model exponential --job prices
reserve book --premium-from book-premium --as-of 2006 --trend-from prices --job reserves
reserve book --premium-from book-premium --trend-from rates --tail exponential --drop-high 1 --job reserves
reserve book --total --model piecewise --model two-trend --model mack --select mack --job regressions
reserve book {QUARTERLY} --as-of 2006-09 --job quarterly
reserve book {QUARTERLY} --as-of 2006 --job quarterly
reserve book {QUARTERLY} --as-of 2007-03 --job quarterly --prior-from quarterly
reserve book {QUARTERLY} --as-of 2007-03 --job net --cap 20000
review quarterly --net net --ulae-ratio 5%
backtest book
bias panel --lines line --draws 9
severity book --total --cost incurred --factor injury --numeric accident_year --benchmark represented --job costs
severity book --total --cost paid --factor injury --open status=open --model auto --job open-costs
score book --fit costs --where status=open
review reserves --bias bias-panel --severity costs
keep reserves
simulate claims --name trial
drop dataset trial --yes
send rates --folder outbox
prune
"""


def empty_tables(warehouse: Path) -> list[str]:
    with duckdb.connect(warehouse, read_only=True) as db:
        tables = db.sql("select schema_name || '.' || table_name from duckdb_tables()").fetchall()
        return [table for (table,) in tables if not db.sql(f"from {table} limit 1").fetchall()]


def main(target: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "lossbook.toml").write_text(JOBS, encoding="utf-8")
        (folder / "views").mkdir()
        for view, query in VIEWS.items():
            (folder / "views" / f"{view}.sql").write_text(query, encoding="utf-8")
        for command in ["init", *COMMANDS.strip().splitlines()]:
            done = subprocess.run([LOSSBOOK, *shlex.split(command)], cwd=folder, capture_output=True, text=True)
            if done.returncode:
                sys.exit(f"lossbook {command}\n{done.stderr}")
        if empty := empty_tables(folder / "warehouse.duckdb"):
            sys.exit(f"No migration of an empty table can be tested. Add a command that fills {', '.join(empty)}.")
        target.write_bytes(lzma.compress((folder / "warehouse.duckdb").read_bytes()))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else TARGET)
