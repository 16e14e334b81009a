"""The verdict on a panel and on each of its year ends. No regression has a part in it."""

from collections.abc import Sequence
from contextlib import suppress

from ..findings import Refused
from .adequacy import Adequacy
from .development import MIXED, YearTest
from .entry import BiasSettings
from .hindsight import fit_hindsight
from .panel import Panel
from .results import NO_CLEAR_BIAS, OVERSTATED, UNDERSTATED

UNCONFIRMED, CONFLICTING = "unconfirmed", "conflicting"


def panel_verdict(tests: Sequence[YearTest]) -> str:
    """The direction that any test finds. Unconfirmed where there are too few years for a test."""
    readings = {test.reading for test in tests}
    directions = readings & {OVERSTATED, UNDERSTATED}
    if len(directions) == 1:
        return directions.pop()
    if directions or MIXED in readings:
        return MIXED
    return NO_CLEAR_BIAS if tests else UNCONFIRMED


def year_verdicts(panel: Panel, verdict: str, adequacy: Adequacy | None) -> dict[int, str]:
    """Hindsight dates a bias only once the tests have found one, so the years add no false alarms of their own.

    The latest year end has no hindsight, and takes the verdict of the comparison with a reserving model.
    """
    verdicts = dict.fromkeys(panel.years.tolist(), NO_CLEAR_BIAS if verdict == NO_CLEAR_BIAS else UNCONFIRMED)
    if verdict in (OVERSTATED, UNDERSTATED, MIXED):
        with suppress(Refused):
            hindsight = fit_hindsight(panel, BiasSettings(), in_money=True)
            for year, reading in zip(hindsight.years.tolist(), hindsight.readings(), strict=True):
                if reading in (OVERSTATED, UNDERSTATED):
                    verdicts[year] = reading if verdict in (reading, MIXED) else CONFLICTING
    if adequacy and adequacy.year in verdicts and adequacy.verdict != NO_CLEAR_BIAS:
        verdicts[adequacy.year] = adequacy.verdict
    return verdicts
