"""The type of the map function through which an estimator's caller can run its work in parallel."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

# As `map`, which is the default wherever one is taken. The pieces must depend on the data alone.
MapFunction = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
