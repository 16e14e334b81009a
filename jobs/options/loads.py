"""The options of the loads, and of derive."""

import codecs
from typing import Any

import click

from ...warehouse.readers.options import DATE_EPOCHS, SEPARATORS, CellRange
from .base import CommandOptions, argument, flag, option, repeated
from .shared import AsOfOption, NameOption, TriangleSourceOptions, WorkerOptions
from .types import DATABASE_URL, DATASET, DAY, GRAIN, MONTH, NAME, PAIR, Parsed, as_typed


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


class _FileOptions(CommandOptions):
    sheet: tuple[str, ...] = repeated("A sheet of the workbook to read.", metavar="NAME")
    all_sheets: bool = flag("Read every sheet that is not hidden or empty.")
    range: str | None = option("The cells to read, header first, like B3:M20.", as_typed("range", CellRange.parse))
    encoding: str | None = option("The text's code page, such as cp1252.", Parsed("name", _parse_encoding))
    separator: str | None = option("What stands between cells.", click.Choice(list(SEPARATORS)))
    decimal: str | None = option("The decimal mark.", click.Choice(["point", "comma"]))
    date_order: str | None = option("How to read 01/02/03.", click.Choice(["dmy", "mdy", "ymd"]))
    date_epoch: str | None = option(
        "What dates given as numbers count from. [default: excel]", click.Choice(list(DATE_EPOCHS))
    )


class LoadOptions(NameOption, _FileOptions):
    """What every load takes. `files` holds paths, or Sheets where the data came from Python."""

    files: tuple[Any, ...] = argument(
        click.UNPROCESSED, nargs=-1, callback=_check_together, metavar="FILE...", is_recorded=False
    )
    map: tuple[str, ...] = repeated("The column that holds a field.", PAIR, metavar="FIELD=COLUMN")
    segment: tuple[str, ...] = repeated("A column whose values are kept apart.", metavar="COLUMN")
    currency: str | None = option("Currency of the amounts, such as USD.", NAME, metavar="CODE")
    units: str | None = option("Units of the amounts.", click.Choice(["ones", "thousands", "millions"]))
    dry_run: bool = flag("Show how the input is understood, and store nothing.", is_recorded=False)
    append: bool = flag("Add new periods or segments to the dataset.", is_eager=True, is_recorded=False)
    replace: bool = flag(
        "Let this input take the place of all that the dataset holds.", is_eager=True, is_recorded=False
    )
    query: str | None = option("Load a query's rows in place of files.", is_eager=True, metavar="SQL")
    from_url: str | None = option(
        "The database to query. [default: this warehouse]", DATABASE_URL, flags=("--from",), is_eager=True
    )


class LoadWithYearEndOptions(LoadOptions):
    year_end: int | None = option("Last month of the fiscal year. [default: 12]", MONTH, metavar="MONTH")


class LoadPanelOptions(LoadWithYearEndOptions):
    keep_totals: bool = flag("Keep a segment that is the sum of others. It is never added to them.")


class LoadSeriesOptions(LoadPanelOptions):
    grain: str | None = option("Length of the periods, where they are given as dates.", GRAIN)


class LoadTriangleOptions(LoadSeriesOptions):
    basis: str | None = option(
        "What the amounts are. [default: cumulative]", click.Choice(["cumulative", "incremental"])
    )
    measure: tuple[str, ...] = repeated("Another amount to load, or what a drawn triangle holds.", metavar="COLUMN")
    across: str | None = option(
        "What heads a drawn triangle's columns.", click.Choice(["age_months", "lag", "valuation"])
    )
    absent_reserve: str | None = option(
        "What a missing case reserve is. [default: unknown]", click.Choice(["unknown", "zero"])
    )
    age_grain: str | None = option("Length of a lag or an age step. [default: from the data]", GRAIN)
    first_lag: int | None = option("The lag of an origin's own period.", click.IntRange(0, 1), metavar="0|1")
    first_origin: str | None = option("The period of the oldest origin, where origins are numbered.", metavar="PERIOD")
    last_origin: str | None = option("The period of the newest, such as the year of N.", metavar="PERIOD")
    period_starts: bool = flag("Valuations are labelled by the first day of their period.")
    sum_rows: bool = flag("Add up the rows of one origin and age. [basis: incremental, unless given]")


class LoadClaimsOptions(LoadOptions):
    time_zone: str | None = option("The zone in which timestamps are dated. [default: UTC]", metavar="ZONE")
    keep_totals: bool = flag("Keep a row or a segment that is the sum of others.")


class LoadTransactionsOptions(LoadWithYearEndOptions, LoadClaimsOptions, WorkerOptions):
    observed_from: str | None = option("When the records begin. [default: before the first accident]", DAY)
    observed_to: str | None = option("When they end. [default: with the month of the last transaction]", DAY)
    basis: str | None = option(
        "Declare that amounts which look like running totals are movements.", click.Choice(["incremental"])
    )
    scratch: str | None = option(
        "For a folder: where all workers can write. [default: in the project]", metavar="DIR", is_recorded=False
    )


class LoadLossRunOptions(LoadWithYearEndOptions, LoadClaimsOptions):
    valuation_date: tuple[str, ...] = repeated("The date of the run: once, or once for each file or sheet.", DAY)
    dropped_claims: str | None = option(
        "For a claim that a later run leaves out: keep its paid, or count it as zero. [default: keep]",
        click.Choice(["keep", "zero"]),
    )


class DeriveOptions(NameOption, AsOfOption, TriangleSourceOptions):
    kind: str = argument(click.Choice(["triangle", "series", "claims"]))
    dataset: str = argument(DATASET)
    measure: tuple[str, ...] = repeated("A measure for the triangles, beside paid and incurred.", metavar="NAME")
    by: tuple[str, ...] = repeated("A segment for each value. [default: the loaded segments]", metavar="COLUMN")
    total: bool = flag("One segment, the sum of all.")
