"""Results go to standard output; progress and messages to standard error."""

from __future__ import annotations

import csv
import errno
import io
import json
import math
import os
import re
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from ...reports.tables import Table


def escape_unencodable_text() -> None:
    """On Windows, redirected output is in the system's code page. A letter outside it is then written as an escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """Escape control characters, which could steer the terminal, and the undecodable bytes of a file name."""
    text = text.encode(errors="backslashreplace").decode()
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", text)


def shortened(text: str, width: int = 80) -> str:
    """For a table's cell, so that one long error does not wrap every row."""
    line = " ".join(text.split())
    return line if len(line) <= width else f"{line[: width - 3]}..."


def say(message: str) -> None:
    _echo(printable(message), err=True)


def show(text: str, table: Table | None = None) -> None:
    _echo(printable(text))
    if table:
        _echo("")
        if table.caption:
            _echo(printable(table.caption))
        rows = [[cell.text for cell in row] for row in table.rows]
        _print_aligned([column.title for column in table.columns], rows, [c.is_number for c in table.columns])


def print_rows(names: Sequence[str], rows: Sequence[Sequence[Any]], output_format: str) -> None:
    """A query's result as a table, as CSV, or as a JSON list of objects. The last two are always UTF-8."""
    if output_format == "json":
        _echo(json.dumps([json_value(dict(zip(names, row, strict=True))) for row in rows], indent=2).encode())
    elif output_format == "csv":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([names, *rows])
        _echo(text.getvalue().removesuffix("\n").encode(errors="backslashreplace"))
    else:
        is_number = [any(isinstance(row[i], int | float | Decimal) for row in rows) for i in range(len(names))]
        _print_aligned(names, [[_for_table(value) for value in row] for row in rows], is_number)


def _echo(line: str | bytes, err: bool = False) -> None:
    """A reader that has gone, as after `| head`, must not stop the remaining jobs. Nor must a log that is full."""
    try:
        click.echo(line, err=err)
    except OSError as error:
        # Windows reports a closed pipe as EINVAL. Any other failure to write results must not pass for success.
        if not err and error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        # What is still buffered would fail again when Python exits.
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())


def _print_aligned(titles: Sequence[str], rows: Sequence[Sequence[str]], is_number: Sequence[bool]) -> None:
    from rich.cells import cell_len

    lines = [[printable(text).replace("\n", " ") for text in row] for row in (titles, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        padded = (
            " " * (width - cell_len(text)) + text if right else text + " " * (width - cell_len(text))
            for text, width, right in zip(line, widths, is_number, strict=True)
        )
        _echo("  ".join(padded).rstrip())


def _for_table(value: object) -> str:
    return "NULL" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def json_value(value: object) -> object:
    if isinstance(value, dict):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
