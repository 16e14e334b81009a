"""Stepwise selection of breaks by the Bayesian information criterion, with a heavier penalty for the search."""

import math
from collections.abc import Iterator

import numpy as np

from ...findings import Floats
from ..triangle import Triangle
from .design import INTERCEPT, LogIncrements, TrendTerm
from .trend_family import Breaks

_BASE = (INTERCEPT, TrendTerm("", "development", "trend"), TrendTerm("", "calendar", "trend"))
# What is left of a sum of squares, as a share of it, when its column is fully explained.
_EXPLAINED = 1e-10
# The usual penalty first, since some breaks improve the fit only jointly. The doubled one then prunes them.
_PENALTY_MULTIPLES = (1, 2)

_Chosen = frozenset[int]


def find_breaks(triangle: Triangle, sample: LogIncrements) -> Breaks:
    candidates = [
        *(TrendTerm("", "origin", "step", int(index)) for index in np.unique(sample.indices["origin"])[1:]),
        *(TrendTerm("", "development", "trend", j) for j in range(1, triangle.age_count - 2)),
        *(TrendTerm("", "calendar", "trend", t) for t in range(2, triangle.latest_calendar - 1)),
    ]
    search = _BreakSearch(sample, candidates)
    chosen: _Chosen = frozenset()
    for penalty in _PENALTY_MULTIPLES:
        chosen = search.stepwise(chosen, penalty)
    found = [candidates[place] for place in sorted(chosen)]
    return Breaks(*([t.start for t in found if t.direction == each] for each in ("origin", "development", "calendar")))


class _BreakSearch:
    """Works on the cross products of the candidates and the response, with the two linear trends partialled out."""

    def __init__(self, sample: LogIncrements, candidates: list[TrendTerm]) -> None:
        design, response = sample.weighted([*_BASE, *candidates])
        base, columns = design[:, : len(_BASE)], np.column_stack([design[:, len(_BASE) :], response])
        residuals = columns - base @ np.linalg.lstsq(base, columns)[0]
        self._products = residuals.T @ residuals
        self._floors = _EXPLAINED * np.maximum(np.diag(self._products), 1e-6 * (columns**2).sum(axis=0)) + 1e-300
        self._count = len(response)
        self._max_breaks = self._count // 3 - len(_BASE)
        is_calendar = np.array([term.direction == "calendar" for term in candidates], dtype=bool)
        self._neighbours = np.flatnonzero(is_calendar[:-1] & is_calendar[1:])

    def stepwise(self, chosen: _Chosen, penalty: int) -> _Chosen:
        def score(move: tuple[_Chosen, float]) -> float:
            # An exact fit cannot be improved, so from there only fewer breaks can win.
            deviance = self._count * math.log(max(move[1], self._floors[-1]))
            return deviance + penalty * len(move[0]) * math.log(self._count)

        current = chosen, float(self._partial_products(chosen)[-1, -1])
        while True:
            best = min(
                (m for m in self._moves(current[0]) if len(m[0]) <= self._max_breaks), key=score, default=current
            )
            if score(best) >= score(current) - 1e-6:
                return current[0]
            current = best

    def _partial_products(self, chosen: _Chosen) -> Floats:
        """The cross products with the chosen candidates partialled out too. The last is the residual sum of squares."""
        places, products = sorted(chosen), self._products
        explained = products[:, places] @ np.linalg.solve(products[np.ix_(places, places)], products[places])
        return np.asarray(products - explained)

    def _moves(self, chosen: _Chosen) -> Iterator[tuple[_Chosen, float]]:
        """The best move of each kind: add, remove or swap a break, or add or remove a one-period calendar jump."""
        for kept in (chosen, *(chosen - {place} for place in sorted(chosen))):
            products = self._partial_products(kept)
            yield kept, float(products[-1, -1])
            yield from self._best_addition(kept, products)
        yield from self._best_jump(chosen, self._partial_products(chosen))
        for place in self._neighbours.tolist():
            if {place, place + 1} <= chosen:
                kept = chosen - {place, place + 1}
                yield kept, float(self._partial_products(kept)[-1, -1])

    def _best_addition(self, kept: _Chosen, products: Floats) -> Iterator[tuple[_Chosen, float]]:
        squares = np.diag(products)[:-1]
        if len(free := np.flatnonzero(squares > self._floors[:-1])):
            gains = products[free, -1] ** 2 / squares[free]
            yield kept | {int(free[gains.argmax()])}, float(products[-1, -1] - gains.max())

    def _best_jump(self, kept: _Chosen, products: Floats) -> Iterator[tuple[_Chosen, float]]:
        first = self._neighbours[products[self._neighbours, self._neighbours] > self._floors[self._neighbours]]
        overlap = products[first, first + 1] / products[first, first]
        squares = products[first + 1, first + 1] - overlap * products[first, first + 1]
        if (free := squares > self._floors[first + 1]).any():
            first, overlap, squares = first[free], overlap[free], squares[free]
            gains = products[first, -1] ** 2 / products[first, first]
            gains += (products[first + 1, -1] - overlap * products[first, -1]) ** 2 / squares
            place = int(first[gains.argmax()])
            yield kept | {place, place + 1}, float(products[-1, -1] - gains.max())
