"""The lossbook command."""

from pathlib import Path
from typing import Any

import click

from ..warehouse.errors import LossbookError, is_interruption
from . import commands
from .commands.command import ProjectCommand
from .console import terminal
from .options.command import OptionsCommand, find_commands
from .tasks.registry import all_tasks


class UserErrors(click.Group):
    """Shows a LossbookError as a message with exit code 1, and no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except LossbookError as error:
            raise click.ClickException(terminal.printable(str(error))) from error
        except (KeyboardInterrupt, RuntimeError) as error:
            if not is_interruption(error):
                raise
            raise click.ClickException("Interrupted. What had finished is stored, and the rest is undone.") from None


def all_commands() -> dict[str, OptionsCommand]:
    return {**find_commands(commands.__name__, ProjectCommand), **all_tasks()}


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
