"""Lossbook from Python. The names in __all__ are the public interface; every other module is private."""

from ..warehouse.errors import LossbookError
from .bias import BiasFit, fit_bias
from .project import Project, Results
from .reserve import ReserveFit, ReserveFits, fit_reserve, fit_reserves
from .severity import SeverityFit, cost_weights, fit_severity
from .trend import TrendFit, fit_trend

__all__ = [
    "BiasFit",
    "LossbookError",
    "Project",
    "ReserveFit",
    "ReserveFits",
    "Results",
    "SeverityFit",
    "TrendFit",
    "cost_weights",
    "fit_bias",
    "fit_reserve",
    "fit_reserves",
    "fit_severity",
    "fit_trend",
]
