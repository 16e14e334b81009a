"""Running the named jobs of lossbook.toml, and keeping or pruning their runs."""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...warehouse.errors import LossbookError, listing
from ...warehouse.folder import Folder
from .. import terminal
from ..parameters import jobs_argument, run_option, worker_options
from .project import format_option

if TYPE_CHECKING:
    from ..runner.definitions import Job
    from ..runner.graph import Graph

_NO_JOBS = "lossbook.toml names no jobs. Add one under a heading such as [jobs.motor-reserves]."


@click.command()
@jobs_argument
@click.option("--upstream", is_flag=True, help="Also the jobs that these need.")
@click.option("--downstream", is_flag=True, help="Also the jobs that need these.")
@click.option("--due", is_flag=True, help="Only the jobs whose schedule has come, and those that they bring.")
@click.option("--force", is_flag=True, help="Run jobs even if nothing has changed.")
@click.option("--dry-run", is_flag=True, help="Say what would run and why, and change nothing.")
@worker_options
@click.pass_obj
def run(
    directory: Path,
    jobs: tuple[str, ...],
    upstream: bool,
    downstream: bool,
    due: bool,
    force: bool,
    dry_run: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Run the jobs of lossbook.toml that have something to do.

    \b
    lossbook run
    lossbook run motor-reserves --upstream
    lossbook run --due
    """
    from ..runner import running
    from ..runner.scheduler import stopping_on_signals

    if due and (upstream or downstream):
        raise click.UsageError("--due chooses the upstream and downstream jobs itself. Give it alone.")
    folder = Folder(directory.absolute())
    if dry_run:
        graph = _graph(folder, check_models=True)
        if due:
            jobs = tuple(set().union(*running.due_jobs(folder, graph, jobs, datetime.now(UTC)).values()))
        _show_plan(folder, graph, graph.select(jobs, upstream, downstream) if jobs or not due else [], force)
        return
    with stopping_on_signals():
        if due:
            with running.unattended(folder):
                this_pass = running.Pass(folder, _graph(folder, workers, scheduler), force=force)
                running.run_due_jobs(this_pass, jobs)
        else:
            this_pass = running.Pass(folder, _graph(folder, workers, scheduler), force=force)
            running.run_jobs(this_pass, this_pass.graph.select(jobs, upstream, downstream))
    terminal.show(this_pass.summary if this_pass.outcomes else "No job is due.")
    if this_pass.failures:
        raise LossbookError(f"{listing(this_pass.failures)} failed. The last good results and reports are kept.")


@click.command()
@jobs_argument
@format_option
@click.pass_obj
def status(directory: Path, jobs: tuple[str, ...], output_format: str) -> None:
    """Show which jobs are fresh, stale or failed, and when they are due."""
    from ..runner.definitions import read_jobs
    from ..runner.graph import Graph
    from ..runner.status import foreseen_faults, show_status, survey

    folder = Folder(directory)
    graph = Graph(read_jobs(folder))
    chosen = graph.select(jobs, upstream=False, downstream=False)
    shown = {job.name for job in chosen}
    statuses = survey(folder, graph, graph.select(jobs, upstream=True, downstream=False))
    show_status(folder, [each for each in statuses if each.job in shown], output_format)
    for warning in foreseen_faults(folder, graph, chosen):
        terminal.say(warning)
    if not graph.jobs:
        terminal.say(_NO_JOBS)


@click.command()
@click.pass_obj
def schedule(directory: Path) -> None:
    """Stay in the foreground and run jobs when they are due.

    Ctrl-C or SIGTERM stops it. A job that was running is undone, and stays due.
    """
    from ..runner.scheduler import keep_schedule, stopping_on_signals

    with stopping_on_signals():
        keep_schedule(Folder(directory.absolute()))


@click.command()
@jobs_argument
@run_option
@click.option("--reason", metavar="TEXT", help="Why, such as 'Year-end close, signed 14 January'.")
@click.option("--release", is_flag=True, help="Stop keeping the run.")
@click.pass_obj
def keep(directory: Path, jobs: tuple[str, ...], run: int | None, reason: str | None, release: bool) -> None:
    """Keep a run, and the data that it read, from being pruned.

    By a job's name, it is the newest successful run that is kept.

    \b
    lossbook keep motor-review --reason "Year-end close"
    lossbook keep --run 12 --release
    """
    from ...reports.stored import find_runs
    from ...warehouse.retention import keep_run, release_run
    from ...warehouse.session import open_session

    if not jobs and run is None:
        raise click.UsageError("Name the job, or a run with --run. 'lossbook runs' lists them.")
    if release and reason:
        raise click.UsageError("--reason says why a run is kept, and --release stops keeping it. Give one.")
    with open_session(Folder(directory), terminal.say, "lossbook keep") as session:
        found = find_runs(session.db, list(dict.fromkeys(jobs)), run)
        with session.change():
            for each in found:
                if release:
                    release_run(session.db, each.run_id)
                else:
                    keep_run(session.db, each.run_id, reason)
    for each in found:
        terminal.show(f"{each.job}, run {each.run_id}: {'no longer kept' if release else 'kept, with what it read'}.")


@click.command()
@click.option("--dry-run", is_flag=True, help="Say what would go, and change nothing.")
@click.pass_obj
def prune(directory: Path, dry_run: bool) -> None:
    """Delete old runs and dataset versions.

    The settings keep_runs and keep_days say how old. 'lossbook run' does this by itself.
    """
    from ...warehouse import retention
    from ...warehouse.session import hold_project

    with hold_project(Folder(directory), terminal.say, "lossbook prune") as hold:
        if not hold.settings.keep_runs and not hold.settings.keep_days:
            raise LossbookError("Everything is kept, as lossbook.toml sets neither keep_runs nor keep_days. Set one.")
        expired = retention.find_expired(hold.session.db, hold.settings)
        if expired and not dry_run:
            retention.prune(hold, expired)
    terminal.show(f"{'Would prune' if dry_run else 'Pruned'} {expired}." if expired else "Nothing is old enough.")


def _graph(
    folder: Folder, workers: int | None = None, scheduler: str | None = None, check_models: bool = False
) -> Graph:
    from ..runner.definitions import read_jobs
    from ..runner.graph import Graph

    jobs = read_jobs(folder, check_models=check_models)
    if not jobs:
        raise LossbookError(_NO_JOBS)
    return Graph({name: job.with_workers(workers, scheduler) for name, job in jobs.items()})


def _show_plan(folder: Folder, graph: Graph, jobs: list[Job], force: bool) -> None:
    from ..runner.status import foreseen_faults, survey

    for each in survey(folder, graph, jobs):
        verdict = {"fresh": "would be skipped", "unknown": "may have work to do"}.get(each.status, "would run")
        terminal.show(
            f"{each.job}: would run, as it is forced." if force else f"{each.job}: {verdict}, as {each.reason}."
        )
    for warning in foreseen_faults(folder, graph, jobs):
        terminal.say(warning)
    if not jobs:
        terminal.show("No job is due.")


COMMANDS = {"run": run, "status": status, "schedule": schedule, "keep": keep, "prune": prune}
