"""The options of the simulations. They are stored with the dataset, as its true parameters."""

import click

from .base import option, repeated
from .bias import YEAR_SPAN
from .shared import NameOption, SeedOption
from .types import NUMBER, RATE


class SimulationOptions(NameOption, SeedOption):
    """What every simulation takes."""


class SimulateTriangleOptions(SimulationOptions):
    size: int = option("Origins and ages. [default: 10]", click.IntRange(2, 150), default=10, metavar="N")
    intercept: float = option("Log of the first cell.", NUMBER, default=10.0, show_default=True)
    origin_trend: tuple[float, ...] = repeated("By accident year. [default: 0]", NUMBER, default=(0.0,))
    development_trend: tuple[float, ...] = repeated("With age. [default: -0.2]", NUMBER, default=(-0.2,))
    calendar_trend: tuple[float, ...] = repeated("By payment year. [default: 0.08]", NUMBER, default=(0.08,))
    sigma: float = option("Standard deviation of the log errors.", NUMBER, default=0.1, show_default=True)
    exposure_growth: float = option("Annual growth of exposure from 1. [default: 0]", RATE, default=0.0)
    first_origin: int = option(
        "First accident year. [default: 2001]", click.IntRange(1800, 2100), default=2001, metavar="YEAR"
    )
    segments: int = option("Triangles. [default: 1]", click.IntRange(1, 100_000), default=1, metavar="N")


class SimulatePanelOptions(SimulationOptions):
    beta: tuple[float, ...] = repeated("Reserve needed over booked. [default: 1, to 0.81, to 0.89]", NUMBER)
    years: str = option("Payment years.", YEAR_SPAN, default="1986-1994", show_default=True)
    segments: int = option("How many lines. [default: 5]", click.IntRange(1, 10_000), default=5, metavar="N")
    news: float = option("Yearly revision of the reserves, such as 10%. [default: 0]", RATE, default=0.0)
    gamma: float = option("Size of the noise in payments; 0 for none.", NUMBER, default=0.6, show_default=True)
    delta: float = option("How noise grows with the payment.", NUMBER, default=0.2, show_default=True)
    theta: float = option("How it falls off for large payments.", NUMBER, default=5.0, show_default=True)
    constant: float = option("Share of premium added to every payment. [default: 0]", RATE, default=0.0)


class SimulateClaimsOptions(SimulationOptions):
    claims: int = option(
        "How many claims. [default: 10000]", click.IntRange(1, 50_000_000), default=10_000, metavar="N"
    )
    sigma: float = option("Standard deviation of the log errors.", NUMBER, default=0.25, show_default=True)


class SimulateTransactionsOptions(SimulationOptions):
    claims: int = option(
        "How many claims. [default: 20000]", click.IntRange(1, 20_000_000), default=20_000, metavar="N"
    )
    segments: int = option("Books. [default: 1]", click.IntRange(1, 100_000), default=1, metavar="N")
    size: int = option("Accident years. [default: 10]", click.IntRange(1, 50), default=10, metavar="N")
    first_origin: int = option(
        "First accident year. [default: 2001]", click.IntRange(1900, 2100), default=2001, metavar="YEAR"
    )
    inflation: float = option("Annual growth of prices. [default: 5%]", RATE, default=0.05)
    adequacy: float = option("Case reserves over what is left to pay. [default: 1]", NUMBER, default=1.0)
