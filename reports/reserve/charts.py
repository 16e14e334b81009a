"""The reserve report's charts."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from ...warehouse.database import Row
from ..charts import BLUE, GREY, INK, ORANGE, SKY, Chart, chart, compact_numbers, label_positions
from ..formats import Money

_SMALL = (3.5, 2.4)


def reserve_charts(origins: Sequence[Row], periods: Sequence[Row], money: Money, key: str) -> list[Chart]:
    total = sum(row["reserve"] for row in origins)
    if not periods or total <= 0:
        return []
    largest = max(origins, key=lambda row: row["reserve"])
    paid = np.cumsum([row["reserve"] for row in periods])
    halfway = periods[int(np.argmax(paid >= total / 2))]["period"]
    return [
        chart(
            f"{largest['origin']} holds the most: {largest['reserve'] / total:.0%} of the reserve",
            partial(_bars, rows=origins, label="origin", money=money),
            key=key,
        ),
        chart(
            f"Half of it falls due by the end of {halfway}",
            partial(_bars, rows=periods, label="period", money=money),
            key=key,
        ),
    ]


def _bars(axes: Axes, rows: Sequence[Row], label: str, money: Money) -> None:
    reserve, lower, upper = (
        np.array([row[name] for row in rows], dtype=float) for name in ("reserve", "lower", "upper")
    )
    places = np.arange(len(rows))
    axes.bar(places, reserve, color=SKY, label="Mean")
    axes.vlines(places, lower, upper, color=INK, linewidth=1.2, label="90% range")
    label_positions(axes, [row[label] for row in rows], room=40)
    axes.yaxis.set_major_formatter(compact_numbers())
    axes.set(xlabel=label.capitalize(), ylabel=f"In {money.caption}")
    axes.legend()


def residual_charts(cells: Sequence[Row], key: str) -> list[Chart]:
    if not cells:
        return []
    drawings = {
        "By origin": partial(_by_index, cells=cells, order="origin_start", label="origin", title="Origin"),
        "By age": partial(_by_index, cells=cells, order="age_months", label="age_months", title="Age in months"),
        "By calendar period": partial(
            _by_index, cells=cells, order="valuation_date", label="calendar_period", title="Calendar period"
        ),
        "By fitted value": partial(_by_fitted, cells=cells),
        "Against a normal distribution": partial(_normal_plot, cells=cells),
    }
    return [chart(title, draw, key=key, size=_SMALL) for title, draw in drawings.items()]


def _scatter(axes: Axes, x: Sequence[float], cells: Sequence[Row], title: str) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    axes.plot(x, [cell["residual"] for cell in cells], "o", color=BLUE, markersize=3.5, alpha=0.55, markeredgewidth=0)
    axes.set(xlabel=title, ylabel="Standardised residual")


def _by_index(axes: Axes, cells: Sequence[Row], order: str, label: str, title: str) -> None:
    labels = dict(sorted({cell[order]: str(cell[label]) for cell in cells}.items()))
    place_of = {value: place for place, value in enumerate(labels)}
    places = [place_of[cell[order]] for cell in cells]
    _scatter(axes, places, cells, title)
    means = np.bincount(places, [cell["residual"] for cell in cells]) / np.bincount(places)
    axes.plot(means, color=ORANGE, linewidth=1.6)
    label_positions(axes, list(labels.values()), room=24)


def _by_fitted(axes: Axes, cells: Sequence[Row]) -> None:
    fitted = [cell["fitted"] for cell in cells]
    _scatter(axes, fitted, cells, "Fitted increment")
    if max(fitted) > 30 * min(fitted) > 0:
        axes.set(xscale="log", xlabel="Fitted increment (log scale)")
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(compact_numbers())


def _normal_plot(axes: Axes, cells: Sequence[Row]) -> None:
    _scatter(axes, [cell["normal_score"] for cell in cells], cells, "Normal score")
    axes.axline((0, 0), slope=1, color=ORANGE, linewidth=1.2)
