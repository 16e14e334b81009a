"""A trend model's entry in the registry."""

from dataclasses import dataclass
from typing import Literal

from ..registry import ModelEntry
from .forecast_origin import Model

# The options that choose a regression's terms, and those that shape its weights.
TERM_OPTIONS = ("seasons", "no-intercept", "drop-below")
WEIGHTED_OPTIONS = (*TERM_OPTIONS, "logs", "scale-form")
ARH2_OPTIONS = (*WEIGHTED_OPTIONS, "first-stage-seasons")


@dataclass(frozen=True, kw_only=True)
class TrendModel(ModelEntry):
    """`project` forecasts from one origin. `drivers` says whether it uses a price or wage index.

    A model that `pools_segments` needs the weightings that --credibility estimated finds from all of them.
    """

    project: Model
    drivers: Literal["unused", "optional", "required"] = "unused"
    pools_segments: bool = False
