"""Local workers change nothing but the time, and never outlive their parent."""

import os
import re
import signal
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from lossbook.estimators.findings import Refused
from lossbook.jobs.console import progress
from lossbook.jobs.studies.reserve import partitions
from lossbook.jobs.workers import pool, processes
from lossbook.jobs.workers.parallel import parallel_map
from lossbook.jobs.workers.pool import worker_pool
from lossbook.warehouse.errors import LossbookError
from support.windows import needs_posix
from support.workers import stored, wait_until

STUDIES = {
    "parts": "reserve toy --model bootstrap --model mack --model two-trend --model smooth --draws 200 --no-report",
    "pools": "reserve book --by book --by injury --pool-by book --model smooth --no-report",
    "draws": "reserve book --total --model bootstrap --draws 25000",
    "backtest": "backtest toy --model bootstrap --model smooth --draws 200 --no-report",
    "segments": "trend book --series severity --model exponential --no-report",
    "origins": "trend book --total --series severity --model exponential --backtest",
    "panels": "bias book --by book --premium-from book-premium --draws 50",
    "folds": "severity book --cost incurred --factor injury --leave-out non-positive --total",
}
WAITING_PARENT = """
import os, pathlib, sys, time
from lossbook.jobs.workers import parallel, pool
from lossbook.warehouse.storage.folder import Folder
from lossbook.warehouse.storage.session import open_session

def wait(folder):
    pathlib.Path(folder, str(os.getpid())).touch()
    time.sleep(600)

pool.START_DELAY_SECONDS = 0
with open_session(Folder(pathlib.Path(sys.argv[1])), print), pool.worker_pool(2, None):
    list(parallel.parallel_map("Waiting", wait, [sys.argv[2]] * 2))
"""


@pytest.fixture(scope="module")
def project(new_project):
    lossbook = new_project()
    lossbook("simulate triangle --name toy --segments 7")
    lossbook("simulate transactions --name book --segments 2 --claims 3000")
    return lossbook


@pytest.fixture(scope="module")
def running_workers():
    """Starting two workers and importing the libraries in each costs more than any study here."""
    with closing(processes.LocalWorkers(2)) as workers:
        yield SimpleNamespace(count=workers.count, send=workers.send, close=lambda: None)


@pytest.fixture
def sent(monkeypatch, running_workers):
    """The work that went to workers, which get even the smallest."""
    monkeypatch.setattr(processes, "LocalWorkers", lambda count: running_workers)
    monkeypatch.setattr(pool, "START_DELAY_SECONDS", 0)
    monkeypatch.setattr(partitions, "_CELLS", 300)
    works, pack = [], processes.pack
    monkeypatch.setattr(processes, "pack", lambda work: works.append(work) or pack(work))
    return works


@pytest.mark.parametrize("job", STUDIES)
def test_results_and_charts_are_the_same_to_the_last_bit(project, sent, job):
    project(STUDIES[job], "--job", job)
    alone = stored(project, job)
    assert not sent

    project(STUDIES[job], "--job", job, "--workers", 2)

    assert len(sent) - len(alone["charts"]) >= 2
    assert stored(project, job) == alone
    assert "workers" not in alone["options"]


def test_a_pool_is_never_divided(project, sent, monkeypatch):
    monkeypatch.setattr(partitions, "_CELLS", 100)
    project(STUDIES["pools"], "--job", "pooled")

    sizes = "select distinct value from latest.statistic where job = 'pooled' and name = 'triangles_in_pool'"
    assert project.column(sizes) == [3]


def test_workers_are_no_part_of_a_jobs_freshness(lossbook, sent):
    jobs = (
        '[jobs.toy]\ncommand = "simulate triangle"\nname = "toy"\nsegments = 7\n'
        '[jobs.mack]\ncommand = "reserve"\ndataset = "toy"\nmodel = "mack"\nno_report = true\n'
    )
    (lossbook.root / "lossbook.toml").write_text(jobs + "workers = 2\n")
    lossbook("run")
    assert len(sent) == 3

    (lossbook.root / "lossbook.toml").write_text(jobs)
    assert "2 skipped" in lossbook("run --workers 3").stdout
    lossbook("run mack --force")
    assert len(sent) == 3
    lossbook("run mack --force --workers 2")
    assert len(sent) == 6


def test_short_work_stays_here_and_long_work_is_handed_over_in_mid_piece(monkeypatch, tmp_path):
    def where(piece):
        if piece == "first":
            wait_until((tmp_path / "second").exists)
        (tmp_path / piece).touch()
        return os.getpid()

    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    monkeypatch.setattr(pool, "START_DELAY_SECONDS", 600)
    with worker_pool(2, None):
        assert list(parallel_map("Short", where, ["a", "b"])) == [os.getpid()] * 2
    monkeypatch.setattr(pool, "START_DELAY_SECONDS", 0.01)
    with worker_pool(2, None):
        first, second = parallel_map("Long", where, ["first", "second"])
    assert first == os.getpid() != second


def test_a_worker_leaves_standard_input_free_for_the_libraries_that_it_loads(sent):
    # On Windows, loading SciPy queries standard input, and hangs if another thread is reading a pipe there.
    def is_pipe(_):
        return stat.S_ISFIFO(os.fstat(0).st_mode) or os.read(0, 1)

    with worker_pool(2, None):
        assert list(parallel_map("Loading", is_pipe, [1, 2])) == [b"", b""]


def test_errors_and_deaths_of_workers_reach_the_parent(monkeypatch):
    monkeypatch.setattr(pool, "START_DELAY_SECONDS", 0)

    def refuse(piece):
        print("a library's chatter", flush=True)
        raise Refused("Topic", f"piece {piece}")

    before = set(psutil.Process().children())
    with worker_pool(2, None):
        with pytest.raises(Refused, match="piece 1"):
            list(parallel_map("Refusing", refuse, [1, 2]))
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            list(parallel_map("Dividing", lambda piece: 1 / piece, [1, 0]))
        with pytest.raises(LossbookError, match="died with exit code 7"):
            list(parallel_map("Dying", lambda _: os._exit(7), [1, 2]))
    assert set(psutil.Process().children()) <= before


@needs_posix
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_workers_hold_nothing_of_the_project_and_end_with_their_parent(lossbook, tmp_path, ending):
    command = [sys.executable, "-c", WAITING_PARENT, lossbook.root, tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, preexec_fn=_heed_interruptions) as parent:
        try:
            wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
            workers = [psutil.Process(int(path.name)) for path in tmp_path.iterdir()]
            held = [[file.path for file in each.open_files()] for each in (psutil.Process(parent.pid), *workers)]
        finally:
            parent.send_signal(signal.Signals[ending])

    of_project = [{Path(path).name for path in paths if ".lossbook" in path} for paths in held]
    assert of_project == [{"lock", "working.duckdb"}, set(), set()]
    wait_until(lambda: not any(map(_is_alive, workers)))


def _heed_interruptions():
    """A shell has its background jobs ignore them."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_long_work_shows_progress_in_plain_lines_when_piped(project, sent, monkeypatch):
    command = "reserve toy --model mack --no-report"
    quiet = project(command)

    monkeypatch.setattr(progress, "PLAIN_SECONDS", 0)
    result = project(command)

    added = [line for line in result.stderr.splitlines() if line not in quiet.stderr]
    assert re.findall(r"(\d+)%", "\n".join(added))[:2] == ["33", "66"]
    assert result.stdout.splitlines()[1:] == quiet.stdout.splitlines()[1:]


def test_work_without_steps_says_that_it_goes_on(monkeypatch):
    lines = []
    monkeypatch.setattr(progress, "SILENT_SECONDS", 0.01)
    monkeypatch.setattr(progress, "say", lines.append)

    with progress.working("Loading"):
        wait_until(lambda: lines)

    assert lines[0].startswith("Loading: still working after")
