"""A chart's frame: margins, grid, scales and axis titles, written straight into the SVG.

matplotlib places the ticks and draws the data. Its own tick objects and layout would take three quarters of the time.
"""

import io
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator

# Lengths are in points.
POINTS_AN_INCH = 72
FONT_SIZE = 9.5
_LINE = 1.2 * FONT_SIZE
_GAP = 4
_KEY_FONT_SIZE = 9
_KEY_SYMBOL = 32  # with the space around it
_GRID_COLOUR, _AXIS_COLOUR = "#e3e7eb", "#8a94a0"

# A tick's value and its label.
Tick = tuple[float, str]


def framed(axes: Axes) -> Element:
    """The figure as SVG, with the axes fitted inside their labels and under their key."""
    width, height = axes.figure.bbox.size
    document = io.StringIO()
    renderer = RendererSVG(width, height, document)  # type: ignore[no-untyped-call]
    across, up = _ticks(axes.xaxis), _ticks(axes.yaxis)

    top = _add_key(axes, renderer) + _LINE / 2
    left = _widest(up) + 2 * _GAP + (_LINE + _GAP if axes.get_ylabel() else 0)
    right = _widest(across[-1:]) / 2 + _GAP
    bottom = _GAP + (_LINE + _GAP) * (bool(across) + bool(axes.get_xlabel()))
    # However long the labels, the data keeps some room.
    left, top = min(left, 0.6 * width), min(top, 0.5 * height)
    axes.set_position((left / width, bottom / height, 1 - (left + right) / width, 1 - (top + bottom) / height))

    axes.set_axis_off()
    axes.figure.draw(renderer)
    renderer.finalize()  # type: ignore[no-untyped-call]
    svg = ElementTree.fromstring(document.getvalue())
    svg[:0] = list(_frame(axes, across, up))
    return svg


def _ticks(axis: Axis) -> list[Tick]:
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    values = [float(value) for value in axis.get_majorticklocs()]
    labels = axis.get_major_formatter().format_ticks(values)
    return [tick for tick in zip(values, labels, strict=True) if low - slack <= tick[0] <= high + slack]


def _width(text: str, size: float = FONT_SIZE) -> float:
    """In matplotlib's font, which is as wide as any that a browser is likely to choose."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0]


def _widest(ticks: list[Tick]) -> float:
    return max((_width(line) for _, label in ticks for line in label.splitlines()), default=0)


def _add_key(axes: Axes, renderer: RendererSVG) -> float:
    """Name whatever has a label, in as few rows as fit above the data. Returns their height."""
    symbols, labels = axes.get_legend_handles_labels()
    if not labels:
        return 0
    widths = [_width(label, _KEY_FONT_SIZE) + _KEY_SYMBOL for label in labels]
    columns = next((n for n in range(len(labels), 1, -1) if _key_width(widths, n) <= renderer.width), 1)
    key = axes.figure.legend(symbols, labels, loc="upper left", ncols=columns, fontsize=_KEY_FONT_SIZE)
    return key.get_window_extent(renderer).height


def _key_width(widths: list[float], columns: int) -> float:
    """matplotlib fills a key column by column, the longer columns first."""
    rows, longer = divmod(len(widths), columns)
    starts = [column * rows + min(column, longer) for column in range(columns + 1)]
    return sum(max(widths[starts[column] : starts[column + 1]]) for column in range(columns))


def _frame(axes: Axes, across: list[Tick], up: list[Tick]) -> Iterator[Element]:
    """SVG measures from the top, and matplotlib from the bottom."""
    height, box = axes.figure.bbox.height, axes.bbox
    left, right, top, bottom = box.x0, box.x1, height - box.y1, height - box.y0
    xs = [axes.get_xaxis_transform().transform((value, 0))[0] for value, _ in across]
    ys = [height - axes.get_yaxis_transform().transform((0, value))[1] for value, _ in up]

    has_named_rows = isinstance(axes.yaxis.get_major_locator(), FixedLocator)
    if has_named_rows:
        yield _lines(_GRID_COLOUR, [(x, top, x, bottom) for x in xs])
    else:
        yield _lines(_GRID_COLOUR, [(left, y, right, y) for y in ys])
    if across:
        yield _lines(_AXIS_COLOUR, [(left, bottom, right, bottom), *((x, bottom, x, bottom + 3) for x in xs)])

    for x, (_, label) in zip(xs, across, strict=True):
        yield _text(label, x, bottom + _GAP + _LINE / 2, "middle")
    for y, (_, label) in zip(ys, up, strict=True):
        lines = label.splitlines()
        for place, line in enumerate(lines):
            yield _text(line, left - _GAP, y + _LINE * (place - (len(lines) - 1) / 2), "end")
    if title := axes.get_xlabel():
        centre = min((left + right) / 2, axes.figure.bbox.width - _width(title) / 2)
        yield _text(title, centre, height - _GAP - _LINE / 2, "middle")
    if title := axes.get_ylabel():
        turned = _text(title, -min((top + bottom) / 2, height - _width(title) / 2), _LINE / 2, "middle")
        turned.set("transform", "rotate(-90)")
        yield turned


def _lines(colour: str, ends: list[tuple[float, float, float, float]]) -> Element:
    path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*line) for line in ends)
    return Element("path", {"d": path, "stroke": colour, "stroke-width": "0.8"})


def _text(words: str, x: float, middle: float, anchor: str) -> Element:
    baseline = middle + 0.35 * FONT_SIZE
    text = Element(
        "text", {"x": f"{x:.1f}", "y": f"{baseline:.1f}", "text-anchor": anchor, "font-size": f"{FONT_SIZE}"}
    )
    text.text = words
    return text
