"""What a load, a study or a delivery gives back to whoever ran it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..reports.tables import Table


@dataclass(frozen=True)
class Outcome:
    text: str
    table: Table | None = None
    run_id: int | None = None
    # What was written outside the warehouse. The runner repeats a job when one of these is gone.
    files: Sequence[Path] = ()
