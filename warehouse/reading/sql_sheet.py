"""A sheet that stays in DuckDB, and the SQL that turns its columns into values.

A plain file is scanned once: each expression is chosen from the first rows, and raises an error at any cell
that is not as plain. The load then starts again on `sheet.carefully()`, which shows one cell of each shape in the
whole column to the parsers of `Sheet`. So those are the only rules, and they name the row.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import pandas as pd

from ..database import Database, quote_name, quote_text
from ..errors import LossbookError
from ..periods import YEARS
from . import limits, numbers
from .dates import TIME_OF_DAY, looks_like_day
from .sheet import FLOATS, NEEDS_VALUE, Sheet, cell_error
from .text import trimmed_sql

DECIMAL_PLACES = 4
_AMOUNT = f"decimal(18, {DECIMAL_PLACES})"
_TRIP = "error('irregular cell')"
_PLAIN_NUMBER = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?", re.ASCII)
_PLAIN_DATE = re.compile(r"(\d{4}-\d\d-\d\d)?", re.ASCII)
_NUMERIC_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DOUBLE|FLOAT|DECIMAL\(.*\)")
# A column in which this share of the values are numbers was probably meant to hold nothing else.
_MOSTLY = 0.9


class Irregular(Exception):
    """Something is amiss in a sheet that is being read in one pass. Read it carefully."""


@dataclass
class SqlSheet:
    """`relation` has the columns cell_0, cell_1 and so on, of `types`, and `row` is an expression for the row's number.

    The expressions that the methods return are valid in `select` and `refuse_where`. A sheet is careful unless
    it has a way to `reopen` as one. `is_whole` says that `head` holds every row.
    """

    db: Database
    head: Sheet
    relation: str
    types: Sequence[str]
    row: str = "file_row"
    reopen: "Callable[[], SqlSheet] | None" = None
    is_whole: bool = False
    guards: list[str] = field(default_factory=list)
    _values: dict[str, str] = field(default_factory=dict, init=False)
    _selected: str = field(default="", init=False)
    _read_from: dict[str, str] = field(default_factory=dict, init=False)

    @classmethod
    def from_frame(cls, db: Database, name: str, frame: pd.DataFrame) -> "SqlSheet":
        from .staging import stage_frame

        return stage_frame(db, name, frame)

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

    def carefully(self) -> "SqlSheet":
        return self.reopen() if self.reopen else replace(self, guards=[])

    def select(self, columns: Mapping[str, str]) -> str:
        """A query that gives each expression under its name."""
        listed = ", ".join(f"{expression} as {quote_name(name)}" for name, expression in columns.items())
        tripped = " or ".join(f"({guard})" for guard in dict.fromkeys(self.guards))
        where = f" where case when {tripped} then {_TRIP} else true end" if tripped else ""
        self._selected = f"select {listed} from {self._parsed()}{where}"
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

    def text(self, column: str, *, required: bool = True) -> str:
        """Trimmed text, or NULL for a blank."""
        value = self._value(self._text(column), column, required)
        too_long = f"is over the limit of {limits.CELL_CHARACTERS:,} characters. Shorten it."
        self.refuse_where(f"strlen({value}) > {4 * limits.CELL_CHARACTERS}", column, too_long)
        return value

    def numbers(self, column: str, *, required: bool = False) -> str:
        """A double, or NULL for an unknown."""
        value = self._value(self._number(column, "double"), column, required)
        self.refuse_where(f"not isfinite({value})", column, "is not a number. Correct it.")
        return value

    def amounts(self, column: str, *, required: bool = False) -> str:
        """An exact decimal, or NULL for an unknown."""
        return self._value(self._number(column, _AMOUNT), column, required)

    def dates(self, column: str, *, required: bool = True, end: bool = False) -> str:
        """A date, or NULL for an unknown. A month stands for its first day, or with `end` its last."""
        cell, kind = self._cell(column)
        if kind in ("DATE", "TIMESTAMP", "TIMESTAMP_NS", "TIMESTAMP_MS", "TIMESTAMP_S"):
            day = f"{cell}::date"
        elif kind == "VARCHAR" and self._starts_plain(column, _PLAIN_DATE):
            day = f"try_cast({cell} as date)"
            # The cast forgives what follows a date, as in 2020-01-1x.
            self.guards.append(f"{self._value(day)}::varchar is distinct from {cell}")
        else:
            day = self._looked_up_dates(column, end)
        value = self._value(day, column, required)
        outside = f"{value} not between '{YEARS[0]}-01-01' and '{YEARS[-1]}-12-31'"
        self.refuse_where(outside, column, f"is outside the years {YEARS[0]} to {YEARS[-1]}. Correct it.")
        return value

    def holds_numbers(self, column: str) -> bool:
        """Whether every known value is a number. Codes such as 007 are not."""
        cell, kind = self._cell(column)
        if kind != "VARCHAR":
            return bool(_NUMERIC_TYPE.fullmatch(kind))
        texts = self.head.cells[column]
        known = [text for text in texts.tolist() if not numbers.is_unknown(text) and not numbers.is_dash(text)]
        if any(map(numbers.is_code, known)) or 2 * sum(map(numbers.is_number, known)) < len(known):
            return False
        if known and self._starts_plain(column, _PLAIN_NUMBER):
            self.guards.append(
                f"{cell} like '0_%' and {cell} not like '0.%' or strlen({cell}) > 15 and {cell} not like '%.%'"
            )
            self._number(column, "double")
            return True
        sample, counts = self._shapes(column)
        texts = sample.cells[column]
        is_number = texts.map(numbers.is_number)
        strays = ~(is_number | texts.map(numbers.is_unknown) | texts.map(numbers.is_dash))
        if strays.any() and counts[is_number].sum() >= _MOSTLY * counts[is_number | strays].sum():
            row = strays.idxmax()
            if not self.is_careful:
                raise Irregular
            problem = "is not a number, as nearly all others are, so the whole column is kept as text."
            self.head.note("warning", str(cell_error(self.name, row, column, texts[row], problem)))
        return bool(is_number.any() and not strays.any() and not texts.map(numbers.is_code).any())

    def holds_dates(self, column: str) -> bool:
        """Whether the first rows hold days, and nothing else. `dates` refuses a later cell that is not one."""
        known = [text for text in self.head.cells[column].unique() if not numbers.is_unknown(text)]
        is_called_date = bool(re.search(r"(?<![a-z])date|Date", column)) or "DATE" in column.split("_")
        has_days = bool(known) and all(looks_like_day(text, may_be_number=is_called_date) for text in known)
        return has_days or self._cell(column)[1].startswith(("DATE", "TIMESTAMP"))

    def _number(self, column: str, target: str) -> str:
        cell, kind = self._cell(column)
        if _NUMERIC_TYPE.fullmatch(kind):
            # By way of text, a single-precision 0.1 stays 0.1.
            plain = f"{cell}::varchar::double" if kind == "FLOAT" else cell
            plain = f"if(isnan({cell}), null, {plain})" if kind in FLOATS else plain
        elif kind == "VARCHAR" and self._starts_plain(column, _PLAIN_NUMBER) and self._has_point(column):
            plain = cell
            self.guards.append(f"contains({cell}, '_')")
        else:
            plain = self._value(self._surveyed_number(column))
        value = self._value(f"try_cast({plain} as {target})")
        self.refuse_where(f"{value} is null and {plain} is not null", column, "is too large an amount. Correct it.")
        if target == _AMOUNT:
            self._note_rounding(column, plain, value)
        if self.head.total_row and not self.is_whole:
            self.head.tie_out(column, float(self.db.value(f"select sum({value}) from {self._parsed()}") or 0))
        return value

    def _has_point(self, column: str) -> bool:
        """Whether the first rows settle that a later 1.234 would be a decimal."""
        style, texts = self.head.style, self.head.cells[column].tolist()
        if style.decimal or numbers.proven_mark(texts):
            return style.decimal != ","
        if any("." in text for text in texts):
            return False
        self.guards.append(f"{self._cell(column)[0]} like '%.___'")
        return True

    def _surveyed_number(self, column: str) -> str:
        sample, _ = self._shapes(column)
        with self._naming_rows():
            sample.numbers(column)
        text, mark = self._value(self._text(column)), sample.decimal_mark(column)
        exact = sample.style.exact.intersection(sample.cells[column]) if self.is_whole and mark == "," else ()
        plain = numbers.plain_sql(text, mark)
        return f"if({text} in ({', '.join(map(quote_text, exact))}), {text}, {plain})" if exact else plain

    def _note_rounding(self, column: str, plain: str, value: str) -> None:
        if not self.is_careful and self._cell(column)[1] == "VARCHAR" and plain == self._cell(column)[0]:
            self.guards.append(f"{plain} like '%.{'_' * (DECIMAL_PLACES + 1)}%' and {_differs(plain, value)}")
        elif self._first(_differs(plain, value), column):
            message = f"{self.name}: amounts in column '{column}' are rounded to {DECIMAL_PLACES} decimal places."
            self.head.note("info", message)

    def _looked_up_dates(self, column: str, end: bool) -> str:
        """A column has few distinct days, so each is parsed once."""
        text = self._text(column)
        if self.head.cells[column].str.contains(":").any():
            text = f"regexp_replace({text}, {quote_text(TIME_OF_DAY)}, '')"
        if self.head.cells[column].str.fullmatch(r"\d{5}[.,]\d+").any():
            text = f"regexp_replace({text}, '^([0-9]{{5}})[.,][0-9]+$', '\\1')"
        sample, _ = self._survey(column, text, text)
        with self._naming_rows():
            days = sample.dates(column, end=end)
        known = {key: day for key, day in zip(sample.cells[column], days, strict=True) if isinstance(day, date)}
        if not known:
            return "null::date"
        keys, values = ", ".join(map(quote_text, known)), ",".join(map(str, known.values()))
        return f"('[{values}]'::date[])[enum_code(try_cast({text} as enum({keys})))::integer + 1]"

    def _shapes(self, column: str) -> "tuple[Sheet, pd.Series[int]]":
        """Numbers that differ only in which digits other than 0 they have are read alike."""
        text = self._text(column)
        return self._survey(column, text, f"translate({text}, '23456789', '11111111')")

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

    def _starts_plain(self, column: str, pattern: re.Pattern[str]) -> bool:
        return not self.is_careful and all(map(pattern.fullmatch, self.head.cells[column].tolist()))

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

    def note_examples(self) -> None:
        """Record in `head` what the first row's cells are read as."""
        pairs = [f"[{self._text(column)}, ({value})::varchar]" for column, value in self._read_from.items()]
        found = self.db.value(f"select [{', '.join(pairs)}] from {self._parsed('limit 1')}")
        for column, (text, value) in zip(self._read_from, found, strict=True):
            self.head.examples[column] = text or "", value or "unknown"

    def _parsed(self, limit: str = "") -> str:
        relation = f"(from {self.relation} {limit})"
        for expression, name in self._values.items():
            relation = f"(select *, {expression} as {name} from {relation})"
        return relation

    def _first(self, condition: str, column: str) -> tuple[int, str] | None:
        place = "file_row" if self.is_careful else "0"
        found = self.db.row(
            f"select {place} as place, {self._text(column)} as text from {self._parsed()} where {condition} "
            f"{'order by place' * self.is_careful} limit 1"
        )
        return (found["place"], found["text"] or "") if found else None


def _differs(plain: str, value: str) -> str:
    """Beyond the noise of binary fractions."""
    return f"abs(try_cast({plain} as double) - {value}::double) > 1e-7"
