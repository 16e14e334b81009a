"""Small array operations that the auto model's modules share."""

import numpy as np

from ...findings import Floats
from ..triangle import Triangle


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Zero where the denominator is not positive."""
    return np.asarray(np.where(denominator > 0, numerator, 0) / np.where(denominator > 0, denominator, 1))


def at_latest_age(triangle: Triangle, cells: Floats) -> Floats:
    """Each origin's cell at the triangle's latest age. NaN for an origin with no known amount."""
    found = cells[np.arange(len(cells)), triangle.latest_development]
    return np.where(triangle.latest_development >= 0, found, np.nan)
