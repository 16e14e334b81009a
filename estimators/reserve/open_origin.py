"""An incomplete origin period. The models forecast all of it, but a reserve is for claims that have occurred."""

import math
from dataclasses import replace

import numpy as np

from ..findings import Floats, Note
from .assumptions import Assumptions
from .results import (
    INTERVAL,
    PROBABILITIES,
    ByOrigin,
    Forecast,
    ReserveEstimate,
    Subtotals,
    normal_scores,
    rescale_quantiles,
)
from .totals import error_ratio
from .triangle import Triangle


def elapsed_months(triangle: Triangle) -> int | None:
    """Of the newest origin, or None if it has ended."""
    months = triangle.first_age_months + (triangle.latest_calendar - triangle.origin_index[-1]) * triangle.step_months
    return int(months) if 0 < months < triangle.origin_months else None


def with_whole_period_volumes(triangle: Triangle, assumptions: Assumptions) -> Triangle:
    """Models forecast whole origins, so premium and exposure that are only earned so far are grossed up."""
    months, step = elapsed_months(triangle), triangle.volume_step_months
    if months is None or assumptions.open_premium == "whole" or not (assumptions.open_premium or step):
        return triangle
    covered = math.ceil(months / step) * step if step and not assumptions.open_premium else months
    scales = np.append(np.ones(len(triangle.origins) - 1), triangle.origin_months / covered)
    premium, exposure = (None if each is None else each * scales for each in (triangle.premium, triangle.exposure))
    log_amount = triangle.log_amount - (0 if exposure is None else np.log(scales)[:, None])
    return replace(triangle, premium=premium, exposure=exposure, log_amount=log_amount)


def without_unexpired(fit: ReserveEstimate) -> ReserveEstimate:
    """Cut the open origin's ultimate to the share of its months that have passed, but not below its amount to date."""
    triangle, whole = fit.triangle, fit.forecast
    if (months := elapsed_months(triangle)) is None:
        return fit
    reserve = whole.by_origin.reserve[-1]
    ultimate = triangle.latest_amount[-1] + reserve
    unexpired = min(ultimate * (1 - months / triangle.origin_months), reserve)
    if unexpired <= 0:
        return replace(fit, unexpired_cells=np.zeros(len(whole.mean)))
    cells = np.where(whole.rows == len(triangle.origins) - 1, whole.mean * unexpired / reserve, 0)
    scales = np.append(np.ones(len(triangle.origins) - 1), 1 - unexpired / ultimate)
    one_year = fit.one_year_error
    if one_year:
        total = one_year.total * error_ratio(one_year.origins, scales, one_year.total)
        one_year = ByOrigin(one_year.origins * scales, total)
    return replace(
        fit, forecast=_subtract_cells(triangle, whole, cells, scales), unexpired_cells=cells, one_year_error=one_year
    )


def earned_premium(triangle: Triangle, loaded_premium: Floats | None) -> Floats | None:
    """By origin, the premium of the months that have passed. None unless the premium was loaded as earned so far."""
    months, whole = elapsed_months(triangle), triangle.premium
    if months is None or whole is None or loaded_premium is None or not whole[-1] > loaded_premium[-1]:
        return None
    return np.append(whole[:-1], whole[-1] * months / triangle.origin_months)


def loss_ratio_terms(fit: ReserveEstimate, loaded_premium: Floats) -> tuple[Floats, Floats]:
    """By origin: the premium of a loss ratio, and the claims yet to occur that count with the ultimate in it.

    Earned premium is set against the claims that have occurred, so that a large loss among them is not diluted by
    the rest of the period.
    """
    if fit.unexpired_cells is not None and (earned := earned_premium(fit.triangle, loaded_premium)) is not None:
        return earned, np.zeros(len(earned))
    return loaded_premium if fit.triangle.premium is None else fit.triangle.premium, fit.unexpired_by_origin


def _subtract_cells(triangle: Triangle, whole: Forecast, cells: Floats, scales: Floats) -> Forecast:
    """The sums without `cells`. An origin's error shrinks by its scale, and a period's as the total's does."""
    ratio = error_ratio(whole.by_origin.std_error, scales, float(whole.total.std_error[0]))
    tail = np.where(whole.development >= triangle.tail_start, cells, 0)
    period_of = np.searchsorted(whole.periods, triangle.origin_index[whole.rows] + whole.development)

    def reduced(before: Subtotals, group: np.ndarray, scale: Floats | float) -> Subtotals:
        count = len(before.reserve)
        after = replace(
            before,
            reserve=before.reserve - np.bincount(group, cells, count),
            tail_reserve=before.tail_reserve - np.bincount(group, tail, count),
            std_error=scale * before.std_error,
            process_error=scale * before.process_error,
            parameter_error=scale * before.parameter_error,
        )
        bounds = np.array([before.lower, before.upper])
        lower, upper = rescale_quantiles(bounds, normal_scores(INTERVAL)[:, None], before, after)
        return replace(after, lower=lower, upper=upper)

    total = reduced(whole.total, np.zeros_like(whole.rows), ratio)
    return replace(
        whole,
        by_origin=reduced(whole.by_origin, whole.rows, scales),
        by_period=reduced(whole.by_period, period_of, ratio),
        total=total,
        quantiles=rescale_quantiles(whole.quantiles, normal_scores(PROBABILITIES), whole.total, total),
    )


def check_open_origin(triangle: Triangle, assumptions: Assumptions) -> list[Note]:
    if (months := elapsed_months(triangle)) is None:
        return []
    origin, length = triangle.origins[-1], triangle.origin_months
    if assumptions.open_origin == "whole":
        message = f"Origin {origin} has not ended. Its reserve is for the whole period, claims yet to occur included."
        notes = [Note("warning", "includes_unexpired", message)]
    else:
        message = (
            f"Origin {origin} has run {months} of its {length} months, so its ultimate is that share of the whole "
            "period's, and no less than its amount to date. For underwriting years, add --open-origin whole."
        )
        notes = [Note("info", "open_origin", message)]
    for name, volumes in (("premium", triangle.premium), ("exposure", triangle.exposure)):
        # Nearer to the elapsed share of the origin before than to all of it.
        if assumptions.open_premium or volumes is None:
            continue
        if len(volumes) > 1 and 0 < volumes[-1] < volumes[-2] * (1 + months / length) / 2:
            message = (
                f"The {name} of {origin} is {volumes[-1] / volumes[-2]:.0%} of the origin before. If that is only what "
                "is earned so far, the models that use it reserve too little: add --open-premium earned."
            )
            return [*notes, Note("warning", "part_period_volume", message)]
    return notes
