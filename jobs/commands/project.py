"""Commands on a project as a whole."""

from pathlib import Path
from typing import Any

from ..console import terminal
from ..options.project import DemoOptions, ListRunsOptions, NoOptions, RestoreOptions, SqlOptions
from .command import command


@command("init", NoOptions)
def init(directory: Path, options: NoOptions) -> None:
    """Start a project, or upgrade one and build its views. Nothing in it is lost."""
    from ...warehouse.storage.folder import Folder
    from ...warehouse.storage.session import create_project

    folder = Folder(directory)
    next_step = "" if folder.published.exists() else " Next: lossbook load triangle FILE --name NAME"
    create_project(folder, terminal.say)
    terminal.show(f"The project in {directory.absolute()} is ready.{next_step}")


@command("demo", DemoOptions)
def demo(directory: Path, options: DemoOptions) -> None:
    """Build an example project on real data.

    It goes into DIR, or the folder given with -C, or else ./lossbook-demo.
    """
    from ...warehouse.storage.folder import Folder
    from ..demo import build_demo, reading_guide

    folder = Folder(options.target or (Path("lossbook-demo") if directory == Path() else directory))
    build_demo(folder)
    terminal.show(reading_guide(folder))


@command("sql", SqlOptions)
def sql(directory: Path, options: SqlOptions) -> None:
    """Query the published warehouse, read-only.

    \b
    lossbook sql "select view_name, comment from duckdb_views() where schema_name = 'latest'"
    lossbook sql "select job, segment, reserve, std_error from latest.reserve_headline"
    """
    from ...warehouse.query import fetch_rows
    from ...warehouse.storage.folder import Folder

    terminal.print_rows(*fetch_rows(Folder(directory), options.query, terminal.say), options.output_format)


@command("runs", ListRunsOptions)
def runs(directory: Path, options: ListRunsOptions) -> None:
    """List the runs and their outcomes, newest first.

    A named job that loads, exports or sends has no run number.
    """
    from ...warehouse.database import quote_text
    from ...warehouse.errors import suggestion
    from ...warehouse.query import fetch_rows
    from ...warehouse.storage.folder import Folder

    folder, jobs, output_format = Folder(directory), options.jobs, options.output_format
    time_format = "%Y-%m-%d %H:%M:%S" if output_format == "table" else "%Y-%m-%dT%H:%M:%S+00:00"
    chosen = f"job in ({', '.join(map(quote_text, jobs))})" if jobs else "true"
    names, rows = fetch_rows(
        folder,
        f"select * replace (strftime(started_at, '{time_format}') as started_at, round(seconds, 1) as seconds) "
        f"from meta.history where {chosen} order by history.started_at desc limit {options.limit or 'all'}",
    )
    if jobs:
        known = [name for (name,) in fetch_rows(folder, "select distinct job from meta.history order by job")[1]]
        for job in jobs:
            if job not in known:
                terminal.say(f"The job '{job}' has no runs. {suggestion(job, known)}")
    if output_format == "table":
        rows = [_table_row(dict(zip(names, row, strict=True))) for row in rows]
        names = ["run", "job", "status", "started (UTC)", "seconds", "log", "note"]
    terminal.print_rows(names, rows, output_format)


def _table_row(run: dict[str, Any]) -> tuple[Any, ...]:
    status = run["status"] + (", kept" if run["is_kept"] else "")
    why = f"ran because {run['reason']}" if run["reason"] else "started by hand"
    note = terminal.shortened(run["error"] or run["kept_reason"] or why)
    cells = (run["run_id"], run["job"], status, run["started_at"], run["seconds"], run["log"], note)
    return tuple("" if cell is None else cell for cell in cells)


@command("restore", RestoreOptions)
def restore(directory: Path, options: RestoreOptions) -> None:
    """Rebuild a lost or damaged working database.

    It is rebuilt from the published warehouse. With FILE, a copy of a published warehouse,
    the project goes back to that copy.
    """
    from ...warehouse.storage.folder import Folder
    from ...warehouse.storage.restore import restore
    from ...warehouse.storage.session import lock_project

    with lock_project(Folder(directory), terminal.say, "lossbook restore") as project:
        lines = restore(project, options.backup)
    terminal.show("\n".join(lines))
