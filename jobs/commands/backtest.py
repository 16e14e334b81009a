"""The backtest's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ...warehouse.errors import LossbookError
from ..parameters import NUMBER, ModelName, as_of_option, seed_option, segment_options, study_options
from ..sources import source_options
from ..task import Options, Outcome, Task
from .reserve import draws_option, exposure_option, measure_option, smooth_options

if TYPE_CHECKING:
    from ...warehouse.session import Session

_DEFAULT_MODELS = ("smooth", "mack")


@click.command(cls=Task)
@click.option(
    "--model",
    multiple=True,
    type=ModelName("lossbook.estimators.reserve.models"),
    help="A model to score. The first leads the report. [default: smooth, mack]",
)
@measure_option
@as_of_option
@click.option(
    "--holdout",
    type=click.IntRange(1, 1000),
    metavar="N",
    help="In place of --as-of: hold out the latest N diagonals.",
)
@segment_options
@click.option(
    "--score-by",
    multiple=True,
    metavar="COLUMN",
    help="Also score each value apart. [default: --pool-by, or the first of several segment columns]",
)
@source_options("triangle")
@smooth_options
@exposure_option
@click.option("--floor", type=NUMBER, help="Raise lower cumulative amounts to this for mack and bootstrap.")
@draws_option
@seed_option
@study_options
def backtest(session: Session, options: Options) -> Outcome:
    """Score reserve models against what was paid later.

    \b
    lossbook backtest squares --as-of 1997 --pool-by line
    lossbook backtest motor --holdout 2 --model smooth --model mack --model bootstrap
    """
    from ..studies.backtest.study import run_backtest
    from ..study import run_study, with_models

    if options["as_of"] is not None and options["holdout"] is not None:
        raise LossbookError("--as-of and --holdout both set the date of the fit. Keep one.")
    options = with_models(options, _DEFAULT_MODELS)
    measure = options["measure"]
    return run_study(session, "backtest", options, run_backtest, None if measure == "paid" else measure)


COMMANDS = {"backtest": backtest}
