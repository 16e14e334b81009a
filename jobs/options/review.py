"""The options of review."""

from .base import argument, option, repeated
from .shared import RunOptions
from .types import JOB, RUN_ID, as_typed, parse_finite

_OVERRIDES_SETTING = "In place of the setting of this name."


def read_booked(text: str) -> tuple[str | None, float]:
    """Read [SEGMENT=]AMOUNT."""
    segment, _, amount = text.rpartition("=")
    try:
        return segment or None, parse_finite(amount)
    except ValueError:
        raise ValueError("needs an amount in plain digits, such as 1250000 or motor=1250000.") from None


class ReviewOptions(RunOptions):
    reserve: str = argument(JOB, metavar="JOB")
    run: int | None = option("The run of JOB to review. [default: the newest]", RUN_ID, metavar="ID")
    since: str | None = option("Compare with this reserve job. [default: JOB at its last earlier valuation]", JOB)
    since_run: int | None = option("Compare with this run.", RUN_ID, metavar="ID")
    booked: tuple[str, ...] = repeated(
        "The booked reserve, in the units of the data. [default: incurred less paid]",
        as_typed("amount", read_booked),
        metavar="[SEGMENT=]AMOUNT",
    )
    trend: str | None = option("A trend job to quote. [default: the reserve's --trend-from]", JOB)
    bias: str | None = option("A bias job, for the history of booked reserves.", JOB)
    severity: str | None = option("A severity job to quote.", JOB)
    company: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
    purpose: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
    responsible_actuary: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
    valuation_basis: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
