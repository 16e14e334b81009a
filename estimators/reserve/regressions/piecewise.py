"""Regressions whose levels and trends change: piecewise, and its extreme with a level for each origin and age."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...findings import Integers, Note, Refused
from ...least_squares import dependent_terms
from ..assumptions import Assumptions
from ..entry import ReserveModel, one_by_one, with_requested_tail
from ..results import ReserveEstimate, TrendPath
from ..triangle import Triangle
from .break_search import find_breaks
from .design import LogIncrements, TrendTerm, cell_indices, design_matrix
from .log_linear import REGRESSION_OPTIONS, LogRegression
from .trend_family import Breaks, diagonal_label, given_breaks, has_given_design, origin_levels, piecewise_terms


def fit_piecewise(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    sample = LogIncrements.of(triangle, assumptions)
    is_given = has_given_design(assumptions)
    breaks = given_breaks(triangle, assumptions) if is_given else find_breaks(triangle, sample)
    fit = _fit(triangle, assumptions, sample, piecewise_terms(triangle, breaks, assumptions))
    return fit if is_given else replace(fit, notes=(*fit.notes, _describe_search(triangle, breaks)))


def fit_two_way(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate:
    """Each origin's level takes the place of its exposure."""
    if triangle.exposure is not None:
        triangle = replace(triangle, exposure=None, log_amount=triangle.log_amount + np.log(triangle.exposure)[:, None])
    sample = LogIncrements.of(triangle, assumptions)
    reference = sample.development.min()
    ages = [TrendTerm(f"age_{age}", "development", "level", j) for j, age in enumerate(triangle.ages) if j != reference]
    return _fit(triangle, assumptions, sample, [*origin_levels(triangle), *ages])


def _fit(
    triangle: Triangle, assumptions: Assumptions, sample: LogIncrements, terms: Sequence[TrendTerm]
) -> ReserveEstimate:
    regression = LogRegression(triangle, assumptions, sample, _identified(triangle, sample, terms))
    result = regression.result()
    return replace(result, trend_paths=tuple(_paths(regression, int(result.forecast.periods.max(initial=0)))))


def _identified(triangle: Triangle, sample: LogIncrements, terms: Sequence[TrendTerm]) -> list[TrendTerm]:
    """The terms that bear on some cell, provided that the usable cells can tell them all apart."""
    design = design_matrix(terms, sample.indices)
    is_informed = np.asarray(design.any(axis=0))
    is_needed = design_matrix(terms, cell_indices(triangle, *triangle.future_cells(triangle.age_count))).any(axis=0)
    names = np.array([term.name for term in terms])
    if (without_data := is_needed & ~is_informed).any():
        raise Refused(
            "term_without_data",
            f"The forecast needs {', '.join(names[without_data])}, which no usable cell informs. Use fewer breaks, or "
            "a model that keeps zero and negative cells, such as smooth or odp.",
        )
    if dependent := dependent_terms(design[:, is_informed], names[is_informed].tolist()):
        raise Refused(
            "rank_deficient",
            f"In the usable cells these terms are linearly dependent: {', '.join(dependent)}. Calendar time is origin "
            "plus development, so keep two origins on one level, or add --flat-calendar, or use fewer breaks.",
        )
    return [term for term, is_kept in zip(terms, is_informed, strict=True) if is_kept]


def _paths(regression: LogRegression, last_calendar: int) -> Iterator[TrendPath]:
    """Each starts from 0. The calendar path runs on into the future as the forecast does."""
    triangle, fit, future_trend = regression.triangle, regression.fit, regression.future_trend
    latest, seen = triangle.latest_calendar, regression.sample.indices
    spans: dict[str, Integers] = {
        "origin": np.unique(seen["origin"]),
        "development": np.unique(seen["development"]),
        "calendar": np.arange(seen["calendar"].min(), max(last_calendar, latest) + 1),
    }
    for direction, index in spans.items():
        ahead = np.maximum(index - latest, 0) * (direction == "calendar")
        fitted_at = index if future_trend.continues else index - ahead
        design = np.column_stack([t.column(fitted_at) * (t.direction == direction) for t in regression.terms])
        design -= design[0]
        variance = (design @ fit.covariance * design).sum(axis=1) + (future_trend.error * ahead) ** 2
        level = design @ fit.estimates + future_trend.added * ahead
        yield TrendPath(direction, index, level, np.sqrt(np.maximum(variance, 0)))


def _describe_search(triangle: Triangle, breaks: Breaks) -> Note:
    changes = {
        "the level changes at origin {}": triangle.name_origins(np.isin(triangle.origin_index, breaks.origin)),
        "the development trend changes at {} months": ", ".join(str(triangle.ages[j]) for j in breaks.development),
        "the calendar trend changes after {}": ", ".join(diagonal_label(triangle, t) for t in breaks.calendar),
    }
    if not (found := [change.format(places) for change, places in changes.items() if places]):
        return Note("info", "breaks_found", "The search found no break, so this is the two-trend model.")
    message = f"By search, {'; '.join(found)}. The standard errors ignore the search, and so are too small."
    return Note("info", "breaks_found", message)


PIECEWISE = ReserveModel(
    name="piecewise",
    title="Piecewise",
    method=(
        "The piecewise model regresses the logarithm of each positive increment, per unit of exposure where there "
        "is one, on levels and trends that change at breaks. Each future cell is the mean of a lognormal. The range "
        "assumes that the last trends continue and that errors are independent; real outcomes fall outside it more "
        "often than stated."
    ),
    fit=with_requested_tail(one_by_one(fit_piecewise), has_calendar_trend=True),
    interim_basis="expected",
    options=(
        *REGRESSION_OPTIONS,
        "origin-break",
        "development-break",
        "calendar-break",
        "flat-calendar",
        "first-age-level",
    ),
    has_range=True,
    is_regression=True,
    divides_by_exposure=True,
    fits_calendar_trend=True,
)


TWO_WAY = ReserveModel(
    name="two-way",
    title="Two-way",
    method=(
        "The two-way model regresses the logarithm of each positive increment on a level for each origin and each "
        "age. Each future cell is the mean of a lognormal. The range assumes that the last trends continue and that "
        "errors are independent; real outcomes fall outside it more often than stated."
    ),
    fit=with_requested_tail(one_by_one(fit_two_way), has_calendar_trend=True),
    options=REGRESSION_OPTIONS,
    has_range=True,
    is_regression=True,
)
