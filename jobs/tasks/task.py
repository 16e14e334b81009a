"""A task is a command that works on the warehouse, and so can also be a named job or be called from Python."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeVar

import click

from ..console import terminal
from ..options.base import CommandOptions
from ..options.command import OptionsCommand
from ..options.shared import RunOptions, WorkerOptions
from ..outcome import Outcome

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session

Options = TypeVar("Options", bound=CommandOptions)


class Task(OptionsCommand):
    @property
    def is_study(self) -> bool:
        return issubclass(self.options_class, RunOptions)

    @property
    def keys(self) -> dict[str, click.Parameter]:
        return self.options_class.by_key()

    def parse(self, values: Mapping[str, object]) -> CommandOptions:
        """The options of a job or a Python call."""
        return self.options_class.from_values(values, str(self.name))

    def invoke(self, ctx: click.Context) -> None:
        from ...warehouse.storage.folder import Folder
        from ...warehouse.storage.session import open_session
        from ..console.progress import working

        command = ctx.command_path
        with open_session(Folder(ctx.obj), terminal.say, command) as session, working(command):
            outcome = self.perform(session, self.options_class(**ctx.params))
        terminal.show(outcome.text, outcome.table)

    def perform(self, session: Session, options: CommandOptions) -> Outcome:
        from ..workers.pool import worker_pool

        assert self.callback is not None
        sharing = options.subset(WorkerOptions)
        with worker_pool(sharing.workers, sharing.scheduler):
            outcome: Outcome = self.callback(session, options)
        return outcome


def task(name: str, options_class: type[Options]) -> Callable[[Callable[[Session, Options], Outcome]], Task]:
    return lambda callback: Task(name, options_class, callback)
