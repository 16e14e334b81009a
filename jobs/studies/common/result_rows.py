"""Rows for result tables, gathered as arrays and stored with one insert a table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....warehouse.runs import Run


class _ColumnBlock(NamedTuple):
    key: Mapping[str, object]
    size: int
    columns: Mapping[str, np.ndarray]


class ResultRows:
    def __init__(self) -> None:
        self._parts: dict[str, list[_ColumnBlock]] = defaultdict(list)
        self._rows: dict[str, list[Mapping[str, object]]] = defaultdict(list)

    @property
    def has_results(self) -> bool:
        return bool(self._parts or self._rows)

    def append(self, table: str, key: Mapping[str, object], /, **columns: np.ndarray) -> None:
        """`key` holds the values that all these rows share."""
        if size := len(next(iter(columns.values()))):
            self._parts[table].append(_ColumnBlock(key, size, columns))

    def append_records(self, table: str, key: Mapping[str, object], records: Sequence[Any]) -> None:
        """One row for each dataclass."""
        if records:
            self._rows[table] += [{**key, **vars(record)} for record in records]

    def absorb(self, other: "ResultRows") -> None:
        for table, parts in other._parts.items():
            self._parts[table] += parts
        for table, rows in other._rows.items():
            self._rows[table] += rows

    def completed(self, table: str, rows: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """A hook for subclasses to add columns that are quicker to compute for all rows at once."""
        return rows

    def columns(self, table: str) -> dict[str, np.ndarray]:
        """The table's rows that were added by `append`."""
        return self.completed(table, _joined(self._parts[table]))

    def store(self, run: Run) -> None:
        for table in self._parts:
            run.store(table, self.columns(table))
        for table, rows in self._rows.items():
            run.store(table, pd.DataFrame(rows))


def _joined(parts: Sequence[_ColumnBlock]) -> dict[str, np.ndarray]:
    sizes = np.array([part.size for part in parts])
    keys = {name: np.array([part.key[name] for part in parts], dtype=object) for name in parts[0].key}
    columns = {name: values.repeat(sizes) for name, values in keys.items()}
    return columns | {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
