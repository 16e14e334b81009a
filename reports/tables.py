"""Tables of formatted text, for a page or a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .formats import Format, fixed, p_value


@dataclass(frozen=True)
class Column:
    """A column with a format holds numbers; one without holds text, which `text` may reword."""

    key: str
    title: str
    format: Format | None = None
    text: Format = str

    @property
    def is_number(self) -> bool:
        return self.format is not None


class Cell(NamedTuple):
    text: str
    value: float | None = None
    link: str | None = None
    kind: str = ""
    shade: float | None = None


@dataclass(frozen=True)
class Table:
    """The first cell of each row is its heading. `layout` holds CSS classes, and `notes` stand beneath."""

    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = False
    layout: str = ""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Summary:
    """A run's answer. The headline is one sentence; the index page shows it alone."""

    headline: str
    details: Sequence[str] = ()
    table: Table | None = None

    @property
    def text(self) -> str:
        return "\n".join([self.headline, *self.details])


COEFFICIENT_COLUMNS = (
    Column("term", "Term"),
    Column("estimate", "Estimate", fixed(4)),
    Column("std_error", "Standard error", fixed(4)),
    Column("t_value", "t value", fixed(1)),
    Column("p_value", "p value", p_value),
)


def bound_columns(figure: Format) -> list[Column]:
    """The ends of a 90% range."""
    return [Column("lower", "5th percentile", figure), Column("upper", "95th percentile", figure)]


def tabulate(
    caption: str,
    columns: Sequence[Column],
    rows: Iterable[Mapping[str, Any]],
    total: Mapping[str, Any] | None = None,
    layout: str = "",
) -> Table:
    """Columns that no row fills are left out. A row's `link` goes on its first cell."""
    records = [*rows, *([total] if total else [])]
    filled = [column for column in columns if any(row.get(column.key) is not None for row in records)]
    cells = [[_cell(column, row, column is filled[0]) for column in filled] for row in records]
    return Table(caption, filled, cells, has_total=bool(total), layout=layout)


def _cell(column: Column, row: Mapping[str, Any], is_first: bool) -> Cell:
    value = row.get(column.key)
    if value is None:
        return Cell("")
    if column.format:
        return Cell(column.format(value), value)
    return Cell(column.text(value), link=row.get("link") if is_first else None)
