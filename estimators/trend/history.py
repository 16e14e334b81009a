"""A series and its drivers, as the trend models see them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..findings import Flags, Floats, Integers, Refused

_UNITS = {1: "year", 2: "half-year", 4: "quarter", 12: "month"}


@dataclass(frozen=True, eq=False)
class History:
    """Consecutive periods with positive values. NaN marks an excluded period, and the averages that hold one.

    The positions in `no_claims` are NaN in `values` too, since zero has no logarithm, but count in `year_ending`.
    `level_shifts` are the positions at which the user says that a new level begins.
    """

    values: Floats
    year_ending: Floats
    per_year: int
    first_season: int
    drivers: Mapping[str, Floats] = field(default_factory=dict)
    is_year_ending: bool = False
    no_claims: tuple[int, ...] = ()
    level_shifts: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def unit(self) -> str:
        return _UNITS[self.per_year]

    @property
    def span(self) -> int:
        """The number of values in a year-ending average."""
        return 1 if self.is_year_ending else self.per_year

    @property
    def most_points(self) -> int:
        """The number of year-ending averages that the values give."""
        return len(self) - self.span + 1

    @property
    def latest_average(self) -> float:
        """The latest year-ending average, with any excluded period interpolated."""
        latest = self.year_ending[-1]
        return float(self.filled[-self.span :].mean() if np.isnan(latest) else latest)

    def scaled(self, factors: Floats) -> "History":
        """With each value multiplied by its factor, and the year-ending averages to match."""
        values = self.values * factors
        new, old = (np.convolve(np.nan_to_num(each), np.ones(self.span))[: len(self)] for each in (values, self.values))
        return replace(self, values=values, year_ending=self.year_ending * new / np.where(old > 0, old, np.nan))

    def before(self, cutoff: int) -> "History":
        """The first `cutoff` periods. Every fit is given one of these, and so cannot see later ones."""
        return replace(
            self,
            values=self.values[:cutoff],
            year_ending=self.year_ending[:cutoff],
            drivers={name: values[:cutoff] for name, values in self.drivers.items()},
            no_claims=tuple(position for position in self.no_claims if position < cutoff),
        )

    def seasons(self, ahead: int = 0) -> Integers:
        """The season of each period, and of so many more, from 1."""
        return (self.first_season - 1 + np.arange(len(self) + ahead)) % self.per_year + 1

    def require(self, periods: int, purpose: str, remedy: str = "Give it a longer series.") -> None:
        known = int(self.is_known.sum())
        if known < periods:
            raise Refused("too_little_data", f"{purpose} needs {periods} {self.unit}s, and there are {known}. {remedy}")

    @property
    def is_known(self) -> Flags:
        return ~np.isnan(self.values)

    @cached_property
    def filled(self) -> Floats:
        """The values, with each excluded one interpolated along the series' trend and season."""
        known = self.is_known
        if known.all():
            return self.values
        self.require(3, "Interpolating excluded periods", "Exclude fewer periods.")
        time = np.arange(len(self))
        has_seasons = not self.is_year_ending and known.sum() >= 2 * self.per_year
        seasons = np.unique(self.seasons()[known])[1:] if has_seasons else np.array([])
        design = np.column_stack([np.ones(len(self)), time, self.seasons()[:, None] == seasons])
        logs = np.log(self.values[known])
        pattern = design @ np.linalg.lstsq(design[known], logs)[0]
        interpolated = np.exp(pattern + np.interp(time, time[known], logs - pattern[known]))
        return np.where(known, self.values, interpolated)

    def growth_to(self, future: Floats) -> float:
        """Continuous annual growth from the latest year-ending average to the one that ends with `future`."""
        span = self.span
        later = np.concatenate([self.filled, future])[-span:].mean()
        return float(np.log(later / self.filled[-span:].mean())) * self.per_year / len(future)
