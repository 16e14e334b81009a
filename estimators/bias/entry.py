"""The registry entry of a model of reserve bias, and the options that its fit takes."""

from collections.abc import Callable
from dataclasses import dataclass

from ..registry import ModelEntry
from .panel import Panel
from .results import BiasEstimate


@dataclass(frozen=True)
class BiasSettings:
    """The bias command's options of the same names."""

    kink: int | None = None
    draws: int | None = None
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class BiasModel(ModelEntry):
    """An estimator of each year's beta. `fit` gives the estimate, or raises Refused."""

    fit: Callable[[Panel, BiasSettings], BiasEstimate]
