"""Estimated credibility, which needs all segments at once and so comes before each is fitted."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from ....estimators.findings import Refused
from ....estimators.trend.credibility import EstimatedWeighting, SegmentExperience, buhlmann_straub
from ....estimators.trend.exhibit import exhibit_windows
from ....estimators.trend.forecast_origin import earlier_cutoffs
from ....estimators.trend.interventions import at_current_level
from ....estimators.trend.settings import TrendSettings
from .series import SegmentSeries
from .sources import Sources


@dataclass(frozen=True, eq=False)
class SegmentWeightings:
    """`exhibit` is by series and number of points. `by_cutoff` is for the series forecast, at each origin."""

    exhibit: dict[tuple[str, int], EstimatedWeighting] = field(default_factory=dict)
    by_cutoff: dict[int, EstimatedWeighting] = field(default_factory=dict)


def estimate_weightings(
    prepared: Mapping[str, SegmentSeries], sources: Sources, settings: TrendSettings, is_backtest: bool
) -> dict[str, SegmentWeightings]:
    """Each origin's weights come from what all segments knew by then, so a backtest sees nothing later."""
    found = {segment: SegmentWeightings() for segment in prepared}
    # By the end of the data on the timeline: the segments that need weights there, with their first period and points.
    latest, origins = defaultdict(list), defaultdict(list)
    for segment, series in prepared.items():
        with suppress(Refused):
            validated = series.validate_history(sources.subject, tuple(sources.drivers))
            history = validated.history
            points = settings.suited_to(history).points
            latest[validated.end].append((segment, points))
            for cutoff in [len(history), *(range(1, len(history)) if is_backtest else earlier_cutoffs(history))]:
                origins[validated.first + cutoff].append((segment, cutoff, points))

    def estimate(name: str, end: int, windows: Iterable[int]) -> dict[int, dict[str, EstimatedWeighting]]:
        return buhlmann_straub(_experience(prepared, sources, name, end), windows, settings.horizon)

    for end, wanted in origins.items():
        by_points = estimate(sources.subject, end, {points for *_, points in wanted})
        for segment, cutoff, points in wanted:
            if weighting := by_points.get(points, {}).get(segment):
                found[segment].by_cutoff[cutoff] = weighting
    for end, ending in latest.items():
        per_year = prepared[ending[0][0]].timeline.per_year
        for name in sources.exhibited:
            for points, weightings in estimate(name, end, exhibit_windows(per_year, *(p for _, p in ending))).items():
                for segment in (segment for segment, _ in ending if segment in weightings):
                    found[segment].exhibit[name, points] = weightings[segment]
    return found


def _experience(
    prepared: Mapping[str, SegmentSeries], sources: Sources, name: str, end: int
) -> dict[str, SegmentExperience]:
    """The segments that can be fitted up to `end`. The others' faults are reported when they are fitted."""
    experience = {}
    for segment, series in prepared.items():
        with suppress(Refused):
            experience[segment] = SegmentExperience(
                at_current_level(series.companion("own", name, end).history),
                series.column("own", sources.claim_count).values[:end] if sources.claim_count else None,
                at_current_level(series.companion("complement", name, end).history) if sources.complement else None,
            )
    return experience
