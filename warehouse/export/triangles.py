"""Finding the triangles in an export: origins down, ages across."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from ..database import Database
from ..sql_files import named_query
from .extract import Extract

# A table with origin, age_months and one of these columns is drawn: the sheet's name and description, in order.
_SHEETS = {
    "cumulative": ("Cumulative", "Triangles of the amount to date."),
    "incremental": ("Incremental", "Triangles of the change since the age before."),
    "link_ratio": ("Link ratios", "Triangles of the growth from one age to the next."),
    "projected": ("Projected", "The amount to date, completed by each model's forecast of whole origins."),
    "payment": ("Payments", "Triangles of each year's payments."),
    "booked_reserve": ("Booked reserves", "Triangles of the reserve booked at each year end."),
    "residual": ("Residuals", "Triangles of each model's residuals."),
}
_KEYS = ("job", "dataset", "segment", "measure", "model")
# Stands for all ages beyond the triangle's last.
TAIL = 10**6


@dataclass(frozen=True)
class TriangleSheet:
    """A sheet of triangles. Its query gives title, origin, age, value, is_forecast and observed_to, an age."""

    column: str
    sql: str

    @property
    def name(self) -> str:
        return _SHEETS[self.column][0]

    @property
    def description(self) -> str:
        return _SHEETS[self.column][1]


class TriangleCell(NamedTuple):
    """A value of None is unknown."""

    value: float | None
    is_forecast: bool = False


@dataclass
class TriangleGrid:
    title: str
    rows: dict[str, dict[int, TriangleCell]] = field(default_factory=dict)

    @property
    def ages(self) -> list[int]:
        return sorted({age for row in self.rows.values() for age in row})


def find_layouts(db: Database, extracts: Sequence[Extract]) -> list[TriangleSheet]:
    by_name = {extract.name: extract for extract in extracts}
    layouts = []
    for extract in extracts:
        if _is_triangular(db, extract):
            drawn = [c for c in extract.columns if c.name in _SHEETS and c.kind in ("float", "decimal", "integer")]
            layouts += [_observed(extract, column.name) for column in drawn]
    if "triangle_cell" in by_name and "reserve_cell" in by_name:
        layouts.append(_projected(by_name["triangle_cell"], by_name["reserve_cell"]))
    return sorted(layouts, key=lambda layout: list(_SHEETS).index(layout.column))


def read_triangles(db: Database, layout: TriangleSheet) -> Iterator[TriangleGrid]:
    """A cell that should have been observed, but has no row, is unknown. A later one is left out."""
    cells = db.stream(
        f"select title, origin, age, value, is_forecast, observed_to from ({layout.sql}) order by title, origin, age"
    )
    for title, members in groupby(cells, key=lambda cell: cell[0]):
        triangle, observed_to = TriangleGrid(title), {}
        for _, origin, age, value, is_forecast, last_age in members:
            triangle.rows.setdefault(origin, {})[age] = TriangleCell(value, is_forecast)
            observed_to[origin] = last_age
        ages = triangle.ages
        for origin, row in triangle.rows.items():
            row |= {age: TriangleCell(None) for age in ages if age <= observed_to[origin] and age not in row}
        yield triangle


def _is_triangular(db: Database, extract: Extract) -> bool:
    """Whether each row is one cell of one triangle, which a user's query need not be."""
    kinds = {column.name: column.kind for column in extract.columns}
    if "origin" not in kinds or kinds.get("age_months") != "integer" or not kinds.keys() & _SHEETS:
        return False
    cell = ", ".join([*_keys(extract), "origin", "age_months"])
    misfit = "count(*) > 1 or origin is null or age_months is null"
    return not db.value(f"select count(*) from (select 1 from ({extract.sql}) group by {cell} having {misfit})")


def _keys(extract: Extract) -> list[str]:
    return [key for key in _KEYS if key in extract.names]


def _title(extract: Extract) -> str:
    """SQL for what tells one triangle from another."""
    parts = {key: key for key in _keys(extract)}
    if "segment" in parts:
        parts["segment"] = "nullif(segment::varchar, 'all')"
    if "job" in parts and "dataset" in parts:
        del parts["dataset"]
    if "measure" not in parts and any(column.name == "run_id" and column.meaning for column in extract.columns):
        parts["measure"] = "(select scope.measure from result.triangle_scope as scope where scope.run_id = cell.run_id)"
    return f"concat_ws(' · ', {', '.join(parts[key] for key in _KEYS if key in parts) or 'null'})"


def _observed(extract: Extract, column: str) -> TriangleSheet:
    observed_to = "age_months"
    if any(each.name == "valuation_date" and each.kind == "date" for each in extract.columns):
        latest_date = "max(valuation_date) over (partition by title)"
        observed_to += f" + coalesce(date_diff('month', valuation_date, {latest_date}), 0)"
    return TriangleSheet(
        column,
        f"select title, origin::varchar as origin, age_months as age, {column}::double as value, "
        f"false as is_forecast, {observed_to} as observed_to "
        f"from (select {_title(extract)} as title, columns(lambda name: lower(name) != 'title') "
        f"from ({extract.sql}) as cell)",
    )


def _projected(cells: Extract, forecasts: Extract) -> TriangleSheet:
    """The cumulative triangle, completed by each model's forecast increments."""
    sql = named_query("export/projected_triangles").format(
        cells=cells.sql, forecasts=forecasts.sql, title=_title(forecasts), tail_age=TAIL
    )
    return TriangleSheet("projected", sql)
