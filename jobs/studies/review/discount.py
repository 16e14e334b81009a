"""The movement in a discounted reserve between two valuations."""

from datetime import date

import numpy as np
import pandas as pd

from ....estimators.review.present_value import CashFlows
from ....warehouse.errors import LossbookError
from ....warehouse.periods import label_months
from ....warehouse.runs import Run
from .refits import RepeatableRun, RunPair

_NO_FLOWS = CashFlows(np.zeros(0), np.zeros(0), {})


def cash_flows(repeat: RepeatableRun, option: str) -> dict[str, CashFlows]:
    """Each segment's stored payments, which fall due in the middle of their periods."""
    valuation, flows = repeat.valuation, {}
    if valuation.options.measure == "incurred":
        raise LossbookError(
            f"{option} needs the timing of payments, and '{valuation.job}' projects incurred. Review a run on paid: "
            "its selection can use incurred methods."
        )
    for segment, periods in valuation.headline_rows("reserve_by_period", "period_end").items():
        triangle = repeat.prepared[segment].triangle
        valued = valuation.totals[segment]["valuation_date"]
        middles = [_years(valued, row["period_end"]) - label_months(row["period"]) / 24 for row in periods]
        amounts = np.array([row["reserve"] for row in periods], dtype=float)
        flows[segment] = CashFlows(amounts, np.maximum(middles, 0), repeat.assumptions.of(triangle).discount_rates)
    return flows


def _years(first: date, last: date) -> float:
    return last.year - first.year + (last.month - first.month) / 12


def store_discount(run: Run, pair: RunPair) -> None:
    """A run without rates counts as discounted at zero, so starting to discount is a change of curve."""
    earlier, later = pair.earlier, pair.later
    totals = [total for each in (earlier, later) for total in each.valuation.totals.values()]
    if later.valuation.options.measure == "incurred" or all(each["discounted_reserve"] is None for each in totals):
        return
    before, after = cash_flows(earlier, "Discounting"), cash_flows(later, "Discounting")
    elapsed = _years(earlier.valuation.valuation_date, later.valuation.valuation_date)
    rows = []
    for segment in after | before:
        was, now = before.get(segment, _NO_FLOWS), after.get(segment, _NO_FLOWS)
        unwind, on_old_curve = was.unwind(elapsed), now.value(was.rates if segment in before else None)
        changes = unwind, now.value() - on_old_curve, on_old_curve - was.value() - unwind
        rows.append((segment, was.value(), *changes, now.value()))
    columns = ["segment", "opening", "unwind", "curve_change", "cash_flow_change", "closing"]
    run.store("review_discount", pd.DataFrame(rows, columns=columns))
