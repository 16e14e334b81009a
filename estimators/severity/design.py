"""The columns of a cost model: which level is the base, and which coefficients can be estimated."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..findings import Floats, Integers, Note, Refused, listing
from .claims import BLANK_INDICATOR, Category, Claims, Formula, ModelTerm
from .packed_matrix import PackedMatrix, TermBlock

MOST_COLUMNS = 2000
# Claims times coefficients. Beyond this a dense matrix, and so statsmodels, is too slow: see benchmarks/severity.py.
_LARGEST_DENSE = 500_000
# The share of a column's sum of squares that the columns before it must leave unexplained.
_ALIAS_TOLERANCE = 1e-10


@dataclass(frozen=True)
class DesignColumn:
    """One level of one term. Its numbers are fitted less `centre`, and tabulated less `reference`."""

    term: ModelTerm
    level: str | None
    is_base: bool
    claim_count: int
    centre: float = 0.0
    reference: float = 0.0
    lowest: float | None = None
    highest: float | None = None

    @property
    def label(self) -> str:
        return self.term.label(self.level)


class DesignMatrix:
    """`columns` has every level that occurs. Vectors and matrices have one place for each of the `free` ones.

    `is_fold` marks one of many refits, which never builds the dense matrix.
    A penalised design has no base levels, and needs no full rank.
    """

    def __init__(self, claims: Claims, *, is_fold: bool = False, is_penalised: bool = False) -> None:
        self.claims = claims
        self.is_penalised = is_penalised
        self._is_fold = is_fold
        self.columns: list[DesignColumn] = []
        self.notes: list[Note] = []
        bases = _base_levels(claims)
        blocks = [self._add_term(term, bases) for term in claims.formula.terms]
        self._require_modest_size()
        self._matrix = PackedMatrix(blocks, claims.features.count)
        self.free = np.flatnonzero([not column.is_base for column in self.columns])
        self.weighted_gram = self.gram(claims.weight)
        if not is_penalised:
            kept = self._estimable(self.weighted_gram)
            self.free, self.weighted_gram = self.free[kept], self.weighted_gram[np.ix_(kept, kept)]

    @cached_property
    def inverse_gram(self) -> Floats:
        return invert(self.weighted_gram)

    @property
    def column_norms(self) -> Floats:
        norms: Floats = np.sqrt(np.diag(self.weighted_gram) / self.claims.weight.sum())
        return norms

    @cached_property
    def places(self) -> dict[ModelTerm, Integers]:
        """Where each term's coefficients stand among the free ones."""
        terms = [self.columns[place].term for place in self.free]
        return {term: np.flatnonzero([each == term for each in terms]) for term in self.claims.formula.terms}

    @cached_property
    def dense(self) -> Floats | None:
        """X itself, for a single fit to data of moderate size."""
        if self._is_fold or self.claims.features.count * len(self.free) > _LARGEST_DENSE:
            return None
        return np.column_stack([self.times(unit) for unit in np.eye(len(self.free))])

    def inverse_gram_for(self, weights: Floats) -> Floats:
        """The inverse of X' diag(weights) X."""
        return self.inverse_gram if weights is self.claims.weight else invert(self.gram(weights))

    def times(self, coefficients: Floats) -> Floats:
        padded = np.zeros(len(self.columns))
        padded[self.free] = coefficients
        return self._matrix.times(padded)

    def transposed_times(self, values: Floats) -> Floats:
        return self._matrix.transposed_times(values)[self.free]

    def gram(self, weights: Floats) -> Floats:
        return self._matrix.gram(weights)[np.ix_(self.free, self.free)]

    def uncentring(self, to_reference: bool) -> Floats:
        """Turns fitted coefficients into one for each column, with numbers counted from 0 or their reference."""
        matrix = np.eye(len(self.columns))
        for place, (column, anchor) in enumerate(zip(self.columns, self._anchors(), strict=True)):
            matrix[anchor, place] += column.reference * to_reference - column.centre
        return matrix[:, self.free]

    def means_from_reference(self, shares: Floats) -> Floats:
        """Each column's mean under weights that sum to 1, with numbers taken from their reference."""
        centred = self._matrix.transposed_times(shares)
        offsets = np.array([column.centre - column.reference for column in self.columns])
        means: Floats = centred + offsets * centred[self._anchors()]
        return means

    def _anchors(self) -> list[int]:
        """For each column, the one that has its level without its numbers."""
        places = {(column.term, column.level): place for place, column in enumerate(self.columns)}
        return [places[ModelTerm(column.term.factors), column.level] for column in self.columns]

    def _add_term(self, term: ModelTerm, bases: Mapping[str, str]) -> TermBlock:
        features = self.claims.features
        scale: dict[str, float] = {}
        if (values := features.values(term)) is not None:
            scale = _scale(values, term)
            # Centring keeps a number such as a year from looking like the intercept.
            values = np.where(np.isnan(values), scale["reference"], values) - scale["centre"]
        if (category := features.category(term)) is None:
            self.columns.append(DesignColumn(term, None, False, features.count, **scale))
            return TermBlock(1, None, values)
        at_base = _levels_at_base([(features.categories[name], bases[name]) for name in term.factors])
        category = category.present()
        for level, count in zip(category.levels, category.totals(), strict=True):
            self.columns.append(
                DesignColumn(term, level, level in at_base and not self.is_penalised, int(count), **scale)
            )
        return TermBlock(len(category.levels), category.codes, values)

    def _require_modest_size(self) -> None:
        terms = [column.term for column in self.columns]
        widest = max(self.claims.formula.terms, key=terms.count)
        count, needed = self.claims.features.count, sum(not column.is_base for column in self.columns)
        if len(terms) > MOST_COLUMNS:
            raise Refused(
                "too_many_levels",
                f"The model has {len(terms):,} levels, of which '{widest.name}' has {terms.count(widest):,}; the limit "
                f"is {MOST_COLUMNS:,}. Group its levels, or make it a number or bands.",
            )
        needed = min(needed, 2) if self.is_penalised else needed
        if count <= needed:
            raise Refused(
                "too_little_data",
                f"The model needs at least {needed + 1:,} claims, and has {count:,}. Use fewer terms or levels.",
            )
        if len({column.label for column in self.columns}) < len(terms):
            raise Refused("repeated_term", "Two levels would have one name. Take '&', ':' or '=' out of their values.")

    def _estimable(self, gram: Floats) -> list[int]:
        """Empty cells leave some levels of an interaction with nothing to add, and two numbers may be blank in
        the same claims. Any other dependence is refused.
        """
        columns = [self.columns[place] for place in self.free]
        dependent = _aliased_columns(gram)
        for place, partners in dependent.items():
            term = columns[place].term
            is_interaction = term.factors and len(term.factors + term.numbers) > 1
            if not is_interaction and not term.name.endswith(BLANK_INDICATOR):
                others = listing([columns[other].label for other in partners]) or "the intercept"
                raise Refused(
                    "rank_deficient",
                    f"In these claims {columns[place].label} is collinear with {others}: it follows exactly from "
                    "them. Drop one of these terms, or for nested factors use --model credibility-glm.",
                )
        if dependent:
            labels = listing([columns[place].label for place in dependent])
            message = f"{len(dependent):,} levels are aliased with other terms, and are held at 0: {labels}."
            self.notes.append(Note("info", "collinear_interactions", message))
        return [place for place in range(len(columns)) if place not in dependent]


def full_design(claims: Claims, *, is_fold: bool = False) -> DesignMatrix:
    return DesignMatrix(claims, is_fold=is_fold)


def penalised_design(claims: Claims, *, is_fold: bool = False) -> DesignMatrix:
    unbased = replace(claims, formula=replace(claims.formula, bases={}))
    return DesignMatrix(unbased, is_fold=is_fold, is_penalised=True)


def intercept_design(claims: Claims, *, is_fold: bool = False) -> DesignMatrix:
    return DesignMatrix(replace(claims, formula=Formula()), is_fold=is_fold)


def invert(gram: Floats) -> Floats:
    """By Cholesky, on a scale where every column has length 1."""
    lengths = np.sqrt(np.diag(gram))
    scale = np.outer(lengths, lengths)
    try:
        with np.errstate(divide="raise", invalid="raise"):
            root = np.linalg.inv(np.linalg.cholesky(gram / scale))
    except (np.linalg.LinAlgError, FloatingPointError):
        raise Refused(
            "rank_deficient", "So few claims carry the weight that the terms are collinear. Cap the costs."
        ) from None
    inverse: Floats = root.T @ root / scale
    return inverse


def _aliased_columns(gram: Floats) -> dict[int, list[int]]:
    """Each column that is a combination of earlier ones, with those. A Cholesky factorisation that skips them."""
    lengths = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1))
    scaled = gram / np.outer(lengths, lengths)
    root = np.zeros_like(scaled)
    kept: list[int] = []
    dependent = {}
    for place in range(len(scaled)):
        rest = scaled[place:, place] - root[place:, :place] @ root[place, :place]
        if rest[0] > _ALIAS_TOLERANCE:
            root[place:, place] = rest / math.sqrt(rest[0])
            kept.append(place)
        else:
            shares = np.linalg.solve(root[np.ix_(kept, kept)].T, root[place, kept])
            dependent[place] = [other for other, share in zip(kept, shares, strict=True) if abs(share) > 1e-7]
    return dependent


def _base_levels(claims: Claims) -> dict[str, str]:
    """The chosen level, or else the one with most weight, against which the others are measured best."""
    bases = {}
    for name in claims.formula.factors:
        category = claims.features.categories[name]
        weights = dict(zip(category.levels, category.totals(claims.weight), strict=True))
        bases[name] = claims.formula.bases.get(name, max(weights, key=weights.__getitem__))
        if not weights.get(bases[name]):
            present = listing([level for level, weight in weights.items() if weight])
            raise Refused("unseen_level", f"No claim has the base level {name}={bases[name]}. Choose from {present}.")
    return bases


def _levels_at_base(parts: list[tuple[Category, str]]) -> set[str]:
    """A level of two crossed factors is at base if either of its parts is."""
    if len(parts) == 1:
        return {parts[0][1]}
    (first, first_base), (second, second_base) = parts
    return {f"{first_base} & {level}" for level in second.levels} | {
        f"{level} & {second_base}" for level in first.levels
    }


def _scale(values: Floats, term: ModelTerm) -> dict[str, float]:
    is_blank = np.isnan(values)
    if has_blanks := is_blank.any():
        values = np.zeros(1) if is_blank.all() else values[~is_blank]
    lowest, highest = float(values.min()), float(values.max())
    centre, reference = float(np.clip(values.mean(), lowest, highest)), 0.0
    if has_blanks and (lowest, highest) != (0, 1):
        # The indicator then compares a blank with a typical value.
        reference = float(np.clip(float(f"{centre:.4g}"), lowest, highest))
    elif lowest > 10 * (highest - lowest) and not term.numbers[0].startswith("ln("):
        # Counted from zero, a number such as a year would make the base amount absurdly small or large.
        reference = float(math.floor(lowest))
    return {"centre": centre, "reference": reference, "lowest": lowest, "highest": highest}
