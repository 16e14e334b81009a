"""Spreadsheet formulas that carry their own values.

XlsxWriter calculates nothing, so each operation here builds the formula's text and its cached value together.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_rowcol_to_cell

NOT_AVAILABLE = "n/a"
Value = float | str | None

_SUM, _PRODUCT, _ATOM = range(3)


@dataclass(slots=True)
class CellFormula:
    """`text` has no leading equals sign. `precedence` says where it needs brackets."""

    text: str
    value: Value
    precedence: int = _ATOM

    @property
    def is_number(self) -> bool:
        return isinstance(self.value, float | int)

    @property
    def number(self) -> float:
        """As the function N gives it: text and blanks are 0."""
        return self.value if isinstance(self.value, float | int) else 0.0

    def __add__(self, other: "CellFormula | int") -> "CellFormula":
        return _binary(self, "+", other, operator.add, _SUM)

    def __sub__(self, other: "CellFormula | int") -> "CellFormula":
        return _binary(self, "-", other, operator.sub, _SUM)

    def __rsub__(self, other: int) -> "CellFormula":
        return literal(other) - self

    def __mul__(self, other: "CellFormula | int") -> "CellFormula":
        return _binary(self, "*", other, operator.mul, _PRODUCT)

    def __truediv__(self, other: "CellFormula | int") -> "CellFormula":
        return _binary(self, "/", other, lambda top, bottom: top / bottom if bottom else math.nan, _PRODUCT)


@dataclass(slots=True)
class CellReference(CellFormula):
    """A reference to a cell that has been written."""

    row: int = 0
    column: int = 0

    @classmethod
    def at(cls, row: int, column: int, value: Value) -> "CellReference":
        return cls(xl_rowcol_to_cell(row, column), value, _ATOM, row, column)

    def on(self, sheet: str) -> CellFormula:
        """As another sheet refers to it."""
        return CellFormula(f"'{sheet}'!{self.text}", self.value)


def literal(value: float | str) -> CellFormula:
    return CellFormula(f'"{value}"' if isinstance(value, str) else f"{value:.15g}", value)


def _binary(
    left: CellFormula, sign: str, right: CellFormula | int, apply: Callable[[float, float], float], precedence: int
) -> CellFormula:
    right = right if isinstance(right, CellFormula) else literal(right)
    first = _operand(left, left.precedence < precedence)
    second = _operand(right, right.precedence <= precedence)
    return CellFormula(f"{first}{sign}{second}", apply(left.number, right.number), precedence)


def _operand(term: CellFormula, needs_brackets: bool) -> str:
    if isinstance(term.value, str):
        return f"N({term.text})"
    return f"({term.text})" if needs_brackets else term.text


def ranges(cells: Sequence[CellReference]) -> str:
    """'B2:B5,B7', for cells that run down a column or along a row."""
    runs: list[list[CellReference]] = []
    for cell in cells:
        if runs and abs(cell.row - runs[-1][-1].row) + abs(cell.column - runs[-1][-1].column) == 1:
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return ",".join(run[0].text if len(run) == 1 else f"{run[0].text}:{run[-1].text}" for run in runs)


def _aggregate(name: str, apply: Callable[[list[float]], float]) -> Callable[[Sequence[CellReference]], CellFormula]:
    def formula(cells: Sequence[CellReference]) -> CellFormula:
        numbers = [cell.number for cell in cells if cell.is_number]
        return CellFormula(f"{name}({ranges(cells)})", apply(numbers) if numbers else 0.0)

    return formula


total = _aggregate("SUM", math.fsum)
product = _aggregate("PRODUCT", math.prod)
average = _aggregate("AVERAGE", lambda numbers: math.fsum(numbers) / len(numbers))
geometric_mean = _aggregate("GEOMEAN", lambda numbers: math.exp(math.fsum(map(math.log, numbers)) / len(numbers)))
count = _aggregate("COUNT", len)
_highest, _lowest = _aggregate("MAX", max), _aggregate("MIN", min)


def average_excluding_high_low(cells: Sequence[CellReference]) -> CellFormula:
    return (total(cells) - _highest(cells) - _lowest(cells)) / (count(cells) - 2)


def sum_of(terms: Iterable[CellFormula]) -> CellFormula:
    """The sum of cells that lie apart, as on several sheets."""
    first, *rest = terms
    return sum(rest, first)


def sum_product(first: Sequence[CellReference], second: Sequence[CellReference]) -> CellFormula:
    value = math.fsum(left.number * right.number for left, right in zip(first, second, strict=True))
    return CellFormula(f"SUMPRODUCT({ranges(first)},{ranges(second)})", value)


def maximum(first: CellFormula, second: CellFormula) -> CellFormula:
    return CellFormula(f"MAX({first.text},{second.text})", max(first.number, second.number))


def minimum(first: CellFormula, second: CellFormula) -> CellFormula:
    return CellFormula(f"MIN({first.text},{second.text})", min(first.number, second.number))


def exp(power: CellFormula) -> CellFormula:
    return CellFormula(f"EXP({power.text})", math.exp(min(power.number, 700)))


def choose(condition: str, holds: bool, then: CellFormula, otherwise: CellFormula) -> CellFormula:
    return CellFormula(f"IF({condition},{then.text},{otherwise.text})", then.value if holds else otherwise.value)


def if_number(cell: CellFormula, then: CellFormula, otherwise: CellFormula) -> CellFormula:
    return choose(f"ISNUMBER({cell.text})", cell.is_number, then, otherwise)


def quotient(top: CellFormula, bottom: CellFormula, otherwise: float | str = NOT_AVAILABLE) -> CellFormula:
    """A plain division, unless there is now nothing to divide by."""
    if bottom.number:
        return top / bottom
    return choose(f"N({bottom.text})=0", True, literal(otherwise), top / bottom)


def agrees(formula: CellFormula, figure: float) -> bool:
    """Whether a formula gives a stored figure, and so may stand in its place."""
    return formula.is_number and math.isclose(formula.number, figure, rel_tol=1e-10, abs_tol=1e-9)
