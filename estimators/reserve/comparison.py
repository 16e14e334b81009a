"""The headline against the other models. Actuaries measure any reserve by the chain ladder, so a gap gets a cause."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..findings import Note
from .analysis import ReserveAnalysis, finalise_reserve
from .assumptions import Assumptions
from .book import fit_books
from .entry import ReserveModel
from .models import MODELS
from .results import ReserveEstimate
from .selection import SELECTION

_LADDERS = tuple(name for name, model in MODELS.items() if model.is_chain_ladder)
# Narrow ranges can miss each other by an amount that matters to nobody.
_MATERIAL = 0.1
# A cause is named if it moves the reserve the right way by this share of the gap.
_WORTH_NAMING = 0.3
_RECENT_RATIOS = 2


def with_comparisons(analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> dict[str, ReserveAnalysis]:
    """A selection is the actuary's own departure from the chain ladder, and needs no explaining."""
    apart = {key: analysis for key, analysis in analyses.items() if _needs_explaining(analysis)}
    ladders = _ladders(apart, assumptions)
    far = [key for key, ladder in ladders.items() if _is_far(apart[key], ladder)]
    # A model on the chain ladder's own factors cannot differ from it by weighing recent link ratios more.
    own_pattern = {key: apart[key] for key in far if not _uses_selected_factors(apart[key])}
    recent = _fit_each("chain-ladder", own_pattern, _averaging(assumptions, latest=_RECENT_RATIOS))
    unmoved = {key: apart[key] for key in far if _ignores_choices(apart[key], assumptions)}
    plain = _fit_each("chain-ladder", unmoved, _averaging(assumptions, latest=None, average="volume", factors={}))
    compared = {}
    for key, analysis in analyses.items():
        notes = _disagreement(analysis, _LADDERS if key in far else ())
        if key in far:
            own = assumptions.of(analysis.triangle)
            notes.append(_gap_note(analysis, ladders[key], plain.get(key), recent.get(key), own))
        compared[key] = replace(analysis, notes=[*analysis.notes, *notes])
    return compared


def _ladders(analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> dict[str, ReserveEstimate]:
    """The run's own Mack fit, or one made for the purpose."""
    lacking = {key: analysis for key, analysis in analyses.items() if "mack" not in analysis.fits}
    own = {key: analysis.results["mack"] for key, analysis in analyses.items() if "mack" in analysis.results}
    return own | _fit_each("mack", lacking, assumptions)


def _fit_each(
    model: str, analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions
) -> dict[str, ReserveEstimate]:
    fits = fit_books(model, [analysis.book for analysis in analyses.values()], assumptions)
    return {
        key: finalise_reserve(fit, assumptions.of(fit.triangle))
        for key, fit in zip(analyses, fits, strict=True)
        if isinstance(fit, ReserveEstimate)
    }


def _averaging(assumptions: Assumptions, **choices: Any) -> Assumptions:
    return assumptions.mapped(lambda each: replace(each, drop_high=0, drop_low=0, **choices))


def _needs_explaining(analysis: ReserveAnalysis) -> bool:
    return analysis.headline in MODELS and analysis.headline not in _LADDERS


def _uses_selected_factors(analysis: ReserveAnalysis) -> bool:
    return "selected-factor" in MODELS[str(analysis.headline)].options


def _ignores_choices(analysis: ReserveAnalysis, assumptions: Assumptions) -> bool:
    own = assumptions.of(analysis.triangle)
    has_choices = bool(own.factors or own.latest or own.drop_high or own.drop_low or own.average != "volume")
    return has_choices and not _uses_selected_factors(analysis)


def _is_far(analysis: ReserveAnalysis, ladder: ReserveEstimate) -> bool:
    own = analysis.results[str(analysis.headline)]
    return ladder.reserve > 0 and abs(own.reserve - ladder.reserve) > _MATERIAL * ladder.reserve


def _gap_note(
    analysis: ReserveAnalysis,
    ladder: ReserveEstimate,
    plain: ReserveEstimate | None,
    recent: ReserveEstimate | None,
    own: Assumptions,
) -> Note:
    fit = analysis.results[str(analysis.headline)]
    gap, bounds = fit.reserve - ladder.reserve, ladder.forecast.total
    causes = [words for amount, words in _effects(fit, ladder, plain, recent, own) if amount / gap >= _WORTH_NAMING]
    cause = causes[0] if causes else _where(fit, ladder, MODELS[str(analysis.headline)])
    is_outside = fit.reserve < bounds.lower[0] or fit.reserve > bounds.upper[0]
    message = (
        f"The {analysis.headline} model is {abs(gap) / ladder.reserve:.0%} {'above' if gap > 0 else 'below'} the chain "
        f"ladder{', outside its 90% range' if is_outside else ''}. {cause}"
    )
    return Note("warning" if is_outside else "info", "far_from_chain_ladder", message)


def _effects(
    fit: ReserveEstimate,
    ladder: ReserveEstimate,
    plain: ReserveEstimate | None,
    recent: ReserveEstimate | None,
    own: Assumptions,
) -> Iterator[tuple[float, str]]:
    """What each possible cause adds to the headline, and the words for it. The surest come first."""
    if plain:
        yield (
            plain.reserve - ladder.reserve,
            "The chain ladder follows the chosen averages and factors, and this model does not. To adopt them, add "
            "--select mack.",
        )
    statistics = {each.name: each.value for each in fit.statistics if each.value is not None}
    tail = float(fit.forecast.total.tail_reserve[0])
    # The statistics are of whole origins, and hold a tail only where the model forecast its own.
    has_own_tail = own.tail is None and "sum_of_medians" in statistics
    modelled = float(fit.forecast.mean.sum(where=(fit.forecast.development < fit.triangle.age_count) | has_own_tail))
    if statistics.get("sum_of_medians", 0) > 0:
        share = modelled / statistics["sum_of_medians"] - 1
        yield (
            modelled - statistics["sum_of_medians"],
            f"Its trends fit the cells loosely, and on logs that scatter lifts the mean {share:.0%} above the median.",
        )
    if "reserve_from_paid" in statistics:
        yield modelled - statistics["reserve_from_paid"], "It also follows incurred losses, which point that way."
    if own.future_trend is None:
        yield from _calendar_effect(fit)
    yield tail - ladder.forecast.total.tail_reserve[0], "Much of the gap is in the tail, beyond the last age."
    if recent:
        change = recent.reserve / ladder.reserve - 1
        yield (
            recent.reserve - ladder.reserve,
            f"Recent link ratios are {'higher' if change > 0 else 'lower'} than older ones: the latest two alone "
            f"would move the chain ladder by {change:+.0%}. Decide whether that change will last.",
        )


def _calendar_effect(fit: ReserveEstimate) -> Iterator[tuple[float, str]]:
    """The last calendar trend against the triangle's average, which is about what link ratios carry forward."""
    triangle, forecast = fit.triangle, fit.forecast
    for path in fit.trend_paths:
        now = triangle.latest_calendar - int(path.index[0])
        if path.direction == "calendar" and 0 < now < len(path.level) - 1:
            average, last = path.level[now] / now, path.level[now + 1] - path.level[now]
            ahead = triangle.steps_ahead(forecast.rows, forecast.development)
            average_rate, last_rate = (math.expm1(step * triangle.steps_per_year) for step in (average, last))
            yield (
                float(-forecast.mean @ np.expm1((average - last) * ahead)),
                f"It carries the last calendar trend, {last_rate:.0%} a year, into every future payment; the average "
                f"over the triangle was {average_rate:.0%}. Set another with --future-trend.",
            )


def _where(fit: ReserveEstimate, ladder: ReserveEstimate, model: ReserveModel) -> str:
    """The fewest origins that hold most of the gap, with its cause there only where that is certain."""
    triangle = fit.triangle
    gaps = fit.forecast.by_origin.reserve - ladder.forecast.by_origin.reserve
    shares = gaps / gaps.sum()
    order = np.argsort(-shares, kind="stable")
    largest = np.isin(np.arange(len(gaps)), order[: np.argmax(shares[order].cumsum() > 0.5) + 1])
    place = f"Most of the gap is in {triangle.name_origins(largest)}"
    if not triangle.latest_amount[largest].any():
        return f"{place}, where losses to date are zero, so the chain ladder reserve is zero."
    if "a priori loss ratio" in model.needs:
        side = "above" if gaps.sum() > 0 else "below"
        return f"{place}, where the a priori loss ratio is {side} the one that the chain ladder implies."
    return f"{place}."


def _disagreement(analysis: ReserveAnalysis, explained: Sequence[str]) -> list[Note]:
    """Whether any model's 90% range lies wholly apart from the headline's."""
    if analysis.headline not in (SELECTION, *MODELS):
        return []
    totals = {
        model: fit.forecast.total for model, fit in analysis.results.items() if model in MODELS or model == SELECTION
    }
    own = totals.pop(str(analysis.headline))
    apart = [
        f"{model} ({other.reserve[0]:,.0f})"
        for model, other in totals.items()
        if model not in explained
        and (other.upper[0] < own.lower[0] or own.upper[0] < other.lower[0])
        and abs(other.reserve[0] - own.reserve[0]) > _MATERIAL * abs(own.reserve[0])
    ]
    if not apart:
        return []
    message = (
        f"The 90% range of {analysis.headline} ({own.reserve[0]:,.0f}) does not overlap that of {', '.join(apart)}. "
        "Their assumptions cannot all hold: decide which do before booking."
    )
    return [Note("warning", "models_disagree", message)]
