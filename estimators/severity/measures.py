"""How well expected costs match actual ones: in total, by level, by decile, and in rank."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..findings import Floats
from .claims import Category, Claims

# A level counts towards the segment error from this many claims.
_CREDIBLE_LEVEL = 100


@dataclass(frozen=True)
class Scores:
    """Errors are shares of the actual total. None where the claims or predictions do not allow the measure."""

    claim_count: int
    actual_total: float
    predicted_total: float
    predicted_over_actual: float | None
    level_error: float | None
    decile_error: float | None
    deviance: float | None
    gini: float | None


@dataclass(frozen=True)
class Assessment:
    """`levels` begins with all claims."""

    scores: Scores
    levels: pd.DataFrame
    deciles: pd.DataFrame


def assess(claims: Claims, predicted: Floats) -> Assessment:
    actual_amounts, predicted_amounts = claims.weight * claims.cost, claims.weight * predicted

    def by_level(category: Category) -> pd.DataFrame:
        category = category.present()
        weight = category.totals(claims.weight)
        columns = {
            "level": category.levels,
            "claim_count": category.totals().astype(int),
            "weight": weight,
            "actual_mean": category.totals(actual_amounts) / weight,
            "predicted_mean": category.totals(predicted_amounts) / weight,
        }
        return pd.DataFrame(columns)

    groupings = claims.features.divisions
    levels = pd.concat([by_level(group).assign(characteristic=name) for name, group in groupings])
    ranks = _ranks(predicted)
    deciles = by_level(_deciles(ranks, claims.weight)).rename(columns={"level": "decile"}).astype({"decile": int})
    actual, expected = float(actual_amounts.sum()), float(predicted_amounts.sum())
    divisions = levels.iloc[1:]
    scores = Scores(
        claim_count=len(predicted),
        actual_total=actual,
        predicted_total=expected,
        predicted_over_actual=expected / actual if actual else None,
        level_error=_error(divisions[divisions["claim_count"] >= _CREDIBLE_LEVEL]),
        decile_error=_error(deciles),
        deviance=_deviance(claims, predicted),
        gini=_gini(ranks, claims),
    )
    return Assessment(scores, levels.reset_index(drop=True), deciles)


def _ranks(values: Floats) -> Category:
    """Values that differ only by rounding share a rank, so that the order of the claims cannot matter."""
    relative = np.round(values / (np.abs(values).mean() or 1), 10)
    return Category(np.unique(relative, return_inverse=True)[1], ())


def _deciles(ranks: Category, weight: Floats) -> Category:
    weights = ranks.totals(weight)
    middles = (np.cumsum(weights) - weights / 2) / weights.sum()
    return Category(np.minimum(middles * 10, 9).astype(np.uint8)[ranks.codes], tuple(map(str, range(1, 11))))


def _error(groups: pd.DataFrame) -> float | None:
    actual = groups["weight"] @ groups["actual_mean"]
    missed = groups["weight"] @ (groups["predicted_mean"] - groups["actual_mean"]).abs()
    return float(missed / actual) if actual > 0 else None


def _deviance(claims: Claims, predicted: Floats) -> float | None:
    if predicted.min() <= 0 or claims.cost.min() <= 0:
        return None
    ratio = claims.cost / predicted
    return float(2 * np.average(ratio - 1 - np.log(ratio), weights=claims.weight))


def _gini(ranks: Category, claims: Claims) -> float | None:
    """As a share of what a perfect ranking would reach."""

    def concentration(order: Category) -> float:
        weights, amounts = order.totals(claims.weight), order.totals(claims.weight * claims.cost)
        area = weights @ (np.cumsum(amounts) - amounts / 2) / (weights.sum() * amounts.sum())
        return float(1 - 2 * area)

    best = concentration(_ranks(claims.cost)) if claims.cost.any() else 0
    return concentration(ranks) / best if best > 1e-9 else None
