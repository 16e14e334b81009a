"""Products with a matrix of dummy columns, without building it.

Several categories are packed into one integer key. A weighted count over each pair of keys then holds
every cross product of their dummy columns, so the work grows with the number of keys, not of columns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..findings import Floats, Integers
from .claims import Codes

# Two such keys make a table that still fits the processor's cache.
_LARGEST_KEY = 600


@dataclass(frozen=True)
class TermBlock:
    """`size` adjacent columns. A claim has its value, or else 1, in the column of its code, or else in the only one."""

    size: int
    codes: Codes | None = None
    values: Floats | None = None


@dataclass(frozen=True)
class _Key(TermBlock):
    """Blocks that share one code. `columns` are their places in the whole matrix."""

    sizes: tuple[int, ...] = ()
    columns: tuple[int, ...] = ()

    def scaled(self, weights: Floats) -> Floats:
        return weights if self.values is None else weights * self.values

    def unpacked(self, table: Floats) -> Floats:
        """From one row for each value of the key to one for each column."""
        cube = table.reshape(*self.sizes, -1)
        axes = range(len(self.sizes))
        return np.concatenate([cube.sum(axis=tuple(other for other in axes if other != axis)) for axis in axes])


class PackedMatrix:
    """The matrix X whose columns are those of the blocks, in order."""

    def __init__(self, blocks: Sequence[TermBlock], count: int) -> None:
        self._count = count
        self.width = sum(block.size for block in blocks)
        self._keys = _pack(blocks, min(_LARGEST_KEY, math.isqrt(count)))

    def times(self, coefficients: Floats) -> Floats:
        """X b"""
        total = np.zeros(self._count)
        for key in self._keys:
            parts = np.split(coefficients[list(key.columns)], np.cumsum(key.sizes)[:-1])
            by_code = reduce(np.add.outer, parts).ravel()
            total += key.scaled(by_code if key.codes is None else by_code.take(key.codes))
        return total

    def transposed_times(self, values: Floats) -> Floats:
        """X' v"""
        totals = np.empty(self.width)
        for key in self._keys:
            totals[list(key.columns)] = key.unpacked(_totals(key.codes, key.size, key.scaled(values))).ravel()
        return totals

    def gram(self, weights: Floats) -> Floats:
        """X' diag(w) X"""
        gram = np.empty((self.width, self.width))
        for place, first in enumerate(self._keys):
            scaled = first.scaled(weights)
            for second in self._keys[place:]:
                if second is first:
                    table = np.diag(_totals(first.codes, first.size, first.scaled(scaled)))
                else:
                    table = _totals(_paired(first, second), first.size * second.size, second.scaled(scaled))
                products = second.unpacked(first.unpacked(table).T)
                gram[np.ix_(second.columns, first.columns)] = products
                gram[np.ix_(first.columns, second.columns)] = products.T
        return gram


def _totals(codes: Codes | None, size: int, weights: Floats) -> Floats:
    if codes is None:
        return np.array([weights.sum()])
    return np.bincount(codes, weights, minlength=size).astype(float, copy=False)


def _paired(first: TermBlock, second: TermBlock) -> Codes | None:
    if first.codes is None or second.codes is None:
        return second.codes if first.codes is None else first.codes
    codes: Integers = np.multiply(first.codes, second.size, dtype=np.int64)
    codes += second.codes
    return codes


def _pack(blocks: Sequence[TermBlock], largest: int) -> list[_Key]:
    """Each block of dummies joins the first key that has room, the widest first. One with values stands alone."""
    starts = np.cumsum([0, *(block.size for block in blocks)]).tolist()
    keys: list[_Key] = []
    for start, block in sorted(zip(starts, blocks, strict=False), key=lambda pair: -pair[1].size):
        columns = tuple(range(start, start + block.size))
        for place, key in enumerate(keys):
            if key.values is None and block.values is None and key.size * block.size <= largest:
                codes = _paired(key, block)
                narrow = None if codes is None else codes.astype(np.uint16)
                keys[place] = _Key(key.size * block.size, narrow, None, (*key.sizes, block.size), key.columns + columns)
                break
        else:
            keys.append(_Key(block.size, block.codes, block.values, (block.size,), columns))
    # Numbers come first, so that the weights are multiplied by each only once.
    return sorted(keys, key=lambda key: key.values is None)
