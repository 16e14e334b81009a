"""A check on any model's reserve against the size of the business."""

from ..findings import Note
from .results import ReserveFit

IMPLAUSIBLE = "Implausible reserve"
_TIMES_PREMIUM = 2
# Without premium only the amount to date is known, and a young long-tailed book can owe many times that.
_TIMES_AMOUNT_TO_DATE = 20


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
