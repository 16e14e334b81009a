"""The bias study's command."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..options.bias import BiasOptions
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("bias", BiasOptions)
def bias(session: Session, options: BiasOptions) -> Outcome:
    """Test whether booked reserves were too high or too low.

    The verdict rests on t tests of one-year development across calendar years, and the latest
    reserve is set against a reserving model's distribution. Each --model estimates the bias by year.

    DATASET is a reserve panel, or a triangle with paid, incurred and premium. Segment columns that
    neither --lines nor --by names are summed before any ratio is taken.

    \b
    lossbook bias schedule-p --lines line
    lossbook bias schedule-p --lines line --where company=1767 --years 1990-1997 --kink 1993
    """
    from ...estimators.bias.models import MODELS
    from ..studies.bias.study import fit_biases
    from ..studies.common.study import chosen_models, run_study

    return run_study(session, "bias", replace(options, model=chosen_models(options.model, MODELS)), fit_biases)
