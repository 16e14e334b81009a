"""The choices that shape a trend forecast."""

from dataclasses import dataclass, replace
from typing import Literal

from ..findings import Refused
from .history import History

FEWEST_POINTS, FEWEST_PERIODS = 3, 4


@dataclass(frozen=True)
class TrendSettings:
    """Lengths are in periods. Left at 0, the horizon and the drift are two years, and the points three years
    (five of annual data), or as many as a shorter series has.

    `seasons` fixes the terms; left at None, those whose |t| is under `drop_below` are dropped.
    """

    horizon: int = 0
    points: int = 0
    drift: int = 0
    seasons: tuple[int, ...] | None = None
    intercept: bool = True
    drop_below: float = 1.96
    logs: bool = False
    scale_form: str | None = None
    first_stage_seasons: tuple[int, ...] | None = None
    screen: bool = False
    conventions: Literal["sound", "published"] = "sound"
    has_default_points: bool = False

    @property
    def is_published(self) -> bool:
        return self.conventions == "published"

    def completed(self, per_year: int) -> "TrendSettings":
        """With the lengths that were left open, for a series of so many periods a year."""
        for season in (*(self.seasons or ()), *(self.first_stage_seasons or ())):
            if not 1 <= season <= per_year:
                raise Refused("invalid_setting", f"There is no season {season}. Give numbers from 1 to {per_year}.")
        return replace(
            self,
            horizon=self.horizon or 2 * per_year,
            points=self.points or max(3 * per_year, 5),
            has_default_points=not self.points,
            drift=self.drift or 2 * per_year,
        )

    def suited_to(self, history: History) -> "TrendSettings":
        """With the default number of points cut to what a short series has."""
        if self.has_default_points and len(history) >= FEWEST_PERIODS:
            return replace(self, points=min(self.points, max(history.most_points, FEWEST_POINTS)))
        return self
