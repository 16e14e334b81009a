"""SQL for the columns of a claims dataset. A user's text reaches it only as a quoted literal or a parsed number."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ....reports.formats import Money
from ....warehouse.database import Database, quote_text
from ....warehouse.datasets import Dataset
from ....warehouse.errors import LossbookError, listing, suggestion
from ....warehouse.loaders.claims import ClaimColumn, stored_columns
from ....warehouse.loaders.fields import plain_name
from ....warehouse.periods import parse_date, parse_end, parse_period
from ...options.severity import CONDITION
from ...options.types import parse_finite

BLANK = "(blank)"


@dataclass(frozen=True)
class Levels:
    """SQL for each claim's level. `order` lists the levels, if they are known. They are sorted unless `is_ordinal`."""

    sql: str
    order: Sequence[str] = ()
    is_ordinal: bool = False

    def with_blank(self) -> "Levels":
        order = list(dict.fromkeys([*self.order, BLANK])) if self.is_ordinal else []
        return Levels(f"coalesce(({self.sql})::varchar, '{BLANK}')", order, self.is_ordinal)


def natural_order(level: str) -> tuple[float, str]:
    """A sort key: numbers by size, then text."""
    return (float(level) if re.fullmatch(r"-?\d+(\.\d+)?", level) else math.inf, level)


def band_limits(edges: Sequence[float]) -> dict[str, tuple[float | None, float | None]]:
    """Each band's name, with its least value and the least value above it."""
    names = [f"under {edges[0]:.15g}"]
    names += [f"{low:.15g} to under {high:.15g}" for low, high in pairwise(edges)]
    names += [f"{edges[-1]:.15g} and over"]
    return dict(zip(names, pairwise([None, *edges, None]), strict=True))


def cap_in_words(cap: float, money: Money) -> str:
    """Unrounded and in the dataset's units, as it was given."""
    scale = "" if money.units in (None, "ones") else str(money.units).removesuffix("s")
    return f"{money.currency or ''} {cap:,.15g} {scale}".strip()


class ClaimColumns:
    """Every method takes a column as the user named it, and the option that named it."""

    # What the usable claims are staged in. Stored ones are read once a segment and model, so a table pays.
    staged_as = "table"

    def __init__(self, db: Database, dataset: Dataset, source: str, columns: Sequence[ClaimColumn]) -> None:
        """`source` is SQL for a relation with claim_number, claim_id, and whatever the columns' own SQL reads."""
        self.db = db
        self.dataset = dataset
        self.source = source
        self._columns = {column.name: column for column in columns}

    @staticmethod
    def of_dataset(db: Database, dataset: Dataset) -> "ClaimColumns":
        source = f"(from data.claim where load_id = {dataset.load_id})"
        return ClaimColumns(db, dataset, source, stored_columns(db, dataset.load_id))

    @cached_property
    def money(self) -> Money:
        (load,) = self.db.rows("select currency, units from meta.load where load_id = $id", id=self.dataset.load_id)
        return Money(**load)

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def name(self, typed: str, option: str) -> str:
        """The column's own spelling."""
        matches = [name for name in self._columns if plain_name(name) == plain_name(typed)]
        if typed in matches or len(matches) == 1:
            return typed if typed in matches else matches[0]
        raise LossbookError(
            f"Dataset '{self.dataset.name}' has no column '{typed}' for {option}. {suggestion(typed, self._columns)}"
        )

    def column(self, name: str, option: str) -> ClaimColumn:
        return self._columns[self.name(name, option)]

    def value(self, name: str, option: str) -> tuple[str, str]:
        """The column's type, and SQL for its value."""
        column = self.column(name, option)
        return column.type, column.sql

    def levels(self, name: str, option: str) -> Levels:
        """A date counts as its year."""
        column = self.column(name, option)
        return Levels(f"year({column.sql})::varchar" if column.type == "date" else column.text)

    def bands(self, name: str, edges: Sequence[float]) -> Levels:
        number, names = self.number(name, "--band"), list(band_limits(edges))
        cases = [f"when {number} < '{edge!r}'::double then '{band}'" for edge, band in zip(edges, names, strict=False)]
        return Levels(
            f"case {' '.join(cases)} when {number} is not null then '{names[-1]}' end", names, is_ordinal=True
        )

    def number(self, name: str, option: str) -> str:
        """A date counts in years: 2 July 1995 is 1995.5."""
        kind, value = self.value(name, option)
        if kind == "date":
            return f"(year({value}) + (dayofyear({value}) - 1) / dayofyear(make_date(year({value}), 12, 31)))"
        return self.amount(name, option)

    def amount(self, name: str, option: str) -> str:
        kind, value = self.value(name, option)
        # The load takes 0042 for a code and keeps it as text, but it may be a padded number.
        if kind == "text" and not self.distinct(value, f"not regexp_full_match({value}, '[0-9]{{1,15}}')", 1):
            return f"{value}::double"
        if kind != "number":
            words = self.distinct(f"{value}::varchar", f"try_cast({value}::varchar as double) is null", 3)
            raise LossbookError(
                f"{option} needs numbers, but column '{name}' of '{self.dataset.name}' holds "
                f"{'dates' if kind == 'date' else 'text'}{f', such as {listing(map(repr, words))}' if words else ''}. "
                "Correct the file and load it again, or name another column."
            )
        return value

    def date(self, name: str, option: str) -> str:
        """A period, such as a year, counts as its last day."""
        kind, value = self.value(name, option)
        if kind == "date":
            return value
        label, cases = self.levels(name, option).sql, []
        for text in self.distinct(label):
            try:
                cases.append(f"when {quote_text(text)} then date '{parse_end(text, self.dataset.year_end_month)}'")
            except ValueError as error:
                raise LossbookError(f"{option} {name}: '{text}' {error}") from None
        return f"case {label} {' '.join(cases)} end" if cases else "null::date"

    def condition(self, conditions: Sequence[str], option: str = "--where", *, must_match: bool = True) -> str:
        """A claim must meet them all, except that one of a column's several = conditions will do."""
        choices: dict[str, list[str]] = defaultdict(list)
        for place, text in enumerate(conditions):
            match = CONDITION.fullmatch(text)
            assert match is not None
            name, operator, value = match.groups()
            try:
                test = self._comparison(name, "=" if operator == "!=" else operator, value, option)
            except ValueError as error:
                raise LossbookError(f"{option} {text}: '{value}' {error}") from None
            must_exist = must_match and operator in ("=", "!=")
            if must_exist and not self.db.value(f"select true from {self.source} where {test} limit 1"):
                hint = suggestion(value, self.distinct(self.levels(name, option).sql))
                raise LossbookError(f"{option} {text}: no claim of '{self.dataset.name}' has that {name}. {hint}")
            key = self.name(name, option) if operator == "=" else f"{place}\n"
            choices[key].append(f"({test}) is {'not ' * (operator == '!=')}true")
        return " and ".join(f"({' or '.join(tests)})" for tests in choices.values()) or "true"

    def _comparison(self, name: str, operator: str, text: str, option: str) -> str:
        kind, value = self.value(name, option)
        if operator == "=" and not text:
            return f"{value} is null"
        if kind == "number":
            return f"{value} {operator} '{parse_finite(text)!r}'::double"
        if kind == "text" and operator == "=":
            return f"{value} = {quote_text(text)}"
        value = self.date(name, option)
        first, last = self._span(text)
        if operator == "=":
            return f"{value} between date '{first}' and date '{last}'"
        return f"{value} {operator} date '{first if operator in ('<', '>=') else last}'"

    def _span(self, text: str) -> tuple[datetime.date, datetime.date]:
        if day := parse_date(text):
            return day, day
        period = parse_period(text, year_end=self.dataset.year_end_month)
        return period.start, period.end

    def distinct(self, sql: str, where: str = "true", most: int = 10_000) -> list[str]:
        query = f"select distinct {sql} as text from {self.source} where {where} and text is not null order by text"
        return [row["text"] for row in self.db.rows(f"{query} limit {most}")]
