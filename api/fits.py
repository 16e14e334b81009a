"""What a fit to a DataFrame returns. Columns are named as in the warehouse's views, and NaN stands for their NULL."""

from dataclasses import dataclass, field

import pandas as pd

from ..estimators.severity import results as severity
from ..jobs.refusals import refusals_as_errors
from ..warehouse.errors import LossbookError


@dataclass(frozen=True, eq=False, kw_only=True)
class _Fit:
    """`notes` says what was left out, assumed or doubted."""

    model: str
    coefficients: pd.DataFrame = field(repr=False)
    statistics: pd.DataFrame = field(repr=False)
    notes: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReserveFit(_Fit):
    """`lower` and `upper` are the 90% range of the reserve."""

    reserve: float
    std_error: float
    lower: float
    upper: float
    by_origin: pd.DataFrame = field(repr=False)
    by_period: pd.DataFrame = field(repr=False)
    quantiles: pd.DataFrame = field(repr=False)
    factors: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class TrendFit(_Fit):
    """`annual_trend` is growth a year over the horizon, 0.05 being 5%. `lower` and `upper` are its 90% range."""

    annual_trend: float
    std_error: float
    lower: float
    upper: float
    forecast: pd.DataFrame = field(repr=False)
    backtest: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class BiasFit(_Fit):
    """`by_year` has each year end's beta: the reserve needed over the reserve booked."""

    by_year: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class SeverityFit(_Fit):
    """`factors` has the base amount and each level's factor."""

    factors: pd.DataFrame = field(repr=False)
    _fit: severity.SeverityFit = field(repr=False)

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
