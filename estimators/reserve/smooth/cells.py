"""Increments scaled for the smooth model: per unit of exposure, free of currency, and mostly positive."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...findings import Flags, Floats, Integers, Refused
from ..triangle import Triangle
from . import priors

_FEWEST_CELLS = 3
# Ages count as net recoveries when their negative cells outnumber the positive by this many standard errors.
_SIGN_TEST = 2.5


@dataclass(frozen=True, eq=False)
class ScaledTriangle:
    """`amounts` are origins by ages, NaN where unknown or excluded. Times `unit` and the age's sign they are money.

    volume: each origin's exposure over the average. An origin that is not `written` had no business.
    recoveries_from: the development index from which amounts fall rather than grow, if they do.
    """

    triangle: Triangle
    amounts: Floats
    unit: Floats
    volume: Floats
    written: Flags
    recoveries_from: int | None

    @cached_property
    def last_age_seen(self) -> int:
        return int(np.flatnonzero(~np.isnan(self.amounts).all(axis=0))[-1])

    def to_money(self, rows: Integers, development: Integers) -> Floats:
        return self.unit[rows] * self.written[rows] * _signs(development, self.recoveries_from)


def scale_cells(triangle: Triangle, excluded: Flags) -> ScaledTriangle | None:
    """None for a triangle in which nothing has been paid."""
    written = _written(triangle)
    increments = np.where(written[:, None] & ~excluded, triangle.incremental, np.nan)
    known = ~np.isnan(increments)
    if not np.nan_to_num(triangle.cumulative).any():
        return None
    if not increments[known].any() or np.count_nonzero(~np.isnan(triangle.incremental)) < _FEWEST_CELLS:
        raise Refused(
            "too_little_data",
            f"A payment pattern needs {_FEWEST_CELLS} known increments, not all zero. An increment takes an origin's "
            "first age, or two ages in a row. Load earlier valuations, or use selected age-to-age factors.",
        )
    ages = np.arange(triangle.age_count)
    recoveries_from = _first_age_of_recoveries(increments)
    volume = np.ones(len(written)) if triangle.exposure is None else triangle.exposure / triangle.exposure.mean()
    typical = volume[:, None] * np.exp(typical_log_pattern(triangle, ages))
    unit = volume * np.abs(increments[known]).sum() / typical[known].sum()
    amounts = increments * _signs(ages, recoveries_from) / unit[:, None]
    return ScaledTriangle(triangle, amounts, unit, volume, written, recoveries_from)


def typical_log_pattern(triangle: Triangle, development: Integers) -> Floats:
    """Logs of payments that add up to about 1."""
    months = np.where(development == 0, triangle.first_age_months, triangle.step_months)
    decay = priors.TYPICAL_DECAY * development / triangle.steps_per_year
    return np.asarray(np.log(priors.TYPICAL_DECAY * months / 12) - decay)


def _written(triangle: Triangle) -> Flags:
    if triangle.premium is None or triangle.exposure is not None:
        return np.ones(len(triangle.origins), dtype=bool)
    has_amounts = np.nan_to_num(triangle.cumulative).any(axis=1)
    return np.asarray(has_amounts | ~(triangle.premium <= 0))


def _first_age_of_recoveries(increments: Floats) -> int | None:
    """The age from which salvage, or the release of case reserves, significantly outweighs payments."""

    def onward(values: Floats) -> Floats:
        return np.asarray(np.nansum(values, axis=0)[::-1].cumsum()[::-1])

    if np.count_nonzero(increments < 0) <= _SIGN_TEST**2:
        return None
    signs = np.sign(increments)
    excess = -onward(signs)
    is_significant = (excess > _SIGN_TEST * np.sqrt(onward(np.abs(signs)))) & (onward(increments) < 0)
    return int(np.argmin(np.where(is_significant, onward(increments), 0))) if is_significant.any() else None


def _signs(development: Integers, recoveries_from: int | None) -> Floats:
    return np.where(development >= (np.inf if recoveries_from is None else recoveries_from), -1.0, 1.0)
