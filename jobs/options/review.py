"""The options of review."""

import click

from ...warehouse.errors import LossbookError
from .base import CommandOptions, argument, flag, option, repeated
from .shared import RunOptions
from .types import DATASET, JOB, NUMBER, RATE, RUN_ID, Parsed, as_typed, parse_finite, parse_ratio, whole_number

_OVERRIDES_SETTING = "In place of the setting of this name."


def read_booked(text: str) -> tuple[str | None, float]:
    """Read [SEGMENT=]AMOUNT."""
    segment, _, amount = text.rpartition("=")
    try:
        return segment or None, parse_finite(amount)
    except ValueError:
        raise ValueError("needs an amount in plain digits, such as 1250000 or motor=1250000.") from None


def _ratio_between(name: str, lowest: float, highest: float) -> Parsed:
    def parse(text: str) -> float:
        if not lowest <= (ratio := parse_ratio(text)) <= highest:
            raise ValueError(f"is not between {100 * lowest:g}% and {100 * highest:g}%.")
        return ratio

    return Parsed(name, parse)


_SHARE = _ratio_between("share", 0, 1)
# The stored distribution ends at the 99.5th percentile.
_LEVEL = _ratio_between("level", 0.5, 0.995)
# Options that do nothing without one of some others.
_NEEDS = {
    **dict.fromkeys(("ulae_method", "ulae_years"), ("ulae_from",)),
    **dict.fromkeys(("ulae_opening", "pure_ibnr"), ("ulae_ratio", "ulae_from")),
    **dict.fromkeys(("capital", "capital_decay", "capital_floor"), ("cost_of_capital",)),
}


class _UlaeOptions(CommandOptions, heading="ULAE"):
    ulae_ratio: float | None = option("ULAE as a share of losses.", RATE)
    ulae_from: str | None = option(
        "Series of paid_ulae, paid and, for Kittel's, incurred, by calendar period.", DATASET
    )
    ulae_method: str = option("How to work the ratio out.", click.Choice(["classical", "kittel"]), default="classical")
    ulae_years: int | None = option("Use the latest N years of --ulae-from.", whole_number(1, 8), metavar="N")
    ulae_opening: float = option("The share of the work that is done when a claim is opened.", _SHARE, default=0.5)
    pure_ibnr: float = option("The share of IBNR for unreported claims: 0 for claims-made cover.", _SHARE, default=1.0)


class _RiskMarginOptions(CommandOptions, heading="Risk margins"):
    risk_adjustment: float | None = option("Add a risk adjustment at this confidence level, such as 75%.", _LEVEL)
    cost_of_capital: float | None = option("Add a margin at this annual cost of capital, such as 6%.", RATE)
    capital: float | None = option("Capital today. [default: the 99.5th percentile of one-year risk]", NUMBER)
    capital_decay: float = option("Weight year t's capital by this to the power t.", _SHARE, default=1.0)
    capital_floor: float = option("The lowest that this weight falls.", _SHARE, default=0.0)


class ReviewOptions(_UlaeOptions, _RiskMarginOptions, RunOptions):
    reserve: str = argument(JOB, metavar="JOB")
    run: int | None = option("The run of JOB to review. [default: the newest]", RUN_ID, metavar="ID")
    since: str | None = option("Compare with this reserve job. [default: JOB at its last earlier valuation]", JOB)
    since_run: int | None = option("Compare with this run.", RUN_ID, metavar="ID")
    booked: tuple[str, ...] = repeated(
        "The booked reserve, in the units of the data. [default: incurred less paid, where that holds IBNR]",
        as_typed("amount", read_booked),
        metavar="[SEGMENT=]AMOUNT",
    )
    booked_from: str | None = option("A series of booked reserves, by period and segment.", DATASET)
    incurred_includes_ibnr: bool = flag("Take incurred less paid for the booked reserve.")
    net: str | None = option("The reserve job net of reinsurance, to show gross, ceded and net.", JOB)
    trend: str | None = option("A trend job to quote. [default: the reserve's --trend-from]", JOB)
    bias: str | None = option("A bias job, for the history of booked reserves.", JOB)
    severity: str | None = option("A severity job to quote.", JOB)
    company: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
    purpose: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
    responsible_actuary: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")
    valuation_basis: str | None = option(_OVERRIDES_SETTING, metavar="TEXT")

    def check(self) -> None:
        def spelt(name: str) -> str:
            return "--" + name.replace("_", "-")

        if self.ulae_ratio is not None and self.ulae_from:
            raise LossbookError("--ulae-ratio and --ulae-from both give the ULAE ratio. Keep one.")
        for name, others in _NEEDS.items():
            if getattr(self, name) != getattr(ReviewOptions, name) and all(getattr(self, o) is None for o in others):
                raise LossbookError(f"{spelt(name)} does nothing without {' or '.join(map(spelt, others))}. Add it.")
        for name in ("ulae_ratio", "cost_of_capital", "capital"):
            if (getattr(self, name) or 0) < 0:
                raise LossbookError(f"{spelt(name)} cannot be negative.")
