"""What the actuary chooses, as opposed to what the data shows."""

from dataclasses import dataclass
from typing import Literal

from ..findings import Refused

DIRECTIONS = ("origin", "development", "calendar")


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Rates are annual: 0.05 is 5%.

    directions: the two that get a trend.
    future_trend: the calendar trend from now on, all inflation included. None continues the fitted one.
    future_trend_error: the standard error of ln(1 + future_trend).
    future_index_trend: how the price index grows from now on. None continues its average growth.
    past_trend: the inflation in the past data, which future_trend replaces in a model with no calendar slope.
    with_incurred: whether the smooth model also uses incurred losses.
    tail_to: the last age to forecast, in months. None stops at the triangle's last age.
    """

    directions: tuple[str, ...] = ("development", "calendar")
    future_trend: float | None = None
    future_trend_error: float = 0.0
    future_index_trend: float | None = None
    past_trend: float | None = None
    with_incurred: bool = False
    tail_to: int | Literal["endless"] | None = None

    def __post_init__(self) -> None:
        chosen = set(self.directions)
        if chosen == set(DIRECTIONS):
            raise Refused(
                "Terms cannot be told apart",
                "The origin, development and calendar trends cannot all be estimated: calendar = origin + "
                "development, so they are collinear and endlessly many sets fit alike. Choose two directions.",
            )
        if len(chosen) != 2 or len(self.directions) != 2 or not chosen < set(DIRECTIONS):
            raise Refused("Bad assumption", f"Choose two different directions from {', '.join(DIRECTIONS)}.")
        if not all(rate is None or rate > -1 for rate in (self.future_trend, self.future_index_trend, self.past_trend)):
            raise Refused("Bad assumption", "A trend must be above -100% a year.")
        if not self.future_trend_error >= 0:
            raise Refused("Bad assumption", "The error of the future trend cannot be negative.")
        if self.future_trend_error and self.future_trend is None:
            raise Refused("Bad assumption", "An error for the future trend needs the future trend too. Give both.")
        if self.future_trend is not None and self.future_index_trend is not None:
            raise Refused(
                "Bad assumption", "The future trend already includes the index's growth. Give one or the other."
            )
