"""Charts of the reserve, its distribution and its development."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from ...warehouse.database import Row
from ..charts import GREY, INK, SKY, Chart, chart, compact_numbers, label_positions, label_rows
from ..formats import Money
from .names import model_title
from .triangle import Grid

_DASHES = ("-", "--", "-.", ":")


def _in_full_units(money: Money) -> FuncFormatter:
    """An axis that read 250k in thousands would make the reader multiply."""
    compact, scale = compact_numbers(), {"thousands": 1e3, "millions": 1e6}.get(money.units or "", 1)
    return FuncFormatter(lambda value, place: compact(value * scale, place))


def _titled(title: str, money: Money) -> str:
    return f"{title}, {money.currency}" if money.currency else title


def comparison_chart(totals: Sequence[Row], money: Money, key: str) -> Chart:
    reserves = [total["reserve"] for total in totals]

    def draw(axes: Axes) -> None:
        lower, upper = (np.array([total[name] for total in totals], dtype=float) for name in ("lower", "upper"))
        places = np.arange(len(totals))
        axes.axvline(reserves[0], color=GREY, linewidth=1)
        axes.hlines(places, lower, upper, color=SKY, linewidth=6)
        axes.plot(reserves, places, "o", color=INK)
        label_rows(axes, [model_title(total["model"]) for total in totals])
        axes.set(xlabel=_titled("Mean and 90% range", money))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.xaxis.set_major_formatter(_in_full_units(money))

    return chart(f"The models run from {money.words(min(reserves))} to {money.words(max(reserves))}", draw, key=key)


def distribution_chart(quantiles: Sequence[Row], money: Money, key: str) -> Chart:
    """The first model's is the headline."""
    curves: dict[str, dict[float, float]] = defaultdict(dict)
    for row in quantiles:
        curves[row["model"]][row["probability"]] = row["reserve"]

    def draw(axes: Axes) -> None:
        for place, (model, curve) in enumerate(curves.items()):
            dashes, width = _DASHES[place % len(_DASHES)], 1.3 if place else 2.4
            axes.plot(list(curve.values()), list(curve), label=model_title(model), linestyle=dashes, linewidth=width)
        axes.set(xlabel=_titled("Amount still to come", money), ylabel="Chance of no more", ylim=(0, 1.02))
        axes.xaxis.set_major_locator(MaxNLocator(6))
        axes.xaxis.set_major_formatter(_in_full_units(money))
        axes.yaxis.set_major_formatter(PercentFormatter(1))

    model, first = next(iter(curves.items()))
    return chart(f"{model_title(model)}: one outcome in twenty exceeds {money.words(first[0.95])}", draw, key=key)


def development_chart(cumulative: Grid, factors: Sequence[Row], money: Money, key: str) -> Chart:
    def draw(axes: Axes) -> None:
        # Lightness alone orders the origins, so the chart reads in grey too.
        colours = colormaps["viridis"](np.linspace(0, 0.8, len(cumulative)))
        named = {0, len(cumulative) // 2, len(cumulative) - 1}
        for place, (origin, cells) in enumerate(cumulative.items()):
            amounts = {age: value for age, (value, _) in sorted(cells.items()) if age > 0 and value is not None}
            ages, values = list(amounts), list(amounts.values())
            known = sum(cells[age][1] == "known" for age in ages)
            style = {"color": colours[place], "linewidth": 1.2}
            axes.plot(ages[:known], values[:known], label=origin if place in named else None, **style)
            axes.plot(ages[max(known - 1, 0) :], values[max(known - 1, 0) :], linestyle=":", **style)
        axes.plot([], [], color=GREY, linestyle=":", label="Forecast")
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1.2, 2.4, 3, 3.6, 6, 10], integer=True))
        axes.yaxis.set_major_formatter(_in_full_units(money))
        axes.set(xlabel="Age in months", ylabel=_titled("Amount to date", money))

    return chart(_development_title(factors), draw, key=key)


def _development_title(factors: Sequence[Mapping[str, float | None]]) -> str:
    ages = [row["age_months"] for row in factors if 0 < (row["cumulative_factor"] or 0) <= 1 / 0.9]
    return f"By the factors, an origin is 90% developed at {ages[0]} months" if ages else "Each origin's development"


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
    has_range = not np.isnan(lower).all()
    axes.bar(places, reserve, color=SKY, label="Mean" if has_range else None)
    if has_range:
        axes.vlines(places, lower, upper, color=INK, linewidth=1.2, label="90% range")
    label_positions(axes, [row[label] for row in rows], room=32)
    axes.yaxis.set_major_formatter(_in_full_units(money))
    axes.set(xlabel=label.capitalize(), ylabel=_titled("Reserve", money))
