"""Reserve analyses as rows of the result tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....estimators.reserve.analysis import ReserveAnalysis, headline_fits
from ....estimators.reserve.methods.measures import LOSS_MEASURES
from ....estimators.reserve.open_origin import loss_ratio_terms
from ....estimators.reserve.plausibility import summed_fits
from ....estimators.reserve.results import PROBABILITIES, ByOrigin, ReserveEstimate
from ....warehouse.runs import Run
from ..common.result_rows import ResultRows
from .arrays import PreparedTriangle
from .choices import Choice
from .exhibit_tables import add_exhibits, add_factors, add_selection

_AMOUNTS = ("latest_amount", "paid", "incurred", "premium", "yet_to_occur")
# Rows waiting to be stored take more memory than the fits that they come from.
_SEGMENTS_AT_ONCE = 1000

Key = Mapping[str, object]


def store_analyses(
    run: Run,
    prepared: Mapping[str, PreparedTriangle],
    analyses: Mapping[str, ReserveAnalysis],
    choices: Sequence[Choice],
) -> None:
    segments = list(analyses)
    summed = {fit.triangle.label for fit in summed_fits(list(headline_fits(analyses).values()))}
    for start in range(0, len(segments), _SEGMENTS_AT_ONCE):
        tables = _ReserveTables()
        batch = {segment: analyses[segment] for segment in segments[start : start + _SEGMENTS_AT_ONCE]}
        add_factors(tables, batch)
        for segment, analysis in batch.items():
            source = _as_analysed(prepared[segment], analysis)
            tables.add(segment, source, analysis, is_summed=segment in summed)
            add_exhibits(tables, segment, source, analysis)
            add_selection(tables, segment, source, analysis, choices)
        tables.store(run)


def position_frames(
    prepared: Mapping[str, PreparedTriangle], analyses: Mapping[str, ReserveAnalysis]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of reserve_total and reserve_by_origin, for a caller that stores nothing."""
    tables = _ReserveTables()
    for segment, analysis in analyses.items():
        source = _as_analysed(prepared[segment], analysis)
        for model, fit in analysis.results.items():
            key = {"segment": segment, "model": model, "measure": fit.triangle.measure}
            tables.add_positions(key, source, fit, {"is_headline": model == analysis.headline})
    totals, by_origin = (pd.DataFrame(tables.columns(name)) for name in ("reserve_total", "reserve_by_origin"))
    return totals.infer_objects(), by_origin.infer_objects()


def _as_analysed(source: PreparedTriangle, analysis: ReserveAnalysis) -> PreparedTriangle:
    """A year-end valuation may have set the other diagonals aside, and with them their shorter periods."""
    return source if source.triangle is analysis.triangle else replace(source, triangle=analysis.triangle)


class _ReserveTables(ResultRows):
    def add(self, segment: str, source: PreparedTriangle, analysis: ReserveAnalysis, is_summed: bool) -> None:
        for model, fit in analysis.results.items():
            key = {"segment": segment, "model": model}
            is_headline = model == analysis.headline
            flags = {"is_headline": is_headline, "is_summed": is_headline and is_summed}
            self.add_positions(key | {"measure": fit.triangle.measure}, source, fit, flags)
            quantiles = fit.forecast.quantiles
            known = ~np.isnan(quantiles)
            self.append("reserve_quantile", key, probability=PROBABILITIES[known], reserve=quantiles[known])
            self._add_cash_flows(key, source, fit)
            self._add_diagnostics(key, source, fit)

    def add_positions(self, key: Key, source: PreparedTriangle, fit: ReserveEstimate, flags: Key) -> None:
        triangle, forecast = fit.triangle, fit.forecast
        premium, yet_to_occur = loss_ratio_terms(fit, source.premium)
        amounts = np.array([triangle.latest_amount, source.latest_paid, source.latest_incurred, premium, yet_to_occur])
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
            is_tail=forecast.development >= triangle.tail_start,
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

    def completed(self, table: str, rows: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        if table not in ("reserve_total", "reserve_by_origin"):
            return rows
        paid, incurred, premium, yet_to_occur = map(rows.pop, ("paid", "incurred", "premium", "yet_to_occur"))
        ultimate = rows["latest_amount"] + rows["reserve"]
        # A count or an expense has no bearing on the losses that are unpaid.
        losses = np.where(np.isin(rows["measure"], LOSS_MEASURES), ultimate, np.nan)
        return rows | {
            "ultimate": ultimate,
            "unpaid": losses - paid,
            "ibnr": losses - incurred,
            "loss_ratio": (losses + yet_to_occur) / np.where(premium > 0, premium, np.nan),
        }
