"""The level shifts that --level-shift declares: their sizes in one segment, and what the user must know of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....estimators.findings import Note, Refused
from ....estimators.trend.factors import TrendSpan
from ....estimators.trend.history import History
from ....estimators.trend.interventions import Intervention, fit_level_shifts
from ....warehouse.periods import Period

_HALF_A_YEAR = 6


def fitted_shifts(history: History) -> list[Intervention]:
    try:
        return fit_level_shifts(history)
    except Refused as refusal:
        raise Refused(
            "level_shift_not_fitted",
            f"The level shifts cannot be told from the trend and seasons. {refusal.message} "
            "Give fewer --level-shift periods, or a longer series.",
        ) from None


def level_shift_notes(
    history: History, first: Period, shifts: Sequence[Intervention], spans: Sequence[TrendSpan]
) -> Iterator[Note]:
    for position in sorted(set(history.level_shifts) - {shift.position for shift in shifts}):
        message = f"--level-shift {first.shifted(position).label} has no data on one side, so no step is fitted there."
        yield Note("warning", "level_shift_not_fitted", message)
    for shift in shifts:
        period, ratio = first.shifted(shift.position), float(np.exp(shift.size))
        message = (
            f"The level shifts by {ratio - 1:+z.1%} in {period.label}, with a standard error of "
            f"{ratio * shift.std_error:.1%}. Earlier periods are restated at the new level before any trend is fitted."
        )
        yield Note("info", "level_shift", message)
        if earlier := [span.experience for span in spans if span.start - _HALF_A_YEAR < period.first_month <= span.end]:
            message = (
                f"The trend factor for {', '.join(earlier)} does not include the level shift of {period.label}. "
                f"Multiply losses from before then by {ratio:.3f} as well."
            )
            yield Note("warning", "factor_excludes_level_shift", message)
