"""Validation of a series and its drivers, period by period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import Flags, Floats, Note, Refused, listing
from .history import History

_PERIODS_NAMED = 8


@dataclass(frozen=True, eq=False)
class Timeline:
    """Consecutive periods. The arrays that go with it have one value for each, NaN if unknown."""

    labels: Sequence[str]
    per_year: int
    first_season: int
    is_excluded: Flags
    is_year_ending: bool
    level_shifts: tuple[int, ...] = ()

    def name(self, flags: Flags) -> str:
        return listing([self.labels[place] for place in np.flatnonzero(flags).tolist()], _PERIODS_NAMED)


@dataclass(frozen=True, eq=False)
class ValidatedHistory:
    """`first` is the place on the timeline at which the history begins."""

    history: History
    first: int
    notes: list[Note]

    @property
    def end(self) -> int:
        return self.first + len(self.history)


def validate_history(
    timeline: Timeline, name: str, values: Floats, year_ending: Floats, no_claims: Flags, drivers: Mapping[str, Floats]
) -> ValidatedHistory:
    """The history runs from the first period that has the series and every driver to the last that has the series.

    `no_claims` marks the zeros that mean no claims. They are accepted unless they last a whole year.
    """
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        raise Refused("no_data", f"{name} has no value in the periods asked for.")
    first, end, notes = int(known[0]), int(known[-1]) + 1, []
    if end - first < len(values):
        message = f"{name} is known from {timeline.labels[first]} to {timeline.labels[end - 1]}, and no more is fitted."
        notes.append(Note("info", "periods_without_value", message))
    for driver, levels in drivers.items():
        given = np.flatnonzero(~np.isnan(levels[:end]))
        if not len(given) or given[-1] < first:
            raise Refused("no_data", f"The driver {driver} has no value in the periods of {name}. Choose another.")
        if given[0] > first:
            first = int(given[0])
            message = f"The driver {driver} begins in {timeline.labels[first]}, so {name} is fitted from then on."
            notes.append(Note("warning", "early_periods_left_out", message))
    places = np.arange(len(values))
    in_span = (places >= first) & (places < end)
    remedy = "Correct the data, or leave such periods out with --exclude, --fit-from or --as-of."
    no_claims = no_claims & in_span & ~timeline.is_excluded
    span = np.ones(1 if timeline.is_year_ending else timeline.per_year)
    ends_empty_year = np.convolve(no_claims, span)[: len(values)] == len(span)
    no_claims &= np.convolve(ends_empty_year, span)[len(span) - 1 :] == 0
    _require_positive(timeline, name, values, in_span & ~timeline.is_excluded & ~no_claims, remedy)
    if no_claims.any():
        message = (
            f"{name} has no claims in {timeline.name(no_claims)}. Year-ending averages count that as zero, or for "
            "severity average the other periods. Models of single periods interpolate it."
        )
        notes.append(Note("warning", "periods_without_claims", message))
    for driver, levels in drivers.items():
        remedy = "Correct the data, or shorten the history with --fit-from or --as-of."
        _require_positive(timeline, f"The driver {driver}", levels, in_span, remedy)
    history = History(
        values=np.where(timeline.is_excluded | no_claims, np.nan, values)[first:end],
        year_ending=year_ending[first:end],
        per_year=timeline.per_year,
        first_season=(timeline.first_season - 1 + first) % timeline.per_year + 1,
        drivers={driver: levels[first:end] for driver, levels in drivers.items()},
        is_year_ending=timeline.is_year_ending,
        no_claims=tuple((np.flatnonzero(no_claims) - first).tolist()),
        level_shifts=tuple(position - first for position in timeline.level_shifts),
    )
    return ValidatedHistory(history, first, notes)


def _require_positive(timeline: Timeline, name: str, values: Floats, wanted: Flags, remedy: str) -> None:
    if (missing := wanted & ~np.isfinite(values)).any():
        raise Refused("gap_in_series", f"{name} has no value for {timeline.name(missing)}. {remedy}")
    if (too_low := wanted & (values <= 0)).any():
        raise Refused(
            "value_not_positive",
            f"{name} is not a positive number in {timeline.name(too_low)}, so it has no growth rate. {remedy}",
        )
