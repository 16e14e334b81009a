"""Diagnostic ratios of the triangles, which show changes in settlement speed and case reserve adequacy."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...warehouse.database import Row
from ..charts import chart, compact_numbers, label_positions
from ..drawing import Chart
from ..formats import Format, Money, amounts, percent
from ..run import ReportedRun
from ..tables import Cell, Column, Table
from .development import shaded_by_rank

_TITLES = {
    "paid_to_incurred": "Paid to incurred",
    "closed_to_reported": "Closed to reported claims",
    "average_case_reserve": "Average case reserve",
    "paid_severity": "Paid severity",
    "incurred_severity": "Incurred severity",
    "frequency": "Claim frequency",
    "paid_loss_ratio": "Paid loss ratio",
    "incurred_loss_ratio": "Incurred loss ratio",
}
_AMOUNTS = ("average_case_reserve", "paid_severity", "incurred_severity")
_AGES_DRAWN = 4
_MARKERS = "os^D"


@dataclass(frozen=True)
class DiagnosticTriangle:
    """One ratio, by age and then by origin."""

    name: str
    origins: Sequence[str]
    values: dict[int, dict[str, float]]

    @property
    def title(self) -> str:
        return _TITLES[self.name]

    @property
    def is_share(self) -> bool:
        return self.name not in (*_AMOUNTS, "frequency")


def read_diagnostics(run: ReportedRun, segments: Sequence[str]) -> dict[str, list[DiagnosticTriangle]]:
    """By segment, the ratios that its data supports."""
    cells: dict[str, list[Row]] = defaultdict(list)
    for row in run.db.rows(
        "from prep.run_diagnostic where run_id = $run_id and segment in $segments order by origin_start, age_months",
        run_id=run.run_id,
        segments=list(segments),
    ):
        cells[row["segment"]].append(row)
    return {
        segment: [each for name in _TITLES if (each := _diagnostic(name, group))] for segment, group in cells.items()
    }


def _diagnostic(name: str, cells: Sequence[Row]) -> DiagnosticTriangle | None:
    known = [cell for cell in cells if cell[name] is not None]
    values: dict[int, dict[str, float]] = defaultdict(dict)
    for cell in known:
        values[cell["age_months"]][cell["origin"]] = cell[name]
    origins = list(dict.fromkeys(cell["origin"] for cell in known))
    return DiagnosticTriangle(name, origins, dict(sorted(values.items()))) if known else None


def diagnostic_table(run: ReportedRun, diagnostic: DiagnosticTriangle, money: Money) -> Table:
    number: Format = percent()
    if not diagnostic.is_share:
        number = amounts(value / 10 for column in diagnostic.values.values() for value in column.values())
    columns = [
        dict(zip(column, shaded_by_rank(list(column.values()), number), strict=True))
        for column in diagnostic.values.values()
    ]
    units = f", in {money.caption}" if diagnostic.name in _AMOUNTS else ""
    units = ", per unit of exposure or else of premium" if diagnostic.name == "frequency" else units
    return Table(
        f"{diagnostic.title} by age in months{units}",
        [run.origin_column, *(Column(str(age), str(age), number) for age in diagnostic.values)],
        [[Cell(origin), *(column.get(origin, Cell("")) for column in columns)] for origin in diagnostic.origins],
        layout="triangle",
    )


def diagnostic_chart(run: ReportedRun, diagnostic: DiagnosticTriangle, money: Money, key: str) -> Chart:
    draw = partial(_draw, diagnostic=diagnostic, across=run.origin_column.title, money=money)
    return chart(diagnostic.title, draw, key=key, size=(3.5, 2.5))


def _draw(axes: Axes, diagnostic: DiagnosticTriangle, across: str, money: Money) -> None:
    """A line for each of the first ages, a year apart, so that a change from origin to origin shows as a slope."""
    ages = [age for age in diagnostic.values if age % 12 == 0] or list(diagnostic.values)
    for age, marker in zip(ages[:_AGES_DRAWN], _MARKERS, strict=False):
        values = [diagnostic.values[age].get(origin, float("nan")) for origin in diagnostic.origins]
        axes.plot(values, marker=marker, markersize=3, linewidth=1.2, label=f"{age} months")
    label_positions(axes, diagnostic.origins, room=24)
    axes.set(xlabel=across)
    scale = money.scale if diagnostic.name in _AMOUNTS else 1
    axes.yaxis.set_major_formatter(PercentFormatter(1) if diagnostic.is_share else compact_numbers(scale))
