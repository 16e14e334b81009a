"""The lossbook command."""

import glob
import os
import sys
from collections.abc import Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import click

from ..warehouse.errors import LossbookError, is_interruption
from . import commands, tasks
from .commands.command import ProjectCommand
from .console import terminal
from .options.command import OptionsCommand, find_commands, refuse_conflicting_values
from .tasks.registry import all_tasks
from .tasks.task import Task

_GROUPS = {
    "load": "Load files as a dataset, all or nothing.",
    "simulate": "Make a simulated dataset whose truth is known.",
    "drop": "Remove a dataset or a job, all or nothing.",
}


class MainGroup(click.Group):
    """Imports commands as they are needed. Shows a LossbookError as a message with exit code 1, and no traceback."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # A task whose module is named after it starts without building the options of all the others.
        found = _top_level(find_commands(tasks.__name__, Task, module_prefix=cmd_name))
        return found.get(cmd_name) or self._all_commands().get(cmd_name)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._all_commands())

    def _all_commands(self) -> MutableMapping[str, click.Command]:
        self.commands = self.commands or _top_level(all_commands())
        return self.commands

    def main(self, args: Sequence[str] | None = None, *more: Any, **settings: Any) -> Any:
        terminal.escape_unencodable_text()
        if args is None and sys.platform == "win32":
            args = [path for word in sys.argv[1:] for path in _expand_path(word)]
        return super().main(args, *more, **settings)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        refuse_conflicting_values(ctx, args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except LossbookError as error:
            raise click.ClickException(terminal.printable(str(error))) from error
        except (KeyboardInterrupt, RuntimeError) as error:
            if not is_interruption(error):
                raise
            raise click.ClickException("Interrupted. What had finished is stored, and the rest is undone.") from None


def _expand_path(word: str) -> list[str]:
    """Windows shells leave ~ and wildcards to the program. Unlike click, this leaves ${NAME} as it is."""
    path = os.path.expanduser(word)  # noqa: PTH111
    return [path] if os.path.lexists(path) else sorted(glob.glob(path, recursive=True)) or [path]  # noqa: PTH207


def _top_level(by_full_name: Mapping[str, OptionsCommand]) -> dict[str, click.Command]:
    """With those of two words, such as 'load triangle', gathered in groups."""
    found: dict[str, click.Command] = {}
    for name, command in by_full_name.items():
        first, _, second = name.partition(" ")
        entry = found.setdefault(first, click.Group(first, help=_GROUPS[first]) if second else command)
        if isinstance(entry, click.Group):
            entry.add_command(command, second)
    return found


def all_commands() -> dict[str, OptionsCommand]:
    return {**find_commands(commands.__name__, ProjectCommand), **all_tasks()}


@click.group(cls=MainGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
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
