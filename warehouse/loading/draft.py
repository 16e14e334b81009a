"""A dataset that has been read and checked but not yet stored, and the checks that all kinds share."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..errors import LossbookError, listing
from ..periods import GRAIN_NAMES
from .fields import Fields, segment_labels


@dataclass
class Draft:
    """`tables` maps a table of the data schema to its rows, which lack only their load_id."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    segments: dict[str, tuple[str, str | None]] = field(default_factory=dict)
    segment_columns: list[str] | None = None
    period_months: int | None = None
    currency: str | None = None
    units: str | None = None
    notes: list[tuple[str, str]] = field(default_factory=list)
    summary: str = ""

    def note(self, level: str, message: str) -> None:
        if (level, message) not in self.notes:
            self.notes.append((level, message))

    def add_segments(
        self, source: str, values: pd.DataFrame, names: "pd.Series[str] | None" = None
    ) -> "pd.Series[str]":
        """Register one sheet's segments, and return each row's label."""
        if self.segment_columns is None:
            self.segment_columns = list(values.columns)
        if len(values.columns) != len(self.segment_columns):
            raise LossbookError(f"{source} has other segment columns than the file before it. Load it on its own.")
        labels = segment_labels(values)
        firsts = values.index[:1] if values.columns.empty else values.drop_duplicates().index
        for row, label, parts in zip(firsts, labels[firsts], values.loc[firsts].to_numpy().tolist(), strict=True):
            described = json.dumps(dict(zip(self.segment_columns, parts, strict=True)), ensure_ascii=False)
            name = None if names is None else names[row] or None
            if self.segments.setdefault(label, (described, name))[0] != described:
                raise LossbookError(
                    f"{source}, row {row}: two different segments would both be called '{label}'. "
                    "Take the ' / ' out of their values."
                )
        return labels

    def set_period_length(self, source: str, months: int) -> None:
        if self.period_months not in (None, months):
            raise LossbookError(
                f"{source} is by {GRAIN_NAMES[months]}, unlike the file before it. Load it under its own --name."
            )
        self.period_months = months

    def note_unused_columns(self, fields: Fields) -> None:
        if unused := fields.unused():
            self.note("info", f"Columns not loaded: {listing(unused)}.")


def refuse_duplicates(rows: pd.DataFrame, key: Sequence[str]) -> None:
    """`rows` has a `file` and a `row` column, to point at both copies."""
    again = rows.duplicated(list(key))
    if again.any():
        second = rows[again].iloc[0]
        first = rows[(rows[list(key)] == second[list(key)]).all(axis=1)].iloc[0]
        what = ", ".join(f"{column} {second[column]}" for column in key)
        raise LossbookError(
            f"{second['file']}, row {second['row']}: {what} was already given in {first['file']}, "
            f"row {first['row']}. Remove one, or name the column that tells them apart with --segment."
        )
