"""A reserving model on one DataFrame."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from ..estimators.findings import Refused
from ..estimators.registry import unused_option_note
from ..estimators.reserve import analysis
from ..estimators.reserve.assumptions import Assumptions
from ..estimators.reserve.development.exhibit import development_factors
from ..estimators.reserve.models import MODELS
from ..estimators.reserve.selection import SELECTION
from ..estimators.reserve.triangle import Triangle
from ..jobs.options.judgement import JUDGEMENT_OPTIONS
from ..jobs.options.reserve import ReserveOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.reserve.choices import assumptions_from, given_choices
from ..warehouse.errors import LossbookError
from .common import Fit, finding_frames, read_options

# The options that need neither a warehouse nor segments.
_RESERVE = [name.replace("-", "_") for name in (*JUDGEMENT_OPTIONS, "draws", "seed") if name != "future-index-trend"]


@dataclass(frozen=True, eq=False, kw_only=True)
class ReserveFit(Fit):
    """`lower` and `upper` are the 90% range of the reserve."""

    reserve: float
    std_error: float
    lower: float
    upper: float
    by_origin: pd.DataFrame = field(repr=False)
    by_period: pd.DataFrame = field(repr=False)
    quantiles: pd.DataFrame = field(repr=False)
    factors: pd.DataFrame = field(repr=False)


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
    chosen = read_options("reserve", ReserveOptions, _RESERVE, options, cells, model)
    choices = given_choices(chosen)
    assumptions = assumptions_from(choices, chosen, 12)
    with refusals_as_errors():
        triangle = _triangle(cells, measure, basis)
        fit = analysis.fit_reserve(triangle, model, assumptions)
    idle = [] if chosen.select else unused_option_note(MODELS, chosen.given(), [model])
    return ReserveFit(
        model=SELECTION if chosen.select else model,
        reserve=fit.reserve,
        std_error=fit.std_error,
        lower=float(fit.forecast.total.lower[0]),
        upper=float(fit.forecast.total.upper[0]),
        by_origin=fit.by_origin().reset_index(),
        by_period=fit.by_period().reset_index(),
        quantiles=fit.quantiles().dropna().reset_index(),
        factors=_factors(triangle, assumptions).reset_index(),
        **finding_frames(fit.coefficients, fit.statistics, [*idle, *fit.notes]),
    )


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
