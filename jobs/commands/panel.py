"""Loading and simulating reserve panels."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import NUMBER, RATE, name_option, seed_option, year_end_option
from ..task import Options, Outcome, Task
from .bias import YEAR_SPAN, read_span
from .load_options import load_options

if TYPE_CHECKING:
    from ...warehouse.session import Session


@click.command("panel", cls=Task)
@load_options
@year_end_option
def load_panel(session: Session, options: Options) -> Outcome:
    """Load a reserve panel.

    One row for each origin and year. The fields are origin, year, payment (during that year),
    reserve (booked at its end, IBNR included) and premium (the origin's).

    \b
    lossbook load panel reserves.csv --name reserves --segment line
    """
    from ...warehouse.loading import panel
    from ..loading import load_files

    return load_files(session, "panel", panel.draft, options)


@click.command("panel", cls=Task)
@name_option
@click.option("--beta", type=NUMBER, multiple=True, help="Reserve needed over booked. [default: 1, to 0.81, to 0.89]")
@click.option("--years", type=YEAR_SPAN, default="1986-1994", show_default=True, help="Payment years.")
@click.option("--segments", type=click.IntRange(1, 10_000), default=5, metavar="N", help="How many lines. [default: 5]")
@click.option("--news", type=RATE, default=0.0, help="Yearly revision of the outlook, such as 10%. [default: 0]")
@click.option("--gamma", type=NUMBER, default=0.6, show_default=True, help="Size of the noise in payments; 0 for none.")
@click.option("--delta", type=NUMBER, default=0.2, show_default=True, help="How noise grows with the payment.")
@click.option("--theta", type=NUMBER, default=5.0, show_default=True, help="How it falls off for large payments.")
@click.option("--constant", type=RATE, default=0.0, help="Share of premium added to every payment. [default: 0]")
@seed_option
def simulate_panel(session: Session, options: Options) -> Outcome:
    """Simulate a reserve panel whose bias is known.

    Its segment column is line. Repeat --beta to give each year end its own, from the one before
    the first payment year; the last carries on.

    \b
    lossbook simulate panel --name honest --beta 1 --news 10%
    lossbook bias honest --lines line
    """
    from ...estimators.bias import simulation
    from ...warehouse.loading import panel
    from ..loading import load_simulated
    from ..refusals import refusals_as_errors

    first, last = read_span(options["years"])
    truth = {**options, "beta": options["beta"] or list(simulation.BETA[: last - first + 2])}
    process = {name: truth[name] for name in ("beta", "news", "gamma", "delta", "theta", "constant", "seed")}
    with refusals_as_errors():
        cells = simulation.simulate_panel(**process, years=(first, last), line_count=options["segments"])
    return load_simulated(session, "panel", panel.draft, {options["name"]: cells}, truth, segment=["line"])


COMMANDS = {"load panel": load_panel, "simulate panel": simulate_panel}
