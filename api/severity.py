"""A cost model on one DataFrame."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..estimators.findings import Statistic
from ..estimators.severity import fitting as severity
from ..estimators.severity import weights
from ..estimators.severity.results import CostModelFit
from ..jobs.options.severity import SeverityOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.severity.claim_terms import formula_of
from ..warehouse.errors import LossbookError
from .common import Fit, finding_frames, read_options

# The options that need neither a warehouse nor segments.
_SEVERITY = ["weight", "factor", "numeric", "log", "interaction", "base"]


@dataclass(frozen=True, eq=False, kw_only=True)
class SeverityFit(Fit):
    """`factors` has the base amount and each level's factor."""

    factors: pd.DataFrame = field(repr=False)
    _fit: CostModelFit = field(repr=False)

    def predict(self, claims: pd.DataFrame, /) -> "pd.Series[float]":
        """Each claim's expected cost. A level that the fit never saw is an error."""
        if not isinstance(claims, pd.DataFrame):
            raise LossbookError(f"predict takes a DataFrame with one row a claim, not a {type(claims).__name__}.")
        with refusals_as_errors():
            return pd.Series(self._fit.predict(claims), index=claims.index, name="predicted")

    def means(self, by: str | None = None) -> pd.DataFrame:
        """Mean costs of the fitted claims, in each level of a factor or a 0/1 number, or over all of them."""
        with refusals_as_errors():
            return self._fit.means(by).reset_index()


def fit_severity(
    claims: pd.DataFrame,
    /,
    cost: str,
    *,
    model: str = "exponential-balanced",
    weighting: str | None = None,
    balanced: bool = False,
    **options: Any,
) -> SeverityFit:
    """Fit a cost model to a frame with one row a claim.

    `weighting` puts other weights on a least squares model. `balanced` scales any model on logs to the actual total.
    """
    chosen = read_options("severity", SeverityOptions, _SEVERITY, options, claims, model, cost=cost)
    with refusals_as_errors():
        terms = vars(formula_of(chosen))
        fit = severity.fit_severity(
            claims, cost, weight=chosen.weight, model=model, weighting=weighting, balanced=balanced, **terms
        )
    statistics = [*fit.statistics, Statistic("adjusted_r_squared", fit.adjusted_r_squared)]
    findings = finding_frames(fit.coefficients, statistics, [*fit.claim_notes, *fit.notes])
    return SeverityFit(model=model, factors=fit.factors(), _fit=fit, **findings)


def cost_weights(
    cost: ArrayLike,
    /,
    *,
    weight: ArrayLike | None = None,
    weighting: str = "exponential",
    transform: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None,
) -> NDArray[np.float64]:
    """Each claim's adjusted weight, as prep.cost_weights gives it, for any strictly monotone `transform` of cost."""
    with refusals_as_errors():
        return weights.cost_weights(cost, weight, weighting, transform)
