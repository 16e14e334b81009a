"""Averages by age of ratios other than link ratios, with the same window, exclusions and trimming."""

import numpy as np

from ...findings import Flags, Floats
from ..assumptions import Assumptions
from .factors import choose_ratios
from .stack import ratio


def average_ratios(
    numerators: Floats, denominators: Floats, excluded: Flags, assumptions: Assumptions, average: str
) -> Floats:
    """Of origins by ages, with NaN for unknown. The average is by volume, or else simple. NaN where none is left."""
    exists = ~np.isnan(numerators + denominators)
    top, bottom = np.where(exists, numerators, 0), np.where(exists, denominators, 0)
    average = "volume" if average == "volume" else "simple"
    used = exists & (choose_ratios(bottom, top, exists, excluded, assumptions, average) == 0)
    if average == "volume":
        return ratio(top.sum(axis=0, where=used), bottom.sum(axis=0, where=used), np.nan)
    return ratio(ratio(top, bottom).sum(axis=0, where=used), used.sum(axis=0), np.nan)
