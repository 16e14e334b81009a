"""Loading series."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import period_options
from ..task import Options, Outcome, Task
from .load_options import load_options

if TYPE_CHECKING:
    from ...warehouse.session import Session


@click.command("series", cls=Task)
@load_options
@period_options
def load_series(session: Session, options: Options) -> Outcome:
    """Load series, such as average claim costs or price indices.

    One row for each period, in a column named period, quarter, month or year. Every other
    column of numbers is a series. From paid, claim_count and exposure come the series severity,
    frequency and pure_premium.

    \b
    lossbook load series motor.csv --name motor --segment state --map paid=Losses
    lossbook load series cpi.csv --name cpi
    """
    from ...warehouse.loading import series
    from ..loading import load_files

    return load_files(session, "series", series.draft, options)


COMMANDS = {"load series": load_series}
