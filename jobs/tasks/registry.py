"""Every task, by its full name, such as 'load triangle'."""

from functools import cache

from ...warehouse.errors import LossbookError, suggestion
from ..options.command import find_commands
from .task import Task


@cache
def all_tasks() -> dict[str, Task]:
    return find_commands(str(__package__), Task)


def find_task(name: str) -> Task:
    if name not in all_tasks():
        raise LossbookError(f"There is no command '{name}'. {suggestion(name, all_tasks())}")
    return all_tasks()[name]
