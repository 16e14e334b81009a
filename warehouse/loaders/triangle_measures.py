"""What can be settled of a triangle's amounts only once all its cells are read."""

import pandas as pd

from .draft import Draft
from .titles import REPORTED
from .triangle_rows import VOLUMES
from .units import settle_units

# Reported losses are seldom below paid, and never below a tenth of it.
_COUNT_BELOW = 0.1


def with_reported_resolved(cells: pd.DataFrame, dataset: Draft) -> pd.DataFrame:
    """'Reported' is incurred, unless it is whole numbers far below the losses or, with no losses, near the counts."""
    is_reported = cells["measure"] == REPORTED
    if not is_reported.any():
        return cells
    amounts = cells.loc[is_reported, "amount"].dropna()
    sizes = (cells["amount"].abs()).groupby(cells["measure"]).mean()
    losses = sizes.reindex(["paid", "incurred"]).max()
    is_small = sizes[REPORTED] < (_COUNT_BELOW * losses if pd.notna(losses) else 3 * sizes.get("closed_count", 0))
    is_count = is_small and (amounts % 1 == 0).all() and "reported_count" not in sizes
    measure = "reported_count" if is_count else "incurred"
    if measure in set(cells.loc[cells["file"].isin(cells.loc[is_reported, "file"]) & ~cells["is_drawn"], "measure"]):
        dataset.note("info", "columns_not_loaded", "The reported amounts are not loaded, as incurred is given too.")
        return cells[~is_reported]
    reading = "a count of claims, by the size of its numbers" if is_count else "incurred losses"
    dataset.note("info", "reported_resolved", f"'Reported' is read as {reading}.")
    return cells.assign(measure=cells["measure"].astype("str").mask(is_reported, measure))


def in_common_units(cells: pd.DataFrame, declared: str | None, dataset: Draft) -> pd.DataFrame:
    """Convert money that is stated in different units. Where none are stated, it is taken to be in the dataset's."""
    measures = [name for name in cells["measure"].unique() if not name.endswith("count") and name != "exposure"]
    scales = cells["scale"].where(cells["measure"].isin(measures))
    target = settle_units([*scales.unique(), *cells["premium_scale"].unique()], declared, dataset)
    if target is None:
        return cells
    return cells.assign(
        amount=cells["amount"] * scales.fillna(target) / target,
        premium=cells["premium"] * cells["premium_scale"].fillna(target) / target,
    )


def with_volumes_from_rows(cells: pd.DataFrame, dataset: Draft) -> pd.DataFrame:
    """Premium or exposure in the measure column belongs to the origin. If it develops, the latest stands."""
    for volume in VOLUMES:
        is_volume = cells["measure"] == volume
        if not is_volume.any() or is_volume.all():
            continue
        given = cells[is_volume & (cells["amount"].fillna(0) != 0)].sort_values("age_months", kind="stable")
        amounts = given.groupby(["segment", "origin"])["amount"]
        cells = cells[~is_volume]
        latest = amounts.last().reindex(pd.MultiIndex.from_frame(cells[["segment", "origin"]]))
        cells = cells.assign(**{volume: cells[volume].fillna(latest.set_axis(cells.index))})
        if (amounts.nunique() > 1).any():
            message = f"The {volume} in the measure column changes with age, and each origin's latest is taken."
            dataset.note("warning", "volume_changes_with_age", message)
        else:
            dataset.note(
                "info",
                "volume_from_measure",
                f"Rows of {volume} in the measure column are read as each origin's {volume}.",
            )
    return cells
