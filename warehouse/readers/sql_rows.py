"""Rows that stay in DuckDB: expressions over their cells, and the checks that refuse a bad row."""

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
from .dates import proven_order
from .numbers import proven_mark
from .sheet import FLOATS, NEEDS_VALUE, Sheet, cell_error
from .text import trimmed_sql

_FAIL = "error('irregular cell')"
_REFERENCE = re.compile(r"\b(?:value|cell)_\d+\b")
_CHECKS_PER_QUERY = 100


class Irregular(Exception):
    """The single-pass read met a cell that it cannot handle. Retry with `SqlRows.carefully()`."""


def mentions_total(cell: str) -> str:
    """A guard that is far quicker than any pattern for a total's label."""
    return f"contains({cell}, 'otal') or contains({cell}, 'OTAL')"


@dataclass(frozen=True)
class _RowCheck:
    condition: str
    column: str
    problem: str


@dataclass
class SqlRows:
    """A table of unparsed cells in DuckDB, with the expressions that parse them and the checks on each row.

    `relation` has the columns cell_0, cell_1 and so on, of `types`. `row` is an expression for the row's number.
    `head` holds the first rows in Python, or all of them if `is_whole`.

    There are two modes. A sheet that has `reopen` is read in a single pass, which fails if any of the `guards` is
    true of a row. Any other is careful: its relation has a file_row column, and a failed check names the row.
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
    _definitions: dict[str, str] = field(default_factory=dict, init=False)
    _pending: list[_RowCheck] = field(default_factory=list, init=False)
    _shape_samples: "dict[str, tuple[Sheet, pd.Series[int]]]" = field(default_factory=dict, init=False)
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
        """Run the checks so far, and return a query that gives each expression under its name."""
        self._run_checks()
        listed = ", ".join(f"{expression} as {quote_name(name)}" for name, expression in columns.items())
        failed = " or ".join(f"({guard})" for guard in dict.fromkeys(self.guards))
        # As a plain filter, the guards would be pushed below the named expressions, and evaluate each again.
        rows = f"(select *, if({failed or 'false'}, {_FAIL}, true) as is_sound from {self.parsed(listed, failed)})"
        self._selected = f"select {listed} from {rows} where is_sound"
        return self._selected

    def parsed(self, *expressions: str, limit: str = "") -> str:
        """A relation in which these expressions are valid. It parses only the columns that they use."""
        depths: dict[str, int] = {}

        def depth(name: str) -> int:
            if name not in depths:
                used = _REFERENCE.findall(self._definitions.get(name, ""))
                depths[name] = (name in self._definitions) + max(map(depth, used), default=0)
            return depths[name]

        for name in _REFERENCE.findall(" ".join(expressions)):
            depth(name)
        layers: dict[int, list[str]] = defaultdict(list)
        for name in depths.keys() & self._definitions.keys():
            layers[depths[name]].append(f"{self._definitions[name]} as {name}")
        relation = f"(from {self.relation} {limit})"
        for _, named in sorted(layers.items()):
            relation = f"(select *, {', '.join(sorted(named))} from {relation})"
        return relation

    def require_careful(self) -> None:
        """For work that needs each row's number in the file."""
        if not self.is_careful:
            raise Irregular

    def drop_rows(self, rows: Sequence[int]) -> None:
        """Leave these rows of a careful sheet out of all that follows."""
        self.relation = f"(from {self.relation} where file_row not in ({', '.join(map(str, rows))}))"
        self.head = replace(self.head, cells=self.head.cells.drop(index=list(rows), errors="ignore"))
        self._shape_samples.clear()
        vars(self).pop("row_count", None)

    def count_rows_by(self, query: str, count: int) -> None:
        """Spare a pass over the file, if `query` is one that gave each of its rows once."""
        if query == self._selected:
            self.row_count = count

    def refuse_where(self, condition: str, column: str, problem: str) -> None:
        """Add a check, which `select` runs. `problem` completes a sentence that begins with the cell's value."""
        if self.is_careful:
            self._pending.append(_RowCheck(condition, column, problem))
        else:
            self.guards.append(condition)

    def refuse_duplicates(self, columns: Sequence[str], problem: str) -> None:
        """No two rows may agree in all these columns. `problem` follows the first one's value and the earlier row."""
        self._run_checks()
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
        found = self.db.value(f"select [{', '.join(pairs)}] from {self.parsed(*pairs, limit='limit 1')}")
        for column, (text, value) in zip(self._read_from, found, strict=True):
            self.head.examples[column] = text or "", value or "unknown"

    def _run_checks(self) -> None:
        """In batches, since a query for each would make a wide file slow."""
        pending, self._pending = self._pending, []
        for start in range(0, len(pending), _CHECKS_PER_QUERY):
            batch = pending[start : start + _CHECKS_PER_QUERY]
            tests = ", ".join(f"bool_or({check.condition})" for check in batch)
            for check, failed in zip(batch, self.db.value(f"select [{tests}] from {self.parsed(tests)}"), strict=True):
                if failed and (found := self._first(check.condition, check.column)):
                    raise cell_error(self.name, found[0], check.column, found[1], check.problem)

    def _sample(self, column: str, text: str, shape: str) -> "tuple[Sheet, pd.Series[int]]":
        """A sheet with the column's first cell of each `shape`, and the number of rows that each stands for.

        `text` and `shape` are expressions. A sheet that is whole gives all its cells, unless the two are the same.
        """
        found = None
        if not self.is_whole or (shape == text and text != self._text(column)):
            first = (
                f"min(file_row) as place, arg_min({text}, file_row)" if self.is_careful else f"0 as place, min({text})"
            )
            found = self.db.frame(
                f"select {first} as text, count(*) as count from {self.relation} where {text} is not null "
                f"group by {shape} order by place, text"
            )
        others = [name for name in self._format_evidence if name != column]
        if found is None or found.empty:
            cells = self.head.cells[[*others, column]]
            if found is not None:
                cells = cells.assign(**{column: ""})
            return replace(self.head, cells=cells, total_row=None), pd.Series(1, cells.index)
        found = found.set_index("place") if self.is_careful else found
        size = max(len(self.head.cells), len(found))
        cells = self.head.cells[others].reset_index(drop=True).reindex(range(size), fill_value="")
        cells[column] = [*found["text"], *[""] * (size - len(found))]
        cells.index = pd.Index([*found.index, *range(-size + len(found), 0)])
        return replace(self.head, cells=cells, total_row=None), found["count"].reindex(cells.index, fill_value=0)

    @cached_property
    def _format_evidence(self) -> list[str]:
        """A few columns that show all that the first rows prove of the decimal mark and the order of dates."""
        columns: dict[tuple[object, ...], str] = {}
        for column, cells in self.head.cells.items():
            texts = [text for text in cells.unique() if text not in self.head.style.exact]
            mark, proof = proven_mark(texts) or (None, "")
            # A period such as 1995.3 may prove nothing about amounts, so it stands in for no other column.
            columns.setdefault((mark, proof[4:5] == ".", proven_order(texts)), str(column))
        columns.pop((None, False, None), None)
        return list(columns.values())

    @cached_property
    def _places(self) -> dict[str, int]:
        return {column: place for place, column in enumerate(self.columns)}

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
        place = self._places[column]
        return f"cell_{place}", self.types[place]

    def _text(self, column: str) -> str:
        cell, kind = self._cell(column)
        if kind in FLOATS:
            return f"regexp_replace({cell}::varchar, '\\.0$', '')"
        if kind != "VARCHAR":
            return f"{cell}::varchar"
        return trimmed_sql(cell)

    def _value(self, expression: str, column: str = "", required: bool = False) -> str:
        """Name an expression, so that it is evaluated once."""
        if column:
            self._read_from[column] = expression
        name = expression
        if expression not in self._definitions:
            name = self._values.setdefault(expression, f"value_{len(self._values)}")
            self._definitions[name] = expression
        if required:
            self.refuse_where(f"{name} is null", column, NEEDS_VALUE)
        return name

    def _first(self, condition: str, column: str) -> tuple[int, str] | None:
        place = "file_row" if self.is_careful else "0"
        found = self.db.row(
            f"select {place} as place, {self._text(column)} as text from {self.parsed(condition)} where {condition} "
            f"{'order by place' * self.is_careful} limit 1"
        )
        return (found["place"], found["text"] or "") if found else None
