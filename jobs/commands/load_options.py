"""The options that every kind of load takes."""

import codecs
from typing import Any

import click

from ...warehouse.errors import LossbookError
from ...warehouse.outside import check_url
from ...warehouse.reading.options import SEPARATORS, CellRange
from ..parameters import NAME, PAIR, Parsed, name_option, together


class _DatabaseUrl(click.ParamType[str]):
    """Unlike other types, it does not repeat a wrong value, which may hold a password."""

    name = "url"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return check_url(str(value))
        except LossbookError as error:
            self.fail(str(error), param, ctx)


def _parse_range(text: str) -> str:
    CellRange.parse(text)
    return text


def _parse_encoding(text: str) -> str:
    try:
        "".encode(text)
    except (LookupError, ValueError):
        raise ValueError("is not an encoding. Name one such as utf-8, cp1252 or cp1250.") from None
    return codecs.lookup(text).name


def _check_together(context: click.Context, parameter: click.Parameter, files: tuple[Any, ...]) -> tuple[Any, ...]:
    """The options that it looks at are eager, so they have been read."""
    given = {name for name, value in context.params.items() if value is True or (isinstance(value, str) and value)}
    if "from_url" in given and "query" not in given:
        raise click.UsageError("--from needs --query, in place of files.")
    if bool(files) == ("query" in given):
        raise click.UsageError("Give either files or --query." if files else "Name the files to load, or give --query.")
    if {"append", "replace"} <= given:
        raise click.UsageError("--append and --replace contradict each other. Keep one.")
    return files


DATABASE_URL = _DatabaseUrl()

load_options = together(
    click.argument("files", nargs=-1, type=click.UNPROCESSED, callback=_check_together, metavar="FILE..."),
    name_option,
    click.option("--map", multiple=True, type=PAIR, metavar="FIELD=COLUMN", help="The column that holds a field."),
    click.option("--segment", multiple=True, metavar="COLUMN", help="A column whose values are kept apart."),
    click.option("--currency", type=NAME, metavar="CODE", help="Currency of the amounts, such as USD."),
    click.option("--units", type=click.Choice(["ones", "thousands", "millions"]), help="Units of the amounts."),
    click.option("--dry-run", is_flag=True, help="Show how the input is understood, and store nothing."),
    click.option("--append", is_flag=True, is_eager=True, help="Add new periods or segments to the dataset."),
    click.option(
        "--replace", is_flag=True, is_eager=True, help="Let this input take the place of all that the dataset holds."
    ),
    click.option("--query", is_eager=True, metavar="SQL", help="Load a query's rows in place of files."),
    click.option(
        "--from", "from_url", type=DATABASE_URL, is_eager=True, help="The database to query. [default: this warehouse]"
    ),
    click.option("--sheet", multiple=True, metavar="NAME", help="A sheet of the workbook to read."),
    click.option("--all-sheets", is_flag=True, help="Read every sheet that is not hidden or empty."),
    click.option("--range", type=Parsed("range", _parse_range), help="The cells to read, header first, like B3:M20."),
    click.option("--encoding", type=Parsed("name", _parse_encoding), help="The text's code page, such as cp1252."),
    click.option("--separator", type=click.Choice(list(SEPARATORS)), help="What stands between cells."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/03."),
)

COMMANDS: dict[str, click.Command] = {}
