"""A table of text with its row numbers, and the parsers that turn its columns into values."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import pandas as pd

from ..errors import LossbookError
from ..periods import GRAIN_NAMES, Period, parse_period

UNKNOWN = frozenset({"", "n/a", "na", "nan", "null"})
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def parse_number(text: str) -> float:
    if text.casefold() in UNKNOWN:
        return math.nan
    if not _NUMBER.fullmatch(text) or math.isinf(number := float(text)):
        raise ValueError("is not a number. Write it like -1234.5, or leave the cell blank if it is unknown.")
    return number


@dataclass(frozen=True)
class Sheet:
    """`cells` holds trimmed text, and its index is each row's number in the file."""

    name: str
    sha256: str
    cells: pd.DataFrame

    def __post_init__(self) -> None:
        if self.cells.empty:
            raise LossbookError(f"{self.name} has no rows of data. Check that it is the right file.")
        names = self.cells.columns.str.casefold()
        if names.has_duplicates:
            twice = self.cells.columns[names.duplicated()][0]
            raise LossbookError(f"{self.name} has two columns named '{twice}'. Rename one.")

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame) -> "Sheet":
        """Rows are numbered from 1. Floats are written so that they read back exactly."""
        cells = frame.astype("str").fillna("").apply(lambda column: column.str.strip())
        for place, dtype in enumerate(frame.dtypes):
            if dtype.kind == "f":
                cells.iloc[:, place] = cells.iloc[:, place].str.removesuffix(".0")
        cells.columns = pd.Index([str(column).strip() for column in frame.columns], dtype="str")
        cells.index = pd.RangeIndex(1, len(cells) + 1)
        return cls(name, hashlib.sha256(cells.to_csv().encode()).hexdigest(), cells)

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def refuse(self, row: Any, column: str, problem: str) -> NoReturn:
        """`problem` completes a sentence that begins with the cell's value, and gives the remedy."""
        value = str(self.cells.at[row, column])
        shown = "the blank cell" if not value else repr(value if len(value) <= 60 else value[:60] + "...")
        raise LossbookError(f"{self.name}, row {row}, column '{column}': {shown} {problem}")

    def refuse_where(self, bad: "pd.Series[bool]", column: str, problem: str) -> None:
        if bad.any():
            self.refuse(bad.idxmax(), column, problem)

    def parse(self, column: str, parser: Callable[[str], Any]) -> "pd.Series[Any]":
        """Apply a parser, once for each distinct text. It raises ValueError with a `problem`."""
        texts = self.cells[column]
        parsed = {}
        for text in texts.unique().tolist():
            try:
                parsed[text] = parser(text)
            except ValueError as error:
                self.refuse((texts == text).idxmax(), column, str(error))
        return texts.map(parsed)

    def text(self, column: str) -> "pd.Series[str]":
        """A column in which every row must have a value."""
        self.refuse_where(self.cells[column] == "", column, "needs a value. Fill it in or remove the row.")
        return self.cells[column]

    def numbers(self, column: str) -> "pd.Series[float]":
        """Unknown values are NaN."""
        return self.parse(column, parse_number).astype(float)

    def whole_numbers(self, column: str) -> "pd.Series[int]":
        numbers = self.numbers(column)
        whole = (numbers % 1 == 0) & (numbers.abs() < 2**31)
        self.refuse_where(~whole, column, "is not a whole number. Correct it.")
        return numbers.astype(int)

    def has_numbers(self, column: str) -> bool:
        return any(_NUMBER.fullmatch(text) for text in self.cells[column].unique())

    def periods(self, column: str, months: int | None, year_end: int) -> "pd.Series[Any]":
        """A column of Periods, all of one length."""
        periods = self.parse(column, lambda text: parse_period(text, months, year_end))
        first: Period = periods.iloc[0]
        self.refuse_where(
            periods.map(lambda period: period.months != first.months),
            column,
            f"is not a {GRAIN_NAMES[first.months]}, as the first row's is. Give all periods one length.",
        )
        return periods
