"""The smooth model's design matrix: one column for each independent normal random effect."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...findings import Floats, Integers
from . import priors

# Random walks are piecewise linear with at most this many knots, which bounds time and memory.
_KNOTS = 40
_WITHIN_ORIGIN_KNOTS = 12
_EARLY_MONTHS = 24


@dataclass(frozen=True, eq=False)
class RandomEffectsDesign:
    """Cells by effects. `component` gives each column's place in COMPONENTS."""

    columns: Floats
    component: Integers

    @cached_property
    def membership(self) -> Floats:
        """Effects by components, to sum over each component."""
        return np.equal.outer(self.component, np.arange(len(priors.COMPONENTS))).astype(float)

    @cached_property
    def covariances(self) -> Floats:
        """Components by pairs of cells, for effects of unit variance."""
        blocks = (self.columns[:, self.component == place] for place in range(len(priors.COMPONENTS)))
        return np.array([(block @ block.T).ravel() for block in blocks])


@dataclass(frozen=True)
class Basis:
    """The extent of the known cells, in age steps from 0."""

    step_months: int
    first_age_months: int
    origin_step: int
    last_origin: int
    last_age: int
    last_calendar: int

    def design(self, origin: Integers, age: Integers) -> RandomEffectsDesign:
        blocks = self._blocks(origin, age)
        ordered = [blocks[component.name] for component in priors.COMPONENTS]
        return RandomEffectsDesign(
            np.hstack(ordered), np.repeat(np.arange(len(ordered)), [block.shape[1] for block in ordered])
        )

    def shared_columns(self, origin: Integers, age: Integers) -> Floats:
        """The columns of a pool's effects, scaled so that those have unit variance."""
        blocks = self._blocks(origin, age)
        return np.hstack(
            [blocks[component.name] * component.shared for component in priors.COMPONENTS if component.shared]
        )

    def _blocks(self, origin: Integers, age: Integers) -> dict[str, Floats]:
        year = self.step_months / 12
        calendar = origin + age
        origin_knots = _knots(self.last_origin, _KNOTS, self.origin_step)
        age_knots = _knots(self.last_age, _KNOTS)
        future_knots = _knots(self.last_origin + self.last_age - self.last_calendar, _KNOTS)
        calendar_knots = np.append(_knots(self.last_calendar, _KNOTS), self.last_calendar + future_knots[1:])
        origin_walk = _walk(origin, origin_knots, year)
        each_origin = _indicators(origin // self.origin_step, self.last_origin // self.origin_step)
        # The known cells centre a third of the way along the origins.
        from_centre = (origin[:, None] - self.last_origin / 3) * year
        lateness = 1 - 2 * np.exp(-age[:, None] * year / priors.SETTLEMENT_YEARS)
        return {
            "level": np.ones((len(age), 1)),
            "origin_trend": from_centre,
            "origin_walk": origin_walk,
            "origin_noise": each_origin,
            "early_ages": self._early_ages(age),
            "decay": age[:, None] * year,
            "development_walk": _walk(age, age_knots, year),
            "development_bend": _slope_walk(age, age_knots, year),
            "calendar_walk": _walk(calendar, calendar_knots, year),
            "calendar_bend": _slope_walk(calendar, calendar_knots, year),
            "settlement_trend": lateness * from_centre,
            "settlement_stretch": np.minimum(age[:, None] * year, priors.STRETCH_YEARS) * from_centre,
            "settlement_walk": lateness * origin_walk,
            "settlement_noise": lateness * each_origin * math.sqrt(self.origin_step * year),
            "own_walk": self._within_origin_walks(origin, age),
        }

    def _early_ages(self, age: Integers) -> Floats:
        """A random walk in the log of age, back from two years, with unit variance for each halving."""
        months = np.append(np.arange(self.first_age_months, _EARLY_MONTHS, self.step_months), _EARLY_MONTHS)
        halvings = np.diff(np.log2(months))
        return np.asarray((age[:, None] <= np.arange(len(halvings))) * np.sqrt(halvings))

    def _within_origin_walks(self, origin: Integers, age: Integers) -> Floats:
        """On a fine grid, neighbouring origins share a random walk."""
        width = self.origin_step * math.ceil((self.last_origin // self.origin_step + 1) / _WITHIN_ORIGIN_KNOTS)
        groups = _indicators(origin // width, self.last_origin // width)
        walk = _walk(age, _knots(self.last_age, _WITHIN_ORIGIN_KNOTS), self.step_months / 12)
        return (groups[:, :, None] * walk[:, None, :]).reshape(len(age), groups.shape[1] * walk.shape[1])


def _knots(end: int, most: int, unit: int = 1) -> Integers:
    spacing = unit * max(math.ceil(end / unit / most), 1)
    return np.append(np.arange(0, end, spacing), end)


def _walk(position: Integers, knots: Integers, year: float) -> Floats:
    """A random walk of unit variance a year, linear between knots."""
    lengths = np.diff(knots)
    return np.asarray(np.clip((position[:, None] - knots[:-1]) / lengths, 0, 1) * np.sqrt(lengths * year))


def _slope_walk(position: Integers, knots: Integers, year: float) -> Floats:
    """A random walk in the annual slope."""
    return np.asarray(np.maximum(position[:, None] - knots[1:], 0) * year * np.sqrt(np.diff(knots) * year))


def _indicators(group: Integers, last: int) -> Floats:
    return np.equal.outer(group, np.arange(last + 1)).astype(float)
