"""The reserving models, by the name that --model takes."""

from collections.abc import Callable, Sequence
from functools import partial

from ..findings import Refused
from ..pieces import Spread
from .assumptions import Assumptions
from .outlook import inflation_change
from .piecewise.model import fit_piecewise, fit_two_way
from .results import ReserveFit
from .smooth.model import fit_smooth
from .standard.bootstrap import fit_bootstrap
from .standard.chain_ladder import fit_chain_ladder
from .standard.expected_loss import fit_bornhuetter_ferguson, fit_cape_cod
from .standard.mack import fit_mack
from .standard.odp import fit_odp
from .standard.pattern import read_patterns
from .standard.stack import by_stack
from .tail import choose_tail, with_tail
from .triangle import Triangle
from .two_trend import fit_two_trend

# A model takes all of a run's triangles at once, so that it can pool them or fit them as one array.
Model = Callable[[Sequence[Triangle], Assumptions], list[ReserveFit | Refused]]


def one_by_one(fit: Callable[[Triangle, Assumptions], ReserveFit]) -> Model:
    def attempt(triangle: Triangle, assumptions: Assumptions) -> ReserveFit | Refused:
        try:
            return fit(triangle, assumptions.of(triangle))
        except Refused as refusal:
            return refusal

    return lambda triangles, assumptions: [attempt(triangle, assumptions) for triangle in triangles]


def tailed(model: Model, *, has_calendar_trend: bool = False) -> Model:
    """Add the tail that was asked for, unless the model has forecast one of its own."""

    def lacks_tail(fit: ReserveFit, own: Assumptions) -> bool:
        is_wanted = own.tail is not None or own.tail_to is not None
        return is_wanted and not (fit.forecast.development >= fit.triangle.age_count).any()

    def fit_all(triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveFit | Refused]:
        fits = model(triangles, assumptions)
        short = {
            place: fit
            for place, fit in enumerate(fits)
            if isinstance(fit, ReserveFit) and lacks_tail(fit, assumptions.of(fit.triangle))
        }
        patterns = read_patterns([triangles[place] for place in short], assumptions)
        for (place, fit), pattern in zip(short.items(), patterns, strict=True):
            own = assumptions.of(fit.triangle)
            try:
                change = None if has_calendar_trend else inflation_change(fit.triangle, own)
                if tail := choose_tail(pattern, own):
                    fits[place] = with_tail(fit, tail, change.added if change else 0.0)
            except Refused as refusal:
                fits[place] = refusal
        return fits

    return fit_all


def bootstrap_model(spread: Spread = map) -> Model:
    return tailed(by_stack(partial(fit_bootstrap, spread=spread)))


MODELS: dict[str, Model] = {
    "smooth": tailed(fit_smooth),
    "chain-ladder": tailed(by_stack(fit_chain_ladder)),
    "mack": tailed(by_stack(fit_mack)),
    "odp": tailed(by_stack(fit_odp)),
    "bootstrap": bootstrap_model(),
    "bornhuetter-ferguson": by_stack(fit_bornhuetter_ferguson),
    "cape-cod": by_stack(fit_cape_cod),
    "two-trend": tailed(one_by_one(fit_two_trend), has_calendar_trend=True),
    "piecewise": tailed(one_by_one(fit_piecewise), has_calendar_trend=True),
    "two-way": tailed(one_by_one(fit_two_way), has_calendar_trend=True),
}
DEFAULT_MODELS = ("smooth", "mack", "cape-cod")
# These need the triangles of a pool together. To all others each triangle stands alone.
POOLING_MODELS = ("smooth",)


def fit_model(name: str, triangles: Sequence[Triangle], assumptions: Assumptions) -> list[ReserveFit | Refused]:
    return MODELS[name](triangles, assumptions)
