"""A review's actual versus expected, by segment and by origin."""

from collections.abc import Sequence
from math import fsum

import numpy as np
import pandas as pd

from ....estimators.findings import Floats
from ....estimators.reserve.totals import error_ratio
from ....estimators.review.actuals import Comparison, compare, error_of_part
from ....warehouse.database import Row, group_rows
from ....warehouse.runs import Run
from .forecast_cells import SegmentPair
from .notes import in_segments
from .refits import RunPair

# One origin in ten is expected outside its 90% range. High and low ones can offset in the segment's total.
_MIN_OUTSIDE, _MIN_OUTSIDE_SHARE = 3, 0.3


def store_actuals(run: Run, runs: RunPair) -> None:
    opening = runs.earlier.valuation
    forecast = opening.headline_rows("reserve_cell", "origin, age_months")
    origins = opening.headline_rows("reserve_by_origin", "origin_start")
    periods = opening.headline_rows("reserve_by_period", "period_end")
    by_segment, by_origin, by_measure = [], [], []
    for segment in sorted(opening.totals.keys() & runs.later.prepared.keys()):
        pair = SegmentPair(runs, segment)
        by_measure += [{"segment": segment, **row} for row in pair.other_measure_rows(origins[segment])]
        if not (known := pair.passed_cells(group_rows(forecast[segment], "origin"))):
            continue
        total = opening.totals[segment]
        key = {"segment": segment, "model": total["model"]}
        error, has_unexpired = _total_error(total, origins[segment]), total["unexpired_reserve"] > 0
        by_segment.append(
            key | vars(_compare_segment(known, forecast[segment], periods[segment], error, has_unexpired))
        )
        whole, sums = group_rows(forecast[segment], "origin"), group_rows(origins[segment], "origin")
        for origin, cells in group_rows(known, "origin").items():
            error = error_of_part(_errors(cells), _errors(whole[origin]), _total_error(sums[origin][0], sums[origin]))
            by_origin.append(key | {"origin": origin} | vars(compare(*_sums(cells), error)))
    by_measure += [row | {"measure": opening.options.measure} for row in by_origin]
    columns = ["segment", "measure", "origin", "expected_amount", "actual_amount"]
    run.store("actual_expected_by_measure", pd.DataFrame(by_measure, columns=columns))
    run.store("actual_expected", pd.DataFrame(by_segment))
    run.store("actual_expected_by_origin", pd.DataFrame(by_origin))
    for flag, code in (("above", "actual_above_range"), ("below", "actual_below_range")):
        if flagged := [row["segment"] for row in by_segment if row["flag"] == flag]:
            message = (
                f"Actual amounts are {flag} the earlier 90% range{in_segments(flagged)}. Decide if that will last."
            )
            run.note("warning", code, message)
    flags = [row["flag"] for row in by_origin if row["flag"]]
    if (outside := len(flags) - flags.count("within")) >= max(_MIN_OUTSIDE, _MIN_OUTSIDE_SHARE * len(flags)):
        message = (
            f"{outside:,} of {len(flags):,} origins fell outside their earlier 90% range, where one in ten would by "
            "chance. Decide whether the model's range can be relied on."
        )
        run.note("warning", "many_forecasts_missed", message)
    if any(row["flag"] is None for row in by_segment):
        run.note("info", "expected_without_range", "Where the earlier model gave no range, nothing can be flagged.")


def _compare_segment(
    known: Sequence[Row], forecast: Sequence[Row], periods: Sequence[Row], total_error: float, has_unexpired: bool
) -> Comparison:
    """The earlier run's own range where one whole period has passed, and else one built from its errors."""
    days = {cell["valuation_date"] for cell in known}
    passed = [period for period in periods if period["period_end"] in days]
    is_whole = sum(cell["is_whole"] for cell in known) == sum(cell["valuation_date"] in days for cell in forecast)
    # The periods leave out claims that were yet to occur, which the new cells hold.
    if not is_whole or has_unexpired or np.isnan(_errors(periods)).any():
        return compare(*_sums(known), error_of_part(_errors(known), _errors(forecast), total_error))
    bounds = (passed[0]["lower"], passed[0]["upper"]) if len(passed) == 1 else None
    return compare(*_sums(known), error_of_part(_errors(passed), _errors(periods), total_error), bounds)


def _errors(rows: Sequence[Row]) -> Floats:
    return np.array([row["std_error"] for row in rows], dtype=float)


def _total_error(total: Row, origins: Sequence[Row]) -> float:
    """The total's standard error with the unexpired part included, as it is in the cells."""
    (error,) = _errors([total])
    scales = [1 + row["unexpired_reserve"] / row["ultimate"] if row["ultimate"] > 0 else 1 for row in origins]
    return float(error * error_ratio(_errors(origins), np.array(scales), error))


def _sums(cells: Sequence[Row]) -> tuple[float, float]:
    return fsum(cell["expected_amount"] for cell in cells), fsum(cell["actual_amount"] for cell in cells)
