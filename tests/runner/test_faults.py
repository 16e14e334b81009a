"""Kills, signals, time limits, a full disk and a closed folder, against real processes."""

import json
import shutil
import signal
import socket
import subprocess
import sys
from functools import partial

import pytest

from support.commands import EXECUTABLE, Lossbook
from support.data import ROOT
from support.jobs import LOAD, STUDY, define, outcomes, restate, status
from support.windows import needs_posix

pytestmark = needs_posix

READER = """
import json, select, sys, duckdb
seen = set()
while True:
    is_last = select.select([sys.stdin], [], [], 0.2)[0]
    with duckdb.connect(sys.argv[1], read_only=True) as db:
        counts = "select (select count(*) from meta.load), count(*), (select count(*) from result.reserve_total)"
        seen.add(db.sql(counts + " from meta.run").fetchone())
    if is_last:
        break
    print(flush=True)
print(json.dumps(sorted(seen)))
"""
# Dies with a migration committed but not yet folded into the file: a moment that random kills seldom hit.
DYING_MIGRATION = """
import os, pathlib, sys
from lossbook.jobs.cli import main
from lossbook.warehouse.storage import schema
known, upgrade, later = schema.migrations(), schema.upgrade, pathlib.Path(sys.argv.pop())
schema.migrations = lambda: known | {max(known) + 1: later}
schema.upgrade = lambda db: (upgrade(db), os._exit(9))
main()
"""
# On a small disk of its own: fill it but for a little, fail, free it, succeed.
FULL_DISK = """
set -e
mount -t tmpfs -o size=100m tmpfs "$2"; cp -a "$1"/. "$2"; cd "$2"
head -c "$(( ($(df -k --output=avail . | tail -1) - $4) * 1024 ))" /dev/zero > ballast
if "$3" run load; then exit 9; fi
cmp warehouse.duckdb "$1/warehouse.duckdb"
rm ballast; "$3" run load > /dev/null; "$3" sql --format csv "select max(version) from meta.load"
"""


@pytest.fixture(scope="module")
def fitted(new_project):
    lossbook = new_project()
    # The chain ladder spares each process the import of statsmodels.
    define(lossbook, LOAD, STUDY.replace("two-trend", "chain-ladder"))
    lossbook("run")
    return lossbook


@pytest.fixture
def project(fitted, tmp_path):
    return Lossbook(shutil.copytree(fitted.root, tmp_path / "project"))


@pytest.fixture
def silent_server(project):
    """A mail server that never answers, so that the job `mail` hangs. Its table is left open."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        mail = f"[mail]\nhost = '127.0.0.1'\nport = {server.getsockname()[1]}\nsender = 'a@example.com'"
        job = "[jobs.mail]\ncommand = 'send'\njobs = 'study'\nto = 'b@example.com'"
        define(project, mail, "timeout_seconds = 600", job, mode="a")
        yield server


def test_kills_leave_the_old_state_or_the_new_and_the_next_command_recovers():
    script = [sys.executable, ROOT / "benchmarks" / "runner_kills.py"]
    options = "--rounds 4 --segments 5 --no-report --phases load study migration publish"

    result = subprocess.run([*script, *options.split()], capture_output=True, text=True)

    assert result.returncode == 0, result.stderr
    assert result.stdout.count(": 1 rounds") == result.stdout.count("0 faults") == 4


def test_a_kill_just_after_a_migration_commits_leaves_a_database_that_opens(project):
    later = project.write("later.sql", "alter table data.triangle_origin add column remark varchar")

    assert subprocess.run([sys.executable, "-c", DYING_MIGRATION, "-C", project.root, "init", later]).returncode == 9

    assert outcomes(project("run")) == {"load": "skipped", "study": "skipped"}


def test_ctrl_c_keeps_what_had_finished_and_the_slot_stays_due(project, silent_server):
    define(project, "schedule = '@yearly'", mode="a")
    restate(project)

    # A shell tells its background jobs to ignore Ctrl-C, and their children inherit that.
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)

    with project.start("run --due", preexec_fn=as_in_a_terminal) as runner, silent_server.accept()[0]:
        runner.send_signal(signal.SIGINT)
        _, messages = runner.communicate()

    assert runner.returncode == 1
    assert messages.splitlines()[-1].startswith("Error: Interrupted.")
    found = status(project)
    assert (found["study"]["status"], found["study"]["run_id"]) == ("fresh", 2)
    assert (found["mail"]["reason"], found["mail"]["is_due"]) == ("its last run was interrupted", True)


def test_the_scheduler_undoes_the_job_in_hand_when_it_is_stopped(project, silent_server):
    define(project, "schedule = '@yearly'", mode="a")

    with project.start("schedule") as scheduler, silent_server.accept()[0]:
        scheduler.terminate()
        _, messages = scheduler.communicate()

    assert (scheduler.returncode, messages.splitlines()[-1]) == (0, "Stopped.")
    mail = status(project)["mail"]
    assert (mail["reason"], mail["is_due"]) == ("its last run was interrupted", True)


def test_a_job_is_stopped_at_its_time_limit_and_others_go_on(project, silent_server):
    later = "[jobs.toy]\ncommand = 'simulate triangle'\nname = 'toy'\ntime-limit-seconds = 300"
    define(project, "time-limit-seconds = 1", later, mode="a")

    result = project("run mail toy", exit_code=1)

    assert outcomes(result) == {"mail": "failed", "toy": "succeeded"}
    assert "time limit of 1 seconds" in status(project)["mail"]["error"]
    assert project.value("select count(*) from meta.dataset where dataset = 'toy'") == 1


def test_a_killed_runner_takes_its_worker_along_and_the_job_is_marked_interrupted(project, silent_server):
    define(project, "time-limit-seconds = 300", mode="a")

    with project.start("run") as runner, silent_server.accept()[0]:
        runner.kill()
        # The pipes close only when the worker has gone too.
        runner.communicate(timeout=60)

    assert "was interrupted" in project("status").stderr
    project("run load")
    assert project.value("select status from meta.history where job = 'mail'") == "interrupted"


def test_readers_see_all_of_a_run_or_none_of_it(project):
    define(project, "[settings]\nlock_wait_seconds = 0", mode="a")
    restate(project)
    command = [sys.executable, "-c", READER, project.root / "warehouse.duckdb"]

    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
        reader.stdout.readline()
        project("run")
        output, _ = reader.communicate("stop")

    assert json.loads(output) == [[1, 1, 1], [2, 2, 2]]


def in_namespace(flags, *command):
    if not shutil.which("unshare") or subprocess.run(["unshare", flags, "true"]).returncode:
        pytest.skip("unshare cannot make a user namespace here")
    return subprocess.run(["unshare", flags, *command], capture_output=True, text=True)


@pytest.mark.parametrize("free_kilobytes", [16, 1000])
def test_a_full_disk_gives_a_clear_message_and_loses_nothing(project, tmp_path, free_kilobytes):
    restate(project)
    (disk := tmp_path / "disk").mkdir()

    result = in_namespace("-rm", "bash", "-c", FULL_DISK, "bash", project.root, disk, EXECUTABLE, str(free_kilobytes))

    assert result.returncode == 0, result.stderr
    assert "The disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert result.stdout.split()[-1] == "2"


@pytest.mark.parametrize("closed", [".lossbook", "."])
def test_an_unwritable_folder_gives_a_clear_message_and_loses_nothing(project, closed):
    (project.root / closed).chmod(0o555)

    # In a namespace of its own even root is held to the permissions.
    result = in_namespace("-U", EXECUTABLE, "-C", project.root, "keep", "--run", "1")

    (project.root / closed).chmod(0o755)
    assert result.returncode == 1
    assert "Permission denied" in result.stderr
    assert "Nothing stored earlier is lost" in result.stderr
    project("keep --run 1")
    assert project.column("select run_id from meta.kept_run join latest.reserve_total using (run_id)") == [1]
