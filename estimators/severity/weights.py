"""Weights that move a fit on transformed costs back to the mean in money (Corro 1998)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..findings import Floats, Refused

Transform = Callable[[Floats], Floats]

WEIGHTINGS = ("sampling", "proportional", "blend", "exponential", "exponential-descending", "exponential-averaged")
# A transform's slope is measured over at least this share of the cost; over less, rounding would swamp it.
_NARROWEST = 1e-6


def cost_weights(
    cost: ArrayLike, weight: ArrayLike | None = None, weighting: str = "exponential", transform: Transform | None = None
) -> Floats:
    """One weight for each claim, with the same sum as the sampling weights. The twin of prep.cost_weights.

    `transform` is any strictly monotone function of an array of costs; by default, the logarithm.
    """
    if weighting not in WEIGHTINGS:
        raise Refused("unknown_weights", f"'{weighting}' is not one of {', '.join(WEIGHTINGS)}.")
    costs = np.asarray(cost, dtype=float)
    sampling = np.ones_like(costs) if weight is None else np.asarray(weight, dtype=float)
    check_weights(costs, sampling)
    counted = sampling > 0
    if weighting != "sampling" and (transform is None or not weighting.startswith("exponential")):
        require_positive(costs[counted], "cost")
    weights = np.zeros_like(costs)
    weights[counted] = _adjusted_weights(costs[counted], sampling[counted], weighting, transform)
    return weights


def check_weights(cost: Floats, weight: Floats) -> None:
    if cost.ndim != 1 or cost.shape != weight.shape:
        raise Refused("unusable_claims", "Costs and weights must be two lists of one length.")
    if unknown := np.count_nonzero(~np.isfinite(cost) | ~np.isfinite(weight)):
        raise Refused("unusable_claims", f"The cost or weight is blank or infinite in {unknown:,} of the claims.")
    if (weight < 0).any() or not weight.any():
        raise Refused("unusable_claims", "No weight may be negative, and at least one must be positive.")


def require_positive(values: Floats, name: str) -> None:
    if count := np.count_nonzero(values <= 0):
        raise Refused(
            "no_logarithm",
            f"The {name} is zero or negative in {count:,} of the claims, and so has no logarithm. Leave those out.",
        )


def _adjusted_weights(cost: Floats, weight: Floats, weighting: str, transform: Transform | None) -> Floats:
    if weighting == "sampling" or np.ptp(cost) == 0:
        return weight
    if weighting == "proportional":
        return weight * cost / np.average(cost, weights=weight)
    if weighting == "blend":
        return _blend(cost, weight, transform or np.log)
    distinct, place = np.unique(cost, return_inverse=True)
    pooled = np.bincount(place, weight).astype(float, copy=False)
    forms = []
    if weighting != "exponential-descending":
        forms.append(_shares(distinct, pooled, transform))
    if weighting != "exponential":
        forms.append(_shares(distinct[::-1], pooled[::-1], transform)[::-1])
    scale: Floats = np.mean(forms, axis=0) * pooled.sum() / pooled
    return weight * scale[place]


def _blend(cost: Floats, weight: Floats, transform: Transform) -> Floats:
    mean = np.average(cost, weights=weight)
    distance = transform(cost) - transform(np.array([mean]))
    shortfall = -weight @ distance
    span = weight @ ((cost / mean - 1) * distance)
    # Among near-ties both sums are rounding, and any share serves.
    share = float(np.clip(shortfall / span, 0, 1)) if span else 0.0
    return weight * (1 - share + share * cost / mean)


def _shares(cost: Floats, weight: Floats, transform: Transform | None) -> Floats:
    """Each distinct cost's share of the total weight. Costs are in order, rising or falling.

    Adding a cost moves the running mean some way towards it. On the transformed scale, `moved` is that way
    and `left` the rest. Only positive terms are added, so costs one rounding step apart lose nothing.
    """
    count, amount = np.cumsum(weight), np.cumsum(weight * cost)
    spread = np.cumsum(count[:-1] * np.abs(np.diff(cost)))
    is_rising = cost[-1] > cost[0]
    if transform is not None:
        means = amount / count
        moved = weight[1:] * _slope(transform, means[:-1], means[1:])
        left = count[:-1] * _slope(transform, means[1:], cost[1:])
        _require_monotone(np.concatenate([moved, left]))
    elif is_rising:
        moved = np.log1p(weight[1:] / count[1:] * spread / amount[:-1])
        left = np.log1p(spread / amount[1:])
    else:
        moved = np.log1p(weight[1:] / count[:-1] * spread / amount[1:])
        left = np.log1p(spread / count[1:] / cost[1:])
    taken_later = np.cumsum(np.log1p(moved / left)[::-1])[::-1]
    shares: Floats = np.append(1, moved / (moved + left)) * np.exp(-np.append(taken_later, 0))
    return shares


def _slope(transform: Transform, start: Floats, end: Floats) -> Floats:
    low, high = np.minimum(start, end), np.maximum(start, end)
    margin = np.maximum(_NARROWEST * np.maximum(np.abs(low), np.abs(high)) - (high - low), 0) / 2
    low, high = low - margin, high + margin
    with np.errstate(all="ignore"):
        slope: Floats = (transform(high) - transform(low)) / (high - low)
    return slope


def _require_monotone(slopes: Floats) -> None:
    if not np.isfinite(slopes).all() or not ((slopes > 0).all() or (slopes < 0).all()):
        raise Refused("unusable_transform", "The transform must be finite, and strictly rise or fall, over the costs.")
