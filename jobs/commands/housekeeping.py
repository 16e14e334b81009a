"""Listing the datasets, and dropping a dataset or a job."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...warehouse.errors import LossbookError, listing
from ...warehouse.storage.folder import Folder
from ..console import terminal
from ..options.project import DropDatasetOptions, DropJobOptions, ListDatasetsOptions
from .command import command

if TYPE_CHECKING:
    from ...warehouse.database import Database
    from ...warehouse.storage.dropping import DropPlan


@command("datasets", ListDatasetsOptions)
def datasets(directory: Path, options: ListDatasetsOptions) -> None:
    """List the datasets, with their sources and the jobs that read them."""
    from ...warehouse.query import fetch_rows
    from ...warehouse.sql_files import named_query

    names, rows = fetch_rows(Folder(directory), named_query("storage/datasets"), terminal.say)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    for record in records:
        loaded_at = record["loaded_at"].replace(tzinfo=UTC)
        if options.output_format == "table":
            record["loaded_at"] = f"{loaded_at:%Y-%m-%d %H:%M} UTC"
            record |= {name: terminal.shortened(record[name] or "", 40) for name in ("source", "read_by")}
            record |= {name: record[name] or "" for name in ("currency", "units")}
        else:
            record["loaded_at"] = loaded_at.isoformat(timespec="seconds")
    titles = [name.replace("_", " ") for name in names] if options.output_format == "table" else names
    terminal.print_rows(titles, [list(record.values()) for record in records], options.output_format)
    if not rows:
        terminal.say("Nothing is loaded yet. Try: lossbook load triangle FILE --name NAME")


@command("drop dataset", DropDatasetOptions)
def drop_dataset(directory: Path, options: DropDatasetOptions) -> None:
    """Remove a dataset, what was derived from it, and the runs that read it.

    It lists what would go, and asks first. A kept run protects what it read.
    """
    from ...warehouse.storage.dropping import plan_dataset_drop

    _drop(Folder(directory), lambda db: plan_dataset_drop(db, options.name), options.yes)


@command("drop job", DropJobOptions)
def drop_job(directory: Path, options: DropJobOptions) -> None:
    """Remove a job's runs, reports and logs, and the runs built on them.

    It lists what would go, and asks first. Datasets stay, and a kept run protects its job.
    """
    from ...warehouse.storage.dropping import plan_job_drop

    _drop(Folder(directory), lambda db: plan_job_drop(db, options.name), options.yes)


def _drop(folder: Folder, make_plan: Callable[[Database], DropPlan], is_confirmed: bool) -> None:
    from ...reports.render import remove_reports, write_index
    from ...warehouse.storage.dropping import drop
    from ...warehouse.storage.session import lock_project, open_session

    # The lock is released for the question, so that an unanswered one holds up no scheduled job.
    with open_session(folder, terminal.say, "lossbook drop") as session:
        plan = make_plan(session.db)
    terminal.show("\n".join(_describe(plan)))
    if not is_confirmed and not _confirm(f"Drop the {plan.kind} '{plan.name}'? It cannot be undone"):
        raise LossbookError("Nothing was dropped. --yes skips the question.")
    with lock_project(folder, terminal.say, "lossbook drop") as project:
        if make_plan(project.session.db) != plan:
            raise LossbookError("Another command has changed what would go. Nothing was dropped: try again.")
        drop(project, plan)
        for job, run_ids in plan.runs.items():
            remove_reports(folder, job, run_ids)
        write_index(folder, project.session.db)
        project.publish()
        folder.spare.unlink(missing_ok=True)
    terminal.show(f"Dropped the {plan.kind} '{plan.name}'.")
    if jobs := _defined_jobs(folder, plan):
        terminal.say(
            f"lossbook.toml still defines {listing(jobs)}. Remove that too, or 'lossbook run' will run it again."
        )


def _confirm(question: str) -> bool:
    try:
        return click.confirm(terminal.printable(question), err=True)
    except click.Abort:
        terminal.say("")
        return False


def _describe(plan: DropPlan) -> Iterator[str]:
    from ...reports.formats import plural

    yield f"Dropping the {plan.kind} '{plan.name}' removes:"
    for dataset, versions in plan.versions.items():
        derived = "" if dataset == plan.name else ", which is derived from it"
        yield f"  {plural(len(versions), 'version')} of the dataset '{dataset}'{derived}"
    for job, run_ids in plan.runs.items():
        fallback = f"; run {plan.fallbacks[job]} becomes its latest" if job in plan.fallbacks else ""
        yield f"  {plural(len(run_ids), 'run')} of the job '{job}' (no. {listing(run_ids)}), with any reports{fallback}"
    if plan.rows.job_run_ids:
        yield f"  {plural(len(plan.rows.job_run_ids), 'log')}"


def _defined_jobs(folder: Folder, plan: DropPlan) -> list[str]:
    """The jobs of lossbook.toml that would make again what was dropped."""
    from ..runner.definitions import read_jobs

    names = {*plan.runs, *([plan.name] if plan.kind == "job" else [])}
    # The drop has succeeded, whatever mistakes the file has.
    with suppress(LossbookError):
        return [f"'{name}'" for name, job in read_jobs(folder).items() if name in names or job.writes in plan.versions]
    return []
