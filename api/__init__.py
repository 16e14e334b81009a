"""Lossbook from Python. The names in __all__ are the public interface; every other module is private."""

from ..warehouse.errors import LossbookError
from .fits import BiasFit, ReserveFit, SeverityFit, TrendFit
from .fitting import cost_weights, fit_bias, fit_reserve, fit_severity, fit_trend
from .project import Project, Results

__all__ = [
    "BiasFit",
    "LossbookError",
    "Project",
    "ReserveFit",
    "Results",
    "SeverityFit",
    "TrendFit",
    "cost_weights",
    "fit_bias",
    "fit_reserve",
    "fit_severity",
    "fit_trend",
]
