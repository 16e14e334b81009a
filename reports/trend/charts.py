"""The trend report's charts."""

from collections.abc import Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from ...warehouse.database import Row
from ..charts import BLUE, GREY, INK, ORANGE, SKY, chart, columns, compact_numbers
from ..drawing import Chart
from ..models import model_title
from .labels import figure, rate, series_title

_RECENT_YEARS = 5
_STYLES: tuple[dict[str, Any], ...] = ({"color": BLUE, "marker": "o"}, {"color": ORANGE, "marker": "^"})
# Shift indices beyond these come of almost no past growth, and would squash the rest.
_SHIFT_RANGE = (-200, 500)

# Rows by model, the headline first.
ByModel = Mapping[str, Sequence[Row]]


def forecast_charts(points: Sequence[Row], forecasts: ByModel, per_year: int, label: str, key: str) -> list[Chart]:
    """`points` end with the last period that the fit saw. `label` names the series with its units."""
    headline = next(iter(forecasts.values()))
    last, title = headline[-1], series_title(points[0]["series"])
    recent = points[-max(_RECENT_YEARS * per_year, 2 * len(headline)) :]
    charts = [
        chart(
            f"{title} is forecast at {figure(last['forecast'])} in {last['period']}, "
            f"with a 90% range of {figure(last['lower'])} to {figure(last['upper'])}",
            partial(_fan, points=recent, forecasts=forecasts, label=label),
            key=key,
        )
    ]
    rates = [point["annual_change"] for point in points if point["annual_change"] is not None]
    if len(rates) > 1:
        finding = f"Annual growth has ranged from {rate(min(rates))} to {rate(max(rates))}, lately {rate(rates[-1])}"
        charts.append(chart(finding, partial(_growth, rows=points), key=key))
    return charts


def _fan(axes: Axes, points: Sequence[Row], forecasts: ByModel, label: str) -> None:
    excluded = [point for point in points if point["is_excluded"]]
    axes.plot(_years(points), *columns(points, "value"), color=INK, linewidth=1.4, label="Actual")
    if any(point["year_ending"] not in (None, point["value"]) for point in points):
        axes.plot(_years(points), *columns(points, "year_ending"), color=GREY, linewidth=1, label="Year-ending average")
    if excluded:
        axes.plot(_years(excluded), *columns(excluded, "value"), "x", color=ORANGE, label="Excluded")
    if outliers := [point for point in points if point["is_outlier"]]:
        axes.plot(_years(outliers), *columns(outliers, "value"), "o", color=ORANGE, fillstyle="none", label="Outlier")
    start = points[-1] | dict.fromkeys(("forecast", "lower", "upper"), points[-1]["value"])
    for place, (model, rows) in enumerate(forecasts.items()):
        path = rows if start["is_excluded"] or start["is_outlier"] else [start, *rows]
        colour, line = (ORANGE, "--") if place else (BLUE, "-")
        axes.plot(_years(path), *columns(path, "forecast"), line, color=colour, label=model_title(model, "trend"))
        if not place:
            lower, upper = columns(path, "lower", "upper")
            axes.fill_between(_years(path), lower, upper, color=SKY, alpha=0.3, linewidth=0, label="90% interval")
    axes.yaxis.set_major_formatter(compact_numbers())
    axes.set(ylabel=label)
    _year_axis(axes)


def _growth(axes: Axes, rows: Sequence[Row]) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    axes.plot(_years(rows), *columns(rows, "annual_change"), color=INK, linewidth=1.4)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:z.3g}%"))
    axes.set(ylabel="Growth on a year before")
    _year_axis(axes)


def fit_chart(fit: Row, points: Sequence[Row], label: str, key: str) -> Chart:
    """The year-ending averages of the longest window, with the curve of the window `fit`."""
    longest = max(point["points"] for point in points)
    actual, fitted = ([point for point in points if point["points"] == size] for size in (longest, fit["points"]))

    def draw(axes: Axes) -> None:
        axes.plot(_years(actual), *columns(actual, "year_ending"), "o", color=INK, markersize=3, label="Actual")
        axes.plot(_years(fitted), *columns(fitted, "fitted"), color=BLUE, linewidth=1.6, label="Fitted")
        axes.yaxis.set_major_formatter(compact_numbers())
        axes.set(ylabel=label)
        _year_axis(axes, most_ticks=4)

    heading = f"{series_title(fit['series'])}: {rate(fit['annual_trend'])} a year over {fit['points']} points"
    return chart(heading, draw, key=key, size=(3.3, 2.6))


def backtest_charts(backtests: ByModel, key: str) -> list[Chart]:
    """Of the origins that are scored over the whole horizon."""
    model, rows = next(iter(backtests.items()))
    worst = max(rows, key=lambda row: abs(row["tpce"]))
    side = "high" if worst["tpce"] > 0 else "low"
    finding = f"{model_title(model, 'trend')} did worst from {worst['origin']}, at {abs(worst['tpce']):.1f}% too {side}"
    charts = [chart(finding, partial(_errors_by_origin, backtests=backtests), key=key)]
    shifted = {name: [row for row in found if row["shift_index"] is not None] for name, found in backtests.items()}
    if shifted[model]:
        charts.append(chart(_shift_finding(shifted), partial(_errors_by_shift, backtests=shifted), key=key))
    return charts


def _shift_finding(backtests: ByModel) -> str:
    """Where past growth was negative, an index above 100 means a faster fall."""
    means = {
        model: fmean(faster)
        for model, rows in backtests.items()
        if (faster := [row["tpce"] for row in rows if row["shift_index"] > 100])
    }
    if not means:
        return "The trend never steepened after an origin"
    parts = [
        f"{model_title(m, 'trend')} ran {abs(mean):.1f}% {'high' if mean > 0 else 'low'}" for m, mean in means.items()
    ]
    return f"When the trend steepened, {' and '.join(parts)} on average"


def _errors_by_origin(axes: Axes, backtests: ByModel) -> None:
    for (model, rows), style in zip(backtests.items(), _STYLES, strict=False):
        years = _years(rows, "origin_start")
        axes.plot(
            years, *columns(rows, "tpce"), label=model_title(model, "trend"), linewidth=1.2, markersize=2.5, **style
        )
    _year_axis(axes)
    _error_axis(axes, "First forecast period")


def _errors_by_shift(axes: Axes, backtests: ByModel) -> None:
    axes.axvline(100, color=GREY, linewidth=1, linestyle=":")
    is_clipped = False
    for (model, rows), style in zip(backtests.items(), _STYLES, strict=False):
        shifts, errors = columns(rows, "shift_index", "tpce")
        shown = np.clip(shifts, *_SHIFT_RANGE)
        is_clipped |= bool((shown != shifts).any())
        axes.plot(shown, errors, label=model_title(model, "trend"), linestyle="", markersize=4, alpha=0.7, **style)
    _error_axis(axes, "Shift index" + (" (extremes drawn at the edge)" if is_clipped else " (100 is a steady trend)"))


def _error_axis(axes: Axes, across: str) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    axes.set(xlabel=across, ylabel="TPCE, % (above 0 is too high)")


def residual_charts(model: str, residuals: Sequence[Row], key: str) -> list[Chart]:
    if not residuals:
        return []

    def draw(axes: Axes) -> None:
        axes.axhline(0, color=GREY, linewidth=1)
        axes.vlines(_years(residuals), 0, columns(residuals, "pct_residual")[0], color=BLUE, linewidth=1.6)
        axes.set(ylabel="Actual less fitted, % of actual")
        _year_axis(axes)

    typical = fmean(abs(row["pct_residual"]) for row in residuals)
    return [
        chart(
            f"In the fitted periods, {model_title(model, 'trend')} is off by {typical:.1f}% on average", draw, key=key
        )
    ]


def _year_axis(axes: Axes, most_ticks: int = 7) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(most_ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def _years(rows: Sequence[Row], column: str = "period_start") -> list[float]:
    return [row[column].year + (row[column].month - 1) / 12 for row in rows]
