"""One model on one DataFrame, with no warehouse. Keywords are read by the commands' own options, with _ for -."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..estimators.bias import models as bias
from ..estimators.bias.panel import Panel
from ..estimators.findings import Coefficient, Note, Refused, Statistic
from ..estimators.reserve import reserving
from ..estimators.reserve.assumptions import Assumptions
from ..estimators.reserve.exhibit import development_factors
from ..estimators.reserve.selection import SELECTION
from ..estimators.reserve.triangle import Triangle
from ..estimators.severity import fitting as severity
from ..estimators.severity import weights
from ..estimators.trend import frames as trend
from ..jobs.commands.bias import read_span
from ..jobs.refusals import refusals_as_errors
from ..jobs.registry import find_task
from ..jobs.studies.reserve.choices import assumptions_from, given_choices
from ..jobs.studies.reserve.options import JUDGEMENT_OPTIONS
from ..jobs.studies.severity.claim_terms import formula_of
from ..jobs.studies.trend.options import complete_options, idle_option_notes, read_settings
from ..jobs.task import Options
from ..warehouse.errors import LossbookError, suggestion
from .fits import BiasFit, ReserveFit, SeverityFit, TrendFit

# The options that need neither a warehouse nor segments.
_RESERVE = [name.replace("-", "_") for name in (*JUDGEMENT_OPTIONS, "draws", "seed") if name != "future-index-trend"]
_TREND = [
    "driver", "driver_drift", "screen", "year_ending", "horizon", "backtest", "points", "seasons", "no_intercept",
    "drop_below", "logs", "scale_form", "first_stage_seasons", "conventions",
]  # fmt: skip
_BIAS = ["lines", "years", "ages", "kink", "min_premium", "draws", "seed"]
_SEVERITY = ["weight", "factor", "numeric", "log", "interaction", "base"]


def fit_reserve(
    cells: pd.DataFrame,
    /,
    measure: str = "paid",
    *,
    model: str = "smooth",
    basis: Literal["cumulative", "incremental"] = "cumulative",
    **options: Any,
) -> ReserveFit:
    """Project a triangle with one row a cell: origin (a year), age_months, the measure, any exposure or premium."""
    chosen = _read_options("reserve", _RESERVE, options, cells, model)
    choices = given_choices(chosen)
    assumptions = assumptions_from(choices, chosen, 12)
    with refusals_as_errors():
        triangle = _triangle(cells, measure, basis)
        fit = reserving.fit_reserve(triangle, model, assumptions)
    idle = [] if chosen["select"] else _idle_choices([choice.option for choice in choices], model)
    return ReserveFit(
        model=SELECTION if chosen["select"] else model,
        reserve=fit.reserve,
        std_error=fit.std_error,
        lower=float(fit.forecast.total.lower[0]),
        upper=float(fit.forecast.total.upper[0]),
        by_origin=fit.by_origin().reset_index(),
        by_period=fit.by_period().reset_index(),
        quantiles=fit.quantiles().dropna().reset_index(),
        factors=_factors(triangle, assumptions).reset_index(),
        **_findings(fit.coefficients, fit.statistics, [*idle, *fit.notes]),
    )


def fit_trend(
    periods: pd.DataFrame,
    /,
    series: str,
    *,
    model: str = "auto",
    driver_forecast: Mapping[str, Sequence[float]] | None = None,
    **options: Any,
) -> TrendFit:
    """Forecast a column of a frame with one row a calendar quarter or month, named like 1995Q3 or 1995-07.

    `driver_forecast` holds a driver's values from the first forecast period on. Without them it is extrapolated.
    """
    chosen = complete_options(_read_options("trend", _TREND, options, periods, model))
    if driver_forecast is not None and not (
        isinstance(driver_forecast, Mapping) and all(np.ndim(path) == 1 for path in driver_forecast.values())
    ):
        raise LossbookError('driver_forecast takes a list of values for each driver, such as {"wage": [5.1, 5.2]}.')
    with refusals_as_errors():
        fit = trend.fit_trend(
            periods,
            series,
            chosen["driver"],
            model=model,
            settings=read_settings(chosen),
            driver_forecasts=driver_forecast,
            year_ending=chosen["year_ending"],
        )
    return TrendFit(
        model=model,
        annual_trend=fit.annual_trend,
        std_error=fit.std_error,
        lower=fit.lower,
        upper=fit.upper,
        forecast=fit.forecast(),
        backtest=fit.backtest() if chosen["backtest"] else pd.DataFrame(),
        **_findings(fit.coefficients, fit.statistics, [*idle_option_notes(chosen), *fit.notes]),
    )


def fit_bias(cells: pd.DataFrame, /, *, model: str, **options: Any) -> BiasFit:
    """Estimate each year's beta from a panel: origin, year, payment, reserve, premium, and any columns in `lines`.

    There is no default model, because no one of them is to be trusted alone.
    """
    chosen = _read_options("bias", _BIAS, options, cells, model)
    with refusals_as_errors():
        panel = Panel.from_frame(
            cells,
            lines=chosen["lines"],
            years=read_span(chosen["years"]) if chosen["years"] else None,
            ages=read_span(chosen["ages"]),
            min_premium=chosen["min_premium"] or 0,
        )
        fit = bias.fit_bias(panel, model, kink=chosen["kink"], draws=chosen["draws"], seed=chosen["seed"])
    findings = _findings(fit.coefficients, fit.statistics, [*panel.notes(), *fit.notes])
    return BiasFit(model=model, by_year=fit.by_year(), **findings)


def fit_severity(
    claims: pd.DataFrame,
    /,
    cost: str,
    *,
    model: str = "exponential-balanced",
    weighting: str | None = None,
    balanced: bool = False,
    **options: Any,
) -> SeverityFit:
    """Fit a cost model to a frame with one row a claim.

    `weighting` puts other weights on a least squares model. `balanced` scales any model on logs to the actual total.
    """
    chosen = _read_options("severity", _SEVERITY, options, claims, model, cost=cost)
    with refusals_as_errors():
        terms = vars(formula_of(chosen))
        fit = severity.fit_severity(
            claims, cost, weight=chosen["weight"], model=model, weighting=weighting, balanced=balanced, **terms
        )
    statistics = [*fit.statistics, Statistic("adjusted_r_squared", fit.adjusted_r_squared)]
    findings = _findings(fit.coefficients, statistics, [*fit.claim_notes, *fit.notes])
    return SeverityFit(model=model, factors=fit.factors(), _fit=fit, **findings)


def cost_weights(
    cost: ArrayLike,
    /,
    *,
    weight: ArrayLike | None = None,
    weighting: str = "exponential",
    transform: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None,
) -> NDArray[np.float64]:
    """Each claim's adjusted weight, as prep.cost_weights gives it, for any strictly monotone `transform` of cost."""
    with refusals_as_errors():
        return weights.cost_weights(cost, weight, weighting, transform)


def _read_options(
    study: str, allowed: Collection[str], options: Options, frame: object, model: object, **required: str
) -> Options:
    if not isinstance(frame, pd.DataFrame):
        raise LossbookError(f"fit_{study} takes a DataFrame, not a {type(frame).__name__}. For files, use a Project.")
    if not isinstance(model, str):
        raise LossbookError(f"fit_{study} fits one model. Name it, or compare several with Project.run.")
    task = find_task(study)
    for key in options:
        if key not in allowed:
            remedy = "It needs a warehouse: use Project.run." if key in task.keys else suggestion(key, allowed)
            raise LossbookError(f"'{key}' is not an option of fit_{study}. {remedy}")
    return task.resolve({"dataset": "DataFrame", "model": model, **required, **options})


def _triangle(cells: pd.DataFrame, measure: str, basis: str) -> Triangle:
    """As in the command, premium is the measure of volume where there is no exposure."""
    if basis not in ("cumulative", "incremental"):
        raise LossbookError(f"The basis is 'cumulative' or 'incremental', not {basis!r}.")
    has_exposure = "exposure" in cells and cells["exposure"].notna().any()
    if not has_exposure and {"origin", "premium"} <= set(cells):
        premium = pd.to_numeric(cells["premium"], errors="coerce").groupby(cells["origin"]).transform("first")
        cells = cells.assign(exposure=premium) if (premium > 0).all() else cells
    return Triangle.from_frame(cells, measure, incremental=basis == "incremental")


def _factors(triangle: Triangle, assumptions: Assumptions) -> pd.DataFrame:
    """A model that forecasts its own tail has a result even where no curve fits the factors."""
    try:
        return development_factors(triangle, assumptions)
    except Refused:
        return development_factors(triangle, replace(assumptions, tail=None, tail_to=None, tail_error=None))


def _idle_choices(names: Iterable[str], model: str) -> list[Note]:
    return [
        Note("warning", "Option not used", f"--{name} has no effect on {model}. It shapes {', '.join(models)}.")
        for name in dict.fromkeys(names)
        if (models := JUDGEMENT_OPTIONS[name].models) and model not in models
    ]


def _findings(
    coefficients: Iterable[Coefficient], statistics: Iterable[Statistic], notes: Iterable[Note]
) -> dict[str, Any]:
    def frame(kind: type, records: Iterable[object]) -> pd.DataFrame:
        types = {each.name: "float" if each.type in (float, float | None) else "str" for each in fields(kind)}
        return pd.DataFrame(map(vars, records), columns=list(types)).astype(types)

    return {
        "coefficients": frame(Coefficient, coefficients),
        "statistics": frame(Statistic, statistics),
        "notes": frame(Note, notes),
    }
