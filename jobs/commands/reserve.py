"""The reserve study's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import (
    DATASET,
    INPUT_FILE,
    JOB,
    RUN_ID,
    ModelName,
    Parsed,
    as_of_option,
    parse_finite,
    seed_option,
    segment_options,
    study_options,
    together,
)
from ..sources import source_options
from ..studies.reserve.options import judgement_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session


def _parse_correlation(text: str) -> float:
    correlation = parse_finite(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= correlation <= 1:
        raise ValueError("is not a correlation from 0 to 1.")
    return correlation


measure_option = click.option(
    "--measure", type=Parsed("name", str.casefold), default="paid", help="The amounts to project. [default: paid]"
)
exposure_option = click.option(
    "--exposure",
    type=click.Choice(["exposure", "premium", "none"]),
    help="The measure of volume. [default: the first of these that a triangle has]",
)
draws_option = click.option(
    "--draws", type=click.IntRange(2, 1_000_000), metavar="N", help="Draws of the bootstrap. [default: 1000]"
)
smooth_options = together(
    click.option(
        "--pool-by", multiple=True, metavar="COLUMN", help="Let smooth borrow strength among segments that share this."
    ),
    click.option("--with-incurred", is_flag=True, help="Let smooth use incurred losses as well as paid."),
)


@click.command(cls=Task)
@click.option(
    "--model",
    multiple=True,
    type=ModelName("lossbook.estimators.reserve.models"),
    help="The first is the headline. [default: smooth, mack and, given premium, cape-cod]",
)
@measure_option
@as_of_option
@segment_options
@source_options("triangle")
@smooth_options
@click.option("--judgement", type=INPUT_FILE, metavar="FILE", help="Choices by segment, each with author and reason.")
@judgement_options
@click.option("--trend-from", type=JOB, help="Take the future trend and its error from this trend job.")
@click.option("--trend-run", type=RUN_ID, metavar="ID", help="Its run. [default: the newest]")
@exposure_option
@click.option("--repair-exposure", is_flag=True, help="Replace an exposure far below its neighbours by their mean.")
@click.option("--premium-index", type=DATASET, metavar="DATASET[.SERIES]", help="Deflate premium by this index first.")
@click.option(
    "--price-index", type=DATASET, metavar="DATASET[.SERIES]", help="The index that gives past inflation in claims."
)
@click.option(
    "--correlation",
    type=Parsed("number", _parse_correlation),
    help="Correlation between any two segments, for the range of their sum. [default: 0.25]",
)
@draws_option
@seed_option
@study_options
def reserve(session: Session, options: Options) -> Outcome:
    """Estimate how much is still to be paid.

    \b
    lossbook reserve motor
    lossbook reserve motor --model mack --latest 5 --tail exponential --discount-rate 3%
    lossbook reserve motor --select mack --select newest-2=cape-cod
    lossbook reserve motor --by line --judgement motor.toml --past-trend 3% --future-trend 5%
    """
    from ...estimators.reserve.models import DEFAULT_MODELS
    from ..studies.reserve.study import fit_reserves
    from ..studies.reserve.trend_link import pin_trend
    from ..study import run_study, with_models

    options = with_models(pin_trend(session.db, options), DEFAULT_MODELS)
    measure = options["measure"]
    return run_study(session, "reserve", options, fit_reserves, None if measure == "paid" else measure)


COMMANDS = {"reserve": reserve}
