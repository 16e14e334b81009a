"""One segment's rate-filing exhibit and trend factors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....estimators.findings import Note, Refused
from ....estimators.trend.credibility import FULL_CREDIBILITY, EstimatedWeighting, Weighting, square_root_credibility
from ....estimators.trend.exhibit import COMBINED, ExhibitRow, TrendExhibit, exhibit, given_weightings
from ....estimators.trend.factors import TrendRates, TrendSpan, average_future_date, in_months
from ....estimators.trend.history import History
from ....estimators.trend.indication import Indication
from ....estimators.trend.interventions import at_current_level
from ....estimators.trend.settings import TrendSettings
from ....warehouse.periods import Period, parse_date, parse_end
from ...options.trend import FilingOptions
from .options import month_span
from .series import SegmentSeries
from .sources import Sources

_USUAL_MONTHS = 12


def segment_exhibit(
    series: SegmentSeries,
    end: int,
    sources: Sources,
    settings: TrendSettings,
    options: FilingOptions,
    estimated: Mapping[tuple[str, int], EstimatedWeighting] | None,
) -> TrendExhibit:
    """A fault in a companion series costs its rows of the exhibit, and not the forecast."""
    notes = []

    def histories(role: str, names: Iterable[str]) -> dict[str, History]:
        found = {}
        for name in names:
            try:
                found[name] = at_current_level(series.companion(role, name, end).history)
            except Refused as refusal:
                notes.append(Note("warning", "left_out_of_exhibit", refusal.message))
        return found

    own, complements = histories("own", sources.exhibited), histories("complement", sources.complement)
    weightings: Mapping[tuple[str, int], Weighting] | None = estimated
    if estimated is None and sources.complement:
        credibility, note = _credibility(series, end, sources.claim_count, options)
        weightings = given_weightings(complements, credibility, settings.points)
        notes.append(note)
    elif estimated and (weighting := estimated.get((sources.subject, settings.points))):
        notes.append(_estimated_credibility_note(weighting, series.timeline.per_year))
    found = exhibit(own, settings, weightings)
    return replace(found, notes=notes + found.notes)


def _estimated_credibility_note(weighting: EstimatedWeighting, per_year: int) -> Note:
    message = (
        f"By Buhlmann-Straub on {weighting.segments:,} segments, true annual trends have a standard deviation of "
        f"{weighting.between_sd * per_year:.1%} about the complement, and this segment's fitted trend has a standard "
        f"error of {weighting.process_sd * per_year:.1%}. Its credibility is {weighting.credibility:.0%}."
    )
    return Note("info", "credibility", message)


def _credibility(
    series: SegmentSeries, end: int, claim_count: str | None, options: FilingOptions
) -> tuple[float, Note]:
    if claim_count is None:
        assert isinstance(options.credibility, float)
        return options.credibility, Note("info", "credibility", f"Given as {options.credibility:.0%}.")
    timeline = series.timeline
    span = 1 if timeline.is_year_ending else timeline.per_year
    counts = series.column("own", claim_count).values[:end][-span:]
    if np.isnan(counts).any():
        raise Refused(
            "claim_count_unknown",
            f"{claim_count} is not known for the whole year to {timeline.labels[end - 1]}. Give --credibility.",
        )
    standard = options.full_credibility or FULL_CREDIBILITY
    credibility = square_root_credibility(float(counts.sum()), standard)
    message = (
        f"The {counts.sum():,.0f} claims of the year to {timeline.labels[end - 1]}, against {standard:,.0f} for full "
        f"credibility, earn a weight of {credibility:.0%} by the square-root rule."
    )
    return credibility, Note("info", "credibility", message)


def trend_spans(last: Period, horizon: int, options: FilingOptions) -> list[TrendSpan]:
    """By default from the middle of the latest year to the middle of the year that ends with the horizon."""
    latest_middle = last.first_month + last.months - 6
    end: float = latest_middle + horizon * last.months
    if options.trend_to:
        end = in_months(parse_end(options.trend_to))
    if options.effective:
        in_force = _USUAL_MONTHS if options.in_force is None else options.in_force
        end = average_future_date(parse_end(options.effective), in_force, options.policy_term or _USUAL_MONTHS)
    break_at = in_months(parse_end(options.break_date)) if options.break_date else latest_middle
    starts = {text: _average_date(text, last.year_end) for text in options.experience}
    starts = starts or {f"Year to {last.label}": latest_middle}
    losses = list[float | None](options.losses) or [None] * len(starts)
    return [
        TrendSpan(label, start, break_at, end, amount)
        for (label, start), amount in zip(starts.items(), losses, strict=True)
    ]


def backward_spans(spans: Sequence[TrendSpan]) -> list[Note]:
    """Trending backwards is allowed, but a mistyped year is the likelier cause."""
    return [
        Note(
            "warning",
            "trended_backwards",
            f"The date trended to is earlier than the experience ({span.experience}), so the factor takes trend out. "
            "If that is not meant, check --effective or --trend-to.",
        )
        for span in spans
        if span.end < span.start
    ]


def _average_date(text: str, year_end: int) -> float:
    if day := parse_date(text):
        return in_months(day)
    months = month_span(text, year_end)
    return (months.start + months.stop) / 2


def factor_rates(
    indications: Sequence[Indication], rows: Mapping[str, ExhibitRow], subject: str, options: FilingOptions
) -> Iterator[tuple[str, TrendRates]]:
    """`rows` is the exhibit at the run's number of points. A forecast says nothing of the past, so that fit does."""
    for found in indications:
        past = rows[subject].annual_trend if subject in rows else found.annual_trend
        if found.projection.past_growth is not None:
            past = float(np.expm1(found.projection.past_growth))
        yield found.model, TrendRates(past, found.annual_trend, (found.lower, found.upper))
    # A filing shows the industry's standard factor whichever models were asked for.
    if subject in rows and all(found.model != "exponential" for found in indications):
        yield "exponential", TrendRates(rows[subject].annual_trend, rows[subject].annual_trend)
    if COMBINED in rows and subject == "pure_premium":
        yield COMBINED, TrendRates(rows[COMBINED].annual_trend, rows[COMBINED].annual_trend)
    is_model = any(found.model == "credibility-weighted" for found in indications)
    if not is_model and subject in rows and (weighted := rows[subject].weighted_trend) is not None:
        yield "credibility-weighted", TrendRates(weighted, weighted)
    if (selected := options.selected_trend) is not None:
        yield "selected", TrendRates(selected, selected if options.future_trend is None else options.future_trend)
