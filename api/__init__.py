"""Lossbook from Python. The names in __all__ are the public interface; every other module is private."""

from ..estimators.bias.models import fit_bias
from ..estimators.bias.panel import Panel
from ..estimators.bias.results import BiasFit
from ..estimators.bias.simulation import simulate_panel
from ..estimators.findings import Refused
from ..estimators.reserve.assumptions import Assumptions
from ..estimators.reserve.exhibit import development_factors
from ..estimators.reserve.reserving import fit_reserve
from ..estimators.reserve.results import ReserveFit
from ..estimators.reserve.simulation import simulate_triangle
from ..estimators.reserve.triangle import Triangle
from ..estimators.severity.fitting import fit_severity
from ..estimators.severity.results import SeverityFit
from ..estimators.severity.simulation import simulate_claims
from ..estimators.severity.weights import cost_weights
from ..estimators.trend.frames import TrendFit, fit_trend
from ..estimators.trend.settings import TrendSettings
from ..warehouse.errors import LossbookError
from .project import Project, Results

__all__ = [
    "Assumptions",
    "BiasFit",
    "LossbookError",
    "Panel",
    "Project",
    "Refused",
    "ReserveFit",
    "Results",
    "SeverityFit",
    "TrendFit",
    "TrendSettings",
    "Triangle",
    "cost_weights",
    "development_factors",
    "fit_bias",
    "fit_reserve",
    "fit_severity",
    "fit_trend",
    "simulate_claims",
    "simulate_panel",
    "simulate_triangle",
]
