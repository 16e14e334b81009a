"""Rows that stay in DuckDB: expressions over their cells, and the guards that refuse a bad one."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import pandas as pd

from ..database import Database, quote_name
from ..errors import LossbookError
from .sheet import FLOATS, NEEDS_VALUE, Sheet, cell_error
from .text import trimmed_sql

_TRIP = "error('irregular cell')"


class Irregular(Exception):
    """Something is amiss in a sheet that is being read in one pass. Read it carefully."""


@dataclass
class SqlRows:
    """`relation` has the columns cell_0, cell_1 and so on, of `types`, and `row` is an expression for the row's number.

    Named expressions are valid in `select` and `refuse_where`. A sheet is careful unless
    it has a way to `reopen` as one. `is_whole` says that `head` holds every row.
    """

    db: Database
    head: Sheet
    relation: str
    types: Sequence[str]
    row: str = "file_row"
    reopen: "Callable[[], Self] | None" = None
    is_whole: bool = False
    guards: list[str] = field(default_factory=list)
    _values: dict[str, str] = field(default_factory=dict, init=False)
    _selected: str = field(default="", init=False)
    _read_from: dict[str, str] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.head.name

    @property
    def sha256(self) -> str:
        return self.head.sha256

    @property
    def columns(self) -> list[str]:
        return self.head.columns

    @property
    def is_careful(self) -> bool:
        return self.reopen is None

    @cached_property
    def row_count(self) -> int:
        return int(self.db.value(f"select count(*) from {self.relation}"))

    def carefully(self) -> Self:
        return self.reopen() if self.reopen else replace(self, guards=[])

    def select(self, columns: Mapping[str, str]) -> str:
        """A query that gives each expression under its name."""
        listed = ", ".join(f"{expression} as {quote_name(name)}" for name, expression in columns.items())
        tripped = " or ".join(f"({guard})" for guard in dict.fromkeys(self.guards))
        # As a plain filter, the guards would be pushed below the named expressions, and work each out again.
        rows = f"(select *, if({tripped or 'false'}, {_TRIP}, true) as is_sound from {self._parsed()})"
        self._selected = f"select {listed} from {rows} where is_sound"
        return self._selected

    def count_rows_by(self, query: str, count: int) -> None:
        """Spare a pass over the file, if `query` is one that gave each of its rows once."""
        if query == self._selected:
            self.row_count = count

    def refuse_where(self, condition: str, column: str, problem: str) -> None:
        if not self.is_careful:
            self.guards.append(condition)
        elif found := self._first(condition, column):
            raise cell_error(self.name, found[0], column, found[1], problem)

    def refuse_duplicates(self, columns: Sequence[str], problem: str) -> None:
        """No two rows may agree in all these columns. `problem` follows the first one's value and the earlier row."""
        key = ", ".join(self._text(column) for column in columns)
        if not self.is_careful:
            if self.db.value(f"select count(*) != count(distinct hash({key})) from {self.relation}"):
                raise Irregular
        elif found := self.db.row(
            f"select min(file_row, 2) as places, any_value({self._text(columns[0])}) as value from {self.relation} "
            f"group by {key} having count(*) > 1 order by places[2] limit 1"
        ):
            first, second = found["places"]
            raise cell_error(self.name, second, columns[0], found["value"], f"is also in row {first}. {problem}")

    def note_examples(self) -> None:
        """Record in `head` what the first row's cells are read as."""
        pairs = [f"[{self._text(column)}, ({value})::varchar]" for column, value in self._read_from.items()]
        found = self.db.value(f"select [{', '.join(pairs)}] from {self._parsed('limit 1')}")
        for column, (text, value) in zip(self._read_from, found, strict=True):
            self.head.examples[column] = text or "", value or "unknown"

    def _survey(self, column: str, text: str, shape: str) -> "tuple[Sheet, pd.Series[int]]":
        """The first rows, and after them the first row of each shape in the column; and how many each stands for."""
        if self.is_whole and shape != text:
            return self.head, pd.Series(1, self.head.cells.index)
        first = f"min(file_row) as place, arg_min({text}, file_row)" if self.is_careful else f"0 as place, min({text})"
        found = self.db.frame(
            f"select {first} as text, count(*) as count from {self.relation} where {text} is not null "
            f"group by {shape} order by place, text"
        )
        found = found.set_index("place") if self.is_careful else found
        if found.empty:
            return self.head, pd.Series(1, self.head.cells.index)
        # The other columns are there as evidence of the decimal mark and the order of dates.
        others = self.head.cells.drop(columns=column).reset_index(drop=True)
        size = max(len(others), len(found))
        cells = others.reindex(range(size), fill_value="").assign(**{column: ""})
        cells.iloc[: len(found), -1] = found["text"].to_numpy()
        cells.index = pd.Index([*found.index, *range(-size + len(found), 0)])
        return replace(self.head, cells=cells, total_row=None), found["count"].reindex(cells.index, fill_value=0)

    @contextmanager
    def _naming_rows(self) -> Iterator[None]:
        """Only a careful sheet knows the row of a cell that is refused."""
        try:
            yield
        except LossbookError:
            if self.is_careful:
                raise
            raise Irregular from None

    def _cell(self, column: str) -> tuple[str, str]:
        place = self.columns.index(column)
        return f"cell_{place}", self.types[place]

    def _text(self, column: str) -> str:
        cell, kind = self._cell(column)
        if kind in FLOATS:
            return f"regexp_replace({cell}::varchar, '\\.0$', '')"
        if kind != "VARCHAR":
            return f"{cell}::varchar"
        return trimmed_sql(cell)

    def _value(self, expression: str, column: str = "", required: bool = False) -> str:
        """Name an expression, so that it is worked out once."""
        is_named = expression in self._values.values()
        if column:
            self._read_from[column] = expression
        name = expression if is_named else self._values.setdefault(expression, f"value_{len(self._values)}")
        if required:
            self.refuse_where(f"{name} is null", column, NEEDS_VALUE)
        return name

    def _parsed(self, limit: str = "") -> str:
        relation = f"(from {self.relation} {limit})"
        depths: dict[str, int] = {}
        layers: dict[int, list[str]] = defaultdict(list)
        for expression, name in self._values.items():
            depths[name] = 1 + max((depths.get(used, 0) for used in re.findall(r"value_\d+", expression)), default=0)
            layers[depths[name]].append(f"{expression} as {name}")
        for _, named in sorted(layers.items()):
            relation = f"(select *, {', '.join(named)} from {relation})"
        return relation

    def _first(self, condition: str, column: str) -> tuple[int, str] | None:
        place = "file_row" if self.is_careful else "0"
        found = self.db.row(
            f"select {place} as place, {self._text(column)} as text from {self._parsed()} where {condition} "
            f"{'order by place' * self.is_careful} limit 1"
        )
        return (found["place"], found["text"] or "") if found else None
