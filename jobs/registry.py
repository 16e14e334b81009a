"""Every command, by its full name, such as 'load triangle'."""

import pkgutil
from functools import cache
from importlib import import_module

import click

from ..warehouse.errors import LossbookError, suggestion
from . import commands
from .task import Task


@cache
def all_commands() -> dict[str, click.Command]:
    found: dict[str, click.Command] = {}
    for module in pkgutil.iter_modules(commands.__path__):
        found |= import_module(f"{commands.__name__}.{module.name}").COMMANDS
    return found


def find_task(name: str) -> Task:
    tasks = {key: command for key, command in all_commands().items() if isinstance(command, Task)}
    if name not in tasks:
        raise LossbookError(f"There is no command '{name}'. {suggestion(name, tasks)}")
    return tasks[name]
