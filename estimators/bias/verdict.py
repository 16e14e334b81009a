"""What the estimates say together. No one of them is enough for a verdict."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from .panel import Panel
from .results import NO_CLEAR_BIAS, OVERSTATED, UNDERSTATED, BiasEstimate

UNCONFIRMED, CONFLICTING, MIXED = "unconfirmed", "conflicting", "mixed"
# Three witnesses that fail in different ways. Each speaks through the first of its models that has a result.
_HINDSIGHT = ("hindsight", "hindsight-money")
_WITNESSES = (("ols", "intercept", "piecewise-free", "piecewise"), ("instrumented",), _HINDSIGHT)
_SCATTER_SWEEPS = 20


def verdicts_by_year(fits: Mapping[str, BiasEstimate]) -> dict[int, str]:
    readings: dict[int, list[str]] = defaultdict(list)
    for models in _WITNESSES:
        if fit := next((fits[model] for model in models if model in fits), None):
            # A fit that has failed in a year does not step aside: it keeps the others from a verdict.
            said = np.where(fit.is_implausible, UNCONFIRMED, fit.readings())
            for year, reading in zip(fit.years.tolist(), said, strict=True):
                if reading is not None:
                    readings[year].append(reading)
    verdicts = {year: _agreed(these) for year, these in sorted(readings.items())}
    # The two regressions can fail together. Where hindsight ends, they may only carry on a verdict that it bore out.
    if seen := {year for model in _HINDSIGHT if model in fits for year in fits[model].years.tolist()}:
        for year, verdict in verdicts.items():
            if year not in seen and verdict in (OVERSTATED, UNDERSTATED) and verdicts.get(year - 1) != verdict:
                verdicts[year] = UNCONFIRMED
    return verdicts


def _agreed(readings: list[str]) -> str:
    if {OVERSTATED, UNDERSTATED} <= set(readings):
        return CONFLICTING
    is_unanimous = len(set(readings)) == 1
    return readings[0] if is_unanimous and (len(readings) > 1 or readings[0] == NO_CLEAR_BIAS) else UNCONFIRMED


def overall_verdict(by_year: Mapping[int, str]) -> str | None:
    """Among many years one or two can agree by chance, so a verdict on the whole needs a share of them."""
    if not by_year:
        return None
    counts = Counter(by_year.values())
    for verdict, opposite in ((OVERSTATED, UNDERSTATED), (UNDERSTATED, OVERSTATED)):
        if counts[verdict] >= len(by_year) / 2 and not counts[opposite]:
            return verdict
    if counts[OVERSTATED] + counts[UNDERSTATED] >= max(len(by_year) / 4, 2):
        return MIXED
    return NO_CLEAR_BIAS if counts[NO_CLEAR_BIAS] == len(by_year) else UNCONFIRMED


def reserve_scatter(panel: Panel) -> float | None:
    """How far the log change in reserves strays from what line, age and year explain: the simulation's `news`."""
    rows = panel.rows
    positive = (rows.opening_ratio > 0) & (rows.reserve_ratio > 0)
    if not positive.any():
        return None
    changes = np.log(rows.reserve_ratio[positive] / rows.opening_ratio[positive])
    groupings = [np.unique(key[positive], return_inverse=True)[1] for key in (rows.line_and_age, rows.year)]
    freedom = len(changes) - sum(int(group.max()) + 1 for group in groupings) + 1
    if freedom < 1:
        return None
    # Taking out each set of means in turn converges on the two-way fit, without a column for every line and age.
    for group in groupings * _SCATTER_SWEEPS:
        changes = changes - (np.bincount(group, changes) / np.bincount(group))[group]
    return float(np.sqrt(changes @ changes / freedom))
