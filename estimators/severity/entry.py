"""The registry entry of a claim cost model."""

from collections.abc import Callable
from dataclasses import dataclass

from ..findings import Floats
from ..registry import ModelEntry
from .design import DesignMatrix, full_design
from .solvers import Solution


@dataclass(frozen=True, kw_only=True)
class CostModel(ModelEntry):
    """A model of the cost of a claim.

    Attributes
    ----------
    design
        Makes the design matrix from the claims.
    solve
        Estimates the coefficients, given the design and the regression weights.
    candidates
        In place of `solve`: the models among which it chooses.
    weighting
        The regression weights, as `cost_weights` names them.
    correction
        The retransformation factor of a model on logs, from the design and the linear predictor.
    is_multiplicative
        Expected cost is the exponential of the linear predictor.
    is_least_squares
        It regresses cost, or log cost if it is multiplicative.
    accepts_zero
        It can fit claims that cost nothing.
    matches_total
        Its fitted total is the actual total by construction.
    gives_effects
        A report quotes its relativities in preference to those of the first model.
    """

    design: Callable[..., DesignMatrix] = full_design
    solve: Callable[[DesignMatrix, Floats], Solution] | None = None
    candidates: tuple["CostModel", ...] = ()
    weighting: str = "sampling"
    correction: Callable[[DesignMatrix, Floats], float] | None = None
    is_multiplicative: bool = True
    is_least_squares: bool = False
    accepts_zero: bool = False
    matches_total: bool = False
    gives_effects: bool = False
