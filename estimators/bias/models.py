"""The registry of the models of reserve bias, by the name that --model takes."""

from ..registry import by_name
from .entry import BiasSettings
from .hindsight import HINDSIGHT, HINDSIGHT_MONEY
from .instrumented import INSTRUMENTED
from .panel import Panel
from .regression import INTERCEPT, OLS, PIECEWISE, PIECEWISE_FREE
from .results import BiasEstimate, check_plausible

MODELS = by_name(OLS, INTERCEPT, PIECEWISE, PIECEWISE_FREE, INSTRUMENTED, HINDSIGHT, HINDSIGHT_MONEY)


def fit_model(
    panel: Panel, model: str = "ols", *, kink: int | None = None, draws: int | None = None, seed: int = 0
) -> BiasEstimate:
    """Estimate each year's beta, or raise Refused. `kink`, `draws` and `seed` are the options of 'lossbook bias'."""
    return check_plausible(MODELS[model].fit(panel, BiasSettings(kink, draws, seed)))
