"""Reserve fits as rows of the result tables."""

import numpy as np

from ...estimators.findings import Floats
from ...estimators.reserve.results import PROBABILITIES, ReserveFit, Subtotals
from ..batch import Batch
from .triangles import Prepared


class ReserveTables(Batch):
    def __init__(self, measure: str) -> None:
        super().__init__()
        self._measure = measure

    def add(self, segment: str, model: str, source: Prepared, fit: ReserveFit) -> None:
        triangle, forecast = fit.triangle, fit.forecast
        key = {"segment": segment, "model": model}
        origins = np.array(triangle.origins, dtype=object)
        amounts = np.array([triangle.latest_amount, source.latest_paid, source.latest_incurred, source.premium])
        self.append(
            "reserve_total",
            key,
            valuation_date=source.period_ends(np.array([triangle.latest_calendar])),
            **self._position(forecast.total, *amounts.sum(axis=1, keepdims=True)),
        )
        self.append(
            "reserve_by_origin",
            key,
            origin=origins,
            origin_start=source.origin_start,
            **self._position(forecast.by_origin, *amounts),
        )
        self.append(
            "reserve_by_period",
            key,
            period=np.array([source.period(index).label for index in forecast.periods.tolist()], dtype=object),
            period_end=source.period_ends(forecast.periods),
            **{
                name: getattr(forecast.by_period, name)
                for name in ("reserve", "std_error", "lower", "upper", "tail_reserve")
            },
        )
        known = ~np.isnan(forecast.quantiles)
        self.append("reserve_quantile", key, probability=PROBABILITIES[known], reserve=forecast.quantiles[known])
        self.append(
            "reserve_cell",
            key,
            origin=origins[forecast.rows],
            age_months=triangle.age_months(forecast.development),
            valuation_date=source.period_ends(triangle.origin_index[forecast.rows] + forecast.development),
            forecast=forecast.mean,
            std_error=forecast.std_error,
            is_tail=forecast.development >= triangle.age_count,
        )
        if residuals := fit.residuals:
            self.append(
                "reserve_residual",
                key,
                origin=origins[residuals.rows],
                age_months=triangle.age_months(residuals.development),
                fitted=residuals.fitted,
                residual=residuals.standardised,
                normal_score=residuals.normal_score,
            )
        self.append_records("reserve_trend_set", key, fit.trend_sets)

    def _position(
        self, sums: Subtotals, latest: Floats, paid: Floats, incurred: Floats, premium: Floats
    ) -> dict[str, np.ndarray]:
        ultimate = latest + sums.reserve
        # A count or an expense has no bearing on the losses that are unpaid.
        losses = ultimate if self._measure in ("paid", "incurred") else np.full_like(ultimate, np.nan)
        return {
            "measure": np.full(len(latest), self._measure, dtype=object),
            "latest_amount": latest,
            "ultimate": ultimate,
            "unpaid": losses - paid,
            "ibnr": losses - incurred,
            "loss_ratio": losses / np.where(premium > 0, premium, np.nan),
            **sums.columns(),
        }
