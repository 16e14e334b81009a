"""The reserving models, by the name that --model takes."""

from collections.abc import Callable, Sequence

from ..findings import Refused
from .assumptions import Assumptions
from .results import ReserveFit
from .triangle import Triangle
from .two_trend import fit_two_trend

# A model takes all of a run's triangles at once, so that it can pool them or fit them as one array.
Model = Callable[[Sequence[Triangle], Assumptions], list[ReserveFit | Refused]]


def one_by_one(fit: Callable[[Triangle, Assumptions], ReserveFit]) -> Model:
    def attempt(triangle: Triangle, assumptions: Assumptions) -> ReserveFit | Refused:
        try:
            return fit(triangle, assumptions)
        except Refused as refusal:
            return refusal

    return lambda triangles, assumptions: [attempt(triangle, assumptions) for triangle in triangles]


MODELS: dict[str, Model] = {"two-trend": one_by_one(fit_two_trend)}
DEFAULT_MODELS = ("two-trend",)
