"""Which column of a sheet holds which field."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from ..datasets import segment_label
from ..errors import LossbookError, listing, suggestion
from ..reading.sheet import Sheet


def plain_name(header: str) -> str:
    """'Age Months' and 'age_months' are one name."""
    return re.sub(r"[\s_-]+", "_", header.strip().casefold())


class Fields:
    """Matches fields to columns, by --map or else by name, and remembers which were used."""

    def __init__(self, sheet: Sheet, known: Collection[str], options: Mapping[str, Any]) -> None:
        self.sheet = sheet
        self.used: set[str] = set()
        self.mapped: dict[str, str] = {}
        for pair in options["map"]:
            field, _, column = pair.partition("=")
            if plain_name(field) not in known:
                raise LossbookError(f"--map {pair}: '{field}' is not a field. {suggestion(field, known)}")
            if plain_name(field) in self.mapped:
                raise LossbookError(f"--map names the field '{field}' twice. Keep one.")
            self.mapped[plain_name(field)] = self.column(column, "--map")
        self.segment_columns = list(dict.fromkeys(self.column(name, "--segment") for name in options["segment"]))

    def column(self, name: str, option: str) -> str:
        """The column that the user named in an option."""
        column = self._named(name, self.sheet.columns)
        if column is None:
            raise LossbookError(
                f"{self.sheet.name} has no column '{name}' for {option}. {suggestion(name, self.sheet.columns)}"
            )
        self.used.add(column)
        return column

    def find(self, field: str, *synonyms: str) -> str | None:
        if field in self.mapped:
            return self.mapped[field]
        for name in (field, *synonyms):
            if column := self._named(name, self.unused()):
                self.used.add(column)
                return column
        return None

    def require(self, field: str, *synonyms: str) -> str:
        if column := self.find(field, *synonyms):
            return column
        raise LossbookError(
            f"{self.sheet.name} has no column for '{field}'; its columns are {listing(self.sheet.columns)}. "
            f"Name it with --map {field}=COLUMN."
        )

    def unused(self) -> list[str]:
        return [column for column in self.sheet.columns if column not in self.used]

    def segment_values(self) -> pd.DataFrame:
        return pd.DataFrame({c: self.sheet.text(c) for c in self.segment_columns}, index=self.sheet.cells.index)

    def _named(self, name: str, columns: Sequence[str]) -> str | None:
        if name in columns:
            return name
        matches = [column for column in columns if plain_name(column) == plain_name(name)]
        if len(matches) > 1:
            raise LossbookError(
                f"{self.sheet.name}: the columns {listing(matches)} could each be '{name}'. Rename one."
            )
        return matches[0] if matches else None


def segment_labels(values: pd.DataFrame) -> "pd.Series[str]":
    """Each row's segment, from a frame of segment columns."""
    if values.columns.empty:
        return pd.Series(segment_label(()), index=values.index)
    return pd.Series([segment_label(row) for row in values.to_numpy().tolist()], index=values.index)
