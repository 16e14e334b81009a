"""Checks on any model's reserve, against the size of the business and against the other models."""

from collections.abc import Mapping

from ..findings import Note, Refused
from .results import ReserveFit
from .triangle import Triangle

IMPLAUSIBLE = "Implausible reserve"
_TIMES_PREMIUM = 2
# Without premium only the amount to date is known, and a young long-tailed book can owe many times that.
_TIMES_AMOUNT_TO_DATE = 20
# Narrow ranges can miss each other by an amount that matters to nobody.
_MATERIAL = 0.1


def check_plausible(fit: ReserveFit) -> list[Note]:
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
    return [Note("warning", IMPLAUSIBLE, message)]


def check_for_future(triangle: Triangle) -> list[Note]:
    """A square that a spreadsheet has already projected looks like business that has run off."""
    if len(triangle.origins) < 2 or len(triangle.ages) < 2 or triangle.future_cells(triangle.age_count)[0].size:
        return []
    message = (
        "Every origin has reached the last age, so only a tail could be reserved. If the later cells are projections "
        "or outcomes, give the valuation date with --as-of."
    )
    return [Note("warning", "Nothing left to forecast", message)]


def check_agreement(fits: Mapping[str, ReserveFit | Refused]) -> list[Note]:
    """Whether any model's 90% range lies wholly apart from the first result's."""
    results = [(model, fit.forecast.total) for model, fit in fits.items() if isinstance(fit, ReserveFit)]
    if len(results) < 2:
        return []
    (headline, own), *others = results
    apart = [
        f"{model} ({other.reserve[0]:,.0f})"
        for model, other in others
        if (other.upper[0] < own.lower[0] or own.upper[0] < other.lower[0])
        and abs(other.reserve[0] - own.reserve[0]) > _MATERIAL * abs(own.reserve[0])
    ]
    message = (
        f"The 90% range of {headline} ({own.reserve[0]:,.0f}) does not overlap that of {', '.join(apart)}. Their "
        "assumptions cannot all hold: decide which do before booking."
    )
    return [Note("warning", "Models disagree", message)] if apart else []
