"""Amounts to date for origins whose early increments are unknown, as when records begin late."""

from dataclasses import replace

import numpy as np

from ...findings import Flags, Floats
from ..triangle import Triangle
from .stack import ratio

_MAX_ITERATIONS = 5000
_TOLERANCE = 1e-11


def with_gaps_estimated(triangle: Triangle) -> Triangle:
    """Carry the cumulative amounts over unknown increments, up to each origin's last known one.

    Otherwise all that an origin has paid since would count as reserve. The increments stay unknown, so no model is
    fitted to the estimates.
    """
    known = ~np.isnan(triangle.incremental)
    is_past_latest = np.arange(triangle.age_count) > triangle.latest_development[:, None]
    if not (known & is_past_latest).any():
        return triangle
    after_gap = is_past_latest & np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    steps = np.where(known, triangle.incremental, _two_way_means(triangle.incremental, known))
    carried = triangle.latest_amount[:, None] + np.where(after_gap, steps, 0).cumsum(axis=1)
    return replace(triangle, cumulative=np.where(after_gap, carried, triangle.cumulative), estimated=after_gap & ~known)


def _two_way_means(increments: Floats, known: Flags) -> Floats:
    """Fit origin level times age level to the known cells by the method of marginal totals."""
    amounts, weights = np.where(known, increments, 0), known.astype(float)
    origin_totals, age_totals = np.maximum(amounts.sum(axis=1), 0), np.maximum(amounts.sum(axis=0), 0)
    by_age = np.ones(len(age_totals))
    for _ in range(_MAX_ITERATIONS):
        by_origin = ratio(origin_totals, weights @ by_age)
        before, by_age = by_age, ratio(age_totals, by_origin @ weights)
        by_age, scale = ratio(by_age, by_age.max(keepdims=True)), by_age.max()
        if (np.abs(by_age - before) <= _TOLERANCE * by_age).all():
            break
    return np.asarray(np.outer(by_origin * scale, by_age))
