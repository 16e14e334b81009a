"""The measure of volume that the auto model divides losses by."""

from dataclasses import replace

import numpy as np

from ...findings import Flags, Floats
from ..smooth.exposure import ScreenedExposure, screen_exposure
from ..triangle import Triangle
from .case_reserves import at_latest_age

# With fewer claims in some origin, the counts are too noisy a measure of volume.
_FEWEST_CLAIMS = 10


def choose_exposure(triangle: Triangle, excluded: Flags) -> tuple[ScreenedExposure, str | None]:
    """The run's exposure if losses follow it, or else ultimate claim counts. Also names the one that is used."""
    screened = screen_exposure(triangle, excluded)
    if screened.triangle.exposure is not None:
        is_premium = triangle.premium is not None and np.array_equal(triangle.premium, screened.triangle.exposure)
        return screened, "premium" if is_premium else "exposure"
    if (counts := _ultimate_counts(triangle)) is not None:
        by_counts = screen_exposure(replace(triangle, exposure=counts), excluded)
        if not by_counts.notes:
            return replace(by_counts, notes=screened.notes), "ultimate claim counts"
    return screened, None


def _ultimate_counts(triangle: Triangle) -> Floats | None:
    """Reported counts by the volume-weighted chain ladder. None unless every origin has enough."""
    counts = triangle.other_measures.get("reported_count")
    if counts is None or not ((latest := at_latest_age(triangle, counts)) >= _FEWEST_CLAIMS).all():
        return None
    is_linked = ~np.isnan(np.diff(counts))
    earlier, later = counts[:, :-1].sum(axis=0, where=is_linked), counts[:, 1:].sum(axis=0, where=is_linked)
    if not (np.minimum(earlier, later) > 0).all():
        return None
    to_ultimate = np.append((later / earlier)[::-1].cumprod()[::-1], 1)
    return np.asarray(latest * to_ultimate[triangle.latest_development])
