"""Notes on outliers and level shifts. `labels` name the periods of the history."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..findings import Note, Refused, listing
from .exponential import exponential
from .forecast_origin import ForecastOrigin, Model, anomalies
from .indication import Indication
from .interventions import Intervention
from .weighted import CREDIBILITY_WEIGHTED

# A residual is outlying if it is this share of the value, and this many times the median one: about five sigma.
_OUTLIER_SIZE, _OUTLIER_MEDIANS = 0.05, 7.5
# A step drives a trend if modelling it moves the annual trend by this much.
_MATERIAL = 0.01


def adjusted_outliers(origin: ForecastOrigin, found: Indication, labels: Sequence[str]) -> Iterator[Note]:
    """The outliers that a model replaced, and what that does to the base of its trend factor."""
    if not (outliers := found.projection.outliers):
        return
    sizes = listing([f"{labels[each.position]} ({np.expm1(each.size):+.0%})" for each in outliers])
    message = f"Outliers were replaced by their expected values: {sizes}."
    if outliers[-1].position >= len(labels) - origin.history.span:
        message += (
            f" Apply the trend factor to the latest year's adjusted average, {_figure(found.base_value)}, not to its "
            f"actual {_figure(origin.history.latest_average)}. If the change will last, give --level-shift "
            f"{labels[outliers[-1].position]}."
        )
    yield Note(
        "warning", "outliers_adjusted", f"{message} The exhibit keeps the actual values, unless you --exclude them."
    )


def unusual_periods(origin: ForecastOrigin, found: Indication, labels: Sequence[str]) -> Iterator[Note]:
    """The outliers that a model was fitted to."""
    sizes = np.abs(found.projection.residuals)
    limit = max(_OUTLIER_SIZE, _OUTLIER_MEDIANS * np.nanmedian(sizes))
    positions = set((len(labels) - len(sizes) + np.flatnonzero(sizes > limit)).tolist())
    if not found.projection.outliers:
        positions |= {outlier.position for outlier in origin.result(anomalies).outliers}
    if positions:
        message = (
            f"The fit includes outliers in {listing([labels[each] for each in sorted(positions)], 6)}, which can "
            "distort the trend and widen its range. If the cause will not recur, leave out the periods affected with "
            "--exclude."
        )
        yield Note("warning", "unusual_periods", message)


def unmodelled_steps(origin: ForecastOrigin, found: Indication, labels: Sequence[str]) -> Iterator[Note]:
    """Warn where modelling the steps found would move this model's trend, or else the exponential one."""
    if not (steps := origin.result(anomalies).steps):
        return
    observed = origin.observed
    starts = [_first_possible(origin, step) for step in steps]
    shifted = origin.with_history(replace(observed, level_shifts=tuple(sorted({*observed.level_shifts, *starts}))))
    models: dict[str, Model] = {found.model: found.project, "exponential": exponential}
    # Its complement could be refitted only with all the other segments.
    models.pop(CREDIBILITY_WEIGHTED.name, None)
    for name, model in models.items():
        with suppress(Refused):
            before, after = (np.expm1(each.result(model).growth) for each in (origin, shifted))
            if abs(after - before) >= _MATERIAL:
                sizes = [f"{np.expm1(s.size):+.0%} in {labels[start]}" for s, start in zip(steps, starts, strict=True)]
                options = " ".join(f"--level-shift {labels[start]}" for start in starts)
                message = (
                    f"The series steps by about {' and '.join(sizes)}, which distorts the {name} trend of "
                    f"{before:+z.1%} a year. With {options} it is {after:+z.1%}."
                )
                yield Note("warning", "unmodelled_level_shift", message)
                return


def _first_possible(origin: ForecastOrigin, step: Intervention) -> int:
    """A step that follows excluded periods is dated from the first of them."""
    return int(np.flatnonzero(origin.observed.is_known[: step.position])[-1]) + 1


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:#.4g}"
