"""A risk adjustment at a confidence level, and a margin for the cost of capital."""

from typing import NamedTuple

import numpy as np

from ....estimators.findings import Floats
from ....estimators.reserve.results import PROBABILITIES, normal_scores
from ....estimators.reserve.totals import error_of_sum, sum_quantiles, variance_shares
from ....reports.formats import ordinal
from ....warehouse.errors import LossbookError
from ...options.review import ReviewOptions
from .booked import whole_distribution
from .discount import cash_flows
from .notes import in_segments
from .refits import RepeatableRun
from .runs import Valuation

_CAPITAL_LEVEL = 0.995


class Provision(NamedTuple):
    segment: str
    provision: str
    amount: float
    basis: str


def risk_adjustment(repeat: RepeatableRun, level: float) -> list[Provision]:
    """The percentile less the mean. The timing of payments is taken as known, so discounting scales both alike."""
    closing = repeat.valuation
    remedy = "Lead with a model that has one, such as mack, or give the reserve --select MODEL --range-from mack."
    errors = _errors(closing, "std_error", "--risk-adjustment", remedy)
    whole, quantiles = whole_distribution(closing)
    if len(quantiles) != len(PROBABILITIES) or np.isnan(quantiles).any():
        raise LossbookError(f"--risk-adjustment: '{closing.job}' has no percentiles. Choose another with --range-from.")
    margin = np.interp(normal_scores([level])[0], normal_scores(PROBABILITIES), quantiles) - whole["reserve"]
    is_discounted = any(total["discounted_reserve"] is not None for total in closing.totals.values())
    if is_discounted:
        flows = cash_flows(repeat, "--risk-adjustment").values()
        scales = np.array([each.value() / each.amounts.sum() if each.amounts.sum() else 1.0 for each in flows])
        undiscounted, errors = error_of_sum(errors, closing.correlation), errors * scales
        margin *= error_of_sum(errors, closing.correlation) / undiscounted if undiscounted else 1
    basis = (
        f"The {ordinal(round(100 * level, 6))} percentile of the {'' if is_discounted else 'un'}discounted total, less "
        "its mean" + (", shared by each segment's covariance with the total." if len(errors) > 1 else ".")
    )
    shares = variance_shares(errors, closing.correlation)
    return [
        Provision(segment, "risk_adjustment", float(margin * share), basis)
        for segment, share in zip(closing.totals, shares, strict=True)
    ]


def cost_of_capital(repeat: RepeatableRun, rate: float, options: ReviewOptions) -> list[Provision]:
    """Capital runs off with the discounted reserve, so each segment bears it in proportion to its own."""
    closing, flows = repeat.valuation, cash_flows(repeat, "--cost-of-capital")
    value = sum(each.value() for each in flows.values())
    if not value > 0:
        raise LossbookError(f"--cost-of-capital: '{closing.job}' has no positive reserve for capital to run off with.")
    capital, source = options.capital, "as given"
    if capital is None:
        errors = _errors(closing, "one_year_error", "--cost-of-capital", "Give --capital, or use --range-from mack.")
        totals = closing.totals.values()
        latest, reserve = (sum(total[name] for total in totals) for name in ("latest_amount", "reserve"))
        lowers = np.array([total["lower"] for total in totals], dtype=float)
        (worst,) = sum_quantiles(latest, reserve, error_of_sum(errors, closing.correlation), lowers, [_CAPITAL_LEVEL])
        capital, source = float(worst - reserve) * value / reserve, "the 99.5th percentile of one-year risk, lognormal"
    decay, floor = options.capital_decay, options.capital_floor
    weights = f", weighted by {decay:g} a year down to {floor:g}" if decay < 1 else ""
    basis = (
        f"{100 * rate:g}% a year on capital of {capital:,.0f} ({source}), which runs off with the "
        f"{'discounted' if any(each.rates for each in flows.values()) else 'undiscounted'} reserve{weights}."
    )
    return [
        Provision(segment, "cost_of_capital", rate * capital / value * each.capital_years(decay, floor), basis)
        for segment, each in flows.items()
    ]


def _errors(closing: Valuation, column: str, option: str, remedy: str) -> Floats:
    if lacking := [segment for segment, total in closing.totals.items() if total[column] is None]:
        what = "one-year risk" if column == "one_year_error" else "range"
        raise LossbookError(f"{option}: '{closing.job}' gives no {what}{in_segments(lacking)}. {remedy}")
    return np.array([total[column] for total in closing.totals.values()])
