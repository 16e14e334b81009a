"""Scores of forecasts and their ranges against the outcomes."""

import math
from dataclasses import dataclass

import numpy as np

from ..findings import Flags, Floats
from ..reserve.results import PROBABILITIES

# Each quantile stands for the probabilities that are nearer to it than to any other.
_EDGES = np.concatenate([[0], (PROBABILITIES[1:] + PROBABILITIES[:-1]) / 2, [1]])
_WEIGHTS = np.diff(_EDGES)
_BELOW_ALL, _ABOVE_ALL = PROBABILITIES[0] / 2, (1 + PROBABILITIES[-1]) / 2


@dataclass(frozen=True)
class BacktestScore:
    """All but the counts are in percent. NaN marks what the outcomes cannot show."""

    outcome_count: int
    range_count: int
    ks: float
    ks_limit: float
    coverage_90: float
    median_abs_pct_error: float
    pct_bias: float
    crps_pct_premium: float
    crps_pct_outcome: float


def percentiles(quantiles: Floats, outcome: Floats) -> Floats:
    """Each outcome's percentile in its row of quantiles. One that equals several quantiles takes their midpoint."""
    rows, last = np.arange(len(outcome)), len(PROBABILITIES) - 1
    below, not_above = (quantiles < outcome[:, None]).sum(axis=1), (quantiles <= outcome[:, None]).sum(axis=1)
    left, right = np.clip(below - 1, 0, last), np.minimum(below, last)
    gap = quantiles[rows, right] - quantiles[rows, left]
    fraction = np.divide(outcome - quantiles[rows, left], gap, out=np.zeros_like(gap), where=gap > 0)
    probability = np.select(
        [np.isnan(quantiles[:, 0]), not_above > below, below == 0, below > last],
        [np.nan, (PROBABILITIES[right] + PROBABILITIES[not_above - 1]) / 2, _BELOW_ALL, _ABOVE_ALL],
        PROBABILITIES[left] + fraction * (PROBABILITIES[right] - PROBABILITIES[left]),
    )
    return np.asarray(100 * probability)


def crps(quantiles: Floats, outcome: Floats) -> Floats:
    """The continuous ranked probability score, as twice the pinball loss averaged over all probabilities."""
    residual = outcome[:, None] - quantiles
    return np.asarray(2 * (residual * (PROBABILITIES - (residual < 0))) @ _WEIGHTS)


def ks_distance(percentile: Floats) -> float:
    """The Kolmogorov-Smirnov distance of the percentiles from a uniform distribution, in percent."""
    ordered = np.sort(percentile)
    steps = np.linspace(0, 100, len(ordered) + 1)
    return float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))


def ks_limit(count: int) -> float:
    """The distance's critical value at the 5% level, for independent outcomes (Stephens 1970)."""
    return 135.8 / (math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count))


def score(
    outcome: Floats, forecast: Floats, percentile: Floats, is_covered: Flags, crps: Floats, premium: Floats
) -> BacktestScore:
    has_range = ~np.isnan(percentile)
    count = int(has_range.sum())
    residual = np.abs(forecast - outcome)
    # Against an outcome of zero, any other forecast has an infinite percentage error.
    relative = np.divide(residual, np.abs(outcome), out=np.where(residual > 0, np.inf, 0), where=outcome != 0)
    error = float(np.median(relative))
    has_premium = has_range & (premium > 0)
    return BacktestScore(
        outcome_count=len(outcome),
        range_count=count,
        ks=ks_distance(percentile[has_range]) if count else math.nan,
        ks_limit=ks_limit(count) if count else math.nan,
        coverage_90=_percent(is_covered[has_range].sum(), count),
        median_abs_pct_error=100 * error if math.isfinite(error) else math.nan,
        pct_bias=_percent((forecast - outcome).sum(), abs(outcome.sum())),
        crps_pct_premium=_percent((crps[has_premium] / premium[has_premium]).sum(), has_premium.sum()),
        crps_pct_outcome=_percent(crps[has_range].sum(), np.abs(outcome[has_range]).sum()),
    )


def _percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else math.nan
