"""Claims as a cost model sees them: costs, weights, categories and numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..findings import Flags, Floats, Refused

Codes = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Category:
    """Each claim's level, as an index into `levels`."""

    codes: Codes
    levels: tuple[str, ...]

    @classmethod
    def from_series(cls, values: "pd.Series[Any]") -> "Category":
        coded = pd.Categorical(values)
        labels = (
            str(level).removesuffix(".0") if isinstance(level, float) else str(level) for level in coded.categories
        )
        return cls(coded.codes, tuple(labels))

    @classmethod
    def single(cls, count: int, level: str = "all") -> "Category":
        return cls(np.zeros(count, dtype=np.uint8), (level,))

    def totals(self, values: Floats | None = None) -> Floats:
        """The sum of the values in each level; without values, the number of claims."""
        return np.bincount(self.codes, values, minlength=len(self.levels)).astype(float)

    def take(self, rows: Flags) -> "Category":
        return Category(self.codes[rows], self.levels)

    def present(self) -> "Category":
        """The same, without the levels that no claim has."""
        is_present = self.totals() > 0
        if is_present.all():
            return self
        places = (np.cumsum(is_present) - 1).astype(self.codes.dtype)
        return Category(places[self.codes], tuple(self.levels[place] for place in np.flatnonzero(is_present)))

    def crossed(self, other: "Category") -> "Category":
        levels = tuple(f"{first} & {second}" for first in self.levels for second in other.levels)
        return Category(self.codes.astype(np.int32) * len(other.levels) + other.codes, levels)


@dataclass(frozen=True)
class ModelTerm:
    """One characteristic of a model, or the interaction of two. With no parts it is the intercept."""

    factors: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ":".join(self.factors + self.numbers) or "intercept"

    def contains(self, other: "ModelTerm") -> bool:
        """Whether this is that term, or an interaction of it."""
        parts, others = self.factors + self.numbers, other.factors + other.numbers
        return self == other or (len(others) == 1 and others[0] in parts)

    def label(self, level: str | None) -> str:
        """The name of one coefficient: state=MI, ln(age) or state=MI:ln(age)."""
        return self.name if level is None else ":".join([f"{':'.join(self.factors)}={level}", *self.numbers])


BLANK_INDICATOR = " is blank"


def logged(column: str) -> str:
    return f"ln({column})"


@dataclass(frozen=True)
class Formula:
    """Which columns enter a model, and how. An interaction's parts are factors, numerics or ln(COLUMN)."""

    factors: Sequence[str] = ()
    numerics: Sequence[str] = ()
    logs: Sequence[str] = ()
    interactions: Sequence[tuple[str, str]] = ()
    bases: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for part in (part for pair in self.interactions for part in pair):
            if part not in self.parts:
                raise Refused("unknown_term", f"'{part}' is in an interaction, so it must be a term of its own too.")
        for factor in self.bases:
            if factor not in self.factors:
                raise Refused("unknown_term", f"'{factor}' has a base level, so it must be a factor.")
        if any(first == second and first in self.factors for first, second in self.interactions):
            raise Refused("repeated_term", "A factor cannot interact with itself. Name two different terms.")
        if reserved := {"all", "intercept"}.intersection(self.parts):
            raise Refused("repeated_term", f"The results keep the name '{min(reserved)}' for themselves. Rename it.")
        names = [term.name for term in self.terms]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise Refused("repeated_term", f"'{repeated[0]}' enters the model twice. Keep one.")

    @property
    def parts(self) -> list[str]:
        return [*self.factors, *self.numerics, *map(logged, self.logs)]

    @property
    def terms(self) -> list[ModelTerm]:
        groups: list[Sequence[str]] = [(), *((part,) for part in self.parts), *self.interactions]
        return [
            ModelTerm(
                factors=tuple(part for part in group if part in self.factors),
                numbers=tuple(part for part in group if part not in self.factors),
            )
            for group in groups
        ]


@dataclass(frozen=True)
class Features:
    """What is known of each claim besides its cost. Logged numbers stand under ln(COLUMN).

    A blank number is NaN. It counts as its reference value, and the factor 'COLUMN is blank' takes up the difference.
    """

    count: int
    categories: Mapping[str, Category]
    numbers: Mapping[str, Floats]

    def take(self, rows: Flags) -> "Features":
        return Features(
            int(np.count_nonzero(rows)),
            {name: category.take(rows) for name, category in self.categories.items()},
            {name: values[rows] for name, values in self.numbers.items()},
        )

    def category(self, term: ModelTerm) -> Category | None:
        return reduce(Category.crossed, [self.categories[name] for name in term.factors]) if term.factors else None

    def values(self, term: ModelTerm) -> Floats | None:
        return reduce(np.multiply, [self.numbers[name] for name in term.numbers]) if term.numbers else None

    @cached_property
    def groupings(self) -> dict[str, Category]:
        """The ways to divide the claims: by each category, and by each number that is only ever 0 or 1."""
        flags = {
            name: Category(values.astype(np.uint8), ("0", "1"))
            for name, values in self.numbers.items()
            if ((values == 0) | (values == 1)).all()
        }
        return {**self.categories, **flags}

    @property
    def divisions(self) -> list[tuple[str, Category]]:
        """All claims as one level, and then the groupings."""
        return [("all", Category.single(self.count)), *self.groupings.items()]


@dataclass(frozen=True)
class Claims:
    """Every weight is positive: a claim that stands for none has no place in a fit.

    Where costs of open claims are estimates, `information` is what each claim is worth beside a closed one.
    """

    cost: Floats
    weight: Floats
    features: Features
    formula: Formula
    information: Floats | None = None

    def take(self, rows: Flags) -> "Claims":
        if rows.all():
            return self
        information = None if self.information is None else self.information[rows]
        return Claims(self.cost[rows], self.weight[rows], self.features.take(rows), self.formula, information)

    def informative(self, weights: Floats) -> Floats:
        """The weights with which claims enter the information matrix."""
        return weights if self.information is None else weights * self.information

    @property
    def mean_cost(self) -> float:
        return float(self.weight @ self.cost / self.weight.sum())


def claims_in_words(count: int) -> str:
    return f"{count:,} claim{'s' * (count != 1)}"
