"""A page's charts are gathered first and drawn together, so that workers can share them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from operator import call
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from markupsafe import Markup

# As `map`.
MapFunction = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_gathered: ContextVar["list[Chart] | None"] = ContextVar("gathered", default=None)


class Chart:
    """`draw` may be called later and in another process, so it must hold values and no stored run."""

    def __init__(self, title: str, draw: Callable[[], "Markup"]) -> None:
        self.title, self.draw = title, draw
        if (gathered := _gathered.get()) is not None:
            gathered.append(self)

    @cached_property
    def svg(self) -> "Markup":
        return self.draw()


@contextmanager
def drawn_together(spread: MapFunction) -> Iterator[None]:
    """Draw, at the end of the block, the charts that were made in it."""
    charts: list[Chart] = []
    token = _gathered.set(charts)
    try:
        yield
    finally:
        _gathered.reset(token)
    for chart, svg in zip(charts, spread(call, [chart.draw for chart in charts]), strict=True):
        chart.svg = svg
