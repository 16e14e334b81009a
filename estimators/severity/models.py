"""The registry of claim cost models, by the name that --model takes."""

from ..registry import by_name
from . import least_squares
from .credibility import CREDIBILITY_GLM
from .glm import GAMMA_GLM, MEAN, POISSON
from .selection import AUTO

MODELS = by_name(
    least_squares.EXPONENTIAL_BALANCED,
    GAMMA_GLM,
    least_squares.NAIVE,
    least_squares.LOGNORMAL,
    least_squares.SMEARING,
    least_squares.PROPORTIONAL,
    least_squares.BLEND,
    least_squares.EXPONENTIAL,
    least_squares.EXPONENTIAL_DESCENDING,
    least_squares.EXPONENTIAL_AVERAGED,
    POISSON,
    least_squares.LINEAR,
    CREDIBILITY_GLM,
    MEAN,
    AUTO,
)
# The first gives the amounts, and the second the effects.
DEFAULT_MODELS = ("exponential-balanced", "gamma-glm")
