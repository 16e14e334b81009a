"""The review's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..parameters import JOB, NAME, RUN_ID, Parsed, detail_option, parse_finite, together, worker_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session


def read_booked(text: str) -> tuple[str | None, float]:
    """Read [SEGMENT=]AMOUNT."""
    segment, _, amount = text.rpartition("=")
    try:
        return segment or None, parse_finite(amount)
    except ValueError:
        raise ValueError("needs an amount in plain digits, such as 1250000 or motor=1250000.") from None


def _parse_booked(text: str) -> str:
    read_booked(text)
    return text


_about_options = together(
    *(
        click.option(f"--{name}", metavar="TEXT", help="In place of the setting of this name.")
        for name in ("company", "purpose", "responsible-actuary", "valuation-basis")
    )
)


@click.command(cls=Task)
@click.argument("reserve", type=JOB, metavar="JOB")
@click.option("--run", type=RUN_ID, metavar="ID", help="The run of JOB to review. [default: the newest]")
@click.option("--since", type=JOB, help="Compare with this reserve job. [default: JOB at its last earlier valuation]")
@click.option("--since-run", type=RUN_ID, metavar="ID", help="Compare with this run.")
@click.option(
    "--booked",
    multiple=True,
    type=Parsed("amount", _parse_booked),
    metavar="[SEGMENT=]AMOUNT",
    help="The booked reserve, in the units of the data. [default: incurred less paid]",
)
@click.option("--trend", type=JOB, help="A trend job to quote. [default: the reserve's --trend-from]")
@click.option("--bias", type=JOB, help="A bias job, for the history of booked reserves.")
@click.option("--severity", type=JOB, help="A severity job to quote.")
@_about_options
@click.option("--job", type=NAME, help="The name to store the run and its report under.")
@detail_option
@click.option("--no-report", is_flag=True, help="Store the results without writing a report.")
@worker_options
def review(session: Session, options: Options) -> Outcome:
    """Review a reserve job for a finance committee.

    The report gives the reserve, its change since an earlier run and why, actual against expected,
    and the margin in booked reserves.

    \b
    lossbook review reserve-motor
    lossbook review motor-2025 --since motor-2024 --bias bias-motor --booked 1250000
    """
    from ..studies.review.study import review_reserve

    return review_reserve(session, options)


COMMANDS = {"review": review}
