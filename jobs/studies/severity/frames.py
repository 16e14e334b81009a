"""The claims of a DataFrame, checked and staged as the command does it."""

import pandas as pd

from ....estimators.findings import Note
from ....estimators.severity.claims import Features
from ....warehouse.errors import LossbookError
from ....warehouse.runs import Run
from ...options.severity import SeverityOptions, TermOptions
from ..common.findings import notes_of
from .claim_terms import read_terms
from .frame_columns import frame_columns
from .segment import SeveritySegment
from .staging import StagedClaims
from .study_query import study_query


def frame_segment(frame: pd.DataFrame, options: SeverityOptions) -> tuple[SeveritySegment, list[Note]]:
    """The claims to fit, and the notes on those that were left out."""
    if not len(frame):
        raise LossbookError("The DataFrame has no claims.")
    with frame_columns(frame) as columns:
        run = Run(columns.db, 0)
        query = study_query(run, columns, options, allows_negative=True)
        with StagedClaims(run, columns, query, options.leave_out) as staged:
            segment = SeveritySegment(staged.of_segment(staged.segments[0]), options, columns.money)
    return segment, notes_of(run)


def frame_features(frame: pd.DataFrame, options: TermOptions) -> Features:
    """The terms of every row, in order."""
    with frame_columns(frame) as columns:
        query = read_terms(columns, options, [])
        with StagedClaims(Run(columns.db, 0), columns, query, None) as staged:
            return staged.of_segment(staged.segments[0]).features
