"""The predictive distribution of a sum of future cells: skewed, heavy in both tails, and able to fall below zero."""

from collections.abc import Sequence

import numpy as np

from ...findings import Floats
from ..results import normal_scores
from . import priors

_HALVINGS = 20


def mixture_quantiles(mean: Floats, std_error: Floats, room: Floats, probabilities: Sequence[float] | Floats) -> Floats:
    """A mixture of two lognormals, one wider, that both start `room` below the mean and have it as their own.

    The mixture has exactly this mean and standard error. Probabilities make a new last axis.
    """
    from scipy.special import ndtr

    chances = np.array([1 - priors.WILD_CHANCE, priors.WILD_CHANCE])
    widths = np.array([1, priors.WILD_WIDTH])
    relative = np.divide(std_error, room, out=np.zeros_like(mean), where=room > 0)[..., None]
    usual, wild = (
        np.maximum(np.sqrt(np.log1p((relative * width) ** 2 / (chances @ widths**2))), 1e-12) for width in widths
    )
    wanted = np.asarray(probabilities)
    # The mixture's quantile lies between those of its two parts.
    ends = [sigma * normal_scores(wanted) - sigma**2 / 2 for sigma in (usual, wild)]
    low, high = np.minimum(*ends), np.maximum(*ends)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_low = chances[0] * ndtr(middle / usual + usual / 2) + chances[1] * ndtr(middle / wild + wild / 2) < wanted
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.asarray(mean[..., None] + room[..., None] * np.expm1((low + high) / 2))
