"""How well expected costs match actual ones: in total, by level, by decile, and in rank."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..findings import Floats, Integers
from .claims import Category, Claims

# A level counts towards the segment error from this many claims.
_CREDIBLE_LEVEL = 100
# A model must explain this share of the deviance to count as better than the plain mean.
_LEAST_GAIN = 0.001


@dataclass(frozen=True)
class AccuracyScores:
    """Errors are shares of the actual total. None where the claims or predictions do not allow the measure."""

    claim_count: int
    actual_total: float
    predicted_total: float
    predicted_over_actual: float | None
    level_error: float | None
    decile_error: float | None
    deviance: float | None
    gini: float | None


@dataclass(frozen=True, eq=False)
class LevelMeans:
    """One element for each level of a category that occurs."""

    level: np.ndarray
    claim_count: Integers
    weight: Floats
    actual_mean: Floats
    predicted_mean: Floats


@dataclass(frozen=True)
class Assessment:
    """`levels` is by characteristic, and begins with all claims."""

    scores: AccuracyScores
    levels: dict[str, LevelMeans]
    deciles: LevelMeans


def assess(claims: Claims, predicted: Floats) -> Assessment:
    actual_amounts, predicted_amounts = claims.weight * claims.cost, claims.weight * predicted

    def by_level(category: Category) -> LevelMeans:
        category = category.present()
        weight = category.totals(claims.weight)
        return LevelMeans(
            level=np.array(category.levels, dtype=object),
            claim_count=category.totals().astype(int),
            weight=weight,
            actual_mean=category.totals(actual_amounts) / weight,
            predicted_mean=category.totals(predicted_amounts) / weight,
        )

    levels = {name: by_level(group) for name, group in claims.features.divisions}
    ranks = _ranks(predicted)
    deciles = by_level(_deciles(ranks, claims.weight))
    actual, expected = float(actual_amounts.sum()), float(predicted_amounts.sum())
    scores = AccuracyScores(
        claim_count=len(predicted),
        actual_total=actual,
        predicted_total=expected,
        predicted_over_actual=expected / actual if actual else None,
        level_error=_error(list(levels.values())[1:], _CREDIBLE_LEVEL),
        decile_error=_error([deciles], 0),
        deviance=_deviance(claims, predicted),
        gini=_gini(ranks, claims),
    )
    return Assessment(scores, levels, deciles)


def _ranks(values: Floats) -> Category:
    """Values that differ only by rounding share a rank, so that the order of the claims cannot matter."""
    relative = np.round(values / (np.abs(values).mean() or 1), 10)
    return Category(np.unique(relative, return_inverse=True)[1], ())


def _deciles(ranks: Category, weight: Floats) -> Category:
    weights = ranks.totals(weight)
    middles = (np.cumsum(weights) - weights / 2) / weights.sum()
    return Category(np.minimum(middles * 10, 9).astype(np.uint8)[ranks.codes], tuple(map(str, range(1, 11))))


def _error(divisions: Iterable[LevelMeans], fewest_claims: int) -> float | None:
    actual = missed = 0.0
    for means in divisions:
        weight = means.weight * (means.claim_count >= fewest_claims)
        actual += float(weight @ means.actual_mean)
        missed += float(weight @ np.abs(means.predicted_mean - means.actual_mean))
    return missed / actual if actual > 0 else None


def _deviance(claims: Claims, predicted: Floats) -> float | None:
    if predicted.min() <= 0 or claims.cost.min() <= 0:
        return None
    return gamma_deviance(claims.cost, claims.weight, predicted)


def gamma_deviance(cost: Floats, weight: Floats, predicted: Floats) -> float:
    """The mean. A zero cost has an infinite constant, which is dropped: differences between models stay right."""
    saturated = np.where(cost > 0, cost, np.average(cost, weights=weight) / np.e)
    return float(2 * np.average(cost / predicted - 1 - np.log(saturated / predicted), weights=weight))


def beats_mean(deviance: float, plain_mean_deviance: float) -> bool:
    return deviance < plain_mean_deviance * (1 - _LEAST_GAIN)


def _gini(ranks: Category, claims: Claims) -> float | None:
    """As a share of what a perfect ranking would reach."""

    def concentration(order: Category) -> float:
        weights, amounts = order.totals(claims.weight), order.totals(claims.weight * claims.cost)
        area = weights @ (np.cumsum(amounts) - amounts / 2) / (weights.sum() * amounts.sum())
        return float(1 - 2 * area)

    best = concentration(_ranks(claims.cost)) if claims.cost.any() else 0
    return concentration(ranks) / best if best > 1e-9 else None
