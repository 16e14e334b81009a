"""The cost models, by name."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Model:
    """`correction` is the factor by which a fit on logs is brought back to money."""

    method: Literal["log", "linear", "gamma", "poisson"]
    weighting: str = "sampling"
    correction: Literal["lognormal", "smearing", "balanced"] | None = None

    @property
    def is_multiplicative(self) -> bool:
        return self.method != "linear"

    @property
    def accepts_zero(self) -> bool:
        return self.method in ("linear", "poisson") and self.weighting == "sampling"


MODELS = {
    "exponential-balanced": Model("log", "exponential", "balanced"),
    "gamma-glm": Model("gamma"),
    "naive": Model("log"),
    "lognormal": Model("log", correction="lognormal"),
    "smearing": Model("log", correction="smearing"),
    "proportional": Model("log", "proportional"),
    "blend": Model("log", "blend"),
    "exponential": Model("log", "exponential"),
    "exponential-descending": Model("log", "exponential-descending"),
    "exponential-averaged": Model("log", "exponential-averaged"),
    "poisson": Model("poisson"),
    "linear": Model("linear"),
}
# The first gives the amounts, and the second the effects.
DEFAULT_MODELS = ("exponential-balanced", "gamma-glm")
