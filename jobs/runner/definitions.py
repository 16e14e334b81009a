"""The jobs of lossbook.toml, checked against their commands' own options."""

import glob
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from ...warehouse.errors import LossbookError, suggestion
from ...warehouse.storage.folder import Folder
from ..delivery.recipients import sending_values, texts, with_underscores
from ..mail.settings import has_mail_server, mail_settings
from ..options.base import CommandOptions
from ..options.types import INPUT_FILE, NAME, ModelName
from ..tasks.registry import find_task
from ..tasks.task import Task
from .timetable import Schedule, find_zone

_TEXT, _NUMBER, _NAMES = "text in quotes", "a number, 0 or more", "a list of text in quotes"
# The keys that the runner reads. All others belong to the command.
RUNNER_KEYS = {
    "command": _TEXT,
    "after": _NAMES,
    "schedule": _TEXT,
    "time_zone": _TEXT,
    "retries": "a whole number from 0 to 20",
    "retry_wait_seconds": _NUMBER,
    "time_limit_seconds": _NUMBER,
    "recipients": _NAMES,
    "send": 'a table of the options of send, such as { folder = "outbox" }',
}


@dataclass(frozen=True)
class Job:
    name: str
    command: str
    # The command's options as they were written, by Task.keys.
    values: Mapping[str, Any]
    after: tuple[str, ...] = ()
    schedule: Schedule | None = None
    retries: int = 3
    retry_wait_seconds: float = 10
    time_limit_seconds: float = 0
    # The study whose `recipients` or `send` key made this job.
    sends_for: str | None = None

    @property
    def task(self) -> Task:
        return find_task(self.command)

    @property
    def is_study(self) -> bool:
        return self.task.is_study

    @property
    def writes(self) -> str | None:
        """The dataset that a load, simulation or derivation makes."""
        return str(self.values["name"]) if self.command.startswith(("load ", "simulate ", "derive")) else None

    @property
    def takes_every_study(self) -> bool:
        """A report or export that names nothing does."""
        return "jobs" in self.task.keys and not any(map(self.values.get, ("jobs", "run", "dataset", "query")))

    def named(self, kind: click.ParamType[Any]) -> list[str]:
        """The values of every option of this type."""
        keys = self.task.keys
        return [each for key, value in self.values.items() if keys[key].type is kind for each in texts(value)]

    def with_workers(self, workers: int | None, scheduler: str | None) -> "Job":
        """What the command line says takes the place of both of the job's own keys."""
        if "workers" not in self.task.keys or not (workers or scheduler):
            return self
        return replace(self, values={**self.values, "workers": workers, "scheduler": scheduler})

    def input_files(self, root: Path) -> list[str]:
        return [*self._loaded_files(root), *map(os.path.expanduser, self.named(INPUT_FILE))]

    def options(self, root: Path) -> CommandOptions:
        """What the task is called with. Paths count from the project folder."""
        values = dict(self.values)
        if "files" in values:
            values["files"] = self._loaded_files(root)
        if self.is_study:
            values["job"] = self.name
        return self.task.parse(values)

    def _loaded_files(self, root: Path) -> list[str]:
        """Patterns are expanded as a shell would. One that matches nothing stays, for the load to refuse."""
        files = []
        for pattern in map(os.path.expanduser, texts(self.values.get("files", []))):
            matches = [] if (root / pattern).exists() else glob.glob(pattern, root_dir=root)  # noqa: PTH207
            # Excel keeps such a file beside a workbook that is open.
            files += sorted(match for match in matches if not Path(match).name.startswith("~$")) or [pattern]
        return files


def read_jobs(folder: Folder, *, check_models: bool = False) -> dict[str, Job]:
    """In the order of the file. Checking the names of models imports the estimators, which takes seconds."""
    zone = folder.settings().time_zone
    try:
        find_zone(zone)
    except LossbookError as error:
        raise LossbookError(f"{folder.settings_file}, [settings]: {error}") from None
    tables = folder.document().get("jobs", {})
    if not isinstance(tables, dict):
        raise LossbookError(f"{folder.settings_file}: write each job under a heading of its own, such as [jobs.motor].")
    jobs: dict[str, Job] = {}
    mistakes = []
    for name, table in tables.items():
        try:
            for job in _read(name, table, zone):
                _check(job, jobs, check_models)
                jobs[job.name] = job
        except LossbookError as error:
            mistakes.append(f"{folder.settings_file}, job '{name}': {error}")
    if mistakes:
        raise LossbookError("\n".join(mistakes))
    if has_mail_server(folder) or any(job.command == "send" and job.values.get("to") for job in jobs.values()):
        mail_settings(folder)
    return jobs


def _read(name: str, table: object, default_zone: str) -> list[Job]:
    """The job, and its delivery if it has one."""
    if not isinstance(table, dict) or "command" not in table:
        raise LossbookError('it has no command. Add one, such as command = "reserve". Quote a name that has a dot.')
    values = with_underscores(table)
    runner_values = {key: _runner_value(key, values.pop(key)) for key in RUNNER_KEYS if key in values}
    zone = find_zone(runner_values.pop("time_zone", default_zone))
    if "schedule" in runner_values:
        runner_values["schedule"] = Schedule.parse(runner_values["schedule"], zone)
    sending = sending_values(runner_values.pop("recipients", ()), runner_values.pop("send", {}))
    job = Job(name, values=values, **runner_values)
    if not sending and "send" not in table:
        return [job]
    if not job.is_study:
        raise LossbookError("only a study has a report to send. Move recipients and send to a study's job.")
    if not (sending.get("to") or sending.get("folder")) and sending.keys() <= find_task("send").keys.keys():
        raise LossbookError('send names nobody. Add recipients = ["ADDRESS"], or a folder to send.')
    values = sending | {"jobs": [name]}
    return [
        job,
        replace(job, name=f"{name}.send", command="send", values=values, after=(), schedule=None, sends_for=name),
    ]


def _runner_value(key: str, value: Any) -> Any:
    wanted = RUNNER_KEYS[key]
    if wanted == _NAMES:
        value = [value] if isinstance(value, str) else value
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return tuple(value)
    elif wanted == _NUMBER:
        if type(value) in (int, float) and 0 <= value < math.inf:
            return value
    elif key == "retries":
        if type(value) is int and 0 <= value <= 20:
            return value
    elif isinstance(value, str if wanted == _TEXT else dict):
        return value
    raise LossbookError(f"{key} cannot be {value!r}. Give {wanted}.")


def _check(job: Job, earlier: Mapping[str, Job], check_models: bool) -> None:
    try:
        NAME.convert(job.name, None, None)
    except click.BadParameter as error:
        raise LossbookError(error.message) from None
    for other in earlier:
        # Names that differ only in case would share one report file on Windows and macOS.
        if other.casefold() == job.name.casefold():
            raise LossbookError(f"its name clashes with the job '{other}'. Rename one.")
    keys = job.task.keys
    for key in job.values:
        if key == "job" and job.is_study:
            raise LossbookError("a study is stored under the name in its heading. Remove the key 'job'.")
        if key == "dry_run" and key in keys:
            raise LossbookError("a job cannot be a dry run. Remove the key, and use 'lossbook run --dry-run'.")
        if key not in keys:
            choices = [*keys, *([] if job.sends_for else RUNNER_KEYS)]
            raise LossbookError(f"'{key}' is not an option of {job.command}. {suggestion(key, choices)}")
    job.task.parse(
        {key: value for key, value in job.values.items() if check_models or not isinstance(keys[key].type, ModelName)}
    )
