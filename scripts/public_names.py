"""Add today's public names to the list that later releases must keep: python scripts/public_names.py"""

import inspect
import re
import tempfile
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path

import click

from lossbook import api
from lossbook.jobs import cli
from lossbook.jobs.mail.settings import MailSettings
from lossbook.jobs.runner.definitions import RUNNER_KEYS
from lossbook.warehouse.query import IS_PUBLIC
from lossbook.warehouse.storage.folder import Settings

LIST = Path(__file__).parents[1] / "tests" / "formats" / "public-names.txt"
IN_WAREHOUSE = f"""
    with public as (
        select database_name, schema_name, table_name, comment from duckdb_tables()
        union all
        select database_name, schema_name, view_name, comment from duckdb_views()
    )
    select schema_name || '.' || table_name as owner, column_name as name
    from duckdb_columns() semi join (from public where {IS_PUBLIC}) using (database_name, schema_name, table_name)
    where database_name = 'warehouse' and schema_name in ('data', 'prep', 'result', 'latest', 'meta')
    union all
    select schema_name || '.' || function_name, unnest(parameters)
    from duckdb_functions() where database_name = 'warehouse' and {IS_PUBLIC}
"""
# What a name belongs to, such as a command or a view, and the name.
Name = tuple[str, str]


def public_names(project: api.Project) -> set[Name]:
    return {
        *_in_commands(),
        *(("[settings]", field.name) for field in fields(Settings)),
        *(("[mail]", field.name) for field in fields(MailSettings)),
        *(("[jobs]", key) for key in RUNNER_KEYS),
        *project.sql(IN_WAREHOUSE).itertuples(index=False, name=None),
        *(name for each in api.__all__ for name in _in_python(f"api.{each}", getattr(api, each))),
    }


def _in_commands() -> Iterator[Name]:
    yield from (("lossbook", flag) for option in cli.main.params for flag in option.opts)
    for name, command in cli.all_commands().items():
        yield "lossbook", name.replace(" ", "/")
        for option in command.params:
            yield from ((f"lossbook {name}", flag) for flag in option.opts)
            choices = option.type.get_metavar(option, click.Context(command)) or ""
            yield from ((f"lossbook {name} {option.opts[-1]}", each) for each in re.findall(r"[^][{}|]+", choices))


def _in_python(name: str, member: object) -> Iterator[Name]:
    owner, _, last = name.rpartition(".")
    yield owner, last
    if inspect.isclass(member):
        for each in {*vars(member), *(field.name for field in (fields(member) if is_dataclass(member) else ()))}:
            if not each.startswith("_"):
                yield from _in_python(f"{name}.{each}", getattr(member, each, None))
    elif callable(member):
        yield from ((name, each) for each in inspect.signature(member).parameters if each != "self")


def promised_names() -> set[Name]:
    lines = (line.split(": ") for line in LIST.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, names in lines for name in names.split()}


def main() -> None:
    by_owner: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for owner, name in sorted(promised_names() | public_names(api.Project.init(folder))):
            by_owner.setdefault(owner, []).append(name)
    LIST.write_text("".join(f"{owner}: {' '.join(names)}\n" for owner, names in by_owner.items()), encoding="utf-8")


if __name__ == "__main__":
    main()
