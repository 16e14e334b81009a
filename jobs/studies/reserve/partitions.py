"""Reserving models fitted in partitions of the triangles, which workers can take in parallel."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ....estimators.findings import Refused
from ....estimators.reserve.assumptions import Assumptions
from ....estimators.reserve.models import MODELS
from ....estimators.reserve.results import ReserveEstimate
from ....estimators.reserve.triangle import Triangle
from ...workers.parallel import parallel_map

Fits = list[ReserveEstimate | Refused]

# About 200 triangles of ten years: enough for fitting them as one array to pay.
_CELLS = 20_000
# A bootstrap's part is smaller by its draws.
_DRAWN_CELLS = 2_000_000


@dataclass(frozen=True)
class _FitBatch:
    model: str
    triangles: Sequence[Triangle]
    assumptions: Assumptions

    def fit(self) -> Fits:
        model = MODELS[self.model]
        fit = model.with_parallel_draws(partial(parallel_map, "Drawing")) if model.with_parallel_draws else model.fit
        return fit(self.triangles, self.assumptions)


def fit_in_partitions(model: str, triangles: Sequence[Triangle], assumptions: Assumptions) -> Fits:
    """The last digits of a fit can depend on which triangles share its array, so the parts ignore --workers."""
    max_cells = min(_CELLS, _DRAWN_CELLS // assumptions.draws) if MODELS[model].with_parallel_draws else _CELLS
    places = _pack_groups(_pooled_groups(model, triangles), triangles, max_cells)
    parts = [_partition(model, [triangles[place] for place in each], assumptions) for each in places]
    fits: dict[int, ReserveEstimate | Refused] = {}
    for each, results in zip(places, parallel_map(f"Fitting {model}", _FitBatch.fit, parts), strict=True):
        fits |= dict(zip(each, results, strict=True))
    return [fits[place] for place in range(len(triangles))]


def _partition(model: str, triangles: Sequence[Triangle], assumptions: Assumptions) -> _FitBatch:
    """A partition carries the assumptions of its segments only, so that less is sent to a worker."""
    labels = (triangle.label for triangle in triangles)
    by_segment = {label: assumptions.by_segment[label] for label in labels if label in assumptions.by_segment}
    return _FitBatch(model, triangles, replace(assumptions, by_segment=by_segment))


def _pooled_groups(model: str, triangles: Sequence[Triangle]) -> Iterable[list[int]]:
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for place, triangle in enumerate(triangles):
        groups[triangle.pool if "pool-by" in MODELS[model].options and triangle.pool is not None else place].append(
            place
        )
    return groups.values()


def _pack_groups(groups: Iterable[list[int]], triangles: Sequence[Triangle], max_cells: int) -> list[list[int]]:
    parts: list[list[int]] = []
    left = 0
    for group in groups:
        cells = sum(triangles[place].cumulative.size for place in group)
        if cells > left:
            parts.append([])
            left = max_cells
        parts[-1] += group
        left -= cells
    return parts
