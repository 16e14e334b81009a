"""Which cells lie beyond the latest diagonal. People fill them with blanks, dashes, zeros or the latest amount."""

from datetime import timedelta

import pandas as pd

from ..periods import month_start
from .draft import Draft


def without_future(cells: pd.DataFrame, basis: str | None, dataset: Draft) -> pd.DataFrame:
    """The cells that have been observed. On or before the diagonal, a dash is zero and a blank is unknown."""
    months = cells["first_month"] + cells["age_months"]
    if basis != "incremental" and (last_change := _repeated_after(cells, months)):
        day = month_start(last_change) - timedelta(days=1)
        dataset.note(
            "warning",
            "repeated_future_cells",
            f"The cells after {day} only repeat the ones before, and are read as not yet observed.",
        )
        return cells[months <= last_change]
    diagonal = _diagonal(cells, months, basis)
    is_future = months > diagonal
    if cells["is_drawn"].any():
        # A drawn triangle may end before the others do.
        own_diagonal = months.where(cells["amount"].notna()).groupby(cells["segment"]).transform("max")
        is_future |= cells["is_drawn"] & (months > own_diagonal)
    if count := int((is_future & (cells["amount"].notna() | ~cells["is_drawn"])).sum()):
        day = month_start(diagonal) - timedelta(days=1)
        message = f"Blanks, dashes or zeros after {day} ({count:,} of them) are read as not yet observed."
        dataset.note(
            "warning" if (is_future & (cells["amount"] == 0) & ~cells["is_dash"]).any() else "info",
            "future_cells",
            message,
        )
    return cells[~is_future] if is_future.any() else cells


def _repeated_after(cells: pd.DataFrame, months: "pd.Series[int]") -> int | None:
    """A running sum over a ledger fills the whole square with each origin's latest amount. Returns its diagonal."""
    if not cells["is_drawn"].all() or cells["amount"].isna().any() or cells["first_month"].nunique() < 3:
        return None
    steps = cells.sort_values("age_months").groupby(["segment", "measure", "origin"])["amount"].diff()
    diagonal = int(months[cells["first_month"] == cells["first_month"].max()].min())
    later = steps[months > diagonal]
    still_moved = steps[months == diagonal].fillna(0).any()
    return diagonal if len(later) and not later.any() and still_moved else None


def _diagonal(cells: pd.DataFrame, months: "pd.Series[int]", basis: str | None) -> int:
    """The number of the month after the latest valuation."""
    is_known = cells["amount"].notna()
    is_entered = is_known & (cells["amount"] != 0)
    origins = cells["first_month"]
    if not is_entered.any() or origins.nunique() == 1:
        return int(months[is_known | ~cells["is_drawn"]].max())
    last_entered, last_known = int(months[is_entered].max()), int(months[is_known].max())
    newest = origins == origins[is_known].max()
    # Rows that stop short of a square have no future in them.
    if cells.loc[newest, "age_months"].max() < cells["age_months"].max():
        return int(months.max())
    # Where blanks mark the future, a dash or a zero is meant.
    if last_known < months[newest].max():
        return last_known
    is_zero = is_known & ~cells["is_dash"] & (months > last_entered)
    has_begun = is_entered.groupby([cells["segment"], cells["measure"], origins]).transform("any")
    # Losses to date do not return to nothing. Increments do, so in rows of them a zero is meant.
    may_be_filler = cells["is_drawn"] | ((basis != "incremental") & cells["measure"].isin(["paid", "incurred"]))
    if is_zero.any() and not (is_zero & has_begun & may_be_filler).any():
        return int(months[is_zero].max())
    return last_entered
