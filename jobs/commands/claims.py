"""Loading and simulating claims."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import NUMBER, name_option, seed_option
from ..task import Options, Outcome, Task
from .load_options import load_options

if TYPE_CHECKING:
    from ...warehouse.session import Session


@click.command("claims", cls=Task)
@load_options
def load_claims(session: Session, options: Options) -> Outcome:
    """Load individual claims.

    One row for each claim, with a claim_id. Every other column is kept for modelling.

    \b
    lossbook load claims settled.csv --name settled --map claim_id=ClaimNo
    """
    from ...warehouse.loading import claims
    from ..loading import load_in_sql

    return load_in_sql(session, "claims", claims.draft, options)


@click.command("claims", cls=Task)
@name_option
@click.option(
    "--claims",
    type=click.IntRange(1, 50_000_000),
    default=10_000,
    metavar="N",
    help="How many claims. [default: 10000]",
)
@click.option("--sigma", type=NUMBER, default=0.25, show_default=True, help="Standard deviation of the log errors.")
@seed_option
def simulate_claims(session: Session, options: Options) -> Outcome:
    """Simulate claims with known effects.

    The process is that of Corro (1998): ln(cost) = 2 + serious / 2 + ln(wage) + a normal error.
    The column true_mean holds each claim's expected cost.

    \b
    lossbook simulate claims --name toy --claims 100000 --sigma 1.2
    """
    from ...estimators.severity import simulation
    from ...warehouse.loading import claims
    from ..loading import load_simulated
    from ..refusals import refusals_as_errors

    with refusals_as_errors():
        frame = simulation.simulate_claims(options["claims"], options["sigma"], options["seed"])
    return load_simulated(session, "claims", claims.draft, {options["name"]: frame}, options, in_sql=True)


COMMANDS = {"load claims": load_claims, "simulate claims": simulate_claims}
