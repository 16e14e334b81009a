"""Kill Lossbook at random moments, and check that the warehouse holds the old state or the new, and recovers.

    python benchmarks/runner_kills.py --rounds 200

Each command is a real process, forked after the libraries are imported so that the kills fall in its work.
It needs a POSIX system, and exits with 1 if any round went wrong.
"""

import argparse
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import duckdb

from lossbook.jobs.cli import main
from lossbook.warehouse.storage import retention, schema, session

PRELOADED = (
    "pandas scipy.special matplotlib.figure lossbook.jobs.runner.running lossbook.jobs.loads.pipeline "
    "lossbook.jobs.studies.common.study lossbook.jobs.studies.reserve.study lossbook.reports.reserve.page "
    "lossbook.reports.render lossbook.warehouse.loaders.triangle jinja2 statsmodels.regression.linear_model "
    "statsmodels.stats.diagnostic"
)
JOBS = """
[jobs.load]
command = "load triangle"
files = ["motor.csv"]
name = "motor"
segment = ["state"]
basis = "incremental"

[jobs.study]
command = "reserve"
dataset = "motor"
model = ["two-trend"]
detail = ["s0"]
no-report = {no_report}
"""
# A release's migration, which changes both the tables and their rows.
MIGRATION = """
create table data.moved as from data.triangle_cell;
alter table data.triangle_origin add column remark varchar default 'migrated';
delete from data.triangle_cell where age_months > 60;
"""


@dataclass(frozen=True)
class Phase:
    """`during` names the function in which the kill falls. Without it, the kill falls anywhere in the command."""

    start: str
    command: str
    during: tuple | None = None


PHASES = {
    "load": Phase("new file", "run load"),
    "study": Phase("new data", "run study"),
    "migration": Phase("new data", "init", (session, "_upgrade_a_copy")),
    "publish": Phase("new file", "run load", (session, "publish")),
    "prune": Phase("two runs", "prune", (retention, "prune")),
}


def fork(work, output):
    """Run work() in a process of its own, with its output in a file. This process never opens a database."""
    sys.stdout.flush()
    if pid := os.fork():
        return pid
    code = 1
    try:
        with output.open("w") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        work()
        code = 0
    except SystemExit as end:
        code = end.code
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(code)


def wait(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def finish(work, output):
    code = wait(fork(work, output))
    assert code == 0, f"exit code {code}: {output.read_text()}"
    return output.read_text()


def command(project, words, phase=None, ticks=None):
    """`ticks` is a pipe that gets a byte when the phase begins, and another when it ends."""

    def timed(function):
        def wrapper(*arguments):
            os.write(ticks, b".")
            try:
                return function(*arguments)
            finally:
                os.write(ticks, b".")

        return wrapper

    def work():
        if phase is PHASES["migration"]:
            known = schema.migrations()
            schema.migrations = lambda: known | {max(known) + 1: project.parent / "later.sql"}
        if ticks and phase.during:
            setattr(*phase.during, timed(getattr(*phase.during)))
        (timed(main) if ticks and not phase.during else main)(["-C", str(project), *words.split()])

    return work


def read_state(path):
    """What a user would see, and apart from that the status of each run."""
    with duckdb.connect(path, read_only=True) as db:
        state = {"format": db.sql("select version from meta.format").fetchall()}
        state["reserve"] = db.sql("select round(sum(reserve)) from latest.reserve_total").fetchall()
        state["versions"] = db.sql("select version from meta.load order by all").fetchall()
        good = {run for (run,) in db.sql("select run_id from meta.run where status = 'succeeded'").fetchall()}
        for schema_name, table in db.sql("select schema_name, table_name from duckdb_tables()").fetchall():
            name = f"{schema_name}.{table}"
            if schema_name == "data":
                state[name] = db.sql(f"select count(*), bit_xor(hash(each)) from {name} as each").fetchall()
            elif schema_name == "result":
                rows = dict(db.sql(f"select run_id, count(*) from {name} group by run_id").fetchall())
                assert rows.keys() <= good, f"{name} has rows of a run that did not succeed"
                state[name] = rows.get(max(good))
                if table in ("reserve_total", "reserve_cell", "segment"):
                    assert rows.keys() == good, f"{name} lacks a run"
        statuses = db.sql("select status from meta.run union all select status from meta.job_run").fetchall()
    return state, Counter(status for (status,) in statuses)


def state_of(path, output):
    return json.loads(finish(lambda: print(json.dumps(read_state(path))), output))


def published_state(project):
    return state_of(project / "warehouse.duckdb", project.parent / "state")


def working_state(project):
    """Of a copy, since opening the working database itself would help it recover."""
    copy = project.parent / "copy"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(project / ".lossbook", copy)
    return state_of(copy / "working.duckdb", project.parent / "state")


def write_triangles(project, seed, segments):
    noise = random.Random(seed)
    cells = [
        f"s{state},{2011 + origin},{12 * (age + 1)},{1000 * 0.7**age * noise.lognormvariate(0, 0.1):.2f}"
        for state in range(segments)
        for origin in range(10)
        for age in range(10 - origin)
    ]
    (project / "motor.csv").write_text("\n".join(["state,origin,age_months,paid", *cells]))


def build_starts(root, segments, reports):
    project, output = root / "project", root / "output"
    (root / "later.sql").write_text(MIGRATION)
    finish(command(project, "init"), output)
    jobs = JOBS.format(no_report=json.dumps(not reports))
    (project / "lossbook.toml").write_text(jobs)
    write_triangles(project, 1, segments)
    finish(command(project, "run"), output)
    write_triangles(project, 2, segments)
    shutil.copytree(project, root / "new file")
    finish(command(project, "run load"), output)
    shutil.copytree(project, root / "new data")
    finish(command(project, "run study"), output)
    (project / "lossbook.toml").write_text(f"[settings]\nkeep_runs = 1\n{jobs}")
    shutil.copytree(project, root / "two runs")


class Trial:
    """One phase, first run undisturbed to learn its length and the two states that are allowed."""

    def __init__(self, root, phase):
        self.project, self.output, self.phase = root / "project", root / "output", phase
        self.reset()
        self.old, _ = published_state(self.project)
        pid, ticks = self.start()
        began = time.monotonic()
        ticks.read(1)
        self.seconds = time.monotonic() - began
        assert wait(pid) == 0, self.output.read_text()
        ticks.close()
        self.new, _ = published_state(self.project)
        assert self.new != self.old

    def reset(self):
        shutil.rmtree(self.project)
        shutil.copytree(self.project.parent / self.phase.start, self.project)

    def start(self):
        reading, writing = os.pipe()
        pid = fork(command(self.project, self.phase.command, self.phase, writing), self.output)
        os.close(writing)
        ticks = os.fdopen(reading, "rb", buffering=0)
        assert ticks.read(1), self.output.read_text()
        return pid, ticks

    def play(self, share, number):
        """Signal after this share of the phase, and return what was found. None if the command had already ended."""
        self.reset()
        pid, ticks = self.start()
        time.sleep(share * self.seconds)
        os.kill(pid, number)
        code = wait(pid)
        ticks.close()
        if code == 0:
            self.seconds *= 0.9
            return None
        assert "Traceback" not in self.output.read_text(), self.output.read_text()
        (published, _), (working, before) = published_state(self.project), working_state(self.project)
        assert published in (self.old, self.new), "the published warehouse holds a mixture"
        assert working in (self.old, self.new), "the working database holds a mixture"
        finish(command(self.project, self.phase.command, self.phase), self.output)
        recovered, after = published_state(self.project)
        assert recovered == self.new, "the next command did not finish the work"
        assert "running" not in after
        assert after.get("interrupted", 0) == before.get("running", 0) + before.get("interrupted", 0)
        assert all(page.read_text().rstrip().endswith("</html>") for page in self.project.glob("reports/*.html"))
        return {"old" if working == self.old else "new": 1, "marked interrupted": int("interrupted" in after)}


def play_all(root, arguments):
    chance = random.Random(arguments.seed)
    build_starts(root, arguments.segments, not arguments.no_report)
    faults = 0
    for place, name in enumerate(arguments.phases):
        trial, found = Trial(root, PHASES[name]), Counter()
        while found["rounds"] < len(range(place, arguments.rounds, len(arguments.phases))):
            try:
                outcome = trial.play(chance.random(), signal.Signals[f"SIG{arguments.signal}"])
            except AssertionError:
                traceback.print_exc()
                outcome = {"faults": 1}
            found.update({"rounds": 1, **outcome} if outcome else {})
        faults += found["faults"]
        columns = ("rounds", "old", "new", "marked interrupted", "faults")
        print(f"{name} ({trial.seconds:.2f} s):", ", ".join(f"{found[column]} {column}" for column in columns))
    return faults


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--phases", nargs="+", choices=PHASES, default=list(PHASES))
    parser.add_argument("--segments", type=int, default=100)
    parser.add_argument("--signal", choices=["KILL", "INT"], default="KILL")
    parser.add_argument("--no-report", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    for module in PRELOADED.split():
        import_module(module)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(bool(play_all(Path(scratch), parser.parse_args())))
