"""The registry entry of a reserving model, and the adapters that give any model the same signature."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from ..findings import Refused
from ..parallel import MapFunction
from ..registry import ModelEntry
from .assumptions import Assumptions
from .development.pattern import estimate_patterns
from .development.tail import choose_tail, with_tail
from .future_trend import inflation_change
from .results import ReserveEstimate
from .triangle import Triangle

# A model takes all of a run's triangles at once, so that it can pool them or fit them as one array.
FitTriangles = Callable[[Sequence[Triangle], Assumptions], list[ReserveEstimate | Refused]]
# A requirement without a space in its name is a measure of the same segment.
Requirement = Literal[
    "premium or exposure",
    "a priori loss ratio",
    "severity trend",
    "previous analysis",
    "paid",
    "incurred",
    "reported_count",
    "closed_count",
]

# The options that choose the age-to-age factors.
AVERAGE_OPTIONS = ("average", "latest", "drop-high", "drop-low")
FACTOR_OPTIONS = (*AVERAGE_OPTIONS, "selected-factor", "factor-to-ultimate", "floor-factors")


@dataclass(frozen=True, kw_only=True)
class ReserveModel(ModelEntry):
    """A reserving model.

    Attributes
    ----------
    fit
        Gives an estimate or a refusal for each triangle.
    needs
        What it requires besides the triangle.
    reads
        Other measures that it uses where the data has them.
    interim_basis
        How it is rolled forward from a year end to an interim diagonal: a `development` method scales its reserve by
        actual over expected losses to date, and for an `expected` one the reserve does not depend on them.
        An `a priori` method is like that, but also forecasts the origins begun since, and an `ultimate` one holds
        its ultimates.
    has_range
        Whether it gives a standard error and percentiles, where the data allows.
    is_chain_ladder
        Its reserve is the chain ladder's, so it needs no comparison with that.
    is_regression
        Its coefficients are those of a regression on log increments.
    divides_by_exposure
        It fits amounts per unit of exposure, so a faulty exposure distorts it.
    fits_calendar_trend
        A future trend replaces the calendar trend that it fitted, and not a past rate that it is given.
    with_parallel_draws
        For a simulation: makes a `fit` that shares its draws out through the given map function.
    """

    fit: FitTriangles
    needs: tuple[Requirement, ...] = ()
    reads: tuple[str, ...] = ()
    interim_basis: Literal["development", "expected", "a priori", "ultimate"] = "development"
    has_range: bool = False
    is_chain_ladder: bool = False
    is_regression: bool = False
    divides_by_exposure: bool = False
    fits_calendar_trend: bool = False
    with_parallel_draws: Callable[[MapFunction], FitTriangles] | None = None


def one_by_one(fit: Callable[[Triangle, Assumptions], ReserveEstimate]) -> FitTriangles:
    """Adapt a function of one triangle to FitTriangles, returning its refusals rather than raising them."""

    def attempt(triangle: Triangle, assumptions: Assumptions) -> ReserveEstimate | Refused:
        try:
            return fit(triangle, assumptions.of(triangle))
        except Refused as refusal:
            return refusal

    return lambda triangles, assumptions: [attempt(triangle, assumptions) for triangle in triangles]


def with_requested_tail(
    model: FitTriangles, *, has_calendar_trend: bool = False, uses_factors: bool = False
) -> FitTriangles:
    """Add the tail that was asked for, unless the model has forecast one of its own.

    For a model that `uses_factors`, a factor to ultimate at the last age is a tail too.
    """

    def lacks_tail(fit: ReserveEstimate, assumptions: Assumptions) -> bool:
        is_wanted = assumptions.has_tail or (uses_factors and bool(assumptions.factors_to_ultimate))
        return is_wanted and not (fit.forecast.development >= fit.triangle.age_count).any()

    def fit_all(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveEstimate | Refused]:
        fits = model(triangles, assumptions)
        short = {
            place: fit
            for place, fit in enumerate(fits)
            if isinstance(fit, ReserveEstimate) and lacks_tail(fit, assumptions.of(fit.triangle))
        }
        patterns = estimate_patterns([triangles[place] for place in short], assumptions)
        for (place, fit), pattern in zip(short.items(), patterns, strict=True):
            chosen = assumptions.of(fit.triangle)
            try:
                change = None if has_calendar_trend else inflation_change(fit.triangle, chosen)
                if tail := choose_tail(pattern, chosen):
                    fits[place] = with_tail(fit, tail, change.added if change else 0.0)
            except Refused as refusal:
                fits[place] = refusal
        return fits

    return fit_all
