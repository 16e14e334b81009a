"""Actual over expected cost for groups of claims, split into mix and performance."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from ..findings import Floats, Note, Refused, listing
from .claims import Category, Claims
from .entry import CostModel
from .validation import predict_from_others

# With more groups than this, several are held out together, so that the work stays bounded.
_MOST_FITS = 10
_FEWEST_FOR_INTERVAL = 5
_DRAWS = 500
# The bootstrap serves every small group, and a larger one if a single claim makes a tenth of its variance.
_SMALL, _LARGE = 1_000, 20_000
# Draws are worked in blocks that fit the processor's cache.
_BLOCK_VALUES = 20_000


@dataclass(frozen=True)
class GroupBenchmark:
    """actual_mean = reference_mean * mix * actual_over_expected. The interval is of 90%."""

    level: str
    claim_count: int
    weight: float
    actual_mean: float
    predicted_mean: float
    reference_mean: float
    mix: float
    actual_over_expected: float
    std_error: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class _Reference:
    """The claims that a model was fitted to: their mean cost, and the relative error of the level they set."""

    mean: float
    error: float = 0.0


def benchmark_against_all(claims: Claims, groups: Category, fitted: Floats, seed: int) -> list[GroupBenchmark]:
    """Against a fit that includes each group, which draws large groups towards 1."""
    return _benchmarks(claims, groups, fitted, _Reference(claims.mean_cost), np.random.default_rng(seed))


def benchmark_against_others(
    claims: Claims, groups: Category, model: CostModel, fitted: Floats, seed: int
) -> tuple[list[GroupBenchmark], list[Note]]:
    """Each group against a fit made without it. `fitted` comes from the fit to all claims."""
    groups = groups.present()
    random = np.random.default_rng(seed)
    # Dealing the groups out by size leaves every fit about the same number of claims.
    fold_of_group = np.argsort(np.argsort(-groups.totals(claims.weight), kind="stable")) % _MOST_FITS
    rows: list[GroupBenchmark] = []
    notes = []
    for fold in np.unique(fold_of_group):
        held = (fold_of_group == fold)[groups.codes]
        try:
            expected = predict_from_others(claims, model, held)
        except Refused as refusal:
            names = listing(groups.take(held).present().levels)
            notes.append(Note("warning", "no_benchmark", f"Without {names} there is no fit. {refusal.message}"))
            continue
        reference = _reference(claims.cost[~held], claims.weight[~held], fitted[~held])
        rows += _benchmarks(claims.take(held), groups.take(held), expected, reference, random)
    return sorted(rows, key=lambda row: groups.levels.index(row.level)), notes


def _reference(cost: Floats, weight: Floats, fitted: Floats) -> _Reference:
    mean = float(np.average(cost, weights=weight))
    if mean <= 0 or weight @ fitted <= 0:
        return _Reference(mean)
    ratio, error = _ratio(weight * cost, weight * fitted)
    return _Reference(mean, float(error / ratio))


def _benchmarks(
    claims: Claims, groups: Category, expected: Floats, reference: _Reference, random: np.random.Generator
) -> list[GroupBenchmark]:
    """Claims with no expected cost take no part, and a group that is expected to cost nothing has no row."""
    known = np.flatnonzero(~np.isnan(expected))
    order = known[np.argsort(groups.codes[known], kind="stable")]
    ends = np.cumsum(np.bincount(groups.codes[known], minlength=len(groups.levels)))
    rows = []
    for level, members in zip(groups.levels, np.split(order, ends[:-1]), strict=True):
        weight = claims.weight[members]
        actual, modelled = weight * claims.cost[members], weight * expected[members]
        if modelled.sum() <= 0 or reference.mean <= 0:
            continue
        total = float(weight.sum())
        ratio, error = map(float, _ratio(actual, modelled))
        mean = float(modelled.sum()) / total
        row = GroupBenchmark(
            level, len(members), total, ratio * mean, mean, reference.mean, mean / reference.mean, ratio
        )
        if len(members) >= _FEWEST_FOR_INTERVAL and ratio > 0:
            widths = _half_widths(actual, modelled, random)
            below, above = (min(math.hypot(width, ndtri(0.95) * reference.error), 100) for width in widths)
            row = replace(row, std_error=error, lower=ratio * math.exp(-below), upper=ratio * math.exp(above))
        rows.append(row)
    return rows


def _ratio(actual: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Actual over expected along the last axis, and its standard error for a fixed model."""
    total = expected.sum(axis=-1)
    ratio = actual.sum(axis=-1) / total
    return ratio, np.linalg.norm(actual - expected * ratio[..., np.newaxis], axis=-1) / total


def _half_widths(actual: Floats, expected: Floats, random: np.random.Generator) -> tuple[float, float]:
    """The interval's widths below and above the ratio, on the log scale: a studentised bootstrap, or Student's t."""
    count = len(actual)
    ratio, error = map(float, _ratio(actual, expected))
    below = above = float(stdtrit(count - 1, 0.95))
    squares = (actual - ratio * expected) ** 2
    if count <= _SMALL or (count <= _LARGE and squares.max() > squares.sum() / 10):
        # Sorted first, so that the draws do not depend on the order of the claims.
        order = np.lexsort((expected, actual))
        actual, expected = actual[order], expected[order]
        picks = random.integers(count, size=(_DRAWS, count), dtype=np.int32)
        blocks = np.array_split(picks, math.ceil(picks.size / _BLOCK_VALUES))
        with np.errstate(all="ignore"):
            ratios, errors = np.hstack([_ratio(actual.take(block), expected.take(block)) for block in blocks])
            pivots = np.log(ratios / ratio) / (errors / ratios)
        if (pivots := pivots[np.isfinite(pivots)]).size:
            below, above = float(np.quantile(pivots, 0.95)), -float(np.quantile(pivots, 0.05))
    return below * error / ratio, above * error / ratio
