"""The trend study's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..options.trend import TrendOptions
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("trend", TrendOptions)
def trend(session: Session, options: TrendOptions) -> Outcome:
    """Forecast how fast claim costs will rise.

    \b
    lossbook trend costs --series property_damage --driver wage_rate --backtest
    lossbook trend motor --complement total --experience 2025 --effective 2027-01-01
    lossbook trend states --credibility estimated --level-shift 2020Q2
    """
    from ..studies.common.study import run_study
    from ..studies.trend.options import complete_options
    from ..studies.trend.study import fit_trends

    return run_study(session, "trend", complete_options(options), fit_trends, options.series)
