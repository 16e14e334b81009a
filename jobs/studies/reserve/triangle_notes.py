"""Notes on what the prep views did to a run's triangles."""

from collections.abc import Iterator

import pandas as pd

from ....estimators.reserve.lineup import entry_of, with_standard_expanded
from ....warehouse.runs import Run
from .preparation import Preparation


def note_preparation(run: Run, origins: pd.DataFrame, options: Preparation) -> None:
    """Call it once the cells are stored, and before the temporary table run_cell is dropped."""
    if options.repair_exposure or any(
        entry_of(name).divides_by_exposure for name in with_standard_expanded(options.model, options.measure)
    ):
        _note_exposure(run, origins, options)
    for segment, count in run.db.stream(
        "select segment, count(*) from run_cell where is_filled group by segment order by segment"
    ):
        message = f"The data is incremental, so the ages that have no row ({count}) are taken to have had no payments."
        run.note("info", "absent_increments", message, segment)
    if options.price_index is not None and run.db.value(
        "select max(to_latest_money) <= 1 and min(to_latest_money) < 1 "
        "from result.triangle_cell where run_id = $run_id",
        run_id=run.run_id,
    ):
        message = (
            f"'{options.price_index}' is lowest in the latest period. If it holds multipliers to latest money "
            "rather than prices, load their reciprocals."
        )
        run.note("warning", "falling_price_index", message)


def _note_exposure(run: Run, origins: pd.DataFrame, options: Preparation) -> None:
    wanted = origins[origins["exposure_source"] != "none"]
    dips = wanted[wanted["suggested_exposure"].notna()]
    for segment, origin, source, volume, suggested in dips[
        ["segment", "origin", "exposure_source", "volume", "suggested_exposure"]
    ].itertuples(index=False):
        action = "replaces it" if options.repair_exposure else "would replace it with --repair-exposure"
        message = (
            f"The {source} of {origin}, {volume:,.6g}, is below a third of both neighbours'. "
            f"Their geometric mean, {suggested:,.6g}, {action}."
        )
        run.note("warning", "odd_exposure", message, segment)
    unusable = wanted[wanted["exposure"].isna() & ~(wanted["volume"] > 0)]
    sources = dict(zip(unusable["segment"], unusable["exposure_source"], strict=True))
    for segment, labels in _joined(unusable, "origin"):
        message = (
            f"The {sources[segment]} is unknown or not positive for {labels}, so the triangle is fitted without "
            "exposure, and growth in volume shows as trend."
        )
        run.note("warning", "fitted_without_exposure", message, segment)
    uses_premium = (wanted["exposure_source"] == "premium") & wanted["exposure"].notna()
    if (
        uses_premium.any()
        and options.premium_index is None
        and any(entry_of(name).fits_calendar_trend for name in with_standard_expanded(options.model, options.measure))
    ):
        message = (
            "Premium stands for exposure and is not deflated, so the calendar trend is net of rate increases. "
            "--premium-index deflates it."
        )
        run.note("info", "premium_as_exposure", message)
    if options.premium_index is not None and not uses_premium.any():
        run.note("warning", "premium_index_not_used", "No triangle is divided by premium. Try --exposure premium.")


def _joined(rows: pd.DataFrame, column: str) -> Iterator[tuple[str, str]]:
    labels = rows[column].to_numpy()
    for segment, places in rows.groupby("segment").indices.items():
        yield str(segment), ", ".join(labels[places])
