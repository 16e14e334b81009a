"""Averages by age of ratios other than link ratios, with the same window, exclusions and trimming."""

import numpy as np

from ...findings import Flags, Floats
from ..assumptions import Assumptions
from .factors import choose_ratios
from .stack import ratio


def average_ratios(
    numerators: Floats, denominators: Floats, excluded: Flags, assumptions: Assumptions, average: str
) -> Floats:
    """The volume-weighted or simple average at each age of grids by origin and age. NaN where no ratio is used."""
    exists = ~np.isnan(numerators + denominators)
    numerator, denominator = np.where(exists, numerators, 0), np.where(exists, denominators, 0)
    average = "volume" if average == "volume" else "simple"
    used = exists & (choose_ratios(denominator, numerator, exists, excluded, assumptions, average) == 0)
    if average == "volume":
        return ratio(numerator.sum(axis=0, where=used), denominator.sum(axis=0, where=used), np.nan)
    return ratio(ratio(numerator, denominator).sum(axis=0, where=used), used.sum(axis=0), np.nan)
