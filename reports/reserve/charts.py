"""Charts of the reserve, its distribution and its development."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from textwrap import shorten

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...warehouse.database import Row
from ..charts import GREY, INK, SKY, chart, columns, label_positions, label_rows, money_axis
from ..drawing import Chart
from ..formats import Money
from .triangle import Grid

_DASHES = ("-", "--", "-.", ":")
_MOST_SEGMENTS = 8


def comparison_chart(totals: Sequence[Row], money: Money, key: str) -> Chart:
    reserves = [total["reserve"] for total in totals]
    draw = partial(_ranges, totals=totals, labels=[total["title"] for total in totals], money=money)
    low, high = money.words(min(reserves)), money.words(max(reserves))
    return chart(
        f"The methods agree on {low}" if low == high else f"The methods run from {low} to {high}",
        draw,
        key=key,
        size=(5.4, 0.8 + 0.24 * len(totals)),
    )


def segment_charts(totals: Sequence[Row], whole: Row, money: Money) -> list[Chart]:
    """`totals` are those in the sum, largest first."""
    if not 0 < totals[0]["reserve"] <= whole["reserve"]:
        return []
    largest = totals[:_MOST_SEGMENTS]
    labels = [shorten(total["title"], 28, placeholder="...") for total in largest]
    title = f"{largest[0]['title']} holds the most: {largest[0]['reserve'] / whole['reserve']:.0%} of the reserve"
    draw = partial(_ranges, totals=largest, labels=labels, money=money)
    return [chart(title, draw, size=(4.6, 0.7 + 0.24 * len(largest)))]


def _ranges(axes: Axes, totals: Sequence[Row], labels: Sequence[str], money: Money) -> None:
    reserve, lower, upper = columns(totals, "reserve", "lower", "upper")
    places = np.arange(len(totals))
    axes.hlines(places, lower, upper, color=SKY, linewidth=6)
    axes.plot(reserve, places, "o", color=INK)
    label_rows(axes, labels)
    money_axis(axes.xaxis, "Reserve" if np.isnan(lower).all() else "Reserve and 90% range", money)


def distribution_chart(quantiles: Sequence[Row], money: Money, key: str) -> Chart:
    """The first model's is the headline."""
    curves: dict[str, dict[float, float]] = defaultdict(dict)
    for row in quantiles:
        curves[row["title"]][row["probability"]] = row["reserve"]

    def draw(axes: Axes) -> None:
        for place, (model, curve) in enumerate(curves.items()):
            dashes, width = _DASHES[place % len(_DASHES)], 1.3 if place else 2.4
            axes.plot(
                list(curve.values()),
                list(curve),
                label=model,
                linestyle=dashes,
                linewidth=width,
            )
        axes.set(ylabel="Probability of sufficiency", ylim=(0, 1.02))
        money_axis(axes.xaxis, "Reserve", money)
        axes.yaxis.set_major_formatter(PercentFormatter(1))

    model, first = next(iter(curves.items()))
    return chart(f"{model}: one outcome in twenty exceeds {money.words(first[0.95])}", draw, key=key)


def development_chart(cumulative: Grid, factors: Sequence[Row], money: Money, key: str) -> Chart:
    def draw(axes: Axes) -> None:
        # Lightness alone orders the origins, so the chart reads in grey too.
        colours = colormaps["viridis"](np.linspace(0, 0.8, len(cumulative)))
        named = {0, len(cumulative) // 2, len(cumulative) - 1}
        for place, (origin, cells) in enumerate(cumulative.items()):
            amounts = {age: value for age, (value, _) in sorted(cells.items()) if age > 0 and value is not None}
            ages, values = list(amounts), list(amounts.values())
            known = sum(cells[age][1] == "known" for age in ages)
            style = {"color": colours[place], "linewidth": 1.2, "gid": origin}
            axes.plot(ages[:known], values[:known], label=origin if place in named else None, **style)
            axes.plot(ages[max(known - 1, 0) :], values[max(known - 1, 0) :], linestyle=":", **style)
        if any(kind == "forecast" for cells in cumulative.values() for _, kind in cells.values()):
            axes.plot([], [], color=GREY, linestyle=":", label="Forecast")
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1.2, 2.4, 3, 3.6, 6, 10], integer=True))
        axes.set(xlabel="Age in months")
        money_axis(axes.yaxis, "Amount to date", money)

    return chart(_development_title(factors), draw, key=key)


def _development_title(factors: Sequence[Mapping[str, float | None]]) -> str:
    ages = [row["age_months"] for row in factors if 0 < (row["cumulative_factor"] or 0) <= 1 / 0.9]
    return (
        f"By the selected factors, claims are 90% developed at {ages[0]} months"
        if ages
        else "Development to date and forecast"
    )


def reserve_charts(
    origins: Sequence[Row], periods: Sequence[Row], money: Money, key: str, origin_title: str
) -> list[Chart]:
    """By origin, and by future period."""
    total = sum(row["reserve"] for row in origins)
    if not periods or total <= 0:
        return []
    largest = max(origins, key=lambda row: row["reserve"])
    paid = np.cumsum([row["reserve"] for row in periods])
    halfway = periods[int(np.argmax(paid >= total / 2))]["period"]
    return [
        chart(
            f"{largest['origin']} holds the most: {largest['reserve'] / total:.0%} of the reserve",
            partial(_bars, rows=origins, label="origin", across=origin_title, money=money),
            key=key,
        ),
        chart(
            f"Half of the reserve falls due by the end of {halfway}",
            partial(_bars, rows=periods, label="period", across="Period", money=money),
            key=key,
        ),
    ]


def _bars(axes: Axes, rows: Sequence[Row], label: str, across: str, money: Money) -> None:
    reserve, lower, upper = columns(rows, "reserve", "lower", "upper")
    places = np.arange(len(rows))
    has_range = not np.isnan(lower).all()
    axes.bar(places, reserve, color=SKY, label="Mean" if has_range else None)
    if has_range:
        axes.vlines(places, lower, upper, color=INK, linewidth=1.2, label="90% range")
    label_positions(axes, [row[label] for row in rows], room=32)
    axes.set(xlabel=across)
    money_axis(axes.yaxis, "Reserve", money)
