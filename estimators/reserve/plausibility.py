"""Checks on any model's reserve, against the size of the business."""

from ..findings import Note
from .lognormal import LARGEST_VARIATION
from .results import ReserveEstimate
from .triangle import Triangle

_IMPLAUSIBLE = "implausible_reserve"
_TIMES_PREMIUM = 2
# Without premium only the amount to date is known, and a young long-tailed book can owe many times that.
_TIMES_AMOUNT_TO_DATE = 20


def check_plausible(fit: ReserveEstimate) -> list[Note]:
    return [*_check_size(fit), *_check_range(fit)]


def _check_range(fit: ReserveEstimate) -> list[Note]:
    ultimate = fit.reserve + float(fit.triangle.latest_amount.sum())
    if not (fit.std_error > LARGEST_VARIATION * abs(fit.reserve) and fit.forecast.total.lower[0] < -ultimate < 0):
        return []
    message = (
        f"The standard error, {fit.std_error:,.0f}, is so large that a lognormal range would not contain the reserve "
        "itself. The range shown is normal, and says only that this model cannot measure the risk."
    )
    return [Note("warning", "range_not_lognormal", message)]


def _check_size(fit: ReserveEstimate) -> list[Note]:
    premium = 0.0 if fit.triangle.premium is None else float(fit.triangle.premium.sum())
    reserve, to_date = fit.reserve, float(fit.triangle.latest_amount.sum())
    if premium > 0:
        # Heavy losses on little premium are real once they have been paid.
        limit = _TIMES_PREMIUM * max(premium, to_date)
        against = f"premium of {premium:,.0f} and an amount to date of {to_date:,.0f}"
    else:
        limit, against = _TIMES_AMOUNT_TO_DATE * abs(to_date), f"an amount to date of {to_date:,.0f}"
    if abs(reserve) <= limit:
        return []
    message = f"The reserve is {reserve:,.0f}, against {against}. Do not book it: look at the triangle and the fit."
    return [Note("warning", _IMPLAUSIBLE, message)]


def summed_fits(fits: list[ReserveEstimate]) -> list[ReserveEstimate]:
    """The fits to add up. Implausible reserves would dominate the sum, so they are left out unless all are."""
    return [fit for fit in fits if all(note.code != _IMPLAUSIBLE for note in fit.notes)] or fits


def check_for_complete_square(triangle: Triangle) -> list[Note]:
    """Warn of a full square: one that a spreadsheet has already projected looks like business that has run off."""
    if len(triangle.origins) < 2 or len(triangle.ages) < 2 or triangle.future_cells(triangle.age_count)[0].size:
        return []
    message = (
        "Every origin has reached the last age, so only a tail could be reserved. If the later cells are projections "
        "or outcomes, give the valuation date with --as-of."
    )
    return [Note("warning", "triangle_complete", message)]
