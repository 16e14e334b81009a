"""Where a job of lossbook.toml sends its report."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ...warehouse.errors import LossbookError
from ...warehouse.storage.folder import Folder
from ..options.delivery import SendOptions


def sending_values(recipients: object, send: Mapping[str, Any]) -> dict[str, Any]:
    """A job's keys `recipients` and `send`, as values for the options of send."""
    values = with_underscores(send)
    if recipients:
        values["to"] = [*texts(recipients), *texts(values.get("to", []))]
    return values


def with_recipients(folder: Folder, job: str, options: SendOptions) -> SendOptions:
    """Without --to or --folder, a run goes where its job sends it."""
    if options.to or options.folder:
        return options
    jobs = folder.document().get("jobs", {})
    table = jobs.get(job) if isinstance(jobs, dict) else None
    if isinstance(table, dict) and isinstance(send := table.get("send", {}), dict):
        try:
            configured = SendOptions.from_values(sending_values(table.get("recipients"), send), "send")
        except LossbookError as error:
            raise LossbookError(f"{folder.settings_file}, job '{job}': {error}") from None
        configured = replace(configured, folder=tuple(str(folder.root / each) for each in configured.folder))
        if configured.to or configured.folder:
            unset = [each.name for each in fields(options) if not getattr(options, each.name)]
            return replace(options, **{name: getattr(configured, name) for name in unset})
    raise LossbookError(
        f"Say where to send '{job}' with --to ADDRESS or --folder DIR, or give the job recipients in lossbook.toml."
    )


def with_underscores(table: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for written, value in table.items():
        if (key := written.replace("-", "_")) in values:
            raise LossbookError(f"'{written}' is given twice, with - and with _. Keep one.")
        values[key] = value
    return values


def texts(value: object) -> list[str]:
    return [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]
