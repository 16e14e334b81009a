"""The models of reserve bias, by name."""

from collections.abc import Callable
from functools import partial

from .hindsight import fit_hindsight
from .instrumented import fit_instrumented
from .panel import Panel
from .regression import BiasSettings, fit_intercept, fit_ols, fit_piecewise
from .results import BiasEstimate, with_doubts

MODELS: dict[str, Callable[[Panel, BiasSettings], BiasEstimate]] = {
    "ols": fit_ols,
    "intercept": fit_intercept,
    "piecewise": fit_piecewise,
    "piecewise-free": partial(fit_piecewise, free_start=True),
    "instrumented": fit_instrumented,
    "hindsight": fit_hindsight,
    "hindsight-money": partial(fit_hindsight, in_money=True),
}


def fit_bias(
    panel: Panel, model: str = "ols", *, kink: int | None = None, draws: int | None = None, seed: int = 0
) -> BiasEstimate:
    """Estimate each year's beta. `kink`, `draws` and `seed` are the options of 'lossbook bias'."""
    return with_doubts(MODELS[model](panel, BiasSettings(kink, draws, seed)))
