"""The review's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..options.review import ReviewOptions
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("review", ReviewOptions)
def review(session: Session, options: ReviewOptions) -> Outcome:
    """Review a reserve job for a finance committee.

    The report gives the reserve, its change since an earlier run and why, actual against expected,
    and the margin in booked reserves.

    \b
    lossbook review reserve-motor
    lossbook review motor-2025 --since motor-2024 --bias bias-motor --booked 1250000
    """
    from ..studies.review.study import review_reserve

    return review_reserve(session, options)
