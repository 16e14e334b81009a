"""The severity report's charts."""

import textwrap
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from ...warehouse.database import Row
from ..charts import BLUE, GREY, INK, ORANGE, SKY, chart, label_rows, log_scale, money_axis
from ..drawing import Chart
from ..formats import Money
from .factors import Relativity


def interval_chart(title: str, rows: Sequence[Relativity], axis: str, key: str) -> Chart:
    """Ratios with their intervals, on a log scale, so that halving and doubling look alike."""
    return chart(title, partial(_intervals, rows=rows, axis=axis), key=key, size=(4.8, 0.8 + 0.36 * len(rows)))


def _intervals(axes: Axes, rows: Sequence[Relativity], axis: str) -> None:
    places = np.arange(len(rows))
    colours = [BLUE if row.is_clear else GREY for row in rows]
    axes.axvline(1, color=INK, linewidth=0.8)
    axes.hlines(places, [row.lower for row in rows], [row.upper for row in rows], colors=colours, linewidth=2)
    axes.scatter([row.factor for row in rows], places, c=colours, zorder=3)
    label_rows(axes, [textwrap.fill(row.label, 29, max_lines=2, placeholder="...") for row in rows])
    axes.set(xlabel=axis)
    log_scale(axes)


def lift_chart(deciles: Sequence[Row], money: Money, key: str) -> Chart:
    bottom, top = deciles[0]["actual_mean"], deciles[-1]["actual_mean"]
    title = "Mean cost by decile of expected cost"
    if bottom > 0:
        title = f"The top decile costs {top / bottom:,.1f} times the bottom decile"
    return chart(title, partial(_lift, deciles=deciles, money=money), key=key)


def _lift(axes: Axes, deciles: Sequence[Row], money: Money) -> None:
    places = [row["decile"] for row in deciles]
    axes.bar(places, [row["actual_mean"] for row in deciles], color=SKY, label="Actual")
    axes.plot(places, [row["predicted_mean"] for row in deciles], "o-", color=ORANGE, label="Predicted")
    money_axis(axes.yaxis, "Mean cost", money)
    axes.xaxis.set_major_locator(FixedLocator(places))
    axes.set(xlabel="Decile of expected cost")
