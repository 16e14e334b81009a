"""Rows for result tables, gathered as arrays and stored with one insert a table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..warehouse.runs import Run


class Batch:
    def __init__(self) -> None:
        self._parts: dict[str, list[Mapping[str, np.ndarray]]] = defaultdict(list)

    @property
    def has_results(self) -> bool:
        return bool(self._parts)

    def append(self, table: str, key: Mapping[str, object], /, **columns: np.ndarray) -> None:
        """`key` holds the values that all these rows share."""
        if count := len(next(iter(columns.values()))):
            self._parts[table].append(
                {name: np.full(count, value, dtype=object) for name, value in key.items()} | columns
            )

    def append_records(self, table: str, key: Mapping[str, object], records: Sequence[Any]) -> None:
        """One row for each dataclass."""
        if records:
            self.append(
                table, key, **{name: np.array([getattr(r, name) for r in records]) for name in vars(records[0])}
            )

    def absorb(self, other: "Batch") -> None:
        for table, parts in other._parts.items():
            self._parts[table] += parts

    def store(self, run: Run) -> None:
        for table, parts in self._parts.items():
            run.store(table, pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}))
