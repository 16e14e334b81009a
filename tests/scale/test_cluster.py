"""A real scheduler and two worker processes on loopback."""

import os
import signal
import socket
import sys

import pytest

from lossbook.jobs.loads import parquet_folder
from lossbook.jobs.studies.reserve import partitions
from lossbook.jobs.workers import cluster as cluster_module
from lossbook.jobs.workers.parallel import map_charts, parallel_map
from lossbook.jobs.workers.pool import worker_pool
from lossbook.warehouse.errors import TransientError
from lossbook.warehouse.loaders.parquet_folder import summing
from support.ledgers import rows_of, simulated_ledger, write_folder
from support.windows import needs_posix
from support.workers import running_cluster, stored

STUDY = "reserve ledger --job study --model bootstrap --model smooth --draws 50 --no-report"


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    write_folder(simulated_ledger(), lossbook.root / "ledger", 8)
    return lossbook


@needs_posix
def test_losing_a_worker_changes_no_figure_and_losing_all_is_told(project, tmp_path, monkeypatch):
    monkeypatch.setattr(summing, "LEAST_ROWS", 1000)
    monkeypatch.setattr(partitions, "_CELLS", 100)
    load = f"load transactions {project.root / 'ledger'} --segment book --name"
    project(f"{load} ledger")
    project(f"{STUDY} --as-of 2004")
    alone = stored(project, "study")

    with running_cluster(tmp_path, 2) as cluster:
        remote = f"--scheduler {cluster.address}"
        project(f"{STUDY} --as-of 2004 {remote}")
        assert stored(project, "study") == alone
        with worker_pool(None, cluster.address):
            # Charts, like this, are drawn by functions that only cloudpickle can send.
            assert list(map_charts(lambda number: 2 * number, [1, 2])) == [2, 4]

        monkeypatch.setattr(
            parquet_folder, "parse_file", _killing_one_midway(parquet_folder.parse_file, cluster.workers[0].pid)
        )
        project(f"{load} remote {remote}")
        assert [worker.poll() for worker in cluster.workers] == [-signal.SIGKILL, None]
        for table in ("data.transaction_sum", "data.ledger", "meta.load_finding", "meta.load_total"):
            assert rows_of(project, table, "remote") == rows_of(project, table, "ledger")
        assert len(set(project.column("select fingerprint from meta.load where kind = 'transactions'"))) == 1

        with monkeypatch.context() as patch:
            patch.setattr(cluster_module, "release", lambda: "Lossbook 0.0")
            assert "but this machine has Lossbook 0.0" in project.fails(f"{STUDY} {remote}")

        monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 0.3)
        with pytest.raises(TransientError, match="has had no worker"), worker_pool(None, cluster.address):
            list(parallel_map("Dying", lambda _: os._exit(1), [1, 2]))
        with pytest.raises(TransientError, match="went away"), worker_pool(None, cluster.address):
            cluster.scheduler.kill()
            cluster.scheduler.wait()
            list(parallel_map("Waiting", str, [1, 2]))


def _killing_one_midway(parse_file, victim):
    """The first file that the victim has parsed is its last: it dies before it can say so."""

    def parse(*arguments):
        parsed = parse_file(*arguments)
        if os.getpid() == victim:
            os.kill(victim, signal.SIGKILL)
        return parsed

    return parse


def test_an_absent_scheduler_is_told_in_words(project, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"

        assert f"No scheduler answered at {address}" in project.fails(f"{STUDY} --scheduler {address}")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "extra 'cluster'" in project.fails(f"{STUDY} --scheduler {address}")
    assert "is not a scheduler's address" in project.fails(f"{STUDY} --scheduler 8786", exit_code=2)
