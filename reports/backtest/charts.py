"""The backtest report's charts."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from ...warehouse.database import Row
from ..charts import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY, chart, columns, label_positions, money_axis
from ..drawing import Chart
from ..formats import Money
from ..models import model_title

# Dashes tell the models apart in print and without colour.
_STYLES = [(BLUE, "-"), (ORANGE, "--"), (GREEN, "-."), (PINK, ":"), (SKY, "--"), (INK, ":")]
_MOST_POINTS = 200


def pp_plot(title: str, percentiles: Mapping[str, Sequence[float]], limit: float, *, small: bool = False) -> Chart:
    """`percentiles` are by model; `limit` is the first model's critical distance."""
    draw = partial(_pp, percentiles=percentiles, limit=limit)
    return chart(title, draw, key="pp", size=(3.3, 2.9) if small else (4.6, 3.3))


def _pp(axes: Axes, percentiles: Mapping[str, Sequence[float]], limit: float) -> None:
    ends = np.array([0, 100])
    axes.fill_between(ends, ends - limit, ends + limit, color=GREY, alpha=0.2, linewidth=0)
    axes.plot(ends, ends, color=GREY, linewidth=0.8)
    for (model, values), (colour, dashes) in zip(percentiles.items(), cycle(_STYLES)):
        if values:
            ranks = np.unique(np.linspace(0, len(values) - 1, _MOST_POINTS).round().astype(int))
            expected = 100 * (ranks + 0.5) / len(values)
            axes.plot(
                expected,
                np.sort(values)[ranks],
                dashes,
                color=colour,
                linewidth=1.7,
                label=model_title(model, "reserve"),
            )
    axes.set(xlim=(0, 100), ylim=(0, 100), xlabel="Expected percentile", ylabel="Percentile of the outcome")


def histogram(title: str, percentiles: Mapping[str, Sequence[float]]) -> Chart:
    def draw(axes: Axes) -> None:
        edges = np.linspace(0, 100, 11)
        for (model, values), (colour, dashes) in zip(percentiles.items(), cycle(_STYLES)):
            if values:
                shares = 100 * np.histogram(values, edges)[0] / len(values)
                axes.stairs(
                    shares,
                    edges,
                    baseline=None,
                    color=colour,
                    linestyle=dashes,
                    linewidth=1.7,
                    label=model_title(model, "reserve"),
                )
        axes.axhline(10, color=GREY, linewidth=0.8)
        axes.set(xlim=(0, 100), ylim=(0, None), xlabel="Percentile of the outcome", ylabel="Percent of outcomes")

    return chart(title, draw, size=(4.6, 3.3))


def diagonal_chart(title: str, rows: Sequence[Row], models: Sequence[str], money: Money, key: str) -> Chart:
    """One segment's later diagonals: each model's forecast and range, and the outcome."""
    outcomes = {row["target"]: row["outcome"] for row in rows}
    place_of = {target: place for place, target in enumerate(outcomes)}

    def draw(axes: Axes) -> None:
        for number, (model, (colour, _)) in enumerate(zip(models, cycle(_STYLES))):
            if of_model := [row for row in rows if row["model"] == model]:
                places = np.array([place_of[row["target"]] for row in of_model]) + 0.6 * (
                    (number + 0.5) / len(models) - 0.5
                )
                forecast, lower, upper = columns(of_model, "forecast", "lower", "upper")
                axes.vlines(places, lower, upper, color=colour, linewidth=1.7)
                axes.plot(
                    places,
                    forecast,
                    "osD^v<"[number % 6],
                    color=colour,
                    markersize=4,
                    label=model_title(model, "reserve"),
                )
        centres = np.arange(len(outcomes))
        axes.hlines(list(outcomes.values()), centres - 0.35, centres + 0.35, color=INK, linewidth=1.4, label="Outcome")
        label_positions(axes, list(outcomes), room=40)
        axes.set(xlabel="Period")
        money_axis(axes.yaxis, "Amount in the period", money)

    return chart(title, draw, key=key)
