"""Whole commands at scale, under memory_limit = 2GB: python benchmarks/scale.py [SIZE] [PART]...

SIZE 1 is 50 million simulated transactions in 10,000 segments, and needs about 13 GB in the temporary folder.
The default is 0.1. The parts are ledger, publishing, monthly, workers and folder. Run it on an idle machine.
"""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from measure import ROOT, lossbook, measure

SIZE = float(sys.argv[1]) if sys.argv[1:] else 0.1
SEGMENTS, FILES = max(round(10_000 * SIZE), 2), max(round(50 * SIZE), 2)
# These claims make a million transactions by the end of the tenth year.
CLAIMS_A_FILE = round(272_500 * 50 * SIZE / FILES)
WRITE_LEDGER = """
import sys, duckdb
from lossbook.estimators.reserve.simulated_claims import simulate_book
folder, (files, claims, segments) = sys.argv[1], map(int, sys.argv[2:])
for number in range(files):
    rows = simulate_book(claims, segments, 2001, 10, 0.05, 1, number).transactions
    duckdb.sql(
        f"select claim_id + {number * claims} as claim_id, book, accident_date::date as accident_date, "
        "transaction_date::date as transaction_date, paid, case_change from rows where transaction_date < '2011-01-01'"
    ).write_parquet(f"{folder}/ledger/{number}.parquet")
duckdb.read_parquet(f"{folder}/ledger/*.parquet").write_csv(f"{folder}/ledger.csv")
"""
PAD_WAREHOUSE = """
import sys, duckdb
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("set force_compression = 'uncompressed'; set preserve_insertion_order = false")
    connection.execute(f"create table padding as select hash(range) as noise from range({sys.argv[2]})")
"""
LOAD = "load transactions --name ledger --segment book"


def step(title: str, project: Path, words: str, *more: object) -> None:
    print(f"{title:<58}{lossbook(project, *words.split(), *more)}", flush=True)


@contextmanager
def new_project(folder: Path) -> Iterator[Path]:
    project = folder / "project"
    lossbook(project, "init")
    (project / "lossbook.toml").write_text('[settings]\nmemory_limit = "2GB"\n')
    yield project
    shutil.rmtree(project)


@contextmanager
def two_workers(folder: Path) -> Iterator[str]:
    """A scheduler and its workers on loopback. Their CPU time and memory are not counted."""
    file, processes = folder / "scheduler.json", []

    def start(*words: object) -> None:
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, words), *local]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", 0, "--scheduler-file", file)
        start("worker", "--scheduler-file", file, "--nworkers", 2, "--nthreads", 1, "--memory-limit", 0)
        time.sleep(10)
        yield json.loads(file.read_text())["address"]
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def ledger(folder: Path) -> None:
    with new_project(folder) as project:
        step("Load the CSV", project, LOAD, folder / "ledger.csv")
        step("Annual triangles", project, "derive triangle ledger --name annual")
        step("Quarterly triangles", project, "derive triangle ledger --name quarterly --grain quarter")
        step("Annual triangles with a cap on each claim", project, "derive triangle ledger --name capped --cap 50000")
        step("Mack on the annual triangles", project, "reserve annual --model mack --no-report")
        step("The default models, with the report", project, "reserve annual")


def publishing(folder: Path) -> None:
    small = "simulate triangle --name small --seed"
    with new_project(folder) as project:
        step("A small job in an empty warehouse", project, small, 1)
        measure(sys.executable, "-c", PAD_WAREHOUSE, project / ".lossbook" / "working.duckdb", round(5e8 * SIZE))
        lossbook(project, *small.split(), 2)
        title = f"A small job in a warehouse of {(project / 'warehouse.duckdb').stat().st_size / 1e9:.1f} GB"
        step(f"{title}, copied whole", project, small, 3)
        step(f"{title}, the first by the spare", project, small, 4)
        step(f"{title}, the next", project, small, 5)


def monthly(folder: Path) -> None:
    with new_project(folder) as project:
        lossbook(project, "simulate", "transactions", "--name", "book", "--claims", 200_000)
        lossbook(project, "derive", "triangle", "book", "--name", "monthly", "--grain", "month")
        for model in ("mack", "smooth", "odp", "bootstrap", "two-trend", "piecewise"):
            step(f"120 by 120: {model}", project, f"reserve monthly --model {model} --no-report")
        step("120 by 120: the default models, with the report", project, "reserve monthly")
        for count in (1, 2):
            words = f"reserve monthly --model bootstrap --draws 20000 --no-report --workers {count}"
            step(f"120 by 120: 20,000 draws, --workers {count}", project, words)


def workers(folder: Path) -> None:
    count = max(SEGMENTS // 10, 2)
    studies = {
        f"Mack, {count:,} triangles": "reserve annual --model mack --no-report",
        f"Bootstrap, {count:,} triangles": "reserve annual --model bootstrap --no-report",
        f"Piecewise, {count:,} triangles": "reserve annual --model piecewise --no-report",
        f"Trend, {max(count // 10, 2):,} series": "trend few --series severity --no-report",
    }
    with new_project(folder) as project:
        for name, segments in {"many": count, "few": max(count // 10, 2)}.items():
            lossbook(project, "simulate", "transactions", "--name", name, "--segments", segments, "--claims", 200_000)
        lossbook(project, "derive", "triangle", "many", "--name", "annual")
        lossbook(project, "trend", "few", "--series", "severity", "--model", "exponential", "--no-report")
        with two_workers(folder) as address:
            for title, words in studies.items():
                step(f"{title}, --workers 1", project, words)
                step(f"{title}, --workers 2", project, words, "--workers", 2)
                step(f"{title}, cluster of 2", project, words, "--scheduler", address)


def folder_of_files(folder: Path) -> None:
    with new_project(folder) as project:
        step("Reduce the Parquet folder", project, LOAD, folder / "ledger")
        step("Annual triangles from the sums", project, "derive triangle ledger --name annual")
    with new_project(folder) as project:
        step("Reduce the Parquet folder, --workers 2", project, LOAD, folder / "ledger", "--workers", 2)
    with new_project(folder) as project, two_workers(folder) as address:
        step("Reduce the Parquet folder, cluster of 2", project, LOAD, folder / "ledger", "--scheduler", address)


def main() -> None:
    parts = {
        "ledger": ledger,
        "publishing": publishing,
        "monthly": monthly,
        "workers": workers,
        "folder": folder_of_files,
    }
    chosen = sys.argv[2:] or list(parts)
    for name in ("estimators", "jobs", "reports", "warehouse"):
        compileall.compile_dir(ROOT / name, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if {"ledger", "folder"} & set(chosen):
            (folder / "ledger").mkdir()
            measure(sys.executable, "-c", WRITE_LEDGER, folder, FILES, CLAIMS_A_FILE, SEGMENTS)
            print(f"About {50 * SIZE:g} million transactions in {SEGMENTS:,} segments")
        for name in chosen:
            parts[name](folder)


if __name__ == "__main__":
    main()
