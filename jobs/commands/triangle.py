"""Loading and simulating triangles."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import GRAIN, NUMBER, RATE, name_option, period_options, seed_option
from ..task import Options, Outcome, Task
from .load_options import load_options

if TYPE_CHECKING:
    from ...warehouse.session import Session


@click.command("triangle", cls=Task)
@load_options
@period_options
@click.option(
    "--basis", type=click.Choice(["cumulative", "incremental"]), help="What the amounts are. [default: cumulative]"
)
@click.option(
    "--measure", multiple=True, metavar="COLUMN", help="Another amount to load, or what a drawn triangle holds."
)
@click.option(
    "--across", type=click.Choice(["age_months", "lag", "valuation"]), help="What heads a drawn triangle's columns."
)
@click.option(
    "--absent-reserve",
    type=click.Choice(["unknown", "zero"]),
    help="What a missing case reserve is. [default: unknown]",
)
@click.option("--age-grain", type=GRAIN, help="Length of a lag or an age step. [default: from the data]")
@click.option("--first-lag", type=click.IntRange(0, 1), metavar="0|1", help="The lag of an origin's own period.")
def load_triangle(session: Session, options: Options) -> Outcome:
    """Load loss triangles.

    One row for each origin and age. The fields are origin; age_months, lag or valuation; any of
    paid, incurred, case_reserve, bulk_reserve, reported_count and closed_count; premium and exposure.
    Or as people draw them: origins down, and ages or valuation dates across. Schedule P files are
    recognised as they are.

    \b
    lossbook load triangle motor.csv --name motor --map origin=AY --segment state
    """
    from ...warehouse.loading import triangle
    from ..loading import load_files

    return load_files(session, "triangle", triangle.draft, options)


@click.command("triangle", cls=Task)
@name_option
@click.option("--size", type=click.IntRange(2, 150), default=10, metavar="N", help="Origins and ages. [default: 10]")
@click.option("--intercept", type=NUMBER, default=10.0, show_default=True, help="Log of the first cell.")
@click.option("--origin-trend", type=NUMBER, multiple=True, default=[0.0], help="By accident year. [default: 0]")
@click.option("--development-trend", type=NUMBER, multiple=True, default=[-0.2], help="With age. [default: -0.2]")
@click.option("--calendar-trend", type=NUMBER, multiple=True, default=[0.08], help="By payment year. [default: 0.08]")
@click.option("--sigma", type=NUMBER, default=0.1, show_default=True, help="Standard deviation of the log errors.")
@click.option("--exposure-growth", type=RATE, default=0.0, help="Annual growth of exposure from 1. [default: 0]")
@click.option(
    "--first-origin",
    type=click.IntRange(1800, 2100),
    default=2001,
    metavar="YEAR",
    help="First accident year. [default: 2001]",
)
@click.option("--segments", type=click.IntRange(1, 100_000), default=1, metavar="N", help="Triangles. [default: 1]")
@seed_option
def simulate_triangle(session: Session, options: Options) -> Outcome:
    """Simulate paid triangles with known trends.

    DATASET gets the known cells, and DATASET-truth the whole squares. Trends are continuous annual
    rates. Repeat one to give each year its own; the last carries on.

    \b
    lossbook simulate triangle --name toy --calendar-trend 0.05 --sigma 0.2 --seed 7
    """
    import numpy as np
    import pandas as pd

    from ...estimators.reserve import simulation
    from ...warehouse.loading import triangle
    from ..loading import load_simulated
    from ..refusals import refusals_as_errors

    process = {name: options[name] for name in ("size", "intercept", "sigma", "first_origin")}
    process |= {name: options[f"{name}_trend"] for name in ("origin", "development", "calendar")}
    exposure = [(1 + options["exposure_growth"]) ** year for year in range(options["size"])]
    random = np.random.default_rng(options["seed"])
    with refusals_as_errors():
        squares = pd.concat(
            simulation.simulate_triangle(**process, exposure=exposure, seed=random).assign(draw=draw + 1)
            for draw in range(options["segments"])
        )
    segment = ["draw"] if options["segments"] > 1 else []
    cells = squares.rename(columns={"incremental": "paid"})[[*segment, "origin", "age_months", "paid", "exposure"]]
    frames = {options["name"]: cells[squares["known"].to_numpy()], f"{options['name']}-truth": cells}
    return load_simulated(session, "triangle", triangle.draft, frames, options, segment=segment, basis="incremental")


COMMANDS = {"load triangle": load_triangle, "simulate triangle": simulate_triangle}
