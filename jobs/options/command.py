"""A click command whose parameters are the fields of an options class."""

import pkgutil
from collections.abc import Callable
from copy import copy
from importlib import import_module
from textwrap import wrap
from typing import Any, TypeVar

import click

from .base import CommandOptions
from .types import ModelName

# What a user who repeats this command's option probably wants.
_INSTEAD_OF_REPEATING = {
    ("reserve", "measure"): "To project a second measure in the same run, name it in the model: --model incurred.MODEL."
}


class OptionsCommand(click.Command):
    """`full_name` includes any group, as in 'load triangle'. The callback's docstring is the help."""

    def __init__(self, full_name: str, options_class: type[CommandOptions], callback: Callable[..., Any]) -> None:
        name = full_name.rpartition(" ")[2]
        super().__init__(name, params=options_class.parameters(), callback=callback, help=callback.__doc__)
        self.full_name, self.options_class = full_name, options_class

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        refuse_conflicting_values(ctx, args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(self.options_class.heading_of(parameter.name) or "Options", []).append(record)
        for parameter in self.params:
            if parameter.name == "model" and isinstance(parameter.type, ModelName):
                sections["Models"] = parameter.type.titles()
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        repeated = [max(each.opts, key=len) for each in self.params if each.multiple]
        if repeated:
            formatter.write_paragraph()
            # Wrapping would break a name at its dash.
            lines = wrap(f"These may be repeated: {', '.join(repeated)}.", formatter.width, break_on_hyphens=False)
            formatter.write("\n".join([*lines, ""]))


def refuse_conflicting_values(ctx: click.Context, args: list[str]) -> None:
    """Of a single-valued option that is given twice, click would keep the last value and drop the first."""
    if ctx.resilient_parsing:
        return
    parser, single = click.Command(None, add_help_option=False).make_parser(ctx), []
    for parameter in ctx.command.get_params(ctx):
        if isinstance(parameter, click.Option) and not (parameter.multiple or parameter.is_flag):
            single.append(parameter)
            parameter = copy(parameter)
            parameter.multiple = True
        parameter.add_to_parser(parser, ctx)
    given, _, _ = parser.parse_args(list(args))
    for option in single:
        if len(texts := list(dict.fromkeys(given.get(option.name) or ()))) < 2:
            continue
        # Converted first, so that 5% equals 0.05, and a URL that holds a password is refused without being shown.
        first, *others = (option.type_cast_value(ctx, text) for text in texts)
        if any(other != first for other in others):
            flag = max(option.opts, key=len)
            remedy = _INSTEAD_OF_REPEATING.get((str(ctx.command.name), option.name), "Keep one.")
            values = " and ".join(f"'{text}'" for text in texts)
            raise click.BadOptionUsage(flag, f"{flag} takes one value, but was given {values}. {remedy}", ctx)


Command = TypeVar("Command", bound=OptionsCommand)


def find_commands(package: str, kind: type[Command], module_prefix: str = "") -> dict[str, Command]:
    """The commands that a package's modules define, so that a new one needs no list."""
    found: dict[str, Command] = {}
    for module in pkgutil.iter_modules(import_module(package).__path__):
        if module.name.startswith(module_prefix):
            members = vars(import_module(f"{package}.{module.name}")).values()
            found |= {each.full_name: each for each in members if isinstance(each, kind)}
    return found
