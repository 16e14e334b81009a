"""Charts of a model's workings: its trends and its residuals."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...warehouse.database import Row
from ..charts import BLUE, GREY, ORANGE, SKY, chart, columns, compact_numbers, label_positions, log_scale
from ..drawing import Chart

_SMALL = (3.5, 2.4)
_DIRECTIONS = ("origin", "development", "calendar")
_AXIS_TITLES = {"development": "Age in months", "calendar": "Calendar period"}
# For each direction, the columns that order and name a cell's place, and how a title speaks of the place.
_PLACES = {
    "origin": ("origin_start", "origin", "for {}"),
    "development": ("age_months", "age_months", "at {} months"),
    "calendar": ("valuation_date", "calendar_period", "in calendar {}"),
}
_NORMAL_95TH = 1.645


def path_charts(steps: Sequence[Row], key: str, origin_word: str) -> list[Chart]:
    paths = {name: [step for step in steps if step["direction"] == name] for name in _DIRECTIONS}
    return [
        chart(
            _path_title(name, path, origin_word),
            partial(_path, steps=path, title=_axis_title(name, origin_word)),
            key=key,
            size=_SMALL,
        )
        for name, path in paths.items()
        if path
    ]


def _axis_title(direction: str, origin_word: str) -> str:
    return _AXIS_TITLES.get(direction, origin_word.capitalize())


def _path_title(direction: str, steps: Sequence[Row], origin_word: str) -> str:
    known = [step for step in steps if not step["is_future"]]
    if not any(step["log_level"] for step in known):
        return f"No {origin_word if direction == 'origin' else direction} trend is fitted"
    if direction == "development":
        return f"Increments peak at {max(known, key=lambda step: step['log_level'])['step_label']} months"
    subject = f"The {origin_word} level" if direction == "origin" else "The calendar level"
    change = np.expm1(min(known[-1]["log_level"], 20))
    return f"{subject} is {abs(change):,.0%} {'higher' if change > 0 else 'lower'} by {known[-1]['step_label']}"


def _path(axes: Axes, steps: Sequence[Row], title: str) -> None:
    level, error = columns(steps, "log_level", "std_error")
    places, known = np.arange(len(steps)), sum(not step["is_future"] for step in steps)
    axes.fill_between(places, level - _NORMAL_95TH * error, level + _NORMAL_95TH * error, color=SKY, alpha=0.35, lw=0)
    axes.plot(places[:known], level[:known], color=BLUE, marker="o", markersize=2.5)
    axes.plot(places[known - 1 :], level[known - 1 :], color=ORANGE, linestyle="--")
    label_positions(axes, [step["step_label"] for step in steps], room=24)
    axes.set(xlabel=title, ylabel="Log level")


def residual_charts(cells: Sequence[Row], key: str, origin_word: str, in_full: bool) -> list[Chart]:
    if not cells:
        return []
    drawn = [_direction_chart(cells, direction, key, _axis_title(direction, origin_word)) for direction in _DIRECTIONS]
    if in_full:
        beyond = sum(abs(cell["residual"]) > _NORMAL_95TH for cell in cells) / len(cells)
        drawn += [
            chart("Residuals by the size of the cell", partial(_by_fitted, cells=cells), key=key, size=_SMALL),
            chart(
                f"{beyond:.0%} lie outside a normal's 90% range",
                partial(_normal_plot, cells=cells),
                key=key,
                size=_SMALL,
            ),
        ]
    return drawn


def _direction_chart(cells: Sequence[Row], direction: str, key: str, across: str) -> Chart:
    order, label, phrase = _PLACES[direction]
    labels = dict(sorted({cell[order]: str(cell[label]) for cell in cells}.items()))
    place_of = {value: place for place, value in enumerate(labels)}
    places, names = [place_of[cell[order]] for cell in cells], list(labels.values())
    sums, counts = np.bincount(places, [cell["residual"] for cell in cells]), np.bincount(places)
    # A mean of few cells strays further by chance.
    furthest = int(np.argmax(np.abs(sums) / np.sqrt(counts)))

    def draw(axes: Axes) -> None:
        _scatter(axes, places, cells, across)
        axes.plot(sums / counts, color=ORANGE, linewidth=1.6)
        label_positions(axes, names, room=24)

    return chart(f"Residuals are furthest from zero {phrase.format(names[furthest])}", draw, key=key, size=_SMALL)


def _scatter(axes: Axes, x: Sequence[float], cells: Sequence[Row], title: str) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    axes.plot(x, [cell["residual"] for cell in cells], "o", color=BLUE, markersize=3.5, alpha=0.55, markeredgewidth=0)
    axes.set(xlabel=title, ylabel="Standardised residual")


def _by_fitted(axes: Axes, cells: Sequence[Row]) -> None:
    fitted = [cell["fitted"] for cell in cells]
    _scatter(axes, fitted, cells, "Fitted increment")
    axes.xaxis.set_major_formatter(compact_numbers())
    if max(fitted) > 30 * min(fitted) > 0:
        log_scale(axes)
        axes.set(xlabel="Fitted increment (log scale)")


def _normal_plot(axes: Axes, cells: Sequence[Row]) -> None:
    _scatter(axes, [cell["normal_score"] for cell in cells], cells, "Normal score")
    axes.axline((0, 0), slope=1, color=ORANGE, linewidth=1.2)
