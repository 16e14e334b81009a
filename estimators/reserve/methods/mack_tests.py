"""Mack's (1994) two tests of the chain ladder's assumptions, on the link ratios that are used."""

import math
from statistics import NormalDist

import numpy as np

from ...findings import Floats, Note, Statistic
from ..development.factors import DevelopmentFactors
from ..development.stack import TriangleStack, ratio

_CALENDAR_LEVEL = 0.05
# Mack asks for little evidence here, because the test is rough and the assumption matters.
_CORRELATION_LEVEL = 0.5
_CALENDAR_EFFECT = Note(
    "warning",
    "calendar_effect",
    "High or low link ratios cluster on diagonals, as they do when inflation or claims handling changes. The chain "
    "ladder assumes that they do not, so its reserve may be biased and its range too narrow.",
)
_CORRELATION = Note(
    "info",
    "correlated_link_ratios",
    "The correlation of successive link ratios is outside Mack's 50% interval, as it is by chance half of the time.",
)


def mack_tests(stack: TriangleStack, links: DevelopmentFactors) -> list[tuple[list[Statistic], list[Note]]]:
    """A test for which a triangle has too few different ratios is left out."""
    # Rounding keeps ratios that are equal on paper tied, whatever the currency unit.
    ratios = np.where(links.used, ratio(links.later, links.earlier, np.nan), np.nan).round(12)
    results = []
    for z, mean, variance, correlation, pairs in np.column_stack(
        [*_calendar_year_test(stack, ratios), *_correlation_test(ratios)]
    ).tolist():
        statistics, notes = [], []
        if variance > 0:
            p_value = _two_sided_p_value((z - mean) / math.sqrt(variance))
            statistics += [
                Statistic("calendar_test", z, p_value),
                Statistic("calendar_test_mean", mean),
                Statistic("calendar_test_variance", variance),
            ]
            notes += [_CALENDAR_EFFECT] * (p_value < _CALENDAR_LEVEL)
        if pairs > 0:
            p_value = _two_sided_p_value(correlation * math.sqrt(pairs))
            statistics += [
                Statistic("correlation_test", correlation, p_value),
                Statistic("correlation_test_variance", 1 / pairs),
            ]
            notes += [_CORRELATION] * (p_value < _CORRELATION_LEVEL)
        results.append((statistics, notes))
    return results


def _two_sided_p_value(score: float) -> float:
    return 2 * NormalDist().cdf(-abs(score))


def _calendar_year_test(stack: TriangleStack, ratios: Floats) -> tuple[Floats, Floats, Floats]:
    """Over all diagonals: the sum of the smaller of the counts above and below the median, its mean and variance."""
    count = (~np.isnan(ratios)).sum(axis=1, keepdims=True)
    ordered = np.sort(ratios, axis=1)
    median = (np.take_along_axis(ordered, (count - 1) // 2, 1) + np.take_along_axis(ordered, count // 2, 1)) / 2
    calendar = stack.shape.calendar[:, 1:].ravel()
    on_diagonal = (calendar[:, None] == np.unique(calendar)).astype(float)
    above, below = (marks.reshape(len(ratios), -1) @ on_diagonal for marks in (ratios > median, ratios < median))
    marked = above + below
    central = [0.0, *(math.comb(x - 1, (x - 1) // 2) / 2**x for x in range(1, ratios.shape[1] + 1))]
    share = np.array(central)[marked.astype(int)]
    mean = marked / 2 - share * marked
    variance = marked * (marked - 1) * (1 / 4 - share) + mean - mean**2
    return np.minimum(above, below).sum(axis=1), mean.sum(axis=1), variance.sum(axis=1)


def _correlation_test(ratios: Floats) -> tuple[Floats, Floats]:
    """The weighted mean of Spearman's correlations of neighbouring links, and its total weight."""
    paired = ~np.isnan(ratios[:, :, :-1] + ratios[:, :, 1:])
    first, second = (_centred_ranks(np.where(paired, side, np.nan)) for side in (ratios[:, :, :-1], ratios[:, :, 1:]))
    spread = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
    weights = np.where(spread > 0, paired.sum(axis=1) - 1.0, 0)
    correlations = ratio((first * second).sum(axis=1), spread)
    return ratio((weights * correlations).sum(axis=1), weights.sum(axis=1)), weights.sum(axis=1)


def _centred_ranks(values: Floats) -> Floats:
    """Twice the rank less its mean, among the origins. Ties share a rank, and NaN gets 0."""
    ranks = np.zeros(values.shape)
    for origin in range(values.shape[1]):
        ranks += values > values[:, [origin]]
        ranks -= values < values[:, [origin]]
    return ranks
