"""Warnings about the claims themselves, which hold for any model."""

import unicodedata
from collections import defaultdict

from ..findings import Note, listing
from .claims import Claims

THIN_LEVEL = 10
_NAMED = 8


def data_warnings(claims: Claims) -> list[Note]:
    return [*_dominant_claim(claims), *_thin_levels(claims), *_alike_levels(claims)]


def largest_claim_share(claims: Claims) -> float:
    amounts = claims.weight * claims.cost
    return float(amounts.max() / amounts.sum()) if amounts.any() else 0.0


def _dominant_claim(claims: Claims) -> list[Note]:
    share = largest_claim_share(claims)
    # Among a few claims, a large share is no surprise.
    if share <= min(max(0.05, 10 / len(claims.cost)), 0.5):
        return []
    message = f"The largest claim is {share:.0%} of the total cost, so it can move the factors by itself."
    return [Note("warning", "one_claim_dominates", f"{message} Compare a fit with --cap.")]


def _thin_levels(claims: Claims) -> list[Note]:
    thin = [
        term.label(level)
        for term in claims.formula.terms
        if not term.numbers and (category := claims.features.category(term)) is not None
        for level, count in zip(category.levels, category.totals(), strict=True)
        if 0 < count < THIN_LEVEL
    ]
    message = (
        f"These have under {THIN_LEVEL} claims, so their factors are unreliable and their intervals too narrow: "
        f"{listing(thin, _NAMED)}. Merge them with others."
    )
    return [Note("warning", "thin_levels", message)] if thin else []


def _alike_levels(claims: Claims) -> list[Note]:
    spellings = defaultdict(list)
    for name, category in claims.features.categories.items():
        for level in category.present().levels:
            spellings[name, " ".join(unicodedata.normalize("NFKC", level).casefold().split())].append(level)
    alike = [f"{name} {' and '.join(map(repr, levels))}" for (name, _), levels in spellings.items() if levels[1:]]
    message = f"These differ only in how they are written, yet each has its own factor: {listing(alike, _NAMED)}."
    return [Note("warning", "levels_spelt_alike", message)] if alike else []
