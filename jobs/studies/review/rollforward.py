"""The roll-forward of unpaid claims that finance books, and the history of the ultimates."""

import math

import numpy as np
import pandas as pd

from ....estimators.reserve.triangle import Triangle
from ....estimators.review.cells import ages_at, growth, latest_ages, valuation_month
from ....warehouse.database import Row
from ....warehouse.runs import Run
from ....warehouse.sql_files import named_query
from .notes import in_segments
from .refits import RunPair
from .runs import Valuation


def store_rollforward(run: Run, pair: RunPair) -> None:
    """Payments come from the data, and the incurred amount is what then balances each origin."""
    opening, closing = pair.earlier.valuation, pair.later.valuation
    before, after = _unpaid(opening), _unpaid(closing)
    rows, unknown = [], []
    for segment in after | before:
        payments, current = _payments(pair, segment) if segment in after else ({}, set())
        was, now = before.get(segment, {}), after.get(segment, {})
        segment_rows = [
            (segment, origin, origin in current, was.get(origin, 0.0), payments.get(origin, 0.0), now.get(origin, 0.0))
            for origin in sorted(was | now)
        ]
        if any(math.isnan(amount) for row in segment_rows for amount in row[3:]):
            unknown.append(segment)
        rows += segment_rows
    if unknown:
        message = (
            f"There is no roll-forward, since paid losses are unknown at one of the two dates{in_segments(unknown)}. "
            "Load them for both valuations."
        )
        run.note("info", "no_rollforward", message)
        return
    columns = ["segment", "origin", "is_current_year", "opening", "paid", "closing"]
    run.store("reserve_rollforward_by_origin", pd.DataFrame(rows, columns=columns))


def _unpaid(valuation: Valuation) -> dict[str, dict[str, float]]:
    def amount(row: Row) -> float:
        return math.nan if row[valuation.unpaid_column] is None else float(row[valuation.unpaid_column])

    found = valuation.headline_rows("reserve_by_origin", "origin_start")
    return {segment: {row["origin"]: amount(row) for row in rows} for segment, rows in found.items()}


def _paid_triangle(triangle: Triangle | None) -> Triangle | None:
    if triangle is None or triangle.measure != "incurred":
        return triangle
    return triangle.for_measure("paid") if "paid" in triangle.other_measures else None


def _payments(pair: RunPair, segment: str) -> tuple[dict[str, float], set[str]]:
    """Each origin's payments between the two dates, as today's data has them, and the origins of the current year."""
    opening, later = pair.earlier.valuation, pair.later.prepared[segment].triangle
    if (triangle := _paid_triangle(later)) is None:
        return dict.fromkeys(later.origins, math.nan), set()
    opened = opening.totals.get(segment, {}).get("valuation_date", opening.valuation_date)
    first_ages, last_ages = ages_at(triangle, np.datetime64(opened, "M")), latest_ages(triangle)
    # An interim diagonal may since have been replaced in the data by the next one.
    was = _paid_triangle(pair.restated.get(segment))
    to_date = dict(zip(was.origins, was.latest_amount, strict=True)) if was else {}
    payments = {
        origin: growth(triangle, row, int(first_ages[row]), int(last_ages[row]), to_date.get(origin, math.nan))
        for row, origin in enumerate(triangle.origins)
    }
    is_current = (first_ages == 0) | (ages_at(triangle, valuation_month(triangle)) <= triangle.origin_months)
    return payments, {origin for origin, chosen in zip(triangle.origins, is_current, strict=True) if chosen}


def store_history(run: Run, closing: Valuation, opening: Valuation | None) -> None:
    """Copy the history of ultimates into the review, so that its report is unchanged when its jobs run again."""
    run.db.execute(
        named_query("review/ultimate_history"),
        run_id=run.run_id,
        closing_run_id=closing.run_id,
        opening_run_id=opening.run_id if opening else None,
    )
