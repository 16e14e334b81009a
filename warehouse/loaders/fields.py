"""Which column of a sheet holds which field."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache

import pandas as pd

from ..datasets import segment_label
from ..errors import LossbookError, listing, suggestion
from ..readers.sheet import Sheet
from .options import LoaderOptions
from .synonyms import SYNONYMS


def plain_name(header: str) -> str:
    """'Age Months' and 'age_months' are one name."""
    return re.sub(r"[\s_-]+", "_", header.strip().casefold())


def _run_together(header: str) -> str:
    return plain_name(header).replace("_", "")


def bare_name(header: str) -> str:
    """'AccidentYear', 'accident_year' and 'Accident year:' are one name, and 'Paid ($)' is 'paid'."""
    return re.sub(r"[\W_]+", "", header.casefold().replace("#", "no"))


class Fields:
    """Matches fields to columns, by --map or else by name, and remembers which were used."""

    def __init__(self, sheet: Sheet, known: Collection[str], options: LoaderOptions) -> None:
        self.sheet = sheet
        self.used: set[str] = set()
        self.mapped: dict[str, str] = {}
        for pair in options.map:
            field, _, column = pair.partition("=")
            if plain_name(field) not in known:
                raise LossbookError(f"--map {pair}: '{field}' is not a field. {suggestion(field, known)}")
            if plain_name(field) in self.mapped:
                raise LossbookError(f"--map names the field '{field}' twice. Keep one.")
            self.mapped[plain_name(field)] = self.column(column, "--map")
            sheet.roles[self.mapped[plain_name(field)]] = plain_name(field)
        self.segment_columns = list(dict.fromkeys(self.column(name, "--segment") for name in options.segment))
        sheet.roles.update(dict.fromkeys(self.segment_columns, "segment"))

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
        named = (self._named(name, self.unused()) for name in (field, *synonyms))
        column = next(filter(None, named), None) or self._usually_named(field, [field, *SYNONYMS.get(field, ())])
        if column:
            self.used.add(column)
            self.sheet.roles[column] = field
        return column

    def require(self, field: str, *synonyms: str) -> str:
        return self.require_all({field: synonyms})[field]

    def require_all(self, synonyms: Mapping[str, Sequence[str]]) -> dict[str, str]:
        """The column of each field, which may also go by these other names. All that are missing are reported."""
        columns = {field: self.find(field, *names) for field, names in synonyms.items()}
        if missing := [field for field, column in columns.items() if column is None]:
            raise self.missing({f"'{field}'": f"--map {field}=COLUMN" for field in missing})
        return {field: column for field, column in columns.items() if column}

    def missing(self, remedies: Mapping[str, str], more: str = "") -> LossbookError:
        """`remedies` gives the option that would name each thing that has no column."""
        return LossbookError(
            f"{self.sheet.name} has no column for {' or '.join(remedies)}; its columns are "
            f"{listing(self.sheet.columns)}. Name {'them' if len(remedies) > 1 else 'it'} with "
            f"{' and '.join(remedies.values())}.{more}"
        )

    def unused(self) -> list[str]:
        return [column for column in self.sheet.columns if column not in self.used]

    def segment_values(self) -> pd.DataFrame:
        return pd.DataFrame({c: self.sheet.text(c) for c in self.segment_columns}, index=self.sheet.cells.index)

    def _usually_named(self, field: str, names: Sequence[str]) -> str | None:
        """A unit in brackets, as in 'Paid (EUR)', is no part of a name."""
        usual = set(map(bare_name, names))
        matches = [c for c in self.unused() if {bare_name(c), bare_name(re.sub(r"[(\[].*[)\]]$", "", c))} & usual]
        if len(matches) > 1:
            raise LossbookError(
                f"{self.sheet.name}: the columns {listing(matches)} could each be the {field}. "
                f"Choose with --map {field}=COLUMN."
            )
        return matches[0] if matches else None

    def _named(self, name: str, columns: Sequence[str]) -> str | None:
        if name in columns:
            return name
        matches = [column for column in columns if _run_together(column) == _run_together(name)]
        if len(matches) > 1:
            raise LossbookError(
                f"{self.sheet.name}: the columns {listing(matches)} could each be '{name}'. Rename one."
            )
        return matches[0] if matches else None


def segment_labels(values: pd.DataFrame) -> "pd.Series[str]":
    """Each row's segment, from a frame of segment columns."""
    if values.columns.empty:
        return pd.Series(segment_label(()), index=values.index)
    rows = zip(*(values.iloc[:, place].tolist() for place in range(values.shape[1])), strict=True)
    return pd.Series(list(map(cache(segment_label), rows)), index=values.index, dtype="str")
