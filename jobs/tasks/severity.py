"""The severity study's commands: fit cost models, and score open claims with one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..options.severity import ScoreOptions, SeverityOptions
from ..outcome import Outcome
from .task import task

if TYPE_CHECKING:
    from ...warehouse.storage.session import Session


@task("severity", SeverityOptions)
def severity(session: Session, options: SeverityOptions) -> Outcome:
    """Estimate what a claim should cost.

    \b
    lossbook severity settled --cost paid --factor injury --log wage
    lossbook severity settled --cost paid --factor injury --band age=30,50 --cap 250000 --benchmark office
    lossbook severity claims --cost paid --factor injury --open status=open
    """
    from ...estimators.severity.models import DEFAULT_MODELS, MODELS
    from ..studies.common.study import run_study
    from ..studies.severity.claim_audit import with_example_claims
    from ..studies.severity.staging import reduced_database_memory
    from ..studies.severity.study import fit_severities

    default = [*filter(None, [session.settings.default_model]), *DEFAULT_MODELS]
    models = [*(options.model or default), *(MODELS if options.all_models else ())]
    options = replace(options, model=tuple(dict.fromkeys(models)), all_models=False)
    with with_example_claims(session), reduced_database_memory(session):
        return run_study(session, "severity", options, fit_severities, options.cost)


@task("score", ScoreOptions)
def score(session: Session, options: ScoreOptions) -> Outcome:
    """Set case reserves on open claims from a stored severity fit.

    The reserve is the expected cost less paid to date, and never below zero.
    After a fit with --open, it is the expected cost given what is paid.

    \b
    lossbook score open --fit severity-settled-paid --paid paid_to_date
    """
    from ..studies.common.study import run_study
    from ..studies.severity.claim_audit import with_example_claims
    from ..studies.severity.scoring import pin_fit, score_claims
    from ..studies.severity.staging import reduced_database_memory

    with with_example_claims(session), reduced_database_memory(session):
        return run_study(session, "score", pin_fit(session.db, options), score_claims, options.fit)
