"""The dataset that a study reads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .parameters import Decorator, together
from .task import Options

if TYPE_CHECKING:
    from ..warehouse.datasets import Dataset
    from ..warehouse.runs import Run


def source_options(kind: str) -> Decorator:
    """The options that shape a study's input of this kind."""
    return together()


def study_dataset(run: Run, options: Options, *kinds: str) -> Dataset:
    return run.dataset(options["dataset"], *kinds)
