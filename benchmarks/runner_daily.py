"""Daily runs on changing data: the size of the warehouse, the cost of having nothing to do, and of readers.

python benchmarks/runner_daily.py --days 120
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from click.testing import CliRunner
from measure import lossbook
from runner_kills import JOBS, write_triangles

from lossbook.jobs.cli import main

# It holds one connection open throughout, and makes a new one for each query.
READER = """
import select, sys, duckdb
held, queries = duckdb.connect(sys.argv[1], read_only=True), 0
while not select.select([sys.stdin], [], [], 0.2)[0]:
    with duckdb.connect() as db:
        db.execute(f"attach '{sys.argv[1]}' as w (read_only); use w")
        ((runs, totals),) = db.sql("select count(distinct run_id), count(*) from latest.reserve_total").fetchall()
    assert (runs, totals) == (1, int(sys.argv[2])), (runs, totals)
    queries += 1
print(queries)
"""


def median_cost(project, words):
    return sorted((lossbook(project, *words.split()) for _ in range(3)), key=lambda cost: cost.wall)[1]


def run_daily(project, days, segments):
    def in_process(words):
        result = CliRunner().invoke(main, ["-C", str(project), words], catch_exceptions=False)
        assert result.exit_code == 0, result.output

    in_process("init")
    jobs = JOBS.format(no_report="true")
    (project / "lossbook.toml").write_text(f"[settings]\nkeep_runs = 5\n{jobs}schedule = '@yearly'\n")
    sizes, step = [], max(days // 4, 1)
    for day in range(days):
        write_triangles(project, day, segments)
        in_process("run")
        sizes.append((project / "warehouse.duckdb").stat().st_size / 1e6)
        if len(sizes) == step:
            print(f"days {day + 2 - step} to {day + 1}: {min(sizes):.1f} to {max(sizes):.1f} MB")
            sizes.clear()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--segments", type=int, default=100)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch)
        run_daily(project, arguments.days, arguments.segments)
        for words in ("status", "run --due", "run", "run --force"):
            cost = median_cost(project, words)
            print(f"{words}: {cost.cpu:.2f} CPU s, {cost.wall:.2f} s")
        command = [sys.executable, "-c", READER, project / "warehouse.duckdb", str(arguments.segments)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
            cost = median_cost(project, "run --force")
            queries, _ = reader.communicate("stop")
        assert reader.returncode == 0
        print(f"run --force, beside {queries.strip()} queries without error: {cost.cpu:.2f} CPU s, {cost.wall:.2f} s")
