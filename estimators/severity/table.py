"""A fitted model as a table: a base amount, and a row for each level and number."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import Floats
from .claims import Features, Formula


@dataclass(frozen=True)
class TableRow:
    """`estimate` is added to the linear predictor: once, or for each unit of the number above the reference."""

    characteristic: str
    level: str | None
    estimate: float
    reference_value: float = 0.0


@dataclass(frozen=True)
class CostTable:
    """Expected cost is exp(linear predictor) if `is_multiplicative`, and otherwise the predictor itself.

    If `is_shrunk`, each factor's relativities average 1, which is what a level with no row takes.
    """

    formula: Formula
    rows: Sequence[TableRow]
    is_multiplicative: bool
    is_shrunk: bool = False

    def expected_costs(self, features: Features) -> Floats:
        """NaN for a claim with an unseen level that is not shrunk, or whose cost overflows."""
        predictor = np.zeros(features.count)
        rows = self._by_characteristic()
        unseen = 0.0 if self.is_shrunk else np.nan
        # The plain mean has no rows for the terms.
        for term in (term for term in self.formula.terms if rows[term.name]):
            estimates = {row.level: row.estimate for row in rows[term.name]}
            effect = np.array([estimates.get(None, np.nan)])
            if (category := features.category(term)) is not None:
                effect = np.array([estimates.get(level, unseen) for level in category.levels])[category.codes]
            values = features.values(term)
            predictor += (
                effect if values is None else effect * np.nan_to_num(values - rows[term.name][0].reference_value)
            )
        return finite_exp(predictor) if self.is_multiplicative else predictor

    def unseen_levels(self, features: Features) -> dict[str, int]:
        """The levels that have no row here, each with its number of claims."""
        rows = self._by_characteristic()
        unseen: dict[str, int] = {}
        for term in self.formula.terms:
            if rows[term.name] and not term.numbers and (category := features.category(term)) is not None:
                known = {row.level for row in rows[term.name]}
                counts = zip(category.levels, category.totals(), strict=True)
                unseen |= {term.label(level): int(count) for level, count in counts if count and level not in known}
        return unseen

    def _by_characteristic(self) -> dict[str, list[TableRow]]:
        rows = defaultdict(list)
        for row in self.rows:
            rows[row.characteristic].append(row)
        return rows


def finite_exp(values: Floats) -> Floats:
    """NaN in place of a result so large that sums or squares of it would overflow."""
    return np.exp(np.where(values < 300, values, np.nan))
