"""A cost model on one DataFrame."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..estimators.findings import Note, Statistic
from ..estimators.severity import weights
from ..estimators.severity.analysis import ModelChoice
from ..estimators.severity.least_squares import modified
from ..estimators.severity.models import MODELS
from ..estimators.severity.results import CostModelFit
from ..estimators.severity.term_tests import TermTest
from ..jobs.options.severity import SeverityOptions
from ..jobs.refusals import refusals_as_errors
from ..jobs.studies.severity.frames import frame_features, frame_segment
from ..jobs.studies.severity.segment import SeveritySegment
from ..warehouse.errors import LossbookError
from .common import Fit, finding_frames, read_options

# The options that need neither a warehouse nor segments.
_SEVERITY = [
    *("factor", "numeric", "log", "band", "interaction", "base", "blank_level"),
    *("open", "weight", "where", "cap", "leave_out", "date", "as_of", "folds", "test_after"),
]


def _all_notes(fit: "SeverityFit") -> pd.DataFrame:
    test = fit._segment.analysis.test(replace(fit._choice, model=fit._fit.model))
    notes: pd.DataFrame = finding_frames([], [], [*fit._notes, *test.notes, *test.lead_notes])["notes"]
    return notes


@dataclass(frozen=True, eq=False, kw_only=True)
class SeverityFit(Fit):
    """A fitted claim cost model.

    Attributes
    ----------
    factors
        The base amount and each level's factor, with 90% intervals, as in latest.severity_factor.
    term_tests
        The F test of each whole term, as in latest.severity_term_test.
    notes
        The command's warnings. Some need cross-validation, which is run when they are first read.
    """

    factors: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(init=False, repr=False, default=cached_property(_all_notes))  # type: ignore[assignment]
    _fit: CostModelFit = field(repr=False)
    _segment: SeveritySegment = field(repr=False)
    _choice: ModelChoice = field(repr=False)
    _notes: list[Note] = field(repr=False)

    @cached_property
    def term_tests(self) -> pd.DataFrame:
        return pd.DataFrame(map(vars, self._segment.analysis.term_tests), columns=[f.name for f in fields(TermTest)])

    def predict(self, claims: pd.DataFrame, /) -> "pd.Series[float]":
        """Give each claim's expected cost, whatever it has paid.

        Parameters
        ----------
        claims
            One row a claim, with the columns of the model's terms.

        Returns
        -------
        Series
            Expected costs, on the index of `claims`.

        Raises
        ------
        LossbookError
            If a term is blank, or has a level that the fit never saw. Under credibility-glm, such a level takes
            the average instead.

        Examples
        --------
        >>> fit.predict(claims.head())
        """
        if not isinstance(claims, pd.DataFrame):
            raise LossbookError(f"predict takes a DataFrame with one row a claim, not a {type(claims).__name__}.")
        if not len(claims):
            return pd.Series(index=claims.index, name="predicted", dtype=float)
        features, table = frame_features(claims, self._segment.options), self._fit.table
        if not table.is_shrunk and (unseen := table.unseen_levels(features)):
            raise LossbookError(f"The fit saw no claim with {', '.join(unseen)}, and has no factor for it.")
        return pd.Series(table.expected_costs(features), index=claims.index, name="predicted")

    def means(self, by: str | None = None) -> pd.DataFrame:
        """Give the actual and expected mean costs of the fitted claims.

        Parameters
        ----------
        by
            A factor or a 0/1 number of the model. By default, all claims together.

        Returns
        -------
        DataFrame
            One row a level: actual_mean, predicted_mean (Corro's Method 1) and descriptive_mean (his Method 2).

        Raises
        ------
        LossbookError
            If `by` is not such a term.

        Examples
        --------
        >>> fit.means("hospital")
        """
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
    """Fit a claim cost model, with the figures and warnings of `lossbook severity`.

    Parameters
    ----------
    claims
        One row a claim. A claim_id column, if there is one, sets the folds; otherwise the row number does.
    cost
        The column of costs.
    model
        A name that `lossbook severity --model` takes.
    weighting
        Other regression weights for a least squares model, as in `cost_weights`.
    balanced
        Scale a multiplicative model to the actual total.
    factor, numeric, log : str or list of str
        Columns that enter as categories, as numbers, and as logarithms.
    band : str or list of str
        Numbers cut into bands, such as "age=25,40".
    interaction : str or list of str
        Pairs of terms, such as "injury:age".
    base : dict
        The base level of a factor. By default, its largest.
    blank_level : str or list of str
        Terms whose blanks are kept: as a level, or for a number with an indicator.
    open : str or list of str
        The claims whose cost is censored at what they have paid, such as "status=open".
    weight : str
        The column that says how many claims a row stands for.
    where : str or list of str
        Conditions that the claims must meet, such as "age>=21".
    cap : float
        The most that one claim counts.
    leave_out : str or list of str
        "blank" or "non-positive": leave such claims out with a warning, instead of raising.
    date, as_of : str
        A column of dates, and the last date to use.
    folds : int
        Cross-validation folds: 5 by default, 0 for none.
    test_after : str
        Validate on the claims after this date instead.

    Returns
    -------
    SeverityFit

    Raises
    ------
    LossbookError
        If an option or a claim cannot be used, or the terms are collinear.

    Examples
    --------
    >>> fit = fit_severity(claims, "paid", model="gamma-glm", factor="injury", log="wage")
    >>> fit.factors
    """
    chosen = read_options("severity", SeverityOptions, _SEVERITY, options, claims, model, cost=cost)
    with refusals_as_errors():
        segment, notes = frame_segment(claims, chosen)
        notes += segment.checked_notes()
        choice = segment.analysis.choose(MODELS[model])
        fit = segment.analysis.fit(modified(choice.model, weighting, balanced))
        statistics = [*fit.statistics, Statistic("adjusted_r_squared", fit.adjusted_r_squared), *segment.statistics]
        frames = finding_frames(fit.coefficients, statistics, [])
    return SeverityFit(
        model=model,
        coefficients=frames["coefficients"],
        statistics=frames["statistics"],
        factors=fit.factors(),
        _fit=fit,
        _segment=segment,
        _choice=choice,
        _notes=[*notes, *choice.notes, *fit.notes],
    )


def cost_weights(
    cost: ArrayLike,
    /,
    *,
    weight: ArrayLike | None = None,
    weighting: str = "exponential",
    transform: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None,
) -> NDArray[np.float64]:
    """Give each claim's adjusted weight (Corro 1998), as prep.cost_weights does.

    Parameters
    ----------
    cost
        The claims' costs.
    weight
        Their sampling weights. By default, 1 each.
    weighting
        "exponential", "exponential-descending", "exponential-averaged", "blend", "proportional" or "sampling".
    transform
        Any strictly monotone function of an array of costs. By default, the logarithm.

    Returns
    -------
    ndarray
        Weights with the same sum as the sampling weights.

    Raises
    ------
    LossbookError
        If a cost has no logarithm, a weight is negative, or the transform is not monotone.

    Examples
    --------
    >>> cost_weights([100, 200, 200, 1000, 10000], weight=[4, 1, 2, 2, 1]).round(2)
    array([1.64, 0.58, 1.16, 2.61, 4.  ])
    """
    with refusals_as_errors():
        return weights.cost_weights(cost, weight, weighting, transform)
