"""Trend results as rows of the result tables."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....estimators.trend.backtest import BacktestForecast
from ....estimators.trend.drivers import DriverPath
from ....estimators.trend.exhibit import TrendExhibit
from ....estimators.trend.indication import Indication
from ....estimators.trend.interventions import Intervention
from ....warehouse.periods import Period
from ..common.result_rows import ResultRows


class TrendSegmentTables:
    """Puts dates to one segment's results. Its history begins with the period `first` and has `known` periods."""

    def __init__(self, batch: ResultRows, segment: str, first: Period, known: int, horizon: int) -> None:
        self._batch = batch
        self._segment = segment
        self._first = first
        self._known = known
        periods = [first.shifted(place) for place in range(known + horizon)]
        self._labels = np.array([period.label for period in periods], dtype=object)
        self._starts = np.array([period.start for period in periods], dtype="datetime64[s]")
        self._ends = np.array([period.end for period in periods], dtype="datetime64[s]")

    def add_records(self, table: str, records: Sequence[object], **key: object) -> None:
        self._batch.append_records(table, {"segment": self._segment, **key}, records)

    def add_indication(self, found: Indication, series: str, points: int, is_headline: bool) -> None:
        key = {"segment": self._segment, "model": found.model}
        projection, known = found.projection, self._known
        self._batch.append(
            "trend_indication",
            key
            | {
                "series": series,
                "is_headline": is_headline,
                "horizon": len(projection.forecast),
                "annual_trend": found.annual_trend,
                "std_error": found.std_error,
                "lower": found.lower,
                "upper": found.upper,
                "earlier_forecasts": found.intervals.earlier_forecasts,
                "base_value": found.base_value,
                "points": points,
                "estimator": projection.estimator,
                "drivers": ", ".join(projection.drivers) or None,
                "driver_source": projection.driver_source,
            },
            last_period=self._labels[known - 1 : known],
            last_period_end=self._ends[known - 1 : known],
        )
        self._batch.append(
            "trend_forecast",
            key,
            **self._dates(slice(known, None)),
            period_end=self._ends[known:],
            forecast=projection.forecast,
            lower=found.intervals.lower,
            upper=found.intervals.upper,
        )
        fitted = np.flatnonzero(~np.isnan(projection.residuals))
        self._batch.append(
            "trend_residual",
            key,
            **self._dates(known - len(projection.residuals) + fitted),
            pct_residual=100 * projection.residuals[fitted],
        )
        self._batch.append_records("trend_screen", key, found.candidates)
        if found.backtests:
            self._add_backtests(key, found.backtests)

    def add_exhibit(self, exhibit: TrendExhibit) -> None:
        self.add_records("trend_exhibit", exhibit.rows)
        # A series of the exhibit may begin before the history does, where a driver cuts that short.
        longest = max((len(window.fitted) for window in exhibit.points), default=0)
        periods = [self._first.shifted(place) for place in range(self._known - longest, self._known)]
        labels = np.array([period.label for period in periods], dtype=object)
        starts = np.array([period.start for period in periods], dtype="datetime64[s]")
        for window in exhibit.points:
            points = len(window.fitted)
            self._batch.append(
                "trend_exhibit_point",
                {"segment": self._segment, "series": window.series, "points": points},
                period=labels[-points:],
                period_start=starts[-points:],
                year_ending=window.year_ending,
                fitted=window.fitted,
            )

    def add_adjustments(self, series: str, adjustment: str, found: Sequence[Intervention]) -> None:
        ratios = np.exp([each.size for each in found])
        self._batch.append(
            "trend_adjustment",
            {"segment": self._segment, "series": series, "adjustment": adjustment},
            **self._dates(np.array([each.position for each in found], dtype=int)),
            relative_change=ratios - 1,
            std_error=ratios * [each.std_error for each in found],
        )

    def add_driver(self, name: str, path: DriverPath) -> None:
        self._batch.append(
            "trend_driver_forecast",
            {"segment": self._segment, "driver": name},
            **self._dates(slice(self._known, None)),
            forecast=path.values,
            driver_source=np.where(np.arange(len(path.values)) < path.given, path.source, "extrapolated"),
        )

    def _add_backtests(self, key: Mapping[str, object], backtests: Sequence[BacktestForecast]) -> None:
        origins = np.array([each.cutoff for each in backtests])
        scores = {
            name: np.array([getattr(each.score, name) for each in backtests]) for name in vars(backtests[0].score)
        }
        self._batch.append(
            "trend_backtest", key, origin=self._labels[origins], origin_start=self._starts[origins], **scores
        )
        self._batch.append(
            "trend_backtest_forecast",
            key,
            origin=np.repeat(self._labels[origins], scores["horizon"]),
            period=np.concatenate([self._labels[each.cutoff :][: each.score.horizon] for each in backtests]),
            **{
                name: np.concatenate([getattr(each, name) for each in backtests])
                for name in ("forecast", "lower", "upper", "actual")
            },
        )

    def _dates(self, places: slice | np.ndarray) -> dict[str, np.ndarray]:
        return {"period": self._labels[places], "period_start": self._starts[places]}
