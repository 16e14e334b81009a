"""The options of report, export, workbook, judgement and send."""

import os

import click

from ..mail.addresses import parse_mailbox
from .base import CommandOptions, argument, flag, option, repeated
from .shared import DetailOption, StoredRunOptions, WorkerOptions
from .types import DATABASE_URL, DATASET, JOB, NAME, RUN_ID, Parsed, as_typed

# A shell would expand ~, but lossbook.toml is not read by one.
OUTPUT_PATH = Parsed("path", os.path.expanduser)


class ReportOptions(StoredRunOptions, DetailOption, WorkerOptions):
    """Which stored runs to render."""


class ExportOptions(StoredRunOptions):
    table: tuple[str, ...] = repeated("Only this result table, such as reserve_by_origin.", metavar="NAME")
    dataset: str | None = option("A dataset, in place of results.", DATASET)
    query: str | None = option("The answer to a query, in place of results.", metavar="SQL")
    name: str | None = option("What to call a dataset's or a query's table.", NAME)
    format: str | None = option(
        "The kind of file. [default: as --output ends, or xlsx]", click.Choice(["xlsx", "csv", "parquet"])
    )
    output: str | None = option(
        "A file or a folder. [default: exports/]", OUTPUT_PATH, flags=("--output", "-o"), metavar="PATH"
    )
    to: str | None = option("A database, such as postgresql://user@host/name.", DATABASE_URL)
    schema: str | None = option("The schema in that database.", NAME)


class WorkbookOptions(StoredRunOptions):
    output: str | None = option(
        "An .xlsx file or a folder. [default: exports/]", OUTPUT_PATH, flags=("--output", "-o"), metavar="PATH"
    )
    detail: tuple[str, ...] = repeated("Give this segment a sheet. [default: the largest 50]", metavar="SEGMENT")
    overwrite: bool = flag("Replace a workbook even if it has changes that no run has taken.")


class PrintJudgementOptions(CommandOptions):
    job: str = argument(JOB)
    run: int | None = option("This run of the job, in place of its newest.", RUN_ID, metavar="ID")
    output: str | None = option("Write them to this file.", OUTPUT_PATH, flags=("--output", "-o"), metavar="FILE")


class SendOptions(StoredRunOptions, DetailOption):
    to: tuple[str, ...] = repeated("Mail it here.", as_typed("address", parse_mailbox))
    folder: tuple[str, ...] = repeated("Put it in this folder.", OUTPUT_PATH, metavar="DIR")
    workbook: bool = flag("Add the results as a workbook.")
    analysis: bool = flag("Add a reserve's analysis workbook, with live formulas.")
    subject: str | None = option("The mail's subject. [default: the study and the job]", metavar="TEXT")
    again: bool = flag("Deliver also to those who already have these results.")
    dry_run: bool = flag("Show who would get what, and deliver nothing.")
