"""Running the named jobs of lossbook.toml, and keeping or pruning their runs."""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...warehouse.errors import LossbookError, listing
from ...warehouse.storage.folder import Folder
from ..console import terminal
from ..options.project import KeepOptions, NoOptions, PruneOptions, RunJobsOptions, StatusOptions
from .command import command

if TYPE_CHECKING:
    from ..runner.definitions import Job
    from ..runner.graph import Graph

_NO_JOBS = "lossbook.toml names no jobs. Add one under a heading such as [jobs.motor-reserves]."


@command("run", RunJobsOptions)
def run(directory: Path, options: RunJobsOptions) -> None:
    """Run the jobs of lossbook.toml that have something to do.

    \b
    lossbook run
    lossbook run motor-reserves --upstream
    lossbook run --due
    """
    from ..runner import running
    from ..runner.scheduler import stopping_on_signals

    if options.due and (options.upstream or options.downstream):
        raise click.UsageError("--due chooses the upstream and downstream jobs itself. Give it alone.")
    folder, jobs = Folder(directory.absolute()), options.jobs
    if options.dry_run:
        graph = _graph(folder, check_models=True)
        if options.due:
            jobs = tuple(set().union(*running.due_jobs(folder, graph, jobs, datetime.now(UTC)).values()))
        _show_plan(
            folder,
            graph,
            graph.select(jobs, options.upstream, options.downstream) if jobs or not options.due else [],
            options.force,
        )
        return
    with stopping_on_signals():
        if options.due:
            with running.unattended(folder):
                batch = running.JobBatch(
                    folder, _graph(folder, options.workers, options.scheduler), force=options.force
                )
                running.run_due_jobs(batch, jobs)
        else:
            batch = running.JobBatch(folder, _graph(folder, options.workers, options.scheduler), force=options.force)
            running.run_jobs(batch, batch.graph.select(jobs, options.upstream, options.downstream))
    terminal.show(batch.summary if batch.outcomes else "No job is due.")
    if batch.failures:
        raise LossbookError(f"{listing(batch.failures)} failed. The last good results and reports are kept.")


@command("status", StatusOptions)
def status(directory: Path, options: StatusOptions) -> None:
    """Show which jobs are fresh, stale or failed, and when they are due."""
    from ..runner.definitions import read_jobs
    from ..runner.graph import Graph
    from ..runner.status import job_statuses, preflight_warnings, show_status

    folder = Folder(directory)
    graph = Graph(read_jobs(folder))
    chosen = graph.select(options.jobs, upstream=False, downstream=False)
    shown = {job.name for job in chosen}
    statuses = job_statuses(folder, graph, graph.select(options.jobs, upstream=True, downstream=False))
    show_status(folder, [each for each in statuses if each.job in shown], options.output_format)
    for warning in preflight_warnings(folder, graph, chosen):
        terminal.say(warning)
    if not graph.jobs:
        terminal.say(_NO_JOBS)


@command("schedule", NoOptions)
def schedule(directory: Path, options: NoOptions) -> None:
    """Stay in the foreground and run jobs when they are due.

    Ctrl-C or SIGTERM stops it. A job that was running is undone, and stays due.
    """
    from ..runner.scheduler import run_scheduler, stopping_on_signals

    with stopping_on_signals():
        run_scheduler(Folder(directory.absolute()))


@command("keep", KeepOptions)
def keep(directory: Path, options: KeepOptions) -> None:
    """Keep a run, and the data that it read, from being pruned.

    By a job's name, it is the newest successful run that is kept.

    \b
    lossbook keep motor-review --reason "Year-end close"
    lossbook keep --run 12 --release
    """
    from ...reports.run import ReportedRun
    from ...warehouse.storage.retention import keep_run, release_run
    from ...warehouse.storage.session import open_session

    if not options.jobs and options.run is None:
        raise click.UsageError("Name the job, or a run with --run. 'lossbook runs' lists them.")
    if options.release and options.reason:
        raise click.UsageError("--reason says why a run is kept, and --release stops keeping it. Give one.")
    with open_session(Folder(directory), terminal.say, "lossbook keep") as session:
        found = ReportedRun.find(session.db, list(dict.fromkeys(options.jobs)), options.run)
        with session.change():
            for each in found:
                if options.release:
                    release_run(session.db, each.run_id)
                else:
                    keep_run(session.db, each.run_id, options.reason)
    for each in found:
        terminal.show(
            f"{each.job}, run {each.run_id}: {'no longer kept' if options.release else 'kept, with what it read'}."
        )


@command("prune", PruneOptions)
def prune(directory: Path, options: PruneOptions) -> None:
    """Delete old runs and dataset versions.

    The settings keep_runs and keep_days say how old. 'lossbook run' does this by itself.
    """
    from ...warehouse.storage import retention
    from ...warehouse.storage.session import lock_project

    with lock_project(Folder(directory), terminal.say, "lossbook prune") as project:
        if not project.settings.keep_runs and not project.settings.keep_days:
            raise LossbookError("Everything is kept, as lossbook.toml sets neither keep_runs nor keep_days. Set one.")
        expired = retention.find_expired(project.session.db, project.settings)
        if expired and not options.dry_run:
            retention.prune(project, expired)
    terminal.show(
        f"{'Would prune' if options.dry_run else 'Pruned'} {expired}." if expired else "Nothing is old enough."
    )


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
    from ..runner.status import job_statuses, preflight_warnings

    for each in job_statuses(folder, graph, jobs):
        verdict = {"fresh": "would be skipped", "unknown": "may have work to do"}.get(each.status, "would run")
        terminal.show(
            f"{each.job}: would run, as it is forced." if force else f"{each.job}: {verdict}, as {each.reason}."
        )
    for warning in preflight_warnings(folder, graph, jobs):
        terminal.say(warning)
    if not jobs:
        terminal.show("No job is due.")
