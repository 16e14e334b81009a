"""Commands on a project as a whole."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import terminal
from ..parameters import detail_option, jobs_argument, run_option, whole_number, worker_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="How to print the rows. [default: table]",
)


@click.command()
@click.pass_obj
def init(directory: Path) -> None:
    """Start a project, or upgrade one and build its views. Nothing in it is lost."""
    from ...warehouse.folder import Folder
    from ...warehouse.session import create_project

    folder = Folder(directory)
    next_step = "" if folder.published.exists() else " Next: lossbook load triangle FILE --name NAME"
    create_project(folder, terminal.say)
    terminal.show(f"The project in {directory.absolute()} is ready.{next_step}")


@click.command()
@click.argument("target", metavar="[DIR]", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.pass_obj
def demo(directory: Path, target: Path | None) -> None:
    """Build an example project on real data.

    It goes into DIR, or the folder given with -C, or else ./lossbook-demo.
    """
    from ...warehouse.folder import Folder
    from ..demo import build_demo

    folder = Folder(target or (Path("lossbook-demo") if directory == Path() else directory))
    build_demo(folder)
    terminal.show(f"Open {(folder.reports / 'index.html').absolute()}")


@click.command()
@click.argument("query")
@format_option
@click.pass_obj
def sql(directory: Path, query: str, output_format: str) -> None:
    """Query the published warehouse, read-only.

    \b
    lossbook sql "select view_name, comment from duckdb_views() where schema_name = 'latest'"
    lossbook sql "select job, segment, reserve, std_error from latest.reserve_headline"
    """
    from ...warehouse.folder import Folder
    from ...warehouse.query import fetch_rows

    terminal.print_rows(*fetch_rows(Folder(directory), query, terminal.say), output_format)


@click.command()
@jobs_argument
@click.option("--limit", type=whole_number(1, 32), metavar="N", help="Only the newest N.")
@format_option
@click.pass_obj
def runs(directory: Path, jobs: tuple[str, ...], limit: int | None, output_format: str) -> None:
    """List the runs and their outcomes, newest first.

    A named job that loads, exports or sends has no run number.
    """
    from ...warehouse.database import quote_text
    from ...warehouse.errors import suggestion
    from ...warehouse.folder import Folder
    from ...warehouse.query import fetch_rows

    folder = Folder(directory)
    time_format = "%Y-%m-%d %H:%M:%S" if output_format == "table" else "%Y-%m-%dT%H:%M:%S+00:00"
    chosen = f"job in ({', '.join(map(quote_text, jobs))})" if jobs else "true"
    names, rows = fetch_rows(
        folder,
        f"select * replace (strftime(started_at, '{time_format}') as started_at, round(seconds, 1) as seconds) "
        f"from meta.history where {chosen} order by history.started_at desc limit {limit or 'all'}",
    )
    if jobs:
        known = [name for (name,) in fetch_rows(folder, "select distinct job from meta.history order by job")[1]]
        for job in jobs:
            if job not in known:
                terminal.say(f"The job '{job}' has no runs. {suggestion(job, known)}")
    if output_format == "table":
        rows = [_run_at_a_glance(dict(zip(names, row, strict=True))) for row in rows]
        names = ["run", "job", "status", "started (UTC)", "seconds", "log", "note"]
    terminal.print_rows(names, rows, output_format)


def _run_at_a_glance(run: dict[str, Any]) -> tuple[Any, ...]:
    status = run["status"] + (", kept" if run["is_kept"] else "")
    why = f"ran because {run['reason']}" if run["reason"] else "started by hand"
    note = terminal.shortened(run["error"] or run["kept_reason"] or why)
    cells = (run["run_id"], run["job"], status, run["started_at"], run["seconds"], run["log"], note)
    return tuple("" if cell is None else cell for cell in cells)


@click.command()
@click.argument("backup", metavar="[FILE]", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.pass_obj
def restore(directory: Path, backup: Path | None) -> None:
    """Rebuild a lost or damaged working database.

    It is rebuilt from the published warehouse. With FILE, a copy of a published warehouse,
    the project goes back to that copy.
    """
    from ...warehouse.folder import Folder
    from ...warehouse.restore import restore
    from ...warehouse.session import hold_project

    with hold_project(Folder(directory), terminal.say, "lossbook restore") as hold:
        lines = restore(hold, backup)
    terminal.show("\n".join(lines))


@click.command(cls=Task)
@jobs_argument
@run_option
@detail_option
@worker_options
def report(session: Session, options: Options) -> Outcome:
    """Write reports from stored results.

    By default, the newest successful run of every job. An earlier run's report is as it was, however the data
    has changed.
    """
    from ...reports.render import write_index, write_report
    from ...reports.stored import find_runs
    from ..workers.spreading import spread_charts

    found = find_runs(session.db, options["jobs"], options["run"])
    paths = [write_report(session.folder, run, options["detail"], spread_charts) for run in found]
    return Outcome("\n".join(map(str, [*paths, write_index(session.folder, session.db)])), files=paths)


COMMANDS = {"init": init, "demo": demo, "sql": sql, "runs": runs, "restore": restore, "report": report}
