"""Reconciliation of the headline reserve to the chain ladder, and its comparison with the other models' ranges."""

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

_CHAIN_LADDER_MODELS = tuple(name for name, model in MODELS.items() if model.is_chain_ladder)
# The materiality threshold, as a share of the reserve. Narrow ranges can be disjoint and still close.
_MATERIAL = 0.1
# A cause is named if it moves the reserve the right way by this share of the gap.
_MATERIAL_CAUSE = 0.3
_RECENT_RATIOS = 2


def with_comparisons(analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> dict[str, ReserveAnalysis]:
    """Add the notes that compare each headline. A selection is deliberate, so it is not reconciled."""
    to_reconcile = {key: analysis for key, analysis in analyses.items() if _needs_reconciling(analysis)}
    chain_ladders = _chain_ladder_fits(to_reconcile, assumptions)
    far = [key for key, chain_ladder in chain_ladders.items() if _differs_materially(to_reconcile[key], chain_ladder)]
    # A model on the chain ladder's own factors cannot differ from it by weighing recent link ratios more.
    independent = {key: to_reconcile[key] for key in far if not _uses_selected_factors(to_reconcile[key])}
    recent = _fit_each("chain-ladder", independent, _averaging(assumptions, latest=_RECENT_RATIOS))
    ignoring_choices = {key: to_reconcile[key] for key in far if _ignores_choices(to_reconcile[key], assumptions)}
    volume_weighted = _fit_each(
        "chain-ladder", ignoring_choices, _averaging(assumptions, latest=None, average="volume", factors={})
    )
    compared = {}
    for key, analysis in analyses.items():
        notes = _disagreement(analysis, _CHAIN_LADDER_MODELS if key in far else ())
        if key in far:
            chosen = assumptions.of(analysis.triangle)
            notes.append(_gap_note(analysis, chain_ladders[key], volume_weighted.get(key), recent.get(key), chosen))
        compared[key] = replace(analysis, notes=[*analysis.notes, *notes])
    return compared


def _chain_ladder_fits(analyses: Mapping[str, ReserveAnalysis], assumptions: Assumptions) -> dict[str, ReserveEstimate]:
    """The run's own Mack fit, or one made for the purpose."""
    without_mack = {key: analysis for key, analysis in analyses.items() if "mack" not in analysis.fits}
    fitted = {key: analysis.results["mack"] for key, analysis in analyses.items() if "mack" in analysis.results}
    return fitted | _fit_each("mack", without_mack, assumptions)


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


def _needs_reconciling(analysis: ReserveAnalysis) -> bool:
    return analysis.headline in MODELS and analysis.headline not in _CHAIN_LADDER_MODELS


def _uses_selected_factors(analysis: ReserveAnalysis) -> bool:
    return "selected-factor" in MODELS[str(analysis.headline)].options


def _ignores_choices(analysis: ReserveAnalysis, assumptions: Assumptions) -> bool:
    chosen = assumptions.of(analysis.triangle)
    has_choices = bool(
        chosen.factors or chosen.latest or chosen.drop_high or chosen.drop_low or chosen.average != "volume"
    )
    return has_choices and not _uses_selected_factors(analysis)


def _differs_materially(analysis: ReserveAnalysis, chain_ladder: ReserveEstimate) -> bool:
    headline = analysis.results[str(analysis.headline)]
    return chain_ladder.reserve > 0 and abs(headline.reserve - chain_ladder.reserve) > _MATERIAL * chain_ladder.reserve


def _gap_note(
    analysis: ReserveAnalysis,
    chain_ladder: ReserveEstimate,
    volume_weighted: ReserveEstimate | None,
    recent: ReserveEstimate | None,
    chosen: Assumptions,
) -> Note:
    fit = analysis.results[str(analysis.headline)]
    gap, bounds = fit.reserve - chain_ladder.reserve, chain_ladder.forecast.total
    causes = [
        words
        for amount, words in _possible_causes(fit, chain_ladder, volume_weighted, recent, chosen)
        if amount / gap >= _MATERIAL_CAUSE
    ]
    cause = causes[0] if causes else _locate_gap(fit, chain_ladder, MODELS[str(analysis.headline)])
    is_outside = fit.reserve < bounds.lower[0] or fit.reserve > bounds.upper[0]
    message = (
        f"The {analysis.headline} model is {abs(gap) / chain_ladder.reserve:.0%} {'above' if gap > 0 else 'below'} "
        f"the chain ladder{', outside its 90% range' if is_outside else ''}. {cause}"
    )
    return Note("warning" if is_outside else "info", "far_from_chain_ladder", message)


def _possible_causes(
    fit: ReserveEstimate,
    chain_ladder: ReserveEstimate,
    volume_weighted: ReserveEstimate | None,
    recent: ReserveEstimate | None,
    chosen: Assumptions,
) -> Iterator[tuple[float, str]]:
    """Each cause's effect on the headline, with its explanation, in descending order of certainty."""
    if (is_zero := fit.triangle.latest_amount == 0).any():
        gaps = fit.forecast.by_origin.reserve - chain_ladder.forecast.by_origin.reserve
        yield (
            float(gaps[is_zero].sum()),
            f"Losses to date are zero for {fit.triangle.name_origins(is_zero)}, and so is the chain ladder reserve.",
        )
    if volume_weighted:
        yield (
            volume_weighted.reserve - chain_ladder.reserve,
            "The chain ladder follows the chosen averages and factors, and this model does not. To adopt them, add "
            "--select mack.",
        )
    statistics = {each.name: each.value for each in fit.statistics if each.value is not None}
    tail = float(fit.forecast.total.tail_reserve[0])
    # The statistics are of whole origins, and hold a tail only where the model forecast its own.
    has_own_tail = chosen.tail is None and "sum_of_medians" in statistics
    modelled = float(fit.forecast.mean.sum(where=(fit.forecast.development < fit.triangle.age_count) | has_own_tail))
    if statistics.get("sum_of_medians", 0) > 0:
        share = modelled / statistics["sum_of_medians"] - 1
        yield (
            modelled - statistics["sum_of_medians"],
            f"Its residual variance is large, which puts the lognormal mean {share:.0%} above the median.",
        )
    if "reserve_from_paid" in statistics:
        yield (
            modelled - statistics["reserve_from_paid"],
            "It also gives weight to incurred losses, whose indication differs in that direction.",
        )
    if chosen.future_trend is None:
        yield from _calendar_effect(fit)
    yield tail - chain_ladder.forecast.total.tail_reserve[0], "Much of the gap is in the tail, beyond the last age."
    if recent:
        change = recent.reserve / chain_ladder.reserve - 1
        yield (
            recent.reserve - chain_ladder.reserve,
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


def _locate_gap(fit: ReserveEstimate, chain_ladder: ReserveEstimate, model: ReserveModel) -> str:
    """The fewest origins that hold most of the gap, with its cause there only where that is certain."""
    triangle = fit.triangle
    gaps = fit.forecast.by_origin.reserve - chain_ladder.forecast.by_origin.reserve
    shares = gaps / gaps.sum()
    order = np.argsort(-shares, kind="stable")
    largest = np.isin(np.arange(len(gaps)), order[: np.argmax(shares[order].cumsum() > 0.5) + 1])
    place = f"Most of the gap is in {triangle.name_origins(largest)}"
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
    headline = totals.pop(str(analysis.headline))
    disjoint = [
        f"{model} ({other.reserve[0]:,.0f})"
        for model, other in totals.items()
        if model not in explained
        and (other.upper[0] < headline.lower[0] or headline.upper[0] < other.lower[0])
        and abs(other.reserve[0] - headline.reserve[0]) > _MATERIAL * abs(headline.reserve[0])
    ]
    if not disjoint:
        return []
    message = (
        f"The 90% range of {analysis.headline} ({headline.reserve[0]:,.0f}) does not overlap that of "
        f"{', '.join(disjoint)}. Their assumptions cannot all hold: decide which do before booking."
    )
    return [Note("warning", "models_disagree", message)]
