"""Daily runs on changing data: the size of the warehouse, the cost of having nothing to do, and of readers.

python benchmarks/runner_daily.py --days 120
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from click.testing import CliRunner
from runner_kills import JOBS, write_triangles

from lossbook.jobs.cli import main

EXECUTABLE = Path(sys.executable).with_name("lossbook")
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


def seconds(project, words, times=5):
    """The median, over whole processes."""
    taken = []
    for _ in range(times):
        began = time.perf_counter()
        subprocess.run([EXECUTABLE, "-C", project, *words.split()], check=True, capture_output=True)
        taken.append(time.perf_counter() - began)
    return statistics.median(taken)


def run_daily(project, days, segments):
    def lossbook(words):
        result = CliRunner().invoke(main, ["-C", str(project), words], catch_exceptions=False)
        assert result.exit_code == 0, result.output

    lossbook("init")
    jobs = JOBS.format(no_report="true")
    (project / "lossbook.toml").write_text(f"[settings]\nkeep_runs = 5\n{jobs}schedule = '@yearly'\n")
    sizes, step = [], max(days // 4, 1)
    for day in range(days):
        write_triangles(project, day, segments)
        lossbook("run")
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
            print(f"{words}: {seconds(project, words):.2f} s")
        command = [sys.executable, "-c", READER, project / "warehouse.duckdb", str(arguments.segments)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
            with_reader = seconds(project, "run --force")
            queries, _ = reader.communicate("stop")
        assert reader.returncode == 0
        print(f"run --force, while a reader made {queries.strip()} queries without error: {with_reader:.2f} s")
