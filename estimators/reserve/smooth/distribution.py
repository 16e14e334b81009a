"""The predictive distribution of a sum of future cells: skewed, heavy in both tails, and able to fall below zero."""

from collections.abc import Sequence

import numpy as np

from ...findings import Floats
from ..results import INTERVAL, PROBABILITIES, Subtotals, normal_scores
from ..triangle import Triangle
from . import priors

_BISECTIONS = 20


def lowest_outcome(triangle: Triangle) -> float:
    """A range goes below zero only for a triangle that has had a negative increment."""
    return -np.inf if (triangle.incremental < 0).any() else 0.0


def summarise(
    reserve: Floats, size: Floats, process: Floats, parameter: Floats, floor: Floats | float
) -> tuple[Subtotals, Floats]:
    """Errors and ranges of sums of cells, and the quantiles of the last sum on the last axis, which is the total.

    `size` is each sum of absolute values; `process` and `parameter` are variances.
    """
    std_error = np.sqrt(process + parameter)
    shift = size + priors.RECOVERY_ERRORS * np.sqrt(process)
    lower, upper = np.maximum(np.moveaxis(mixture_quantiles(reserve, std_error, shift, INTERVAL), -1, 0), floor)
    quantiles = mixture_quantiles(reserve[..., -1], std_error[..., -1], shift[..., -1], PROBABILITIES)
    subtotals = Subtotals(reserve, std_error, np.sqrt(process), np.sqrt(parameter), lower, upper, np.zeros_like(size))
    return subtotals, np.maximum(quantiles, floor)


def mixture_quantiles(
    mean: Floats, std_error: Floats, shift: Floats, probabilities: Sequence[float] | Floats
) -> Floats:
    """A mixture of two shifted lognormals, one wider, with the same mean and a lower bound `shift` below it.

    The mixture has exactly this mean and standard error. Probabilities make a new last axis.
    """
    from scipy.special import ndtr

    weights = np.array([1 - priors.WIDE_PROBABILITY, priors.WIDE_PROBABILITY])
    widths = np.array([1, priors.WIDE_RATIO])
    relative = np.divide(std_error, shift, out=np.zeros_like(mean), where=shift > 0)[..., None]
    narrow, wide = (
        np.maximum(np.sqrt(np.log1p((relative * width) ** 2 / (weights @ widths**2))), 1e-12) for width in widths
    )
    wanted = np.asarray(probabilities)
    # The mixture's quantile lies between those of its two components.
    ends = [sigma * normal_scores(wanted) - sigma**2 / 2 for sigma in (narrow, wide)]
    low, high = np.minimum(*ends), np.maximum(*ends)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_low = weights[0] * ndtr(middle / narrow + narrow / 2) + weights[1] * ndtr(middle / wide + wide / 2) < wanted
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return np.asarray(mean[..., None] + shift[..., None] * np.expm1((low + high) / 2))
