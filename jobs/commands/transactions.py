"""Loading and simulating transactions, and deriving other datasets from them."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...warehouse.errors import LossbookError
from ..parameters import (
    DATASET,
    DAY,
    NUMBER,
    RATE,
    as_of_option,
    name_option,
    seed_option,
    worker_options,
    year_end_option,
)
from ..sources import read_cut, refuse_unfit_options, source_options
from ..task import Options, Outcome, Task
from .load_options import load_options

if TYPE_CHECKING:
    from ...warehouse.session import Session


@click.command("transactions", cls=Task)
@load_options
@year_end_option
@click.option("--observed-from", type=DAY, help="When the records begin. [default: before the first accident]")
@click.option("--observed-to", type=DAY, help="When they end. [default: with the month of the last transaction]")
@click.option("--scratch", metavar="DIR", help="For a folder: where all workers can write. [default: in the project]")
@worker_options
def load_transactions(session: Session, options: Options) -> Outcome:
    """Load payments and changes of case reserve.

    One row for each. The fields are claim_id, accident_date, transaction_date and paid, and optionally
    case_change and report_date. Other columns are kept. Every study runs straight on the dataset.

    FILE may be a folder of Parquet files, of any size. That is reduced to monthly sums, and keeps no claims.

    \b
    lossbook load transactions ledger.csv --name ledger --segment line
    lossbook reserve ledger --grain quarter
    """
    from ...warehouse.loading import transactions
    from ..loading import load_in_sql

    if any(isinstance(file, str | PathLike) and Path(file).is_dir() for file in options["files"]):
        from ..reducing import load_folder

        return load_folder(session, options)
    if options["scratch"]:
        raise LossbookError("--scratch serves to reduce a folder. Name one in place of the files, or leave it out.")
    return load_in_sql(session, "transactions", transactions.draft, options)


@click.command("transactions", cls=Task)
@name_option
@click.option(
    "--claims",
    type=click.IntRange(1, 20_000_000),
    default=20_000,
    metavar="N",
    help="How many claims. [default: 20000]",
)
@click.option("--segments", type=click.IntRange(1, 100_000), default=1, metavar="N", help="Books. [default: 1]")
@click.option("--size", type=click.IntRange(1, 50), default=10, metavar="N", help="Accident years. [default: 10]")
@click.option(
    "--first-origin",
    type=click.IntRange(1900, 2100),
    default=2001,
    metavar="YEAR",
    help="First accident year. [default: 2001]",
)
@click.option("--inflation", type=RATE, default=0.05, help="Annual growth of prices. [default: 5%]")
@click.option("--adequacy", type=NUMBER, default=1.0, help="Case reserves over what is left to pay. [default: 1]")
@seed_option
def simulate_transactions(session: Session, options: Options) -> Outcome:
    """Simulate a book of claims, with about four transactions each.

    DATASET gets the transactions to the end of the last accident year, DATASET-truth all until the
    last claim is settled, and DATASET-premium the premium and exposure.

    \b
    lossbook simulate transactions --name book --claims 50000 --inflation 6% --adequacy 0.9
    """
    from ...estimators.reserve.transactions import simulate_book
    from ...warehouse.loading import series, transactions
    from ..loading import load_simulated

    if not 0 < options["adequacy"] <= 10 or abs(options["inflation"]) > 0.3:
        raise LossbookError("Give an --adequacy above 0 and up to 10, and an --inflation between -30% and 30%.")
    name, last_year = options["name"], options["first_origin"] + options["size"] - 1
    names = ("claims", "segments", "first_origin", "size", "inflation", "adequacy", "seed")
    book = simulate_book(*(options[each] for each in names))
    segment = ["book"] if options["segments"] > 1 else []
    whole, volumes = (frame if segment else frame.drop(columns="book") for frame in (book.transactions, book.volumes))
    known = whole[whole["transaction_date"] <= f"{last_year}-12-31"]
    common: dict[str, Any] = {"in_sql": True, "segment": segment}
    outcomes = [
        load_simulated(
            session, "transactions", transactions.draft, {name: known}, options, observed_to=last_year, **common
        ),
        load_simulated(session, "transactions", transactions.draft, {f"{name}-truth": whole}, options, **common),
        load_simulated(session, "series", series.draft, {f"{name}-premium": volumes}, options, segment=segment),
    ]
    return Outcome("\n".join(outcome.text for outcome in outcomes))


@click.command(cls=Task)
@click.argument("kind", type=click.Choice(["triangle", "series", "claims"]))
@click.argument("dataset", type=DATASET)
@name_option
@click.option("--measure", multiple=True, metavar="NAME", help="A measure for the triangles, beside paid and incurred.")
@click.option("--by", multiple=True, metavar="COLUMN", help="A segment for each value. [default: the loaded segments]")
@click.option("--total", is_flag=True, help="One segment, the sum of all.")
@as_of_option
@source_options("triangle")
def derive(session: Session, options: Options) -> Outcome:
    """Store triangles, series or claim totals made from transactions.

    A study does this by itself; derive gives the result a name, to query or export. It also sums
    triangles to longer periods.

    \b
    lossbook derive triangle ledger --name quarterly --grain quarter --measure reported_count
    """
    from ...warehouse.datasets import find_dataset
    from ...warehouse.deriving.versions import derive
    from ..load_report import note_lines

    kind, name, db = options["kind"], options["name"], session.db
    source = find_dataset(db, options["dataset"], "transactions", *(["triangle"] if kind == "triangle" else []))
    refuse_unfit_options(source, kind, options)
    cut = read_cut(source, kind, options)
    if cut is None:
        raise LossbookError(f"'{source.name}' holds triangles already. Give --grain, --age-grain or --year-end.")
    volumes = find_dataset(db, cut.premium_from, "series", "triangle") if cut.premium_from else None
    with session.change():
        stored = derive(db, source, volumes, cut, name)
    if stored is None:
        return Outcome(f"'{name}' already holds this data. Nothing changed.")
    for line in note_lines(stored.notes):
        session.say(line)
    segments = len(stored.draft.segments)
    totals = "".join(f"\nTotal {measure}: {total:,.2f}" for measure, total in stored.draft.totals.items())
    return Outcome(
        f"Derived {kind} '{name}', version {stored.version}: {segments:,} segment{'s' * (segments != 1)}; "
        f"{stored.draft.summary}.{totals}"
    )


COMMANDS = {"load transactions": load_transactions, "simulate transactions": simulate_transactions, "derive": derive}
