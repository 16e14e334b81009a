"""Write docs/options.md from the classes in jobs/options/: python scripts/option_reference.py"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click

from lossbook.jobs.cli import all_commands
from lossbook.jobs.options.command import OptionsCommand
from lossbook.jobs.options.types import ModelName

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
HEAD = """\
# Commands and options

Every command with its options, as `lossbook COMMAND --help` gives them. An option has one name in three places:

| On the command line | In a [job](scheduling.md) or [judgement file](judgement.md) | In [Python](python.md) |
| --- | --- | --- |
| `--future-trend 5%` | `future-trend = "5%"` | `future_trend="5%"` |
| `--model mack --model odp` | `model = ["mack", "odp"]` | `model=["mack", "odp"]` |
| `--no-report` | `no-report = true` | `no_report=True` |

A `RATE` or `RATIO` is `5%` or `0.05`. `ORIGINS` is `1997`, `1997Q2`, `1995..1997`, `1995..`, `newest-2` or `all`.
`MONTHS` is a development age. `lossbook -C DIR COMMAND` works on a project in another folder.
`make docs` generates this page.
"""


def _text(text: str) -> str:
    """For a table's cell. Markdown would hide <this>, and end the cell at a bar."""
    text = re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"`\g<0>`", " ".join(text.split()))
    return text.replace("|", r"\|").replace("<", "&lt;")


def _row(option: click.Option, context: click.Context) -> str:
    usage, meaning = option.get_help_record(context) or ("", "")
    if isinstance(option.type, ModelName):
        usage, meaning = usage if len(usage) < 40 else f"{option.opts[0]} MODEL", f"{meaning} See [Models](models.md)."
    # click's way of giving a range of whole numbers.
    meaning = re.sub(r"(\d+)<=x<=(\d+)", r"\1 to \2", meaning)
    meaning = re.sub(r"x>=(\d+)", r"\1 or more", meaning)
    usage = usage.replace("|", r"\|")
    return f"| `{usage}` | {_text(meaning)}{' May be repeated.' if option.multiple else ''} |"


def _section(name: str, command: OptionsCommand, first_with: dict[tuple[str, ...], str]) -> Iterator[str]:
    """`first_with` names the command under which each group of options has been listed, so that it is listed once."""
    context = click.Context(command)
    yield f"## {name}\n\n`lossbook {' '.join([name, *command.collect_usage_pieces(context)])}`\n"
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        is_verbatim = paragraph.startswith("\b")
        yield f"```text{paragraph[1:]}\n```\n" if is_verbatim else f"{_text(paragraph)}\n"
    rows: dict[str, list[str]] = {"": []}
    for option in command.params:
        if isinstance(option, click.Option) and not option.hidden:
            rows.setdefault(command.options_class.heading_of(option.name) or "", []).append(_row(option, context))
    shared = []
    for heading, group in rows.items():
        if heading and (first := first_with.setdefault(tuple(group), name)) != name:
            shared.append(f"[{heading}](#{_anchor(f'{first} {heading}')})")
        elif group:
            title = [f"### {name}: {heading[0].lower()}{heading[1:]}\n"] if heading else []
            yield "\n".join([*title, "| Option | Meaning |", "| --- | --- |", *group, ""])
    if shared:
        yield f"`{name}` also takes these groups of options: {'; '.join(shared)}.\n"


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def page() -> str:
    commands = sorted(all_commands().items())
    contents = ", ".join(f"[{name}](#{_anchor(name)})" for name, _ in commands)
    first_with: dict[tuple[str, ...], str] = {}
    sections = (text for name, command in commands for text in _section(name, command, first_with))
    return "\n".join([HEAD, f"{contents}\n", *sections])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
