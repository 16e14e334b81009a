"""Reviews of triangles as rows of the result tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ....estimators.reserve.analysis import ReserveAnalysis, headline_fits
from ....estimators.reserve.development.exhibit import factor_columns
from ....estimators.reserve.development.factors import ExclusionReason
from ....estimators.reserve.plausibility import summed_fits
from ....estimators.reserve.results import PROBABILITIES, ByOrigin, ReserveEstimate
from ....estimators.reserve.totals import sum_segments
from ....warehouse.runs import Run
from ..common.result_rows import ResultRows
from .triangles import PreparedTriangle

_LEFT_OUT = np.array([None, *(reason.name.lower().replace("_", " ") for reason in ExclusionReason)], dtype=object)
_AMOUNTS = ("latest_amount", "paid", "incurred", "premium")
# Rows waiting to be stored take more memory than the fits that they come from.
_SEGMENTS_AT_ONCE = 1000

Key = Mapping[str, object]


def store_analyses(
    run: Run,
    prepared: Mapping[str, PreparedTriangle],
    reviews: Mapping[str, ReserveAnalysis],
    measure: str,
    correlation: float,
) -> None:
    segments = list(reviews)
    summed = {fit.triangle.label for fit in summed_fits(list(headline_fits(reviews).values()))}
    for start in range(0, len(segments), _SEGMENTS_AT_ONCE):
        tables = _ReserveTables(measure)
        for segment in segments[start : start + _SEGMENTS_AT_ONCE]:
            tables.add(segment, prepared[segment], reviews[segment], is_summed=segment in summed)
        if not start:
            tables.add_sums(list(reviews.values()), correlation)
        tables.store(run)


class _ReserveTables(ResultRows):
    def __init__(self, measure: str) -> None:
        super().__init__()
        self._measure = measure

    def add(self, segment: str, source: PreparedTriangle, review: ReserveAnalysis, is_summed: bool) -> None:
        self._add_exhibit({"segment": segment}, source, review)
        for model, weights in review.weights.items():
            self.append("reserve_weight", {"segment": segment, "model": model}, origin=source.origins, weight=weights)
        for model, fit in review.fits.items():
            if isinstance(fit, ReserveEstimate):
                key = {"segment": segment, "model": model}
                is_headline = model == review.headline
                flags = {"is_headline": is_headline, "is_summed": is_headline and is_summed}
                self._add_positions(key, source, fit, flags)
                self._add_cash_flows(key, source, fit)
                self._add_diagnostics(key, source, fit)

    def add_sums(self, reviews: Sequence[ReserveAnalysis], correlation: float) -> None:
        by_model: dict[str, list[ReserveEstimate]] = defaultdict(list)
        for review in reviews:
            for model, fit in review.fits.items():
                if isinstance(fit, ReserveEstimate):
                    for name in ("headline", model) if model == review.headline else (model,):
                        by_model[name].append(fit)
        for model, fits in by_model.items():
            summed = summed_fits(fits)
            key = {"model": model, "segments_left_out": len(fits) - len(summed)}
            self.append_records("reserve_sum", key, [sum_segments(summed, correlation)])

    def _add_exhibit(self, key: Key, source: PreparedTriangle, review: ReserveAnalysis) -> None:
        pattern, ages = review.pattern, source.triangle.ages
        self.append("reserve_factor", key, **factor_columns(pattern, review.tail))
        rows, links = np.nonzero(pattern.left_out)
        reasons = _LEFT_OUT[pattern.left_out[rows, links]]
        self.append("reserve_exclusion", key, origin=source.origins[rows], age_months=ages[links], left_out=reasons)

    def _add_positions(self, key: Key, source: PreparedTriangle, fit: ReserveEstimate, flags: Key) -> None:
        triangle, forecast = fit.triangle, fit.forecast
        amounts = np.array([triangle.latest_amount, source.latest_paid, source.latest_incurred, source.premium])
        unknown = ByOrigin(np.full(len(triangle.origins), np.nan), np.nan)
        one_year, discounted = fit.one_year_error or unknown, fit.discounted.reserve if fit.discounted else unknown
        unexpired = fit.unexpired_by_origin
        self.append(
            "reserve_total",
            {**key, **flags},
            valuation_date=source.period_ends(np.array([triangle.latest_calendar])),
            one_year_error=np.array([one_year.total]),
            discounted_reserve=np.array([discounted.total]),
            unexpired_reserve=unexpired.sum(keepdims=True),
            **dict(zip(_AMOUNTS, amounts.sum(axis=1, keepdims=True), strict=True)),
            **forecast.total.columns(),
        )
        self.append(
            "reserve_by_origin",
            key,
            origin=source.origins,
            origin_start=source.origin_start,
            one_year_error=one_year.origins,
            discounted_reserve=discounted.origins,
            unexpired_reserve=unexpired,
            **dict(zip(_AMOUNTS, amounts, strict=True)),
            **forecast.by_origin.columns(),
        )
        known = ~np.isnan(forecast.quantiles)
        self.append("reserve_quantile", key, probability=PROBABILITIES[known], reserve=forecast.quantiles[known])

    def _add_cash_flows(self, key: Key, source: PreparedTriangle, fit: ReserveEstimate) -> None:
        triangle, forecast, flows = fit.triangle, fit.forecast, fit.forecast.by_period
        factors = fit.discounted.factors if fit.discounted else np.full(len(forecast.periods), np.nan)
        self.append(
            "reserve_by_period",
            key,
            period=source.period_labels(forecast.periods),
            period_end=source.period_ends(forecast.periods),
            discount_factor=factors,
            discounted_reserve=factors * flows.reserve,
            **{name: getattr(flows, name) for name in ("reserve", "std_error", "lower", "upper", "tail_reserve")},
        )
        self.append(
            "reserve_cell",
            key,
            origin=source.origins[forecast.rows],
            age_months=triangle.age_months(forecast.development),
            valuation_date=source.period_ends(triangle.origin_index[forecast.rows] + forecast.development),
            forecast=forecast.mean,
            std_error=forecast.std_error,
            is_tail=forecast.development >= triangle.age_count,
        )

    def _add_diagnostics(self, key: Key, source: PreparedTriangle, fit: ReserveEstimate) -> None:
        triangle = fit.triangle
        if residuals := fit.residuals:
            self.append(
                "reserve_residual",
                key,
                origin=source.origins[residuals.rows],
                age_months=triangle.age_months(residuals.development),
                fitted=residuals.fitted,
                residual=residuals.standardised,
                normal_score=residuals.normal_score,
            )
        self.append_records("reserve_trend_set", key, fit.trend_sets)
        for path in fit.trend_paths:
            if path.direction == "origin":
                labels = source.origins[np.searchsorted(triangle.origin_index, path.index)]
            elif path.direction == "development":
                labels = triangle.age_months(path.index).astype(str).astype(object)
            else:
                labels = source.period_labels(path.index)
            self.append(
                "reserve_trend_path",
                {**key, "direction": path.direction},
                step_index=path.index,
                step_label=labels,
                log_level=path.level,
                std_error=path.std_error,
                is_future=(path.index > triangle.latest_calendar) & (path.direction == "calendar"),
            )

    def completed(self, table: str, rows: pd.DataFrame) -> pd.DataFrame:
        if table not in ("reserve_total", "reserve_by_origin"):
            return rows
        ultimate = rows["latest_amount"] + rows["reserve"]
        # A count or an expense has no bearing on the losses that are unpaid.
        losses = ultimate if self._measure in ("paid", "incurred") else np.nan
        return rows.drop(columns=["paid", "incurred", "premium"]).assign(
            measure=self._measure,
            ultimate=ultimate,
            unpaid=losses - rows["paid"],
            ibnr=losses - rows["incurred"],
            loss_ratio=(losses + rows["unexpired_reserve"]) / rows["premium"].where(rows["premium"] > 0),
        )
