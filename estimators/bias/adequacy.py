"""The latest booked reserve against the predictive distributions of the reserving models.

That reserve has no development yet, so the tests of past years cannot judge it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import Floats, Integers, Note, Refused
from ..reserve.assumptions import Assumptions
from ..reserve.models import fit_model
from ..reserve.results import INTERVAL, PROBABILITIES, ReserveEstimate
from ..reserve.triangle import Triangle
from .results import NO_CLEAR_BIAS, OVERSTATED, PLAUSIBLE_BETAS, UNDERSTATED

# They tell short reserves from adequate ones equally well, but auto alone flags half as many of the short ones.
_MODELS = {"auto": Assumptions(), "smooth": Assumptions(with_incurred=True)}
# Of the probability of a shortfall. A shortfall is the graver error, and a skewed outcome is usually below its mean.
_TOO_LOW_ABOVE, _TOO_HIGH_BELOW = 0.75, 0.10
_FEWEST_AGES = 4
_LEAST_COVERED = 0.5
# The coefficient of variation assumed for a tail that is read from one origin.
_TAIL_CV = 0.5
_CODE = "no_adequacy_check"


@dataclass(frozen=True, eq=False)
class TriangleCells:
    """One entry for each origin and year, summed over lines, as in sql/queries/bias/triangle_cells.sql."""

    origin: Integers
    year: Integers
    paid_to_date: Floats
    booked_reserve: Floats
    known_reserve: Floats
    bulk_reserve: Floats
    premium: Floats


@dataclass(frozen=True)
class Adequacy:
    """Named as in the table result.bias_adequacy. `reserve` is the model's mean, with `tail_reserve` in it."""

    year: int
    model: str
    booked_reserve: float
    reserve: float
    tail_reserve: float
    std_error: float
    lower: float
    upper: float
    shortfall_probability: float
    verdict: str


@dataclass(frozen=True)
class AdequacyCheck:
    """Without a result, a note gives the reason."""

    result: Adequacy | None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class _BookedTriangle:
    """`booked` is by origin and age. `left_out` is the reserve at the end of `year` of origins that it lacks."""

    triangle: Triangle
    booked: Floats
    year: int
    is_current: np.ndarray
    left_out: float

    @property
    def latest_reserve(self) -> float:
        return float(self.booked[np.arange(len(self.booked)), self.triangle.latest_development][self.is_current].sum())


def check_adequacy(segments: Sequence[TriangleCells]) -> list[AdequacyCheck]:
    """Each segment's comparison with the model that gives it the higher probability of a shortfall.

    Segments are fitted alone. They are passed together only because the models are quicker on many.
    """
    checks, prepared = {}, {}
    for place, cells in enumerate(segments):
        try:
            prepared[place] = _booked_triangle(cells)
        except Refused as refusal:
            checks[place] = _unchecked(refusal.message)
    triangles = [source.triangle for source in prepared.values()]
    fits = {model: fit_model(model, triangles, assumptions) for model, assumptions in _MODELS.items() if triangles}
    for number, (place, source) in enumerate(prepared.items()):
        compared = [_compare(source, model, each[number]) for model, each in fits.items()]
        checks[place] = max(compared, key=lambda check: check.result.shortfall_probability if check.result else -1)
    return [checks[place] for place in range(len(segments))]


def _unchecked(reason: str) -> AdequacyCheck:
    return AdequacyCheck(None, (Note("info", _CODE, f"The latest reserve is not compared with a model. {reason}"),))


def _booked_triangle(cells: TriangleCells) -> _BookedTriangle:
    """Of the origins that are valued at the latest year end, and those that had reached the last age before it."""
    age = cells.year - cells.origin
    known = ~np.isnan(cells.paid_to_date + cells.booked_reserve)
    if len(np.unique(age[known])) < _FEWEST_AGES:
        raise Refused(_CODE, f"That needs paid losses to date and reserves at {_FEWEST_AGES} ages or more.")
    year, last_age = int(cells.year[known | (cells.known_reserve != 0)].max()), int(age[known].max())
    current = np.unique(cells.origin[known & (cells.year == year)])
    origins = np.union1d(current, cells.origin[known & (age == last_age)])
    if not (year - current < last_age).any():
        raise Refused(_CODE, f"No origin that is valued in {year} has development to come. Try --as-of.")
    kept = np.isin(cells.origin, origins) & (age <= last_age) & (cells.year <= year)
    rows = np.searchsorted(origins, cells.origin[kept])

    def by_age(amounts: Floats) -> Floats:
        grid = np.full((len(origins), last_age + 1), np.nan)
        grid[rows, age[kept]] = amounts[kept]
        return grid

    paid, booked, bulk = by_age(cells.paid_to_date), by_age(cells.booked_reserve), by_age(cells.bulk_reserve)
    premium = np.fmax.reduce(by_age(cells.premium), axis=1)
    # A model that saw the booked reserve would echo it, so it gets case reserves only where IBNR is shown apart.
    has_bulk = np.nan_to_num(cells.bulk_reserve[cells.year == year]).any()
    triangle = Triangle(
        origins=tuple(map(str, origins)),
        origin_index=origins - origins[0],
        first_age_months=12,
        step_months=12,
        cumulative=paid,
        incremental=paid,
        log_amount=paid,
        exposure=premium if (premium > 0).all() else None,
        premium=premium,
        other_measures={"incurred": paid + booked - bulk} if has_bulk else {},
    ).with_cumulative(paid)
    left_out = np.abs(cells.known_reserve[(cells.year == year) & ~known]).sum()
    source = _BookedTriangle(triangle, booked, year, np.isin(origins, current), float(left_out))
    if source.latest_reserve <= 0:
        raise Refused(_CODE, f"No positive reserve is booked at the end of {year}.")
    if source.latest_reserve < _LEAST_COVERED * (source.latest_reserve + left_out):
        raise Refused(_CODE, "Most of it is for origins whose paid losses to date are unknown.")
    return source


def _tail(source: _BookedTriangle, fit: ReserveEstimate) -> tuple[float, float]:
    """The reserve beyond the last age, which the triangle does not show but the booked reserve holds, and its error.

    An origin at that age keeps its booked reserve. The others get the ratio of reserve to paid that was booked there.
    """
    triangle, at_last_age = source.triangle, source.booked[:, -1]
    mature = ~np.isnan(at_last_age + triangle.cumulative[:, -1])
    paid = triangle.latest_amount[mature].sum()
    ratio = max(at_last_age[mature].sum() / paid, 0) if paid > 0 else 0.0
    to_last_age = fit.forecast.by_origin.reserve - fit.forecast.by_origin.tail_reserve
    projected = ratio * max((triangle.latest_amount + to_last_age)[~mature].sum(), 0)
    tail = projected + at_last_age[mature & source.is_current].sum()
    return float(tail), float(_TAIL_CV * projected / math.sqrt(mature.sum()))


def _compare(source: _BookedTriangle, model: str, fit: ReserveEstimate | Refused) -> AdequacyCheck:
    if isinstance(fit, Refused):
        return _unchecked(fit.message)
    if not fit.std_error > 0 or not np.isfinite(fit.forecast.quantiles).all():
        return _unchecked("The model gives no range for this triangle.")
    booked, (tail, tail_error) = source.latest_reserve, _tail(source, fit)
    # This tail takes the place of any that the model has of its own.
    reserve = fit.reserve - float(fit.forecast.total.tail_reserve[0]) + tail
    std_error = math.hypot(fit.std_error, tail_error)
    if not PLAUSIBLE_BETAS[0] <= reserve / booked <= PLAUSIBLE_BETAS[1]:
        message = (
            f"The reserving model's estimate at the end of {source.year} is below a quarter of the booked reserve, or "
            "over four times it. Either may be at fault, so there is no verdict on it. Run 'lossbook reserve'."
        )
        return AdequacyCheck(None, (Note("warning", "implausible_adequacy", message),))
    quantiles = reserve + (fit.forecast.quantiles - fit.reserve) * std_error / fit.std_error
    shortfall = 1 - float(np.interp(booked, quantiles, PROBABILITIES))
    lower, upper = np.interp(INTERVAL, PROBABILITIES, quantiles).tolist()
    verdict = (
        UNDERSTATED if shortfall > _TOO_LOW_ABOVE else OVERSTATED if shortfall < _TOO_HIGH_BELOW else NO_CLEAR_BIAS
    )
    result = Adequacy(source.year, model, booked, reserve, tail, std_error, lower, upper, shortfall, verdict)
    if not source.left_out:
        return AdequacyCheck(result)
    message = (
        f"The comparison with the reserving model leaves out {source.left_out:,.0f} of the reserve at the end of "
        f"{source.year}, for origins whose paid losses to date or total reserve are unknown."
    )
    return AdequacyCheck(result, (Note("warning", "adequacy_covers_part", message),))
