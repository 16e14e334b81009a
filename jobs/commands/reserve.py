"""The reserve study's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import DATASET, RATE, ModelName, Parsed, as_of_option, segment_options, study_options, together
from ..sources import source_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session


def _parse_tail(text: str) -> int | str:
    if text != "endless" and not (text.isdecimal() and 1 <= int(text) <= 1800):
        raise ValueError("is neither an age of up to 1800 months nor 'endless'.")
    return text if text == "endless" else int(text)


measure_option = click.option(
    "--measure", default="paid", metavar="NAME", help="The amounts to project. [default: paid]"
)
exposure_option = click.option(
    "--exposure",
    type=click.Choice(["exposure", "premium", "none"]),
    help="What to divide by. [default: the first of these that a triangle has]",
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
    "--model", multiple=True, type=ModelName("lossbook.estimators.reserve.models"), help="[default: two-trend]"
)
@measure_option
@as_of_option
@segment_options
@source_options("triangle")
@smooth_options
@click.option(
    "--direction",
    multiple=True,
    type=click.Choice(["origin", "development", "calendar"]),
    help="Give two: the directions that get a trend. [default: development, calendar]",
)
@exposure_option
@click.option("--repair-exposure", is_flag=True, help="Replace an exposure far below its neighbours by their mean.")
@click.option("--premium-index", type=DATASET, metavar="DATASET[.SERIES]", help="Deflate premium by this index first.")
@click.option(
    "--price-index", type=DATASET, metavar="DATASET[.SERIES]", help="Restate amounts in latest money by this index."
)
@click.option("--future-trend", type=RATE, help="Annual calendar trend from now on, such as 5%. [default: fitted]")
@click.option("--future-trend-error", type=RATE, help="Its standard error, such as 1%.")
@click.option("--past-trend", type=RATE, help="Annual inflation in the past data, which --future-trend replaces.")
@click.option("--future-index-trend", type=RATE, help="Annual growth of the price index from now on.")
@click.option(
    "--tail-to",
    type=Parsed("MONTHS|endless", _parse_tail),
    metavar="MONTHS|endless",
    help="Forecast a tail to this age.",
)
@study_options
def reserve(session: Session, options: Options) -> Outcome:
    """Estimate how much is still to be paid.

    \b
    lossbook reserve motor --model two-trend
    lossbook reserve motor --by line --future-trend 5% --future-trend-error 1% --tail-to 240
    """
    from ...estimators.reserve.models import DEFAULT_MODELS
    from ..studies.reserve import fit_reserves
    from ..study import run_study

    # The models are stored by name, so that the run can be repeated when the default has moved on.
    options = {**options, "model": list(dict.fromkeys(options["model"] or DEFAULT_MODELS))}
    measure = options["measure"]
    return run_study(session, "reserve", options, fit_reserves, None if measure == "paid" else measure)


COMMANDS = {"reserve": reserve}
