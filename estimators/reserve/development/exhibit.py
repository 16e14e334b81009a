"""The columns of the age-to-age factor exhibit."""

import numpy as np
from numpy.typing import ArrayLike

from .pattern import DevelopmentPattern
from .tail_factor import Tail


def factor_columns(pattern: DevelopmentPattern, tail: Tail | None) -> dict[str, np.ndarray]:
    """One element for each age. The last age's factor is the tail."""
    is_unknown = pattern.is_unseen | pattern.is_unbounded
    sources = np.full(len(is_unknown), "average", dtype=object)
    sources[pattern.is_bridged] = "bridged"
    sources[np.isnan(pattern.average)] = "assumed"
    sources[is_unknown] = "unknown"
    sources[pattern.is_selected] = "by hand"
    sources[pattern.is_floored & ~is_unknown] = "floored"
    links_and_tail: dict[str, tuple[ArrayLike, ArrayLike]] = {
        "ratio_count": (pattern.ratio_count, [0]),
        "average_factor": (np.where(np.isinf(pattern.average), np.nan, pattern.average), [np.nan]),
        "selected_factor": (np.where(is_unknown, np.nan, pattern.factors), [tail.factor if tail else 1]),
        "factor_source": (sources, ["tail" if tail else "no tail"]),
        "sigma": (pattern.sigma, [np.nan]),
        "std_error": (pattern.std_error, [tail.std_error if tail else np.nan]),
        "is_tail_point": (tail.points if tail else np.zeros_like(is_unknown), [False]),
    }
    columns = {name: np.concatenate(parts) for name, parts in links_and_tail.items()}
    cumulative = columns["selected_factor"][::-1].cumprod()[::-1]
    return {"age_months": pattern.triangle.ages, **columns, "cumulative_factor": cumulative}
