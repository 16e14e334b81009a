"""The commands that take results out of the project."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import click

from ..delivery.addresses import parse_mailbox
from ..parameters import DATASET, NAME, Parsed, detail_option, jobs_argument, run_option
from ..task import Options, Outcome, Task
from .load_options import DATABASE_URL

if TYPE_CHECKING:
    from ...warehouse.session import Session


def _parse_address(text: str) -> str:
    parse_mailbox(text)
    return text


# A shell would expand ~, but lossbook.toml is not read by one.
OUTPUT_PATH = Parsed("path", os.path.expanduser)


@click.command(cls=Task)
@jobs_argument
@run_option
@click.option("--table", multiple=True, metavar="NAME", help="Only this result table, such as reserve_by_origin.")
@click.option("--dataset", type=DATASET, help="A dataset, in place of results.")
@click.option("--query", metavar="SQL", help="The answer to a query, in place of results.")
@click.option("--name", type=NAME, help="What to call a dataset's or a query's table.")
@click.option(
    "--format",
    type=click.Choice(["xlsx", "csv", "parquet"]),
    help="The kind of file. [default: as --output ends, or xlsx]",
)
@click.option("--output", "-o", type=OUTPUT_PATH, metavar="PATH", help="A file or a folder. [default: exports/]")
@click.option("--to", type=DATABASE_URL, help="A database, such as postgresql://user@host/name.")
@click.option("--schema", type=NAME, help="The schema in that database.")
def export(session: Session, options: Options) -> Outcome:
    """Write results, a dataset or a query to files or a database.

    By default, the newest successful run of every job, as one workbook.

    \b
    lossbook export reserve-motor
    lossbook export reserve-motor --table reserve_by_origin -o reserves.csv
    lossbook export --dataset motor --format parquet
    lossbook export --to postgresql://actuary@bi.example.com/finance --schema reserving
    """
    from ..delivery.export import export

    return export(session, options)


@click.command(cls=Task)
@jobs_argument
@run_option
@click.option("--to", multiple=True, type=Parsed("address", _parse_address), help="Mail it here.")
@click.option("--folder", multiple=True, type=OUTPUT_PATH, metavar="DIR", help="Put it in this folder.")
@click.option("--workbook", is_flag=True, help="Add the results as a workbook.")
@click.option("--subject", metavar="TEXT", help="The mail's subject. [default: the study and the job]")
@detail_option
@click.option("--again", is_flag=True, help="Deliver also to those who already have these results.")
@click.option("--dry-run", is_flag=True, help="Show who would get what, and deliver nothing.")
def send(session: Session, options: Options) -> Outcome:
    """Deliver a job's report by mail or to a folder.

    Nothing is fitted again, and nobody gets the same results twice. The mail server is named under [mail]
    in lossbook.toml. Without --to or --folder, the job's own recipients there get it.

    \b
    lossbook send reserve-motor --to cfo@example.com --workbook
    lossbook send reserve-motor --folder /mnt/finance/reserves
    """
    from ..delivery.send import send

    return send(session, options)


COMMANDS = {"export": export, "send": send}
