"""Mack's (1993) standard errors for the chain ladder, and the one-year risk (Merz and Wuthrich 2008)."""

import math
from dataclasses import replace

import numpy as np

from ...findings import Floats, Note, Refused, Statistic
from ..development.factors import influence, variance_unit
from ..development.stack import TriangleStack, by_stack, ratio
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
    process_variances, derivatives, factor_variance = (
        _process_variances(projection),
        _reserve_derivatives(projection),
        links.factor_variance[:, None],
    )

    by_cell = (projection.response**2 * process_variances[:, rows]).sum(axis=2)
    by_origin = (derivatives**2 * process_variances).sum(axis=2)
    by_period = by_cell @ stack.groups[stack.period_groups].T
    variances = Variances(
        cells=by_cell + (projection.gradient**2 * factor_variance).sum(axis=2),
        process=np.hstack([by_origin, by_period, by_origin.sum(axis=1, keepdims=True)]),
        parameter=((stack.groups @ projection.gradient) ** 2 * factor_variance).sum(axis=2),
    )
    origin_errors, total_errors = run_off_errors(projection)

    fits = projection.fits(variances)
    for place, (fit, (statistics, notes)) in enumerate(zip(fits, mack_tests(stack, links), strict=True)):
        if not isinstance(fit, ReserveEstimate):
            continue
        assumptions = stack.assumptions[place]
        if math.isnan(fit.std_error):
            notes.append(_NO_VARIANCE)
        elif not (assumptions.has_tail or fit.triangle.ages[-1] in assumptions.factors_to_ultimate):
            by_year = enumerate(total_errors[:, place].tolist(), 1)
            statistics += [Statistic(f"run_off_error_year_{year}", error) for year, error in by_year]
        if fit.std_error > fit.reserve + stack.latest_amount[place].sum() > 0:
            notes += _dominant_ratio_notes(projection, place, fit)
        fits[place] = replace(
            fit,
            one_year_error=ByOrigin(origin_errors[0, place], float(total_errors[0, place])),
            statistics=(*fit.statistics, *statistics),
            notes=(*fit.notes, *notes),
        )
    return fits


def _reserve_derivatives(projection: ChainLadderProjection) -> Floats:
    """The derivative of an origin's reserve by its amount at the end of a link, by triangle, origin and link."""
    stack = projection.stack
    return np.asarray(stack.groups[stack.origin_groups] @ projection.response)


def _process_variances(projection: ChainLadderProjection) -> Floats:
    """The process variance that each link still to come adds to its origin's amount."""
    links = projection.links
    return np.asarray(links.sigma_squared[:, None] * variance_unit(projection.base, links.is_simple))


def run_off_errors(projection: ChainLadderProjection) -> tuple[Floats, Floats]:
    """The error of each future year's claims development result: by year, triangle and origin, and in total.

    A link ratio observed in the year changes its origin's ultimate directly, and those of later origins through the
    re-estimated factor. This form holds for any age grain and any number of origins. The first year is that of Merz and
    Wuthrich (2008), and the later years follow their (2014) run-off.
    """
    shape, links, base = projection.stack.shape, projection.links, projection.base
    derivatives, process_variances = _reserve_derivatives(projection), _process_variances(projection)
    steps_away = np.arange(shape.age_count - 1) - shape.latest_development[:, None]
    year_of = steps_away // math.ceil(shape.steps_per_year)
    earlier, used, factor_variance = links.earlier, links.used, links.factor_variance

    def variance(weights: Floats) -> Floats:
        """The variance of a weighted sum of the year's actual less expected amounts, by link."""
        process = np.einsum("tol,tol,tol->tl", weights, weights, process_variances)
        return np.asarray(process + np.einsum("tol,tol->tl", weights, base) ** 2 * factor_variance)

    by_origin, total = [], []
    for year in range(year_of.max(initial=0) + 1):
        is_observed = year_of == year
        earlier, used = np.where(is_observed, base, earlier), used | is_observed
        weights = influence(earlier, used, links.is_simple)
        factor_weights, later_sensitivity = is_observed * weights, derivatives * base * (year_of > year)
        direct = is_observed * derivatives**2 * (process_variances + base**2 * factor_variance[:, None])
        by_origin.append((direct + later_sensitivity**2 * variance(factor_weights)[:, None]).sum(axis=2))
        total.append(
            variance(is_observed * derivatives + factor_weights * later_sensitivity.sum(axis=1, keepdims=True)).sum(
                axis=1
            )
        )
        factor_variance = links.sigma_squared * (weights**2 * variance_unit(earlier, links.is_simple)).sum(axis=1)
    return np.sqrt(by_origin), np.sqrt(total)


def _dominant_ratio_notes(projection: ChainLadderProjection, place: int, fit: ReserveEstimate) -> list[Note]:
    """Name the link ratio that gives most of the variance, if one does."""
    links, base, triangle = projection.links, projection.base[place], fit.triangle
    earlier, later, is_simple = links.earlier[place], links.later[place], links.is_simple[place]
    derivatives = projection.stack.groups[projection.stack.origin_groups] @ projection.response[place]
    by_link = (derivatives**2 * variance_unit(base, is_simple)).sum(axis=0) * links.sigma_squared[place]
    by_link += (derivatives * base).sum(axis=0) ** 2 * links.factor_variance[place]
    average = np.where(np.isfinite(links.average[place]), links.average[place], 1)
    squares = ratio(links.used[place] * (later - average * earlier) ** 2, variance_unit(earlier, is_simple))
    shares = ratio(squares, squares.sum(axis=0)) * by_link / fit.std_error**2
    if shares.max(initial=0) < 0.5:
        return []
    row, link = np.unravel_index(shares.argmax(), shares.shape)
    origin, first, last = triangle.origins[row], *triangle.ages[link : link + 2]
    message = (
        f"The standard error exceeds the ultimate, and {shares.max():.0%} of the variance comes from one link ratio: "
        f"{origin} from {first} to {last} months, which runs from {earlier[row, link]:,.10g} to "
        f"{later[row, link]:,.10g}. Check it, or add --exclude-cell {origin}:{last}."
    )
    return [Note("warning", "dominant_link_ratio", message)]


MACK = ReserveModel(
    name="mack",
    title="Mack",
    method=(
        "Mack's model gives the chain ladder's reserve, with process and parameter risk estimated from the variance "
        "of the link ratios, and a lognormal ultimate. The range assumes that the pattern never changes, and real "
        "outcomes fall outside it more often than stated."
    ),
    fit=with_requested_tail(by_stack(fit_mack), uses_factors=True),
    options=(*FACTOR_OPTIONS, "mack-sigma", "last-sigma", "floor"),
    is_proper_name=True,
    has_range=True,
    is_chain_ladder=True,
)
