"""The run-off of case reserves into payments (Friedland 2010, chapter 12, first approach)."""

from dataclasses import replace

import numpy as np

from ...findings import Floats, Note
from ..assumptions import Assumptions
from ..development.averages import average_ratios
from ..development.payout import estimate_from_payments
from ..development.tail_factor import name_links
from ..entry import AVERAGE_OPTIONS, ReserveModel, one_by_one
from ..future_trend import with_future_trend
from ..judgement import excluded_links
from ..results import ReserveEstimate
from ..triangle import Triangle
from .measures import LOSS_MEASURES, case_incurred, companion, incurred_tail, require_measure


def run_off_ratios(paid: Triangle, incurred: Triangle, assumptions: Assumptions) -> tuple[Floats, Floats]:
    """By link, per unit of opening case reserve: what stays reserved, and what is paid. NaN where there was none."""
    case, excluded = incurred.cumulative - paid.cumulative, excluded_links(paid, assumptions)
    opening = np.where(np.isnan(case[:, 1:]), np.nan, case[:, :-1])
    remaining, payments = (
        average_ratios(cells, opening, excluded, assumptions, assumptions.case_average)
        for cells in (case[:, 1:], np.diff(paid.cumulative))
    )
    return remaining, payments


def fit_case_outstanding(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    require_measure(triangle, *LOSS_MEASURES)
    paid, (incurred, notes) = companion(triangle, "paid"), case_incurred(triangle)
    remaining, paid_ratios = run_off_ratios(paid, incurred, assumptions)
    latest_case = incurred.latest_amount - paid.latest_amount

    case, payments = latest_case, np.zeros((len(latest_case), triangle.age_count + 1))
    is_carried = np.zeros(len(remaining), dtype=bool)
    for link in range(len(remaining)):
        is_due = triangle.latest_development <= link
        if np.isnan(remaining[link]):
            is_carried[link] = case[is_due].any()
        else:
            payments[:, link + 1] = np.where(is_due, case * paid_ratios[link], 0)
            case = np.where(is_due, case * remaining[link], case)
    tail_factor, tail_notes = incurred_tail(incurred, triangle, assumptions)
    payments[:, -1] = case * assumptions.closing_ratio
    payments[:, -1] += ((tail_factor or 1) - 1) * (paid.latest_amount + payments.sum(axis=1))

    if is_carried.any():
        message = (
            f"No origin shows how case reserves run off from {name_links(triangle, is_carried)}, so they are carried "
            "forward unchanged."
        )
        notes.append(Note("warning", "ratio_assumed", message))
    if (without_case := (latest_case == 0) & (triangle.latest_development < triangle.age_count - 1)).any():
        message = (
            f"There is no case reserve for {triangle.name_origins(without_case)}, so none is projected for new claims."
        )
        notes.append(Note("warning", "no_case_reserve", message))
    fit = estimate_from_payments(triangle, payments, assumptions)
    return with_future_trend(replace(fit, notes=(*notes, *tail_notes)), assumptions)


CASE_OUTSTANDING = ReserveModel(
    name="case-outstanding",
    title="Case outstanding",
    method=(
        "The case outstanding method runs off each origin's case reserves: at each age, past ratios to the opening "
        "case reserve say how much is paid and how much stays reserved. It suits claims-made business and report "
        "years, where all claims are known. It gives no range."
    ),
    fit=one_by_one(fit_case_outstanding),
    options=(*AVERAGE_OPTIONS, "closing-ratio"),
    needs=("paid", "incurred"),
    reads=("bulk_reserve",),
)
