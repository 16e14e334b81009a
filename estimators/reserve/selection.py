"""The actuary's selection: a weighted mean of the models' ultimates by origin, with overrides and additions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..findings import Floats, Note, Refused
from .assumptions import Assumptions
from .development.payout import cells_of, estimate_from_cells, padded_sum
from .judgement import by_origin, named_origins
from .lineup import canonical_name, is_comparable
from .results import Forecast, ReserveEstimate
from .triangle import Triangle

SELECTION = "selection"


@dataclass(frozen=True, eq=False)
class Selection:
    """By origin. `overrides` says what was set by hand, if anything: the ultimate or the IBNR.

    An origin's ultimate is `indicated` or else its override, plus what is `added`.
    """

    weights: dict[str, Floats]
    overrides: list[str | None]
    indicated: Floats
    added: Floats


def has_selection(assumptions: Assumptions) -> bool:
    return bool(assumptions.select or assumptions.overrides or assumptions.added_reserves)


def selected_models(assumptions: Assumptions) -> list[str]:
    names = [*(model for weights in assumptions.select.values() for model in weights), assumptions.range_from]
    return list(dict.fromkeys(canonical_name(name, assumptions.measure) for name in names if name))


def selected_weights(triangle: Triangle, assumptions: Assumptions, fallback: str) -> dict[str, Floats]:
    """Each model's weight by origin. Origins that no choice names, such as a new one, go to `fallback`."""
    weights: dict[str, Floats] = {}
    for row, chosen in enumerate(by_origin(triangle, assumptions.select)):
        for model, weight in (chosen or {fallback: 1.0}).items():
            if weight:
                column = weights.setdefault(canonical_name(model, triangle.measure), np.zeros(len(triangle.origins)))
                column[row] += weight / sum(chosen.values()) if chosen else weight
    return weights


def weighted_mean(
    triangle: Triangle,
    weights: Mapping[str, Floats],
    fits: Mapping[str, ReserveEstimate | Refused],
    payout: Callable[[], Floats],
) -> ReserveEstimate:
    """The weighted cells, without a range.

    A model on another measure gives its ultimate, and the rest of that falls due along the `payout` shares.
    """
    results = {model: fit for model, fit in fits.items() if isinstance(fit, ReserveEstimate)}
    parts = []
    for model, weight in weights.items():
        if model not in results:
            raise Refused("selected_model_has_no_result", f"The selection needs {model}. {fits[model]}")
        fit = results[model]
        if not is_comparable(fit.triangle.measure, triangle.measure):
            raise Refused(
                "invalid_assumption",
                f"{model} projects {fit.triangle.measure}, which cannot be weighted into an ultimate of "
                f"{triangle.measure}. Take it out of --select.",
            )
        if fit.triangle.measure == triangle.measure:
            parts.append(weight[:, None] * cells_of(fit))
        else:
            _require_amounts_to_date(triangle, model, fit, weight)
            is_settled = np.isclose(fit.ultimates, triangle.latest_amount, rtol=1e-12, atol=0)
            parts.append((weight * np.where(is_settled, 0, fit.ultimates - triangle.latest_amount))[:, None] * payout())
    selection = estimate_from_cells(triangle, padded_sum(parts))
    trends = {next((s for s in results[model].statistics if s.name == "future_trend"), None) for model in weights}
    return replace(selection, statistics=tuple(filter(None, trends)) if len(trends) == 1 else ())


def _require_amounts_to_date(triangle: Triangle, model: str, fit: ReserveEstimate, weight: Floats) -> None:
    """An origin that the model's measure lacks would get an ultimate of zero, and so a reserve of minus its losses."""
    is_unknown = (fit.triangle.latest_development < 0) & (fit.ultimates == 0) & (triangle.latest_amount != 0)
    if (is_weighted := is_unknown & (weight > 0)).any():
        raise Refused(
            "no_measure",
            f"The selection needs {model}, and no {fit.triangle.measure} amount is known for "
            f"{triangle.name_origins(is_weighted)}. Load those amounts, or select another model there.",
        )


def apply_overrides(
    triangle: Triangle, assumptions: Assumptions, indicated: Floats
) -> tuple[list[str | None], Floats, Floats]:
    """Which origins are overridden and how, the ultimates with the overrides, and the amounts added to them."""
    overrides = by_origin(triangle, assumptions.overrides)
    ultimates = indicated.copy()
    for row, override in enumerate(overrides):
        if override:
            kind, amount = override
            ultimates[row] = amount if kind == "ultimate" else _latest_reported(triangle, row) + amount
    added = np.zeros(len(ultimates))
    for name, amount in assumptions.added_reserves:
        added += amount * named_origins(triangle, name)
    for name, amount in [*assumptions.added_reserves, *((name, a) for name, (_, a) in assumptions.overrides.items())]:
        if amount and (count := named_origins(triangle, name).sum()) > 1:
            raise Refused(
                "invalid_assumption",
                f"An amount of {amount:,.15g} is given for {name}, which is {count} origins. Give each its own.",
            )
    return [override[0] if override else None for override in overrides], ultimates, added


def _latest_reported(triangle: Triangle, row: int) -> float:
    amount = math.nan if triangle.reported is None else float(triangle.reported[row, triangle.latest_development[row]])
    if math.isnan(amount) or not is_comparable("incurred", triangle.measure):
        raise Refused(
            "no_measure",
            f"--ibnr needs the incurred losses to date of {triangle.origins[row]}. Load them, or give --ultimate.",
        )
    return amount


def with_added(fit: ReserveEstimate, added_cells: Floats) -> ReserveEstimate:
    """Add amounts to the forecast's cells and shift its range. The unexpired part stays out of the sums."""
    reserved = estimate_from_cells(fit.triangle, padded_sum([cells_of(fit, fit.reserved_cells), added_cells]))
    forecast = _with_range_of(fit.forecast, reserved.forecast, is_same_measure=True)
    if fit.unexpired_cells is None:
        return replace(fit, forecast=forecast)
    grid = padded_sum([cells_of(fit, fit.unexpired_cells), np.zeros_like(cells_of(reserved))])
    unexpired = grid[forecast.rows, forecast.development]
    return replace(fit, forecast=replace(forecast, mean=forecast.mean + unexpired), unexpired_cells=unexpired)


def choose_range_model(
    triangle: Triangle, weights: Mapping[str, Floats], fits: Mapping[str, ReserveEstimate | Refused], named: str | None
) -> str | None:
    """The model whose range the selection uses: the one named, else auto, else the largest contributor."""
    with_range = {
        model: fit
        for model, fit in fits.items()
        if isinstance(fit, ReserveEstimate)
        and not math.isnan(fit.std_error)
        and is_comparable(fit.triangle.measure, triangle.measure)
    }

    def contribution(model: str) -> float:
        return float(weights[model] @ np.abs(with_range[model].forecast.by_origin.reserve)) if model in weights else -1

    if named:
        return name if (name := canonical_name(named, triangle.measure)) in with_range else None
    return "auto" if "auto" in with_range else max(with_range, key=contribution, default=None)


def with_range_from(fit: ReserveEstimate, source: ReserveEstimate) -> ReserveEstimate:
    """`fit` with the standard errors of `source`, and its range shifted to the reserve of `fit`."""
    is_same_measure = source.triangle.measure == fit.triangle.measure
    forecast = _with_range_of(source.forecast, fit.forecast, is_same_measure)
    return replace(fit, forecast=forecast, one_year_error=source.one_year_error)


def range_notes(
    fit: ReserveEstimate, name: str | None, source: ReserveEstimate | None, named: str | None
) -> list[Note]:
    if source is None and named:
        message = f"{named} has no range for the selection to use. Name another model with --range-from."
        return [Note("warning", "no_range", message)]
    if source is None:
        return [Note("info", "no_range", "No model in the run has a range for the selection to use. Add --model mack.")]
    notes = [Note("info", "selection_range", f"The range is the {name} model's, shifted to the selected reserve.")]
    shift, bounds = float(fit.ultimates.sum() - source.ultimates.sum()), source.forecast.total
    if source.std_error > 0 and not bounds.lower[0] <= source.reserve + shift <= bounds.upper[0]:
        message = (
            f"The selected ultimate is {abs(shift):,.0f} {'above' if shift > 0 else 'below'} the {name} model's, "
            "outside that model's 90% range. Check the selection, or use --range-from."
        )
        notes.append(Note("warning", "selection_in_tail", message))
    return notes


def _with_range_of(source: Forecast, target: Forecast, is_same_measure: bool) -> Forecast:
    """Errors by cell and period carry over only from a model of the same measure."""
    target = replace(
        target,
        by_origin=source.by_origin.shifted_to(target.by_origin),
        total=source.total.shifted_to(target.total),
        quantiles=source.quantiles + target.total.reserve - source.total.reserve,
    )
    if not is_same_measure:
        return target
    ages = max(source.development.max(initial=0), target.development.max(initial=0)) + 1
    errors = np.full((len(target.by_origin.reserve), ages), np.nan)
    errors[source.rows, source.development] = source.std_error
    by_period = source.by_period_at(target.periods, np.nan).shifted_to(target.by_period)
    return replace(target, std_error=errors[target.rows, target.development], by_period=by_period)
