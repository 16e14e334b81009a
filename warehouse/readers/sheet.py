"""A table of text with its row numbers, and the parsers that turn its columns into values."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..errors import LossbookError
from ..note_codes import LoadNote
from ..periods import GRAIN_NAMES, Period, parse_date, parse_end, parse_period
from . import numbers
from .dates import DateColumn, Unreadable, fiscal_misfit, proven_order
from .text import normalised

FLOATS = ("DOUBLE", "FLOAT")
NEEDS_VALUE = "needs a value. Fill it in or remove the row."


@dataclass(frozen=True)
class Style:
    """What is known of how a sheet is written.

    `decimal` and `date_order` are as declared. `exact` holds the texts that stand for true numbers, as in
    a workbook, and so have a decimal point whatever the text around them has.
    """

    decimal: str | None = None
    date_order: str | None = None
    date_epoch: str | None = None
    states_year_end: bool = False
    separator: str | None = None
    exact: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """`cells` holds trimmed text, and its index is each row's number in the file.

    `form` says in words what the file is, and `tab` names a workbook's sheet. `above` holds the titles over the header,
    and `earlier_titles` those of each table before it on the sheet. It `is_stacked` if the sheet has several.
    A drawn triangle has its origins in `side_column`; if it was transposed, the index counts the file's columns, and
    `file_rows` gives each heading's row. `display_scales` gives what a column's number format divides it by, or
    None if the format cannot be read. `total_row` is the number and cells of a closing total.
    `notes` collects what reading assumed, `roles` what each column was taken for, and `examples` a cell of each with
    the value read from it.
    """

    name: str
    sha256: str
    cells: pd.DataFrame
    style: Style = field(default_factory=Style)
    form: str = "table"
    header_row: int = 0
    tab: str | None = None
    above: tuple[str, ...] = ()
    earlier_titles: tuple[tuple[str, ...], ...] = ()
    is_stacked: bool = False
    side_column: str | None = None
    file_rows: Mapping[str, int] = field(default_factory=dict)
    display_scales: Mapping[str, int | None] = field(default_factory=dict)
    total_row: tuple[int, Mapping[str, str]] | None = None
    notes: list[LoadNote] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    examples: dict[str, tuple[str, str]] = field(default_factory=dict)
    _factorised: dict[str, tuple[np.ndarray, list[str]]] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.cells.empty:
            raise LossbookError(f"{self.name} has no rows of data. Check that it is the right file.")
        names = self.cells.columns.str.casefold()
        if names.has_duplicates:
            twice = self.cells.columns[names.duplicated()][0]
            raise LossbookError(f"{self.name} has two columns named '{twice}'. Rename one.")

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame, *, is_hashed: bool = True) -> "Sheet":
        """Rows are numbered from 1. Floats are written so that they read back exactly.

        A sheet that is never stored needs no hash, which takes as long as the rest.
        """
        numeric = [
            dtype.kind == "f" or pd.api.types.infer_dtype(frame.iloc[:, place]) == "decimal"
            for place, dtype in enumerate(frame.dtypes)
        ]
        types = ["DOUBLE" if is_numeric else "VARCHAR" for is_numeric in numeric]
        return cls.from_texts(name, frame, types, is_hashed=is_hashed)

    @classmethod
    def from_texts(cls, name: str, frame: pd.DataFrame, types: Sequence[str], *, is_hashed: bool = True) -> "Sheet":
        """`types` holds the type in DuckDB of what each column stands for."""
        if frame.empty:
            return cls(name, "", frame)
        index, columns, exact = pd.RangeIndex(1, len(frame) + 1), [], set[str]()
        for place, kind in enumerate(types):
            codes, texts = _as_texts(frame.iloc[:, place])
            if kind in FLOATS:
                texts = [text.removesuffix(".0") for text in texts]
            if kind.startswith((*FLOATS, "DECIMAL")):
                exact.update(texts)
            columns.append(pd.array(texts, dtype="str").take(codes))
        cells = pd.DataFrame(dict(enumerate(columns)), index=index)
        cells.columns = pd.Index([str(column).strip() for column in frame.columns], dtype="str")
        sha256 = hashlib.sha256(cells.to_csv().encode()).hexdigest() if is_hashed else ""
        return cls(name, sha256, cells, Style(exact=frozenset(exact)))

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def row_count(self) -> int:
        return len(self.cells)

    def note(self, level: str, code: str, message: str) -> None:
        """Record a note, once. `code` is one of sql/notes/data.toml."""
        if (note := LoadNote(level, code, message)) not in self.notes:
            self.notes.append(note)

    def refuse(self, row: Any, column: str, problem: str) -> NoReturn:
        """`problem` completes a sentence that begins with the cell's value, and gives the remedy."""
        raise self._error(row, column, str(self.cells.loc[[row], column].iloc[0]), problem)

    def refuse_where(self, bad: "pd.Series[bool]", column: str, problem: str) -> None:
        if bad.any():
            row = bad.idxmax()
            # Headings that are read as a column all stand in one row.
            texts = self.cells[column] if self.cells.index.is_unique else self.cells[column][bad.to_numpy()]
            raise self._error(row, column, texts[texts.index == row].iloc[0], problem)

    def factorise(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Each row's position among the column's distinct texts, and those texts in the order of the file."""
        if column not in self._factorised:
            codes, texts = pd.factorize(np.asarray(self.cells[column]))
            self._factorised[column] = codes, texts.tolist()
        return self._factorised[column]

    def distinct(self, column: str) -> list[str]:
        return self.factorise(column)[1]

    def parse(self, column: str, parser: Callable[[str], Any]) -> "pd.Series[Any]":
        """Apply a parser, once for each distinct text. It raises ValueError with a `problem`."""
        parsed = []
        for text in self.distinct(column):
            try:
                parsed.append(parser(text))
            except ValueError as error:
                self._refuse_text(text, column, str(error))
        return self._by_row(column, parsed)

    def text(self, column: str) -> "pd.Series[str]":
        """A column in which every row must have a value."""
        if "" in self.distinct(column):
            self._refuse_text("", column, NEEDS_VALUE)
        return self.cells[column]

    def numbers(self, column: str) -> "pd.Series[float]":
        """Unknown values are NaN, and a lone dash is zero."""
        if numbers.are_whole(texts := self.distinct(column)):
            values = self._by_row(column, list(map(float, texts)))
        else:
            mark, exact = self.decimal_mark(column), self.style.exact
            values = self.parse(column, lambda text: numbers.parse_number(text, "." if text in exact else mark))
            self._refuse_mixed_currencies(column)
        self.tie_out(column, values.sum())
        return values.astype(float)

    def whole_numbers(self, column: str) -> "pd.Series[int]":
        values = self.numbers(column)
        whole = (values % 1 == 0) & (values.abs() < 2**31) & ~self.dashes(column)
        self.refuse_where(~whole, column, "is not a whole number. Correct it.")
        return values.astype(int)

    def dashes(self, column: str) -> "pd.Series[bool]":
        texts = [text for text in self.distinct(column) if not text[-1:].isdigit() and numbers.is_dash(text)]
        return self.cells[column].isin(texts) if texts else pd.Series(False, self.cells.index, name=column)

    def has_numbers(self, column: str) -> bool:
        return any(map(numbers.is_number, self.distinct(column)))

    def decimal_mark(self, column: str) -> str:
        """From the user, the column, the other columns or the separator, in that order. Failing all, it refuses."""
        if self.style.decimal:
            return self.style.decimal
        texts = [text for text in self.distinct(column) if text not in self.style.exact]
        if proven := numbers.proven_mark(texts):
            return proven[0]
        marked = (text for text in texts if "." in text or "," in text)
        doubtful = next((text for text in marked if numbers.is_number(text)), None)
        if doubtful is None:
            return "."
        elsewhere = set(self._proven_marks)
        if len(elsewhere) == 1:
            return elsewhere.pop()
        # Where a comma is the decimal mark, spreadsheets do not separate cells with it. But 950 beside 1.230
        # is no way to write decimals.
        has_whole = any(text.isdigit() and len(text) > 1 for text in texts)
        if self.style.separator == "," and not elsewhere and not ("." in doubtful and has_whole):
            value = numbers.parse_number(doubtful)
            if any(note.code == "decimal_mark_assumed" for note in self.notes):
                return "."
            self.note(
                "info",
                "decimal_mark_assumed",
                f"{self.name}: {doubtful} is read as {value:g}. If it is not, give --decimal comma.",
            )
            return "."
        point, comma = (numbers.parse_number(doubtful, mark) for mark in ".,")
        problem = f"could be {point:g} or {comma:g}. Add --decimal point for the first, or --decimal comma."
        raise self._error((self.cells[column] == doubtful).idxmax(), column, doubtful, problem)

    def periods(self, column: str, months: int | None, year_end: int) -> "pd.Series[Any]":
        """A column of Periods, all of one length."""
        respelt = self._respell(column, months, year_end)
        periods = self.parse(column, lambda text: parse_period(respelt.get(text, text), months, year_end))
        first: Period = periods.iloc[0]
        for text, spelling in respelt.items():
            if parse_period(spelling, months, year_end).months != first.months:
                problem = f"is not a {GRAIN_NAMES[first.months]}, as the first row's is. Give all periods one length."
                self._refuse_text(text, column, problem)
        if not self.style.states_year_end and (misfit := fiscal_misfit(respelt, first.months, year_end)):
            self._refuse_text(misfit[0], column, misfit[1])
        return periods

    def ends(
        self, column: str, year_end: int = 12, months: int | None = None, origin_months: int | None = None
    ) -> "pd.Series[Any]":
        """A column of dates, where a period stands for its last day."""
        respelt = self._respell(column, months, year_end, origin_months)
        return self.parse(column, lambda text: parse_end(respelt.get(text, text), year_end))

    def dates(self, column: str, *, end: bool = False) -> "pd.Series[Any]":
        """A column of dates, missing where unknown. A month stands for its first day, or with `end` its last."""
        respelt = self._respell(column, 1, 12)

        def day(text: str) -> date | None:
            if numbers.is_unknown(text) or numbers.is_dash(text):
                return None
            if found := parse_date(respelt[text]):
                return found
            try:
                month = parse_period(respelt[text], 1)
            except ValueError:
                raise ValueError("is not a date. Write it like 1995-07-31.") from None
            self.note(
                "info",
                "months_as_dates",
                f"Column '{column}': a month is read as its {'last' if end else 'first'} day.",
            )
            return month.end if end else month.start

        return self.parse(column, day)

    def tie_out(self, column: str, total: float) -> None:
        """Warn if the file's own total row gives another sum for the column."""
        if self.total_row is None or not numbers.is_number(text := self.total_row[1].get(column, "")):
            return
        marks = ["."] if text in self.style.exact else getattr(numbers.take_apart(text), "marks", [])
        # Rows that were rounded for show add up to a little more or less than their total.
        if not any(math.isclose(numbers.parse_number(text, mark), total, rel_tol=1e-3) for mark in marks):
            self.note(
                "warning",
                "total_differs",
                f"{self.name}, row {self.total_row[0]}: the total of '{column}' is given as {text}, "
                f"but the rows read add up to {total:,.2f}.",
            )

    def keeping(self, rows: "pd.Series[bool]") -> "Sheet":
        """The sheet with only these rows. It shares this one's notes, roles and examples."""
        return replace(self, cells=self.cells[rows], total_row=None)

    def _respell(
        self, column: str, months: int | None, year_end: int, origin_months: int | None = None
    ) -> dict[str, str]:
        def order_elsewhere() -> str | None:
            return proven_order(text for other in self.columns for text in self.distinct(other))

        reader = DateColumn(
            self.style.date_order, months, year_end, order_elsewhere, self.style.date_epoch, origin_months
        )
        try:
            respelt = reader.respell([text for text in self.distinct(column) if not numbers.is_unknown(text)])
        except Unreadable as error:
            self._refuse_text(error.text, column, str(error))
        for assumption in reader.assumptions:
            self.note("info", "dates_assumed", f"Column '{column}': {assumption}.")
        if reader.epoch_warning:
            self.note("warning", "date_epoch_doubtful", f"Column '{column}': {reader.epoch_warning}.")
        return respelt

    @cached_property
    def _proven_marks(self) -> frozenset[str]:
        """The decimal marks that any column proves. Found once, or a wide file would take the square of its width."""
        marks = set()
        for column in self.columns:
            texts = [text for text in self.distinct(column) if text not in self.style.exact]
            # A period such as 1995.3 keeps its point where amounts have a comma.
            is_period = all(text[:2] in ("19", "20") and text[4:5] == "." for text in texts)
            if not is_period and (proven := numbers.proven_mark(texts)):
                marks.add(proven[0])
        return frozenset(marks)

    def _refuse_mixed_currencies(self, column: str) -> None:
        first = None
        for text in self.distinct(column):
            if text[:1].isdigit() and text[-1].isdigit():
                continue
            if (written := numbers.take_apart(text)) and written.currency:
                first = first or written.currency
                if written.currency != first:
                    self._refuse_text(text, column, f"is not in {first}, as the rows above are. Use one currency.")

    def _by_row(self, column: str, parsed: list[Any]) -> "pd.Series[Any]":
        """Spread the values of the column's distinct texts over its rows."""
        codes, texts = self.factorise(column)
        example = next((place for place, text in enumerate(texts) if text), 0)
        self.examples[column] = texts[example], _in_words(parsed[example])
        return pd.Series(parsed, name=column).take(codes).set_axis(self.cells.index)

    def _error(self, row: Any, column: str, text: str, problem: str) -> LossbookError:
        if self.file_rows:
            row, column = (
                self.file_rows.get(column, self.header_row),
                str(self.cells.get(self.side_column, {}).get(row, column)),
            )
        return cell_error(self.name, row, column, text, problem)

    def _refuse_text(self, text: str, column: str, problem: str) -> NoReturn:
        raise self._error((self.cells[column] == text).idxmax(), column, text, problem)


def _in_words(value: object) -> str:
    if isinstance(value, Period):
        return f"{value.start} to {value.end}"
    if isinstance(value, float):
        return "unknown" if math.isnan(value) else f"{value:.15g}"
    return "unknown" if value is None else str(value)


def cell_error(name: str, row: object, column: str, value: str, problem: str) -> LossbookError:
    shown = "the blank cell" if not value else repr(value if len(value) <= 60 else value[:60] + "...")
    return LossbookError(f"{name}, row {row}, column '{column}': {shown} {problem}")


def _as_texts(values: "pd.Series[Any]") -> tuple[np.ndarray, list[str]]:
    """A column's distinct values as trimmed text, and each row's position among them."""
    # Among objects, 1 equals True.
    codes, distinct = pd.factorize(values.astype("str") if values.dtype == object else values, use_na_sentinel=False)
    texts = pd.Series(distinct).astype("str").fillna("").tolist()
    return codes, texts if values.dtype.kind in "iuf" else [normalised(text).strip() for text in texts]
