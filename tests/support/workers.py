"""A real scheduler with worker processes on loopback, and comparing what runs stored."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import duckdb
import pytest

_DASK = [sys.executable, "-m", "dask"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list


@contextmanager
def running_cluster(folder, worker_count):
    distributed = pytest.importorskip("distributed")
    processes = []

    def start(*words):
        command = [*_DASK, *words, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
        processes.append(subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        file = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(worker_count)]
        with distributed.Client(address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == worker_count)
        yield Cluster(address, scheduler, workers)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def stored(lossbook, job):
    """Every result of the job's newest run, to the last bit, with its options and its report's charts."""
    with duckdb.connect(lossbook.root / "warehouse.duckdb", read_only=True, config={"threads": 1}) as connection:
        run_id, options = connection.execute("select run_id, options from latest.run where job = ?", [job]).fetchone()
        filled = "select table_name from duckdb_tables() where schema_name = 'result' and estimated_size > 0"
        tables = connection.execute(filled).fetchall()
        found = {
            table: connection.execute(
                f"select * exclude (run_id) from result.{table} where run_id = {run_id} order by all"
            ).fetchall()
            for (table,) in tables
        }
    report = lossbook.report(job).read_text() if lossbook.report(job).exists() else ""
    return found | {"options": options, "charts": [part.partition("</svg>")[0] for part in report.split("<svg")[1:]]}
