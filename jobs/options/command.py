"""A click command whose parameters are the fields of an options class."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from textwrap import wrap
from typing import Any, TypeVar

import click

from .base import CommandOptions


class OptionsCommand(click.Command):
    """`full_name` includes any group, as in 'load triangle'. The callback's docstring is the help."""

    def __init__(self, full_name: str, options_class: type[CommandOptions], callback: Callable[..., Any]) -> None:
        name = full_name.rpartition(" ")[2]
        super().__init__(name, params=options_class.parameters(), callback=callback, help=callback.__doc__)
        self.full_name, self.options_class = full_name, options_class

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        repeated = [max(each.opts, key=len) for each in self.params if each.multiple]
        if repeated:
            formatter.write_paragraph()
            # Wrapping would break a name at its dash.
            lines = wrap(f"These may be repeated: {', '.join(repeated)}.", formatter.width, break_on_hyphens=False)
            formatter.write("\n".join([*lines, ""]))


Command = TypeVar("Command", bound=OptionsCommand)


def find_commands(package: str, kind: type[Command]) -> dict[str, Command]:
    """The commands that a package's modules define, so that a new one needs no list."""
    found: dict[str, Command] = {}
    for module in pkgutil.iter_modules(import_module(package).__path__):
        members = vars(import_module(f"{package}.{module.name}")).values()
        found |= {each.full_name: each for each in members if isinstance(each, kind)}
    return found
