"""Whether a triangle's amounts are cumulative or incremental, and whether the data agrees."""

import pandas as pd

from ..errors import LossbookError
from .draft import Draft

# Cumulative amounts dip now and then. Increments fall in many steps and end far below their peak.
_FALLING_STEPS = 0.3
_FAR_BELOW_PEAK = 0.7
_SUNKEN_ORIGINS = 0.4
_ENOUGH_STEPS = 10


def settle_basis(cells: pd.DataFrame, declared: str | None, dataset: Draft) -> str:
    """Return the basis. An assumption that the data plainly contradicts is refused."""
    measure = next((name for name in ("paid", "incurred") if (cells["measure"] == name).any()), None)
    columns = ["file", "row", "segment", "origin", "age_months", "amount"]
    known = cells.loc[cells["measure"] == measure, columns].dropna(subset="amount").sort_values("age_months")
    rows = known.groupby(["segment", "origin"], sort=False)["amount"]
    steps = rows.diff().dropna()
    falls, moves = int((steps < 0).sum()), int((steps != 0).sum())
    if declared == "incremental":
        if moves >= _ENOUGH_STEPS and not falls:
            dataset.note(
                "warning",
                "basis_doubtful",
                f"The amounts were declared incremental, but {measure} never falls from one age to the next, "
                "as cumulative amounts do not. Check --basis.",
            )
        return declared
    developed = (rows.size() >= min(3, rows.size().max())) & (rows.max() > 0)
    sunken = (rows.last() < _FAR_BELOW_PEAK * rows.max())[developed]
    if falls > _FALLING_STEPS * moves and sunken.mean() > _SUNKEN_ORIGINS:
        evidence = f"{measure} falls in {falls} of the {moves} steps in which it moves, as increments do"
        if declared is None:
            first = known.loc[steps.index[steps < 0]].iloc[0]
            raise LossbookError(
                f"{first['file']}, row {first['row']}: the amounts do not look cumulative: {evidence}. "
                "Add --basis incremental, or --basis cumulative if they are."
            )
        dataset.note(
            "warning", "basis_doubtful", f"The amounts were declared cumulative, but {evidence}. Check --basis."
        )
    if declared is None:
        dataset.note(
            "info", "basis_assumed", "Amounts are assumed to be cumulative. If they are not, give --basis incremental."
        )
    return "cumulative"
