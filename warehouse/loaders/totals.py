"""Segments that are the sum of others. A name may suggest a total, but only the values prove one."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import vocabulary
from ..database import Database
from ..datasets import Segment, overlapping_segments
from ..errors import listing
from ..sql_files import named_query
from .draft import Draft

# Every subset of so many segments is tried. Beyond that, only the groups that a person would add up.
_ALL_SUBSETS = 14
# Beyond so many segments, an unnamed total is sought only as the sum of all, or of all that differ in one column.
_ALL_CANDIDATES = 200
# A segment that is called Total may differ from its parts by this share, as eliminations and rounding make it.
_NAMED_TOLERANCE = 0.02
_ROUNDING_TOLERANCE = 0.005

Places = NDArray[np.intp]


@dataclass(frozen=True)
class Total:
    """It is not `is_proven` if it is called a total and is as large as one, but the parts do not add up to it."""

    parts: tuple[str, ...]
    is_proven: bool = True


def without_totals(rows: pd.DataFrame, amounts: pd.DataFrame, keep: bool, dataset: Draft) -> pd.DataFrame:
    """Leave out the rows of each total, with a note. One that is kept is marked, so that no study adds it in.

    `amounts` has the columns segment and amount, and others that identify a cell.
    """
    if len(dataset.segments) < 2:
        return rows
    values = {label: json.loads(described) for label, (described, _) in dataset.segments.items()}
    totals = find_totals(amounts, values)
    proven = {label: total for label, total in totals.items() if total.is_proven}
    if proven:
        sums = listing((f"'{label}' is the sum of {listing(total.parts, 4)}" for label, total in proven.items()), 3)
        if keep:
            dataset.note("info", "total_kept", f"{sums}. It is kept, and is never added to its parts.")
        else:
            dataset.note("info", "total_left_out", f"{sums}. It is left out: add --keep-totals to load it too.")
    if doubtful := [f"'{label}'" for label in totals if label not in proven]:
        message = (
            f"{listing(doubtful, 4)} is named as a total, but the other segments do not add up to it. It is kept, and "
            "is never added to them."
        )
        dataset.note("warning", "total_not_a_sum", message)
    left_out = set() if keep else set(proven)
    dataset.total_of = {label: total.parts for label, total in totals.items() if label not in left_out}
    dataset.segments = {label: each for label, each in dataset.segments.items() if label not in left_out}
    return rows[~rows["segment"].isin(left_out)] if left_out else rows


def mark_appended_totals(db: Database, load_id: int, dataset: Draft) -> None:
    """A total and its parts may come in separate files. Appending removes nothing, so the total is only marked."""
    segments = db.rows("from data.segment where load_id = $load_id order by rowid", load_id=load_id)
    if len(segments) < 2:
        return
    values = {row["segment"]: json.loads(row["segment_values"]) for row in segments}
    totals = find_totals(db.frame(named_query("segments/amounts"), load_id=load_id), values)
    dataset.total_of = {label: total.parts for label, total in totals.items()}
    dataset.store_totals(db, load_id)
    if totals:
        names = listing((f"'{label}'" for label in totals), 4)
        dataset.note("info", "total_kept", f"{names} is a total of other segments, and is never added to them.")


def find_totals(amounts: pd.DataFrame, values: Mapping[str, Mapping[str, str]]) -> dict[str, Total]:
    """The totals and subtotals, by label. `values` gives each segment's values by column, in the file's order."""
    labels = list(values)
    cell = amounts.groupby([name for name in amounts if name not in ("segment", "amount")], sort=False).ngroup()
    if cell.empty:
        return {}
    matrix = np.full((len(labels), cell.max() + 1), np.nan)
    matrix[pd.Index(labels).get_indexer(pd.Index(amounts["segment"])), cell] = amounts["amount"]
    # A cell that only one segment has cannot show anything.
    matrix = matrix[:, (~np.isnan(matrix)).sum(axis=0) > 1]
    search = _TotalSearch(matrix, pd.DataFrame(list(values.values())).to_numpy())
    found = {}
    for place in search.candidates():
        if total := search.total_at(place):
            parts = tuple(labels[part] for part in total[0])
            # Gross is net plus ceded, but is a view of its own.
            if (
                not overlapping_segments([Segment(values[label]) for label in (labels[place], *parts)])
                or search.is_named[place]
            ):
                found[labels[place]] = Total(parts, total[1])
                search.is_part[place] = False
    return found


class _TotalSearch:
    """Segments are tried from the smallest up, so that a grand total is compared with parts and not with subtotals."""

    def __init__(self, matrix: NDArray[np.float64], values: NDArray[Any]) -> None:
        self.is_known = ~np.isnan(matrix)
        self.amounts = np.nan_to_num(matrix)
        self.sizes = np.abs(self.amounts).sum(axis=1)
        self.codes = np.column_stack([pd.factorize(column)[0] for column in values.T])
        meanings = {value: vocabulary.meaning_of("total_names", value) for value in set(values.flat)}
        hints = {value: set(vocabulary.meanings_in("total_names", value)) for value in meanings}
        is_kind = np.array([any("partial" in hints[value] for value in set(column)) for column in values.T])
        self.is_called_total = np.array([[meanings[value] == "total" for value in row] for row in values]) & ~is_kind
        self.is_named = np.array([any("total" in hints[value] for value in row) for row in values])
        self.is_part = self.sizes > 0
        digits = next((n for n in range(5) if np.allclose(self.amounts, self.amounts.round(n), rtol=1e-12, atol=0)), 5)
        self.rounding = 0.5 * 10.0**-digits

    def candidates(self) -> list[int]:
        is_likely = self.is_named | (len(self.sizes) <= _ALL_CANDIDATES)
        sizes = pd.Series(self.sizes)
        groups = [[np.zeros(len(sizes)), *np.delete(self.codes, n, axis=1).T] for n in range(self.codes.shape[1])]
        for keys in ([np.zeros(len(sizes))], *groups):
            is_likely |= np.isclose(2 * sizes, sizes.groupby(keys).transform("sum"), rtol=0.05)
        order = np.lexsort((self.is_named, self.is_called_total.sum(axis=1), self.sizes))
        return [int(place) for place in order if is_likely[place] and self.sizes[place] > 0]

    def total_at(self, place: int) -> tuple[Places, bool] | None:
        """The parts of this segment, and whether they add up to it."""
        is_other = self.is_part & (np.arange(len(self.sizes)) != place)
        is_same = self.codes == self.codes[place]
        called = self.is_called_total[place]
        if called.any():
            parts = np.flatnonzero(is_other & is_same[:, ~called].all(axis=1) & ~(self.is_called_total.any(axis=1)))
            if len(parts) and self._misfit(place, parts).sum() <= _NAMED_TOLERANCE * self.sizes[place]:
                return parts, True
        # Parts share the total's value in the columns that it does not sum over, and lack it in the others.
        for shared in np.unique(is_same[is_other], axis=0):
            pool = np.flatnonzero(is_other & (is_same == shared).all(axis=1))
            for subset in self._subsets(place, pool):
                if self._adds_up(place, subset):
                    return subset, True
        if called.any() and len(parts) and self.sizes[place] >= self.sizes[parts].max():
            return parts, False
        return None

    def _subsets(self, place: int, pool: Places) -> Iterator[Places]:
        """The subsets of the pool that have about the right sum."""
        known = self.is_known[place]
        target, sums = self.amounts[place].sum(), self.amounts[pool] @ known
        slack = min(self.rounding * (len(pool) + 1) * known.sum(), _ROUNDING_TOLERANCE * self.sizes[place])
        yield pool
        small = np.flatnonzero(np.abs(sums) <= self.sizes[place])
        if len(small) <= _ALL_SUBSETS:
            totals = np.zeros(1)
            for each in sums[small]:
                totals = np.concatenate([totals, totals + each])
            misses = np.abs(totals - target)
            close = np.flatnonzero(misses <= slack)
            for bits in close[np.argsort(misses[close], kind="stable")][:200]:
                yield pool[small[(bits >> np.arange(len(small))) & 1 == 1]]
            return
        # A subtotal stands just after its parts, or just before them.
        for run in (np.flatnonzero(pool < place)[::-1], np.flatnonzero(pool > place)):
            for last in np.flatnonzero(np.abs(sums[run].cumsum() - target) <= slack):
                yield np.sort(pool[run[: last + 1]])
        if len(small) <= min(known.sum(), _ALL_CANDIDATES):
            weights = np.linalg.lstsq(self.amounts[pool[small]][:, known].T, self.amounts[place, known], rcond=None)[0]
            yield pool[small[weights > 0.5]]

    def _adds_up(self, place: int, parts: Places) -> bool:
        """To within rounding, in enough different amounts that it is no coincidence."""
        if len(parts) < 2:
            return False
        misfit = self._misfit(place, parts)
        if misfit.max() > self.rounding * (len(parts) + 1) or misfit.sum() > _ROUNDING_TOLERANCE * self.sizes[place]:
            return False
        if self.is_named[place]:
            return True
        # Beside copies of one segment, a multiple of it is more likely a scenario than their total.
        if (self.amounts[parts] == self.amounts[parts[0]]).all():
            return False
        # One large part and some that are lost in its rounding would match any copy of it.
        is_material = np.sort(self.sizes[parts])[:-1].sum() > 10 * misfit.sum()
        is_shared = self.is_known[place] & ((self.amounts[parts] != 0).sum(axis=0) > 1)
        return bool(is_material) and len(np.unique(self.amounts[place, is_shared])) >= max(
            3, math.log2(len(self.sizes))
        )

    def _misfit(self, place: int, parts: Sequence[int] | Places) -> NDArray[np.float64]:
        misfit: NDArray[np.float64] = (
            np.abs(self.amounts[parts].sum(axis=0) - self.amounts[place]) * self.is_known[place]
        )
        return misfit
