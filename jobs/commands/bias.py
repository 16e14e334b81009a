"""The bias study's command."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING

import click

from ...warehouse.periods import YEARS
from ..parameters import ModelName, Parsed, as_of_option, parse_finite, seed_option, segment_options, study_options
from ..sources import source_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session


def read_span(text: str) -> tuple[int, int]:
    """'1989-1997', or one number for a span of one."""
    first, _, last = text.partition("-")
    return int(first), int(last or first)


def _parse_span(text: str, allowed: range, example: str) -> str:
    if not re.fullmatch(r"[0-9]{1,4}(-[0-9]{1,4})?", text):
        raise ValueError(f"is not a span. Write it like {example}.")
    first, last = read_span(text)
    if not allowed[0] <= first <= last <= allowed[-1]:
        raise ValueError(f"must run upwards, between {allowed[0]} and {allowed[-1]}. Write it like {example}.")
    return text


def _parse_floor(text: str) -> float:
    if (floor := parse_finite(text)) < 0:
        raise ValueError("is negative. Rows without a positive premium are always left out.")
    return floor


YEAR_SPAN = Parsed("first-last", partial(_parse_span, allowed=YEARS, example="1989-1997"))
AGE_SPAN = Parsed("first-last", partial(_parse_span, allowed=range(1, 151), example="1-6"))


@click.command(cls=Task)
@click.option("--lines", multiple=True, metavar="COLUMN", help="Keep this column's values apart as lines of one panel.")
@segment_options
@click.option("--years", type=YEAR_SPAN, help="Payment years to fit, such as 1989-1997. [default: all]")
@click.option("--ages", type=AGE_SPAN, default="1-6", help="Years since the origin at which to fit. [default: 1-6]")
@as_of_option
@source_options("panel")
@click.option(
    "--model",
    multiple=True,
    type=ModelName("lossbook.estimators.bias.models"),
    help="How to estimate beta. [default: all]",
)
@click.option("--kink", type=int, metavar="YEAR", help="Where the piecewise beta bends. [default: the middle year]")
@click.option("--min-premium", type=Parsed("amount", _parse_floor), help="Leave out origins with less premium.")
@click.option(
    "--draws",
    type=click.IntRange(0, 1_000_000),
    metavar="N",
    help="Bootstrap draws for the ICM test. [default: 999; none above 2,000 rows]",
)
@seed_option
@study_options
def bias(session: Session, options: Options) -> Outcome:
    """Test whether booked reserves were too high or too low.

    DATASET is a reserve panel, or a triangle with paid, incurred and premium. Segment columns that
    neither --lines nor --by names are summed before any ratio is taken.

    \b
    lossbook bias schedule-p --lines line
    lossbook bias schedule-p --lines line --where company=1767 --years 1990-1997 --kink 1993
    """
    from ...estimators.bias.models import MODELS
    from ..studies.bias.study import fit_biases
    from ..study import run_study, with_models

    return run_study(session, "bias", with_models(options, MODELS), fit_biases)


COMMANDS = {"bias": bias}
