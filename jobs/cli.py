"""The lossbook command."""

from pathlib import Path

import click

from .registry import all_commands
from .task import UserErrors


@click.group(cls=UserErrors, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "-C",
    "directory",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="The project folder, if it is not the current one.",
)
@click.version_option(package_name="lossbook")
@click.pass_context
def main(context: click.Context, directory: Path) -> None:
    """A claims analytics warehouse for property and casualty actuaries.

    \b
    See it work:       lossbook demo
    On your own data:  lossbook init
                       lossbook load triangle motor.csv --name motor
                       lossbook reserve motor
    """
    context.obj = directory


@main.group()
def load() -> None:
    """Load files as a dataset, all or nothing."""


@main.group()
def simulate() -> None:
    """Make a simulated dataset whose truth is known."""


for _name, _command in all_commands().items():
    _group, _, _last = _name.rpartition(" ")
    {"": main, "load": load, "simulate": simulate}[_group].add_command(_command, _last)
