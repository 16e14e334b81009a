"""Folds and samples that a model draws for itself: stratified by cost, and independent of the order of the claims."""

import math
import zlib

import numpy as np

from ..findings import Flags, Integers
from .claims import Claims

_FOLDS = 5


def stratified_folds(claims: Claims) -> list[Flags]:
    """The claims are dealt out in order of cost, so that every fold has its share of the large ones."""
    fold_of_claim = _cost_ranks(claims) % _FOLDS
    return [fold_of_claim == fold for fold in range(min(_FOLDS, len(fold_of_claim)))]


def stratified_sample(claims: Claims, size: int) -> Claims:
    """At most this many claims, evenly spaced in order of cost."""
    step = math.ceil(len(claims.cost) / size)
    return claims if step == 1 else claims.take(_cost_ranks(claims) % step == step // 2)


def _cost_ranks(claims: Claims) -> Integers:
    """Ties are broken by a hash of the claim's other values."""
    mixed = claims.weight + sum(np.nan_to_num(values) for values in claims.features.numbers.values())
    for category in claims.features.categories.values():
        mixed += np.array([zlib.crc32(level.encode()) % 10_007 for level in category.levels])[category.codes]
    ranks = np.empty(len(mixed), dtype=np.int64)
    ranks[np.argsort(claims.cost * (1 + 1e-9 * np.sin(mixed)))] = np.arange(len(mixed))
    return ranks
