"""A sheet that stays in DuckDB, and the SQL that turns its columns into values.

A regular file is scanned once: each expression is chosen from the first rows, and raises an error at any cell in
another format. The load then starts again on `sheet.carefully()`, which passes one cell of each format in the
whole column to the parsers of `Sheet`. Those parsers are thus the only rules, and they name the row.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from ..database import quote_text
from ..periods import YEARS
from . import limits, numbers
from .dates import TIME_OF_DAY, looks_like_day
from .sheet import FLOATS, Sheet, cell_error
from .sql_rows import SqlRows, mentions_total

DECIMAL_PLACES = 4
_AMOUNT = f"decimal(18, {DECIMAL_PLACES})"
_PLAIN_NUMBER = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?", re.ASCII)
_SIMPLE_NUMBER = re.compile(r"(-?\d{1,15}(\.\d+)?)?", re.ASCII)
_PLAIN_DATE = re.compile(r"(\d{4}-\d\d-\d\d)?", re.ASCII)
_LONG_PERIOD = re.compile(r"(?:[A-Z]Y ?)?\d{4}|.*(?:\dQ|[QH] ?\d).*", re.IGNORECASE)
_NUMERIC_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|DOUBLE|FLOAT|DECIMAL\(.*\)")
# A column in which this share of the values are numbers was probably meant to hold nothing else.
_MOSTLY = 0.9
# What systems write for "no date yet": the last day that they can hold, or the first.
_NO_DATE = (
    r"((9999|2999|4712)[-/.]?(12[-/.]?31|0?1[-/.]?0?1)|(12.31|31.12|0?1.0?1|31.[Dd][Ee][Cc]).(9999|2999|4712)|2958465"
    r"|(1900|1753|0001).01.01|0?1.0?1.(1900|1753|0001)|1899.12.3[01]|(12.3[01]|3[01].12).1899"
    r"|0000.?00.?00|0?0.0?0.0000|99999999|-?infinity)([ T].*)?"
)
_IS_NO_DATE = re.compile(_NO_DATE).fullmatch


class SqlSheet(SqlRows):
    """The expressions that its methods return are valid in `select` and `refuse_where`."""

    def text(self, column: str, *, required: bool = True) -> str:
        """Trimmed text, or NULL for a blank."""
        value = self._value(self._text(column), column, required)
        too_long = f"is over the limit of {limits.CELL_CHARACTERS:,} characters. Shorten it."
        self.refuse_where(f"strlen({value}) > {4 * limits.CELL_CHARACTERS}", column, too_long)
        return value

    def raw(self, column: str) -> str:
        """A cell's text, unchecked. It is valid straight on `relation` too."""
        return self._text(column)

    def guard_against_totals(self, column: str) -> None:
        """End the single pass at a cell of this column that may label a total."""
        cell, kind = self._cell(column)
        if kind == "VARCHAR":
            self.guards.append(mentions_total(cell))

    def numbers(self, column: str, *, required: bool = False) -> str:
        """A double, or NULL for an unknown."""
        value = self._value(self._number(column, "double"), column, required)
        self.refuse_where(f"not isfinite({value})", column, "is not a number. Correct it.")
        return value

    def amounts(self, column: str, *, required: bool = False) -> str:
        """An exact decimal, or NULL for an unknown."""
        return self._value(self._number(column, _AMOUNT), column, required)

    def dates(self, column: str, *, required: bool = True, end: bool = False) -> str:
        """A date, or NULL for an unknown. A month stands for its first day, or with `end` its last.

        Unless it is `required`, a placeholder such as 9999-12-31 is unknown.
        """
        cell, kind = self._cell(column)
        is_placeholder = f"regexp_full_match({self._text(column)}, {quote_text(_NO_DATE)})"
        has_placeholders = not required and self._has_placeholders(column, is_placeholder)
        if kind in ("DATE", "TIMESTAMP", "TIMESTAMP_NS", "TIMESTAMP_MS", "TIMESTAMP_S"):
            day = f"{cell}::date"
        elif kind == "VARCHAR" and self._starts_plain(column, _PLAIN_DATE):
            day = f"try_cast({cell} as date)"
            # The cast forgives what follows a date, as in 2020-01-1x.
            self.guards.append(f"{self._value(day)}::varchar is distinct from {cell}")
        else:
            day = self._looked_up_dates(column, end, is_placeholder if has_placeholders else None)
        if has_placeholders:
            day = f"if({is_placeholder}, null, {day})"
        value = self._value(day, column, required)
        if not (required or has_placeholders or self.is_careful):
            self.guards.append(f"{value} <= '1900-01-01'")
        outside = f"{value} not between '{YEARS[0]}-01-01' and '{YEARS[-1]}-12-31'"
        self.refuse_where(outside, column, f"is outside the years {YEARS[0]} to {YEARS[-1]}. Correct it.")
        return value

    def period_ends(self, column: str, year_end: int) -> str:
        """A date that every row must have, where a month, quarter or year stands for its last day."""
        if not all(map(_LONG_PERIOD.fullmatch, filter(None, self.head.distinct(column)))):
            return self.dates(column, end=True)
        text = self._text(column)
        sample, _ = self._sample(column, text, text)
        sample = replace(sample, cells=sample.cells[sample.cells[column] != ""])
        with self._naming_rows():
            days = sample.ends(column, year_end)
        return self._value(_look_up(text, sample.cells[column], days), column, required=True)

    def holds_numbers(self, column: str) -> bool:
        """Whether every known value is a number. Codes such as 007 are not."""
        cell, kind = self._cell(column)
        if kind != "VARCHAR":
            return bool(_NUMERIC_TYPE.fullmatch(kind))
        known = list(filter(_is_filled, self.head.cells[column].tolist()))
        if any(map(numbers.is_code, known)) or 2 * sum(map(_looks_like_number, known)) < len(known):
            return False
        if known and self._starts_plain(column, _PLAIN_NUMBER):
            self.guards.append(
                f"{cell} like '0_%' and {cell} not like '0.%' or strlen({cell}) > 15 and {cell} not like '%.%'"
            )
            self._number(column, "double")
            return True
        if known and self._is_all_plain(column):
            return True
        sample, counts = self._shapes(column)
        cells = zip(counts.index.tolist(), sample.cells[column].tolist(), counts.tolist(), strict=True)
        filled = [(row, text, count) for row, text, count in cells if _is_filled(text)]
        stray = next(((row, text) for row, text, _ in filled if not numbers.is_number(text)), None)
        if stray is None:
            return bool(filled) and not any(numbers.is_code(text) for _, text, _ in filled)
        numeric = sum(count for _, text, count in filled if _looks_like_number(text))
        if numeric >= _MOSTLY * sum(count for *_, count in filled):
            self.require_careful()
            row, text = stray
            cause = "has characters such as full-width digits" if _looks_like_number(text) else "is not a number"
            problem = f"{cause}, so the whole column is kept as text. If it holds amounts, write them like -1234.5."
            self.head.note("warning", "text_among_numbers", str(cell_error(self.name, row, column, text, problem)))
        return False

    def holds_dates(self, column: str) -> bool:
        """Whether the first rows hold days, and nothing else. `dates` refuses a later cell that is not one."""
        known = [text for text in self.head.distinct(column) if not numbers.is_unknown(text)]
        is_called_date = bool(re.search(r"(?<![a-z])date|Date", column)) or "DATE" in column.split("_")
        has_days = bool(known) and all(
            looks_like_day(text, may_be_number=is_called_date)
            or (_IS_NO_DATE(text) and (is_called_date or not text.isdigit()))
            for text in known
        )
        return has_days or self._cell(column)[1].startswith(("DATE", "TIMESTAMP"))

    def _has_placeholders(self, column: str, is_placeholder: str) -> bool:
        example = next(filter(_IS_NO_DATE, self.head.distinct(column)), None)
        if example is None and self.is_careful and not self.is_whole:
            _, example = self._first(is_placeholder, column) or (0, None)
        if example is not None:
            message = f"Column '{column}': {example} stands for no date, and is read as unknown."
            self.head.note("info", "placeholder_dates", message)
        return example is not None

    def _number(self, column: str, target: str) -> str:
        cell, kind = self._cell(column)
        if _NUMERIC_TYPE.fullmatch(kind):
            # By way of text, a single-precision 0.1 stays 0.1.
            plain = f"{cell}::varchar::double" if kind == "FLOAT" else cell
            plain = f"if(isnan({cell}), null, {plain})" if kind in FLOATS else plain
        elif kind == "VARCHAR" and self._starts_plain(column, _PLAIN_NUMBER) and self._has_point(column):
            plain = cell
            self.guards.append(f"contains({cell}, '_')")
        elif self._is_all_plain(column):
            plain = cell
        else:
            plain = self._value(self._surveyed_number(column))
        value = self._value(f"try_cast({plain} as {target})")
        self.refuse_where(f"{value} is null and {plain} is not null", column, "is too large an amount. Correct it.")
        if target == _AMOUNT:
            self._note_rounding(column, plain, value)
        if self.head.total_row:
            self.head.tie_out(column, float(self.db.value(f"select sum({value}) from {self.parsed(value)}") or 0))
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
            values = sample.numbers(column)
        text, mark = self._value(self._text(column)), sample.decimal_mark(column)
        exact = sample.style.exact.intersection(sample.cells[column]) if self.is_whole and mark == "," else ()
        parsed = dict(zip(sample.cells[column].tolist(), values.tolist(), strict=True))
        plain = _by_replacement(text, mark, parsed) or numbers.plain_sql(text, mark)
        return f"if({text} in ({', '.join(map(quote_text, exact))}), {text}, {plain})" if exact else plain

    def _note_rounding(self, column: str, plain: str, value: str) -> None:
        if not self.is_careful and self._cell(column)[1] == "VARCHAR" and plain == self._cell(column)[0]:
            is_long = f"strlen({plain}) - instr({plain}, '.') > {DECIMAL_PLACES} and contains({plain}, '.')"
            self.guards.append(f"{is_long} and {_differs(plain, value)}")
        elif self._first(_differs(plain, value), column):
            message = f"{self.name}: amounts in column '{column}' are rounded to {DECIMAL_PLACES} decimal places."
            self.head.note("info", "amounts_rounded", message)

    def _looked_up_dates(self, column: str, end: bool, is_placeholder: str | None) -> str:
        """A column has few distinct days, so each is parsed once."""
        text = f"if({is_placeholder}, null, {self._text(column)})" if is_placeholder else self._text(column)
        if self.head.cells[column].str.contains(":").any():
            text = f"regexp_replace({text}, {quote_text(TIME_OF_DAY)}, '')"
        if self.head.cells[column].str.fullmatch(r"\d{5}[.,]\d+").any():
            text = f"regexp_replace({text}, '^([0-9]{{5}})[.,][0-9]+$', '\\1')"
        sample, _ = self._sample(column, text, text)
        with self._naming_rows():
            days = sample.dates(column, end=end)
        return _look_up(text, sample.cells[column], days)

    def _shapes(self, column: str) -> "tuple[Sheet, pd.Series[int]]":
        """Numbers that differ only in which digits other than 0 they have are read alike."""
        text = self._text(column)
        if column not in self._shape_samples:
            self._shape_samples[column] = self._sample(column, text, f"translate({text}, '23456789', '11111111')")
        return self._shape_samples[column]

    def _is_all_plain(self, column: str) -> bool:
        """Whether every cell is in hand, and a cast reads each as the parsers would."""
        texts = self.head.cells[column].tolist()
        if not (self.is_whole and all(map(_SIMPLE_NUMBER.fullmatch, texts))):
            return False
        return not any("." in text for text in texts) or (
            self.head.style.decimal != "," and bool(numbers.proven_mark(texts))
        )

    def _starts_plain(self, column: str, pattern: re.Pattern[str]) -> bool:
        return not self.is_careful and all(map(pattern.fullmatch, self.head.cells[column].tolist()))


def _is_filled(text: str) -> bool:
    return text[-1:].isdigit() or not (numbers.is_unknown(text) or numbers.is_dash(text))


def _looks_like_number(text: str) -> bool:
    """Also with full-width characters or another script's digits, which are not read."""
    return numbers.is_number(text if text.isascii() else re.sub(r"\d", "1", unicodedata.normalize("NFKC", text)))


def _by_replacement(text: str, mark: str, parsed: Mapping[str, float]) -> str | None:
    """SQL for plain numbers without the slow patterns of `plain_sql`, if dropping symbols gives each parsed value."""
    symbols = sorted(set("".join(parsed)) - set("0123456789-"), key=lambda symbol: (symbol == mark, symbol))
    replacements = {symbol: {mark: ".", "(": "-"}.get(symbol, "") for symbol in symbols}
    table = str.maketrans(replacements)
    for cell, value in parsed.items():
        if cell and not (_PLAIN_NUMBER.fullmatch(plain := cell.translate(table)) and plain and float(plain) == value):
            return None
    for symbol, replacement in replacements.items():
        if symbol != replacement:
            text = f"replace({text}, {quote_text(symbol)}, '{replacement}')"
    return text


def _look_up(text: str, keys: Iterable[str], days: Iterable[object]) -> str:
    """An expression for the day that goes with a text. A cast to an enum is DuckDB's quickest dictionary."""
    known = {key: day for key, day in zip(keys, days, strict=True) if isinstance(day, date)}
    if not known:
        return "null::date"
    listed, values = ", ".join(map(quote_text, known)), ",".join(map(str, known.values()))
    return f"('[{values}]'::date[])[enum_code(try_cast({text} as enum({listed})))::integer + 1]"


def _differs(plain: str, value: str) -> str:
    """Beyond the noise of binary fractions."""
    return f"abs(try_cast({plain} as double) - {value}::double) > 1e-7"
