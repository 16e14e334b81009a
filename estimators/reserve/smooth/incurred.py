"""The reserve implied by case incurred losses, for --with-incurred."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...findings import Flags, Floats
from ..triangle import Triangle
from . import priors

# The least share of case incurred that is taken to be paid by the last age.
_MIN_PAID_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class CaseDevelopment:
    """How incurred losses net of bulk reserves have moved, as shares of the ultimates projected from paid.

    Shares of the ultimate, unlike link ratios, are stable where an origin has almost nothing reported.
    `growth` and `years` (of origins behind it) are by step from one age to the next; the rest are by origin.
    """

    triangle: Triangle
    paid_reserve: Floats
    ultimate: Floats
    latest_incurred: Floats
    growth: Floats
    years: Floats


def case_development(triangle: Triangle, paid_reserve: Floats) -> CaseDevelopment | None:
    """`paid_reserve` is by origin. None where no origin's incurred is up to date."""
    if triangle.incurred is None or not paid_reserve.any():
        return None
    incurred = triangle.incurred - (0 if triangle.bulk_reserve is None else triangle.bulk_reserve)
    latest = incurred[np.arange(len(incurred)), triangle.latest_development]
    if np.isnan(latest).all():
        return None
    ultimate = np.maximum(triangle.latest_amount + paid_reserve, 0)
    changes = np.diff(incurred, axis=1)
    seen = ~np.isnan(changes) & (ultimate[:, None] > 0)
    volume = ultimate @ seen
    growth = np.divide(changes.sum(axis=0, where=seen), volume, out=np.zeros_like(volume), where=volume > 0)
    origin_years = max(int(np.gcd.reduce(triangle.origin_index)), 1) / triangle.steps_per_year
    return CaseDevelopment(triangle, paid_reserve, ultimate, latest, growth, seen.sum(axis=0) * origin_years)


def pool_growth(members: Sequence[CaseDevelopment]) -> Floats:
    """The members' median at each step, or none where no member has seen it."""
    growth = np.full((len(members), max(len(member.growth) for member in members)), np.nan)
    for row, member in zip(growth, members, strict=True):
        row[: len(member.growth)] = np.where(member.years > 0, member.growth, np.nan)
    return np.array([np.median(seen) if len(seen := step[~np.isnan(step)]) else 0.0 for step in growth.T])


def implied_reserve(case: CaseDevelopment, pooled: Floats | None) -> Floats:
    """By origin: what will be paid by the last age, if incurred losses develop as they have."""
    triangle, growth = case.triangle, case.growth
    if pooled is not None:
        credibility = case.years / (case.years + priors.POOL_YEARS)
        growth = credibility * growth + (1 - credibility) * pooled[: len(growth)]
    to_come = np.arange(len(growth)) >= triangle.latest_development[:, None]
    incurred = case.latest_incurred + case.ultimate * (to_come @ growth)
    usable = ~np.isnan(incurred)
    implied = incurred * _paid_share(case, incurred, usable) - triangle.latest_amount
    implied = np.where(usable & (case.paid_reserve > 0), implied, case.paid_reserve)

    paid_total = case.paid_reserve.sum()
    total = np.clip(implied.sum(), paid_total / priors.INCURRED_LIMIT, paid_total * priors.INCURRED_LIMIT)
    # Negative indications are netted against the other origins, so that flooring them does not bias the total.
    shares = np.maximum(implied, case.paid_reserve / priors.INCURRED_LIMIT)
    return np.asarray(total * shares / shares.sum())


def _paid_share(case: CaseDevelopment, incurred: Floats, usable: Flags) -> float:
    """Some claims are still open at the last age. The origins within a year of it show what share is paid by then."""
    triangle = case.triangle
    mature = usable & (triangle.latest_development >= triangle.age_count - 1 - triangle.steps_per_year)
    total = incurred[mature].sum()
    return float(np.clip(case.ultimate[mature].sum() / total, _MIN_PAID_SHARE, 1)) if total > 0 else 1.0
