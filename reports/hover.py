"""The values that a chart shows under the pointer, read from what matplotlib has drawn."""

import json
import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import AxLine
from matplotlib.ticker import FixedFormatter, FuncFormatter, PercentFormatter

_MOST_POINTS = 120  # of one series
# A place in the data's coordinates, and what to say there.
_Point = tuple[float, float, str]


class NamedPositions(FixedFormatter):
    """Names of positions 0, 1, 2 and so on, of which the axis has room only for some."""

    def __init__(self, names: Sequence[str], every: int) -> None:
        super().__init__(names[::every])
        self.names = names


def hover_points(axes: Axes) -> str:
    """JSON for page.js: each point's place in the SVG, and its text."""
    height, points = axes.figure.bbox.height, []
    for x, y, text in _points(axes):
        across, up = axes.transData.transform((x, y))
        if axes.bbox.padded(1).contains(across, up):
            points.append([round(across), round(height - up), text])
    return json.dumps(points, separators=(",", ":"), ensure_ascii=False)


def _points(axes: Axes) -> Iterator[_Point]:
    for line in axes.lines:
        # Reference lines are not data.
        if line.get_transform() is axes.transData and not isinstance(line, AxLine) and line.get_gid() != "guide":
            yield from _series(axes, line, np.asarray(line.get_xydata()))
    for collection in axes.collections:
        if isinstance(collection, PathCollection):
            yield from _series(axes, collection, np.asarray(collection.get_offsets()))
        elif isinstance(collection, LineCollection):
            for ends in collection.get_segments():
                if len(ends) == 2 and np.isfinite(ends).all():
                    yield from _span(axes, _label(collection), tuple(ends[0]), tuple(ends[1]), is_bar=False)
    for bars in axes.containers:
        for bar in getattr(bars, "patches", ()):
            x, y, width, height = bar.get_bbox().bounds
            if math.isfinite(width + height + x + y):
                is_upright = getattr(bars, "orientation", "") == "vertical"
                start = (x + width / 2, y) if is_upright else (x, y + height / 2)
                end = (start[0], y + height) if is_upright else (x + width, start[1])
                yield from _span(axes, _label(bars), start, end, is_bar=True)


def _series(axes: Axes, artist: Artist, places: np.ndarray) -> Iterator[_Point]:
    known = places[np.isfinite(places).all(axis=1)]
    for x, y in known[:: -(-len(known) // _MOST_POINTS) or 1]:
        across, up = _value(axes.xaxis, x), _value(axes.yaxis, y)
        has_rows = isinstance(axes.yaxis.get_major_formatter(), NamedPositions)
        yield x, y, _label(artist) + (f"{up}: {across}" if has_rows else f"{across}: {up}")


def _span(axes: Axes, label: str, start: tuple[float, ...], end: tuple[float, ...], is_bar: bool) -> Iterator[_Point]:
    if start == end:
        return
    along = int(start[0] == end[0])
    axis, other = (axes.yaxis, axes.xaxis) if along else (axes.xaxis, axes.yaxis)
    is_from_zero = is_bar and start[along] == 0
    text = _value(axis, end[along]) if is_from_zero else f"{_value(axis, start[along])} to {_value(axis, end[along])}"
    for x, y in [end] if is_from_zero else [start, end]:
        yield x, y, f"{label}{_value(other, start[1 - along])}: {text}"


def _label(artist: object) -> str:
    """Its name in the key, or else its gid, which names a series that the key leaves out."""
    label = str(getattr(artist, "get_label", str)() or "")
    name = label if label and not label.startswith("_") else getattr(artist, "get_gid", str)()
    return f"{name}, " if name else ""


def _value(axis: Axis, value: float) -> str:
    formatter = axis.get_major_formatter()
    if isinstance(formatter, NamedPositions):
        return formatter.names[min(max(round(value), 0), len(formatter.names) - 1)] if formatter.names else ""
    if isinstance(formatter, PercentFormatter):
        return f"{value / formatter.xmax:z.1%}"
    if isinstance(formatter, FuncFormatter):
        return str(formatter(value))
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
