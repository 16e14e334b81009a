"""A task is a command that works on the warehouse.

Its click options are the one definition of what it takes, whether it is called from the command
line, from Python or from a file of jobs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Any

import click

from ..warehouse.errors import LossbookError, is_interruption, suggestion
from . import terminal
from .parameters import WORKER_KEYS

if TYPE_CHECKING:
    from ..reports.tables import Table
    from ..warehouse.session import Session

# By option name, with _ for -. A study's values must be fit for JSON, since they are stored.
Options = Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    text: str
    table: Table | None = None
    run_id: int | None = None
    # What was written outside the warehouse. The runner repeats a job when one of these is gone.
    files: Sequence[Path] = ()


class Task(click.Command):
    """Its callback takes a Session and Options, and returns an Outcome."""

    def invoke(self, ctx: click.Context) -> None:
        from ..warehouse.folder import Folder
        from ..warehouse.session import open_session
        from .progress import working

        command = ctx.command_path
        with open_session(Folder(ctx.obj), terminal.say, command) as session, working(command):
            outcome = self.perform(session, self._options(ctx))
        terminal.show(outcome.text, outcome.table)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        repeated = [max(each.opts, key=len) for each in self.params if each.multiple]
        if repeated:
            formatter.write_paragraph()
            # Wrapping would break a name at its dash.
            lines = wrap(f"These may be repeated: {', '.join(repeated)}.", formatter.width, break_on_hyphens=False)
            formatter.write("\n".join([*lines, ""]))

    def perform(self, session: Session, options: Options) -> Outcome:
        from .workers.spreading import employing

        assert self.callback is not None
        with employing(options.get("workers"), options.get("scheduler")):
            outcome: Outcome = self.callback(session, {k: v for k, v in options.items() if k not in WORKER_KEYS})
        return outcome

    @property
    def keys(self) -> dict[str, click.Parameter]:
        """Each parameter by its flag, without the dashes before it and with _ for those within."""
        return {max(parameter.opts, key=len).lstrip("-").replace("-", "_"): parameter for parameter in self.params}

    def resolve(self, values: Options) -> Options:
        """Check and complete options that did not come from a command line."""
        known = {str(parameter.name): parameter for parameter in self.params} | self.keys
        given = {}
        for key, value in values.items():
            name = key.replace("-", "_")
            if name not in known:
                raise LossbookError(f"'{key}' is not an option of {self.name}. {suggestion(name, self.keys)}")
            if value is not None:
                given[str(known[name].name)] = _as_typed(key, known[name], value)
        try:
            return self._options(self.make_context(self.name, [], default_map=given))
        except click.BadParameter as error:
            error.param_hint = next((f"'{key}'" for key, known in self.keys.items() if known is error.param), None)
            raise LossbookError(error.format_message()) from None
        except click.UsageError as error:
            raise LossbookError(error.format_message()) from None

    def _options(self, context: click.Context) -> Options:
        values = {str(parameter.name): context.params[str(parameter.name)] for parameter in self.params}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def _as_typed(key: str, parameter: click.Parameter, value: object) -> object:
    """A value as it would be typed, since click would take 2.5 for the whole number 2, and true for 1."""
    # NumPy's and pandas' own numbers, flags and lists.
    value = value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, range) else value
    if isinstance(parameter, click.Option) and parameter.is_flag:
        if not isinstance(value, bool):
            raise LossbookError(f"'{key}' cannot be {value!r}. Give true or false.")
        return value
    repeats = parameter.multiple or parameter.nargs == -1
    if isinstance(value, dict) and repeats:
        value = [f"{name}={each}" for name, item in value.items() for each in _listed(item)]
    if isinstance(value, list | tuple | dict) and not repeats:
        raise LossbookError(f"'{key}' takes one value, not several.")
    items = _listed(value)
    if wrong := [item for item in items if isinstance(item, bool | list | dict)]:
        raise LossbookError(f"'{key}' cannot be {wrong[0]!r}. Give what would follow it on the command line.")
    typed = [str(item) if isinstance(item, int | float | date) else item for item in items]
    return typed if repeats else typed[0]


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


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
