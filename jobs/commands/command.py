"""A command on a project as a whole. Unlike a task, it takes the lock itself if it needs it."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

from ..options.base import CommandOptions
from ..options.command import OptionsCommand

Options = TypeVar("Options", bound=CommandOptions)


class ProjectCommand(OptionsCommand):
    def invoke(self, ctx: click.Context) -> None:
        assert self.callback is not None
        ctx.invoke(self.callback, ctx.obj, self.options_class(**ctx.params))


def command(name: str, options_class: type[Options]) -> Callable[[Callable[[Path, Options], None]], ProjectCommand]:
    """The callback takes the project's folder and its options."""
    return lambda callback: ProjectCommand(name, options_class, callback)
