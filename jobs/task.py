"""A task is a command that works on the warehouse.

Its click options are the one definition of what it takes, whether it is called from the command
line, from Python or from a file of jobs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..warehouse.errors import LossbookError, suggestion
from . import terminal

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

        with open_session(Folder(ctx.obj), terminal.say) as session, terminal.working(ctx.command_path):
            outcome = self.perform(session, self._options(ctx))
        terminal.show(outcome.text, outcome.table)

    def perform(self, session: Session, options: Options) -> Outcome:
        assert self.callback is not None
        outcome: Outcome = self.callback(session, options)
        return outcome

    def resolve(self, values: Options) -> Options:
        """Check and complete options that did not come from a command line."""
        known = {str(parameter.name): parameter for parameter in self.params}
        given = {}
        for key, value in values.items():
            name = key.replace("-", "_")
            if name not in known:
                raise LossbookError(f"'{key}' is not an option of {self.name}. {suggestion(name, known)}")
            if value is not None:
                repeats = known[name].multiple or known[name].nargs == -1
                if isinstance(value, list | tuple) and not repeats:
                    raise LossbookError(f"'{key}' takes one value, not a list.")
                given[name] = [value] if repeats and not isinstance(value, list | tuple) else value
        try:
            return self._options(self.make_context(self.name, [], default_map=given))
        except click.UsageError as error:
            raise LossbookError(error.format_message()) from None

    def _options(self, context: click.Context) -> Options:
        values = {str(parameter.name): context.params[str(parameter.name)] for parameter in self.params}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


class UserErrors(click.Group):
    """Shows a LossbookError as a message with exit code 1, and no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except LossbookError as error:
            raise click.ClickException(terminal.printable(str(error))) from error
