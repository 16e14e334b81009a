"""A DataFrame's panels, prepared by the loader's checks and the views, as a command's are."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....estimators.findings import Note, Refused
from ....warehouse.derived.request import DataRequest
from ....warehouse.loaders.draft import Draft
from ....warehouse.loaders.options import LoaderOptions
from ....warehouse.loaders.panel import FIELDS, complete_draft
from ....warehouse.loaders.versions import Load, store_version
from ....warehouse.runs import Run
from ....warehouse.storage.in_memory import scratch_warehouse
from ...options.bias import BiasOptions
from ..common.findings import notes_of
from ..common.sources import note_data_warnings
from .panels import DatedPanel, prepare_panels

_SOURCE = "DataFrame"
_CODE = "not_a_panel"


def panels_from_frame(frame: pd.DataFrame, options: BiasOptions) -> tuple[dict[str, DatedPanel], list[Note]]:
    """Each segment's panel, and the notes on the data. The columns in `lines` and `by` tell the rows apart."""
    draft = _draft(frame, list(dict.fromkeys([*options.by, *options.lines])))
    options = replace(options, dataset=_SOURCE)
    with scratch_warehouse() as db:
        store_version(db, Load(_SOURCE, "panel", [], LoaderOptions(), {}), draft)
        run = Run(db, 1)
        panels = prepare_panels(run, options)
        note_data_warnings(run, options.subset(DataRequest))
    return panels, notes_of(run)


def _draft(frame: pd.DataFrame, segment_columns: list[str]) -> Draft:
    """Unlike a file, a frame holds numbers already, and may number its years from 1."""
    if missing := [name for name in (*segment_columns, *FIELDS) if name not in frame]:
        raise Refused(_CODE, f"The frame lacks the columns {', '.join(missing)}. Add or rename them.")
    if frame.empty:
        raise Refused(_CODE, "The frame has no rows. Check how it was filtered.")
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    try:
        cells = frame[list(FIELDS)].astype(float)
    except (TypeError, ValueError) as error:
        raise Refused(_CODE, f"The columns {', '.join(FIELDS)} must hold numbers: {error}.") from None
    years = cells[["origin", "year"]]
    problems = {
        "has an infinite amount. Write NaN for one that is unknown": np.isinf(cells).any(axis=1),
        "needs whole years for origin and year. Correct it": ~((years % 1 == 0) & (years.abs() < 10_000)).all(axis=1),
        "has a year before its origin. Correct it": cells["year"] < cells["origin"],
    }
    for problem, is_bad in problems.items():
        if is_bad.any():
            raise Refused(_CODE, f"Row {np.argmax(is_bad) + 1} of the frame {problem}.")
    draft = Draft(period_months=12)
    segments = draft.add_segments(_SOURCE, frame[segment_columns].map(str))
    cells = cells.astype({"origin": int, "year": int}).assign(segment=segments, file=_SOURCE, row=frame.index)
    return complete_draft(draft, cells, _SOURCE)
