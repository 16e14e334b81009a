"""Credibility of a segment's exponential trend: by the square-root rule, or estimated by Buhlmann-Straub.

In the Buhlmann-Straub model the segments' true slopes have variance a about their complement, and a fitted slope has
process variance v about the true one, inversely proportional to its claims. Then Z = a / (a + v).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..findings import Flags, Floats
from .drivers import drift_errors
from .history import History

# Claims at which the count is within 5% of its mean nine times in ten.
FULL_CREDIBILITY = 1082
# The process variance is estimated from so many years of year-ending points, and from at least ten points.
_VARIANCE_YEARS, _VARIANCE_POINTS = 6, 10
_RHOS = np.linspace(0, 0.98, 15)
# The most to which an estimate of zero is raised: a standard deviation between segments of one point a year.
_HIGHEST_FLOOR = 0.01
_TINY = 1e-24


@dataclass(frozen=True)
class Weighting:
    """The weight Z of a segment's own slope against its complement's. Slopes are of logs, per period."""

    credibility: float
    complement_slope: float

    def slope(self, own: float) -> float:
        return self.credibility * own + (1 - self.credibility) * self.complement_slope


@dataclass(frozen=True)
class EstimatedWeighting(Weighting):
    """With the standard deviations behind it, per period: between segments, of process error, and of the forecast."""

    segments: int
    between_sd: float
    process_sd: float
    std_error: float


@dataclass(frozen=True, eq=False)
class SegmentExperience:
    """All end with the same period. Without a `complement`, the segments' credibility-weighted mean serves."""

    history: History
    claim_counts: Floats | None = None
    complement: History | None = None


def square_root_credibility(claims: float, full_standard: float) -> float:
    return min(1.0, float(np.sqrt(max(claims, 0) / full_standard)))


def buhlmann_straub(
    segments: Mapping[str, SegmentExperience], windows: Iterable[int], horizon: int
) -> dict[int, dict[str, EstimatedWeighting]]:
    """The weightings by number of points and segment. A window that fewer than two segments can fit is absent."""
    segments = {name: each for name, each in segments.items() if np.isfinite(each.history.year_ending).sum() >= 3}
    if len(segments) < 2:
        return {}
    experience, names = list(segments.values()), np.array(list(segments), dtype=object)
    length, first = max(len(each.history) for each in experience), experience[0].history
    logs = np.log(_aligned([each.history.year_ending for each in experience], length))
    counts = _aligned([each.claim_counts for each in experience], length)
    complements = np.log(
        _aligned([each.complement.year_ending if each.complement else None for each in experience], length)
    )
    has_complement = any(each.complement for each in experience)
    recent = max(_VARIANCE_YEARS * first.per_year, _VARIANCE_POINTS)
    # Year-ending input has been averaged too, before it was loaded.
    span = first.per_year
    volumes = _mean_counts(counts[:, -recent:])
    if not (has_counts := bool((volumes > 0).all())):
        volumes = _precisions(logs[:, -recent:])
    process_variance, rho = _process_variance(logs[:, -recent:], volumes, span)
    common = _common_path(logs, volumes)

    found = {}
    for points in windows:
        slopes = _slopes(logs[:, -points:])
        targets = _slopes(complements[:, -points:]) if has_complement else np.zeros(len(slopes))
        is_long_enough = np.array([each.history.most_points >= points for each in experience])
        fitted = np.flatnonzero(is_long_enough & np.isfinite(slopes - targets))
        if len(fitted) < 2:
            continue
        in_window = _mean_counts(counts[:, -(points + first.span - 1) :]) if has_counts else volumes
        unit_variances = np.array([_moments(_pattern(logs[row, -points:]), span)[0, rho] for row in fitted])
        variances = process_variance * unit_variances / np.where(in_window > 0, in_window, volumes)[fitted] + _TINY
        between, mean, mean_variance = _between_variance((slopes - targets)[fitted], variances, first.per_year)
        if has_complement:
            # A complement that differs from all the segments alike deserves less weight too.
            between, mean, mean_variance = between + max(0.0, mean**2 - mean_variance), 0.0, 0.0
        weights = between / (between + variances)
        # The trend that the segments share changes too, as its own past forecast errors show.
        shared = drift_errors(common, horizon, min(points, len(common) // 2))[-1] / horizon
        errors = np.sqrt((1 - weights) * between + (1 - weights) ** 2 * mean_variance + shared**2)
        found[points] = {
            names[row]: EstimatedWeighting(
                float(weight), float(targets[row] + mean), len(fitted), between**0.5, variance**0.5, float(error)
            )
            for row, weight, variance, error in zip(fitted, weights, variances.tolist(), errors, strict=True)
        }
    return found


def _between_variance(slopes: Floats, variances: Floats, per_year: int) -> tuple[float, float, float]:
    """The unbiased estimator of a; then the credibility-weighted mean slope and its variance.

    With few segments the estimate is often negative. Zero would deny even the largest any credibility, so the floor
    is half the standard error that the estimator has when a is zero.
    """
    weights, degrees_of_freedom = 1 / variances, len(slopes) - 1
    squares = weights @ (slopes - np.average(slopes, weights=weights)) ** 2
    divisor = weights.sum() - weights @ weights / weights.sum() + _TINY
    floor = min(np.sqrt(2 * degrees_of_freedom) / divisor / 2, (_HIGHEST_FLOOR / per_year) ** 2)
    between = float(max(floor, (squares - degrees_of_freedom) / divisor))
    precisions = 1 / (between + variances)
    return between, float(np.average(slopes, weights=precisions)), float(1 / precisions.sum())


def _process_variance(logs: Floats, volumes: Floats, span: int) -> tuple[float, int]:
    """The variance of a period's log at unit volume, and the place in the grid of its autocorrelation.

    Both match the pooled sums of squares of the residuals and of their differences. Year-ending averages overlap, and
    a segment's departures persist, so the least-squares standard error of a slope would be far too small.
    """
    residuals = _own_residuals(logs, volumes)
    observed = volumes @ np.column_stack([np.nansum(each**2, axis=1) for each in (residuals, np.diff(residuals))])
    # Taking out what the segments share takes this part of each one's variance with it.
    kept = 1 - volumes / volumes.sum()
    expected = np.tensordot(kept, [_moments(_pattern(row), span)[1:] for row in logs], axes=1) + _TINY
    rho = int(np.abs(expected[1] / expected[0] - observed[1] / (observed[0] + _TINY)).argmin())
    return float(observed[0] / expected[0, rho]), rho


@lru_cache(maxsize=256)
def _moments(is_known: tuple[bool, ...], span: int) -> Floats:
    """For each rho, given averages of `span` AR(1) terms of unit variance at these points: the variance of the fitted
    slope, and the expected sums of squares of the residuals and of their differences.
    """
    times = np.flatnonzero(is_known)
    if len(times) < 3:
        return np.zeros((3, len(_RHOS)))
    periods = np.arange(len(is_known) + span - 1)
    averaging = ((periods >= times[:, None]) & (periods < times[:, None] + span)) / span
    covariances = averaging @ _RHOS[:, None, None] ** np.abs(periods - periods[:, None]) @ averaging.T
    centred = times - times.mean()
    slope = centred / (centred @ centred)
    residuals = np.eye(len(times)) - 1 / len(times) - np.outer(centred, slope)
    differences = np.diff(residuals, axis=0)[np.diff(times) == 1]
    return np.array([((rows @ covariances) * rows).sum(axis=(1, 2)) for rows in (slope[None], residuals, differences)])


def _own_residuals(logs: Floats, volumes: Floats) -> Floats:
    """Residuals from each segment's line, less the movements that all segments share."""
    residuals = _detrended(logs)
    return _detrended(residuals - _mean(residuals.T, volumes))


def _precisions(logs: Floats) -> Floats:
    """In place of claim counts: the reciprocal of each segment's mean squared change of residual."""
    precisions = np.ones(len(logs))
    # The second pass stops the noisiest segments from setting what is shared, but no segment may then set it alone.
    for _ in range(2):
        variances = _mean(np.diff(_own_residuals(logs, np.minimum(precisions, np.median(precisions)))) ** 2)
        precisions = 1 / (np.nan_to_num(variances, nan=1.0) + _TINY)
    return precisions


def _common_path(logs: Floats, volumes: Floats) -> Floats:
    """A chain index of the segments' weighted mean growth, on logs. Gaps grow at its mean rate."""
    growth = _mean(np.diff(logs).T, volumes)
    growth = np.nan_to_num(growth, nan=float(np.nan_to_num(_mean(growth))))[np.isfinite(logs).any(axis=0).argmax() :]
    return np.concatenate([[0], np.cumsum(growth)])


def _slopes(logs: Floats) -> Floats:
    """Each row's least-squares slope. NaN where it has fewer than three points."""
    times = _centred_times(np.isfinite(logs))
    return np.where(np.isfinite(logs).sum(axis=1) >= 3, _mean(times * logs) / (_mean(times**2) + _TINY), np.nan)


def _detrended(logs: Floats) -> Floats:
    return logs - _mean(logs)[:, None] - _slopes(logs)[:, None] * _centred_times(np.isfinite(logs))


def _centred_times(is_known: Flags) -> Floats:
    times = np.where(is_known, np.arange(is_known.shape[1]), np.nan)
    return times - _mean(times)[:, None]


def _mean(rows: Floats, weights: Floats | float = 1.0) -> Floats:
    """Over the last axis, of the known values. NaN where there are none."""
    total = (np.isfinite(rows) * weights).sum(axis=-1)
    return np.asarray(np.nansum(rows * weights, axis=-1) / np.where(total > 0, total, np.nan))


def _mean_counts(counts: Floats) -> Floats:
    return np.nan_to_num(_mean(counts))


def _pattern(row: Floats) -> tuple[bool, ...]:
    return tuple(np.isfinite(row).tolist())


def _aligned(rows: list[Floats | None], length: int) -> Floats:
    """The rows' latest values, ending together, with NaN before each begins."""
    table = np.full((len(rows), length), np.nan)
    for target, row in zip(table, rows, strict=True):
        if row is not None:
            target[-len(row) :] = row[-length:]
    return table
