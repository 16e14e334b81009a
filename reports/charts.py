"""Charts as inline SVG, in one style."""

import hashlib
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, MaxNLocator

from ..warehouse.database import Row
from .drawing import Chart
from .formats import Money
from .frame import FONT_SIZE, POINTS_AN_INCH, framed
from .hover import NamedPositions, hover_points

# From the Okabe-Ito palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9"
INK, GREY = "#1c2530", "#8a94a0"

_STYLE: dict[Any, Any] = {
    "axes.formatter.limits": (-9, 15),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PINK, SKY, INK]),
    "axes.titley": 1,  # or matplotlib would measure every tick to place a title that is not there
    "axes.unicode_minus": False,  # as in the tables
    "font.size": FONT_SIZE,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1,
    "legend.frameon": False,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "lossbook",
    "text.parse_math": False,  # or a segment named $a$ would be set as a formula
}
# matplotlib's style is global, and a cluster's worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


def chart(title: str, draw: Callable[[Axes], None], *, key: str = "", size: tuple[float, float] = (4.6, 2.9)) -> Chart:
    """Whatever `draw` labels is named above the chart. `key` tells apart two charts of a page with one title."""
    return Chart(title, partial(_svg, title, draw, key, size))


def _svg(title: str, draw: Callable[[Axes], None], key: str, size: tuple[float, float]) -> Markup:
    with _ONE_AT_A_TIME, mpl.rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, so a glyph that matplotlib's own font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        axes = Figure(figsize=size, dpi=POINTS_AN_INCH, frameon=False).add_axes((0.15, 0.15, 0.8, 0.7))
        draw(axes)
        svg = framed(axes)
        points = hover_points(axes)
    prefix = "c" + hashlib.sha256(f"{key}\n{title}".encode()).hexdigest()[:8]
    return _inline(svg, title, prefix, points)


def columns(rows: Sequence[Row], *names: str) -> list[np.ndarray]:
    """A missing value becomes NaN, which is not drawn."""
    return [np.array([row[name] for row in rows], dtype=float) for name in names]


def compact_numbers(scale: float = 1) -> FuncFormatter:
    def label(value: float, _: object) -> str:
        value *= scale
        size, letter = next(((s, x) for s, x in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= s), (1, ""))
        return f"{value / size:z.4g}{letter}"

    return FuncFormatter(label)


def money_axis(axis: Axis, title: str, money: Money) -> None:
    """In whole units of the currency: an axis that read 250k in thousands would make the reader multiply."""
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(compact_numbers(money.scale))
    axis.set_label_text(f"{title}, {money.currency}" if money.currency else title)


def log_scale(axes: Axes) -> None:
    """Across, with round ticks however wide or narrow the data is."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1, 2, 5) if high / low < 200 else (1,)
    axes.xaxis.set_major_locator(MaxNLocator(5) if high / low < 5 else LogLocator(subs=steps, numticks=8))
    axes.xaxis.set_major_formatter(compact_numbers())


def label_positions(axes: Axes, labels: Sequence[str], room: int = 30) -> None:
    """Name positions 0, 1, 2 and so on, skipping as many as it takes to fit `room` characters."""
    every = -(-len(labels) * max(map(len, labels), default=1) // room) or 1
    _name(axes.xaxis, labels, every)


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Name rows 0, 1, 2 and so on, from the top down."""
    _name(axes.yaxis, labels, 1)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def _name(axis: Axis, labels: Sequence[str], every: int) -> None:
    axis.set_major_locator(FixedLocator(range(0, len(labels), every)))
    axis.set_major_formatter(NamedPositions(labels, every))


def _inline(root: ElementTree.Element, title: str, prefix: str, points: str) -> Markup:
    """Drop what belongs to a file of its own, and keep ids apart from other charts'."""
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        attributes, element.attrib = element.attrib, {}
        for name, value in attributes.items():
            name = name.rpartition("}")[2]
            if name == "id" and element.tag != "g":
                element.set(name, prefix + value)
            elif name != "id":
                element.set(name, value.replace("#", f"#{prefix}") if name in ("href", "clip-path") else value)
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": title, "data-points": points}
    return Markup(re.sub(r">\s+<", "><", ElementTree.tostring(root, encoding="unicode")))
