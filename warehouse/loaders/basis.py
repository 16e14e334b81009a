"""Whether a triangle's amounts are cumulative or incremental, and whether the data agrees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import LossbookError
from .diagonal import without_future
from .draft import Draft
from .triangle_rows import BALANCES, SheetCells

# Cumulative amounts dip now and then. Increments fall in many steps and end far below their peak.
_FALLING_STEPS = 0.3
_FAR_BELOW_PEAK = 0.7
_SUNKEN_ORIGINS = 0.4
_ENOUGH_STEPS = 10


@dataclass(frozen=True)
class _Movements:
    """How the first of paid and incurred moves from one age to the next. `first_fall` is a cell."""

    measure: str | None
    moves: int
    falls: int
    look_incremental: bool
    first_fall: "pd.Series[Any] | None"


def common_basis(tables: Sequence[SheetCells], dataset: Draft) -> tuple[pd.DataFrame, str | None]:
    """The cells of all tables, and their declared basis. Drawn increments beside cumulative amounts are accumulated."""
    flows = [table for table in tables if not table.cells["measure"].isin(BALANCES).all()]
    bases = {table.basis for table in flows}
    cumulative = [table for table in flows if "incremental" in bases and _is_cumulative(table)]
    if not cumulative:
        declared = next((basis for basis in ("incremental", "cumulative") if basis in bases), None)
        return pd.concat([table.cells for table in tables], ignore_index=True), declared
    given = {key for table in cumulative for key in _keys(table.cells)}
    parts = []
    for table in tables:
        cells = table.cells
        if any(table is each for each in flows) and not any(table is each for each in cumulative):
            if not cells["is_drawn"].all():
                raise LossbookError(
                    "Some files are cumulative and some incremental. Load each basis under its own --name."
                )
            # A worksheet often shows one triangle in both forms.
            cells = without_future(cells, "incremental", dataset).sort_values("age_months", kind="stable")
            cells = cells[[key not in given for key in _keys(cells)]]
            sums = cells.groupby(["segment", "measure", "origin"])["amount"].cumsum(skipna=False)
            cells = cells.assign(amount=cells["amount"].where(cells["measure"].isin(BALANCES), sums))
        parts.append(cells)
    message = (
        "Some triangles are incremental and some cumulative. The increments are accumulated, unless both are given."
    )
    dataset.note("info", "increments_accumulated", message)
    return pd.concat(parts, ignore_index=True), "cumulative"


def settle_basis(cells: pd.DataFrame, declared: str | None, dataset: Draft) -> str:
    """Return the basis. An assumption that the data plainly contradicts is refused."""
    found = _movements(cells)
    if declared == "incremental":
        if found.moves >= _ENOUGH_STEPS and not found.falls:
            message = (
                f"The amounts were declared incremental, but {found.measure} never falls from one age to the next, "
                "which is how cumulative amounts behave. Check --basis."
            )
            dataset.note("warning", "basis_doubtful", message)
        return declared
    if found.look_incremental and found.first_fall is not None:
        evidence = (
            f"{found.measure} falls in {found.falls} of the {found.moves} steps in which it moves, as increments do"
        )
        if declared is None:
            raise LossbookError(
                f"{found.first_fall['file']}, row {found.first_fall['row']}: the amounts do not look cumulative: "
                f"{evidence}. Add --basis incremental, or --basis cumulative if they are."
            )
        dataset.note(
            "warning", "basis_doubtful", f"The amounts were declared cumulative, but {evidence}. Check --basis."
        )
    if declared is None:
        message = "Amounts are assumed to be cumulative. If they are not, give --basis incremental."
        dataset.note("info", "basis_assumed", message)
    return "cumulative"


def basis_of_summed_rows(cells: pd.DataFrame) -> str:
    """Rows that are summed are payments, unless their sums only rise, as each claim's amount to date would."""
    found = _movements(cells)
    if found.moves > 2 and not found.falls:
        raise LossbookError(
            f"{cells['file'].iloc[0]}: the sums of {found.measure} never fall from one age to the next. Add --basis "
            "cumulative if each row is an amount to date, or --basis incremental if it is one period's payment."
        )
    return "incremental"


def _keys(cells: pd.DataFrame) -> Iterable[tuple[str, str, str]]:
    return zip(cells["segment"], cells["measure"], cells["origin"], strict=True)


def _is_cumulative(table: SheetCells) -> bool:
    """Beside increments, a drawn triangle with no word on its basis is judged by its amounts."""
    if table.basis or not table.cells["is_drawn"].all():
        return table.basis == "cumulative"
    found = _movements(table.cells.assign(measure="paid"))
    return found.moves > 0 and not found.look_incremental


def _movements(cells: pd.DataFrame) -> _Movements:
    measure = next((name for name in ("paid", "incurred") if (cells["measure"] == name).any()), None)
    columns = ["file", "row", "segment", "origin", "age_months", "amount"]
    known = cells.loc[cells["measure"] == measure, columns].dropna(subset="amount").sort_values("age_months")
    rows = known.groupby(["segment", "origin"], sort=False)["amount"]
    steps = rows.diff().fillna(0)
    falls, moves = int((steps < 0).sum()), int((steps != 0).sum())
    developed = (rows.size() >= min(3, rows.size().max())) & (rows.max() > 0)
    sunken = (rows.last() < _FAR_BELOW_PEAK * rows.max())[developed]
    look_incremental = falls > _FALLING_STEPS * moves and sunken.mean() > _SUNKEN_ORIGINS
    return _Movements(measure, moves, falls, look_incremental, known[steps < 0].iloc[0] if falls else None)
