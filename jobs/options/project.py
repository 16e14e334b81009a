"""The options of the commands on a project as a whole."""

from pathlib import Path

import click

from .base import CommandOptions, argument, flag, option
from .shared import JobsArgument, StoredRunOptions, WorkerOptions
from .types import DATASET, JOB, whole_number


class NoOptions(CommandOptions):
    """For a command that takes none."""


class _FormatOption(CommandOptions):
    output_format: str = option(
        "How to print the rows. [default: table]",
        click.Choice(["table", "csv", "json"]),
        default="table",
        flags=("--format",),
    )


class DemoOptions(CommandOptions):
    target: Path | None = argument(click.Path(file_okay=False, path_type=Path), metavar="[DIR]", required=False)


class SqlOptions(_FormatOption):
    query: str = argument()


class ListRunsOptions(JobsArgument, _FormatOption):
    limit: int | None = option("Only the newest N.", whole_number(1, 32), metavar="N")


class RestoreOptions(CommandOptions):
    backup: Path | None = argument(click.Path(dir_okay=False, path_type=Path), metavar="[FILE]", required=False)


class RunJobsOptions(JobsArgument, WorkerOptions):
    upstream: bool = flag("Also the jobs that these need.")
    downstream: bool = flag("Also the jobs that need these.")
    due: bool = flag("Only the jobs whose schedule has come, and those that they trigger.")
    force: bool = flag("Run jobs even if nothing has changed.")
    dry_run: bool = flag("Say what would run and why, and change nothing.")


class StatusOptions(JobsArgument, _FormatOption):
    """Which jobs to show, and how."""


class KeepOptions(StoredRunOptions):
    reason: str | None = option("Why, such as 'Year-end close, signed 14 January'.", metavar="TEXT")
    release: bool = flag("Stop keeping the run.")


class PruneOptions(CommandOptions):
    dry_run: bool = flag("Say what would go, and change nothing.")


class ListDatasetsOptions(_FormatOption):
    """How to list the datasets."""


class _ConfirmationOption(CommandOptions):
    yes: bool = flag("Do not ask for confirmation.", flags=("--yes", "-y"))


class DropDatasetOptions(_ConfirmationOption):
    name: str = argument(DATASET)


class DropJobOptions(_ConfirmationOption):
    name: str = argument(JOB)
