"""The commands of the reserve study and its backtest."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...warehouse.errors import LossbookError
from ..options.reserve import BacktestOptions, ReserveOptions
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("reserve", ReserveOptions)
def reserve(session: Session, options: ReserveOptions) -> Outcome:
    """Estimate how much is still to be paid.

    \b
    lossbook reserve motor
    lossbook reserve book --model standard --judgement book.toml
    lossbook reserve motor --model mack --latest 5 --tail exponential --discount-rate 3%
    lossbook reserve motor --select mack --select newest-2=cape-cod
    lossbook reserve motor --by line --judgement motor.toml --past-trend 3% --future-trend 5%
    """
    from ..studies.common.study import run_study
    from ..studies.reserve.study import run_reserve_study, with_chosen_models
    from ..studies.reserve.trend_link import pin_trend
    from ..studies.reserve.workbook_choices import with_workbook_options
    from ..studies.reserve.workbook_file import is_workbook

    if is_from_workbook := is_workbook(options.judgement):
        options, taken = with_workbook_options(options)
        if taken:
            session.say(f"As in the workbook's run: --{', --'.join(taken)}.")
    options = with_chosen_models(pin_trend(session.db, options), session.settings.default_model)
    measure = options.measure
    outcome = run_study(session, "reserve", options, run_reserve_study, None if measure == "paid" else measure)
    if is_from_workbook:
        query = (
            "select message from result.note where run_id = $id and code in ('workbook_read', 'workbook_values_held')"
        )
        for note in session.db.rows(f"{query} order by note_number", id=outcome.run_id):
            session.say(note["message"])
    return outcome


@task("backtest", BacktestOptions)
def backtest(session: Session, options: BacktestOptions) -> Outcome:
    """Score reserve models against what was paid later.

    \b
    lossbook backtest squares --as-of 1997 --pool-by line
    lossbook backtest motor --holdout 2 --model smooth --model mack --model bootstrap
    """
    from ..studies.backtest.study import run_backtest
    from ..studies.common.study import chosen_models, run_study

    if options.as_of is not None and options.holdout is not None:
        raise LossbookError("--as-of and --holdout both set the date of the fit. Keep one.")
    options = replace(
        options, model=chosen_models(options.model, filter(None, (session.settings.default_model, "smooth", "mack")))
    )
    measure = options.measure
    return run_study(session, "backtest", options, run_backtest, None if measure == "paid" else measure)
