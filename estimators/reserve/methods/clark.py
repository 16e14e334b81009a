"""Clark's (2003) growth curves, fitted by over-dispersed Poisson likelihood, in his LDF and Cape Cod forms."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...findings import Flags, Floats, Integers, Note, Refused, Statistic
from ..assumptions import Assumptions
from ..development.growth_curve import CurveFit, GrowthCurve, Increments, fit_growth_curve
from ..development.stack import ratio
from ..entry import ReserveModel, one_by_one, with_requested_tail
from ..future_trend import inflation_change, with_future_trend_note
from ..judgement import excluded_cells
from ..prediction_errors import grouped, with_cell_errors
from ..results import ReserveEstimate, Residuals, point_forecast
from ..triangle import Triangle
from .chain_ladder import zero_losses_notes
from .expected_loss import LEVEL_OPTIONS, check_volume, level_notes, volume_of

# An endless tail is laid out over this many years at most, and its last cell takes the rest.
_ENDLESS_YEARS = 50
_ENDLESS_REMAINDER = 1e-3


def fit_clark(triangle: Triangle, assumptions: Assumptions, *, is_cape_cod: bool) -> ReserveEstimate:
    """An origin's mean is `level[group] * volume`: the LDF form has a level for each origin, and Cape Cod one."""
    count, statistics = len(triangle.origins), []
    if is_cape_cod:
        volume = volume_of(triangle, assumptions)
        notes = [*check_volume(triangle, volume, np.full(count, True)), *level_notes(triangle, assumptions, volume)]
        volumes, groups = volume.expected_losses(1.0), np.zeros(count, dtype=int)
    else:
        notes, volumes, groups = zero_losses_notes(triangle), _has_losses(triangle).astype(float), np.arange(count)
    rows, development, increments = _increments(triangle, assumptions, volumes, groups)
    fit = fit_growth_curve(GrowthCurve(assumptions.growth_curve, triangle.origin_months), increments)
    # An excluded cell does not shape the curve, but it still counts in its own origin's losses to date.
    basis = increments if is_cape_cod else _losses_to_date(triangle, volumes)
    levels, level_gradients, losses = basis.levels(fit.curve, groups.max() + 1)
    expected = levels[groups] * volumes

    future_trend = inflation_change(triangle, assumptions)
    added = future_trend.added if future_trend else 0.0
    future_rows, future_development, start, end = _future_cells(triangle, assumptions, fit.curve, added)
    share, share_gradient = fit.curve.share_between(start, end)
    inflation = np.exp(added * triangle.steps_ahead(future_rows, future_development))
    scale, group = expected[future_rows] * inflation, groups[future_rows]
    mean = scale * share
    # Given the curve, a level is losses over a known share, so its error is independent of the curve's.
    gradient = scale[:, None] * share_gradient + mean[:, None] * level_gradients[group]
    level_errors = np.sqrt(fit.dispersion * ratio(np.ones(len(losses)), losses))
    loadings = [gradient @ np.linalg.cholesky(fit.covariance), grouped(mean * level_errors[group], group, len(levels))]
    forecast = point_forecast(triangle, future_rows, future_development, mean)
    forecast = with_cell_errors(triangle, forecast, fit.dispersion * mean * inflation, loadings, future_trend)

    if is_cape_cod:
        statistics.append(volume.statistic(expected))
    notes.append(_tail_note(triangle, assumptions, fit.curve, float(expected.sum())))
    estimate = ReserveEstimate(
        triangle,
        forecast,
        residuals=Residuals.ranked(rows, development, fit.fitted, fit.standardised_residuals),
        statistics=(*_curve_statistics(fit), *statistics),
        notes=tuple(notes),
    )
    return with_future_trend_note(estimate, future_trend)


def _has_losses(triangle: Triangle) -> Flags:
    """An origin that has never had a loss tells nothing of the curve, and gets no reserve."""
    has_losses = np.asarray(np.nan_to_num(triangle.cumulative).any(axis=1))
    if (broken := has_losses & (triangle.latest_amount <= 0)).any():
        raise Refused(
            "amounts_not_positive",
            f"Clark's LDF form needs positive losses to date, unlike those of {triangle.name_origins(broken)}. Use "
            "clark-cape-cod.",
        )
    return has_losses


def _increments(
    triangle: Triangle, assumptions: Assumptions, volumes: Floats, groups: Integers
) -> tuple[Integers, Integers, Increments]:
    """From each known amount to the next, so that unknown cells between them lose nothing."""
    is_known = ~np.isnan(triangle.cumulative) & (volumes > 0)[:, None]
    rows, development = np.nonzero(is_known if triangle.estimated is None else is_known & ~triangle.estimated)
    ages, amounts = triangle.ages[development].astype(float), triangle.cumulative[rows, development]
    follows = np.diff(rows, prepend=-1) == 0
    start, earlier = np.where(follows, np.roll(ages, 1), 0), np.where(follows, np.roll(amounts, 1), 0)
    used = ~excluded_cells(triangle, assumptions)[rows, development]
    # A level cannot be fitted to increments whose sum is not positive.
    used &= np.bincount(groups[rows], (amounts - earlier) * used, groups.max() + 1)[groups[rows]] > 0
    rows = rows[used]
    return (
        rows,
        development[used],
        Increments((amounts - earlier)[used], start[used], ages[used], volumes[rows], groups[rows]),
    )


def _losses_to_date(triangle: Triangle, volumes: Floats) -> Increments:
    rows = np.flatnonzero(volumes)
    ages = triangle.ages[triangle.latest_development[rows]].astype(float)
    return Increments(triangle.latest_amount[rows], np.zeros(len(rows)), ages, volumes[rows], rows)


def _future_cells(
    triangle: Triangle, assumptions: Assumptions, curve: GrowthCurve, added_trend: float
) -> tuple[Integers, Integers, Floats, Floats]:
    """Each cell's row and development index, and the ages in months at which it starts and ends."""
    tail_to = None if assumptions.tail is not None else assumptions.tail_to
    final_age, steps = float(triangle.ages[-1]), 0
    if tail_to == "endless":
        if added_trend > 0:
            raise Refused("tail_diverges", "With added inflation, an endless tail has no finite sum. Give --tail-to.")
        ages = np.arange(final_age, final_age + 12 * _ENDLESS_YEARS, triangle.step_months, dtype=np.float64)
        remaining, _ = curve.share_between(ages, np.full(len(ages), np.inf))
        final_age, steps = np.inf, max(int(np.count_nonzero(remaining > _ENDLESS_REMAINDER * remaining[0])), 1)
    elif isinstance(tail_to, int) and tail_to >= final_age + triangle.step_months:
        final_age, steps = tail_to, int(tail_to - final_age) // triangle.step_months
    edges = np.concatenate([[0], triangle.age_months(np.arange(triangle.age_count + steps - 1)), [final_age]])
    rows, development = triangle.future_cells(triangle.age_count + steps)
    return rows, development, edges[development], edges[development + 1]


def _curve_statistics(fit: CurveFit) -> tuple[Statistic, ...]:
    return (
        Statistic("omega", fit.curve.omega),
        Statistic("theta", fit.curve.theta),
        Statistic("dispersion", fit.dispersion),
        Statistic("degrees_of_freedom", fit.degrees_of_freedom),
    )


def _tail_note(triangle: Triangle, assumptions: Assumptions, curve: GrowthCurve, expected: float) -> Note:
    last_age = triangle.ages[-1:].astype(float)
    share = float(curve.share_between(last_age, np.array([np.inf]))[0][0])
    advice = "" if assumptions.has_tail else " None of it is in the reserve; --tail-to MONTHS includes it to that age."
    message = (
        f"The {curve.name} curve puts {share:.1%} of ultimate losses, or {share * expected:,.0f}, beyond "
        f"{triangle.ages[-1]} months, where there is no data to test it.{advice}"
    )
    return Note("info", "growth_curve_tail", message)


CLARK = ReserveModel(
    name="clark",
    title="Clark's LDF method",
    method=(
        "Clark's LDF method fits a loglogistic or Weibull growth curve, and an ultimate for each origin, to the "
        "increments by over-dispersed Poisson likelihood. The range assumes that the curve is right."
    ),
    fit=with_requested_tail(one_by_one(partial(fit_clark, is_cape_cod=False))),
    options=("growth-curve",),
    has_range=True,
    is_proper_name=True,
)

CLARK_CAPE_COD = replace(
    CLARK,
    name="clark-cape-cod",
    title="Clark's Cape Cod",
    method=(
        "Clark's Cape Cod method fits a loglogistic or Weibull growth curve, and one loss ratio for all origins, to "
        "the increments by over-dispersed Poisson likelihood. The range assumes that the curve is right and that the "
        "loss ratio is the same in every origin."
    ),
    fit=with_requested_tail(one_by_one(partial(fit_clark, is_cape_cod=True))),
    interim_basis="expected",
    options=("growth-curve", *LEVEL_OPTIONS),
    needs=("premium or exposure",),
)
