"""The columns of the age-to-age factor exhibit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .pattern import DevelopmentPattern
from .tail_factor import Tail


def factor_columns(patterns: Sequence[DevelopmentPattern], tails: Sequence[Tail | None]) -> dict[str, np.ndarray]:
    """One element for each age of each pattern, in order. A pattern's last factor is its tail."""
    link_counts = np.array([len(pattern.factors) for pattern in patterns])

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(pattern, name) for pattern in patterns])

    def with_tails(of_links: np.ndarray, of_tails: ArrayLike) -> np.ndarray:
        return np.insert(of_links, link_counts.cumsum(), of_tails)

    average, is_unknown = joined("average"), joined("is_unseen") | joined("is_unbounded")
    sources = np.full(len(average), "average", dtype=object)
    sources[joined("is_bridged")] = "bridged"
    sources[np.isnan(average)] = "assumed"
    sources[is_unknown] = "unknown"
    sources[joined("is_selected")] = "by hand"
    sources[joined("is_floored") & ~is_unknown] = "floored"
    selected = with_tails(
        np.where(is_unknown, np.nan, joined("factors")), [tail.factor if tail else 1 for tail in tails]
    )
    points = [tail.points if tail else np.zeros(count, bool) for tail, count in zip(tails, link_counts, strict=True)]
    by_pattern = np.split(selected, (link_counts + 1).cumsum()[:-1])
    return {
        "age_months": np.concatenate([pattern.triangle.ages for pattern in patterns]),
        "ratio_count": with_tails(joined("ratio_count"), 0),
        "average_factor": with_tails(np.where(np.isinf(average), np.nan, average), np.nan),
        "selected_factor": selected,
        "factor_source": with_tails(sources, ["tail" if tail else "no tail" for tail in tails]),
        "sigma": with_tails(joined("sigma"), np.nan),
        "std_error": with_tails(joined("std_error"), [tail.std_error if tail else np.nan for tail in tails]),
        "is_tail_point": with_tails(np.concatenate(points), False),
        "cumulative_factor": np.concatenate([factors[::-1].cumprod()[::-1] for factors in by_pattern]),
    }
