"""The triangle and its forecast as shaded tables."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ...warehouse.database import Row
from ..formats import Money, amounts
from ..tables import Cell, Column, Table

_TAIL = -1
# Each origin's cells by age: the amount, and the kind of cell.
Grid = dict[str, dict[int, tuple[float | None, str]]]


@dataclass(frozen=True)
class TriangleTables:
    incremental: Table
    cumulative: Table
    kinds: set[str]
    paths: Grid


def triangle_tables(
    cells: list[Row], forecasts: list[Row], latest: Mapping[str, float], measure: str, first: Column, money: Money
) -> TriangleTables:
    """Both lists run from the youngest age to the oldest within an origin. Forecasts add to `latest`."""
    incremental: Grid = defaultdict(dict)
    cumulative: Grid = defaultdict(dict)
    running = dict(latest)
    has_fit = any(cell["fitted"] is not None for cell in cells)
    for cell in cells:
        origin, age, step = cell["origin"], cell["age_months"], cell["incremental"]
        is_left_out = has_fit and step is not None and cell["fitted"] is None
        incremental[origin][age] = (step, "left-out" if is_left_out else "known")
        cumulative[origin][age] = (cell["cumulative"], "known")
    for cell in forecasts:
        origin, age = cell["origin"], _TAIL if cell["is_tail"] else cell["age_months"]
        earlier_tail = incremental[origin].get(_TAIL, (0, ""))[0] or 0
        running[origin] += cell["forecast"]
        incremental[origin][age] = (earlier_tail + cell["forecast"], "forecast")
        cumulative[origin][age] = (running[origin], "forecast")
    subject = f"{measure.replace('_', ' ')} and its forecast, by age in months, in {money.caption}"
    increments = _shaded(f"Incremental {subject}", first, incremental)
    kinds = {cell.kind for row in increments.rows for cell in row}
    return TriangleTables(increments, _shaded(f"Cumulative {subject}", first, cumulative), kinds, cumulative)


def _shaded(caption: str, first: Column, grid: Grid) -> Table:
    ages = sorted({age for row in grid.values() for age in row}, key=lambda age: (age == _TAIL, age))
    values = [value for row in grid.values() for value, _ in row.values() if value]
    amount, largest = amounts(values), max(map(abs, values), default=1)

    def cell(row: dict[int, tuple[float | None, str]], age: int) -> Cell:
        if age not in row:
            return Cell("")
        value, kind = row[age]
        if value is None:
            return Cell("n/a", kind="unknown")
        # The square root keeps the small late cells from all looking blank.
        return Cell(amount(value), kind=kind, shade=(abs(value) / largest) ** 0.5)

    columns = [first, *(Column(str(a), "Tail" if a == _TAIL else str(a), amount) for a in ages)]
    return Table(caption, columns, [[Cell(origin), *(cell(row, age) for age in ages)] for origin, row in grid.items()])
