"""Mack's (1993) errors for the chain ladder, and their one-year part (Merz and Wuthrich 2008)."""

import math
from dataclasses import replace

import numpy as np

from ...findings import Floats, Note, Refused
from ..development.factors import influence, variance_unit
from ..development.stack import TriangleStack, by_stack
from ..entry import FACTOR_OPTIONS, ReserveModel, with_requested_tail
from ..results import ByOrigin, ReserveEstimate
from .chain_ladder import ChainLadderProjection, Variances
from .mack_tests import mack_tests

_NO_VARIANCE = Note(
    "warning", "no_range", "No age has two link ratios to compare, so there is no standard error and no range."
)


def fit_mack(stack: TriangleStack) -> list[ReserveEstimate | Refused]:
    projection = ChainLadderProjection(stack)
    links, rows = projection.links, stack.future_cells[0]
    # Each link still to come adds a shock of this variance to its origin's amount.
    shocks = links.sigma_squared[:, None] * variance_unit(projection.base, links.is_simple)
    factor_variance = links.factor_variance[:, None]
    leverage = stack.groups[stack.origin_groups] @ projection.response

    by_cell = (projection.response**2 * shocks[:, rows]).sum(axis=2)
    by_origin = (leverage**2 * shocks).sum(axis=2)
    by_period = by_cell @ stack.groups[stack.period_groups].T
    variances = Variances(
        cells=by_cell + (projection.gradient**2 * factor_variance).sum(axis=2),
        process=np.hstack([by_origin, by_period, by_origin.sum(axis=1, keepdims=True)]),
        parameter=((stack.groups @ projection.gradient) ** 2 * factor_variance).sum(axis=2),
    )
    origin_errors, total_errors = _one_year_errors(projection, shocks, leverage)

    fits = projection.fits(variances)
    for place, (fit, (statistics, notes)) in enumerate(zip(fits, mack_tests(stack, links), strict=True)):
        if isinstance(fit, ReserveEstimate):
            fits[place] = replace(
                fit,
                one_year_error=ByOrigin(origin_errors[place], float(total_errors[place])),
                statistics=(*fit.statistics, *statistics),
                notes=(*fit.notes, *notes, *([_NO_VARIANCE] if math.isnan(fit.std_error) else [])),
            )
    return fits


def _one_year_errors(projection: ChainLadderProjection, shocks: Floats, leverage: Floats) -> tuple[Floats, Floats]:
    """The error of next year's estimate of the ultimate, by origin and in total.

    A link that the year reveals moves its own origin, and through the factor, the origins that come to it later.
    Written for links, it holds for any number of steps in a year and any number of origins.
    """
    shape, links, base = projection.stack.shape, projection.links, projection.base
    steps_away = np.arange(shape.age_count - 1) - shape.latest_development[:, None]
    revealed = (steps_away >= 0) & (steps_away < math.ceil(shape.steps_per_year))
    pull = revealed * influence(np.where(revealed, base, links.earlier), links.used | revealed, links.is_simple)
    waiting = leverage * base * ~revealed

    def variance(weights: Floats) -> Floats:
        """Of a weighted sum of the revealed surprises in each link."""
        return np.asarray((weights**2 * shocks).sum(axis=1) + (weights * base).sum(axis=1) ** 2 * links.factor_variance)

    own = revealed * leverage**2 * (shocks + base**2 * links.factor_variance[:, None])
    by_origin = (own + waiting**2 * variance(pull)[:, None]).sum(axis=2)
    total = variance(revealed * leverage + pull * waiting.sum(axis=1, keepdims=True)).sum(axis=1)
    return np.sqrt(by_origin), np.sqrt(total)


MACK = ReserveModel(
    name="mack",
    title="Mack",
    method=(
        "Mack's model gives the chain ladder's reserve, with process and parameter risk estimated from the variance "
        "of the link ratios, and a lognormal ultimate. The range assumes that the pattern never changes, and real "
        "outcomes fall outside it more often than stated."
    ),
    fit=with_requested_tail(by_stack(fit_mack), uses_factors=True),
    options=(*FACTOR_OPTIONS, "mack-sigma", "floor"),
    is_proper_name=True,
    has_range=True,
    is_chain_ladder=True,
)
