"""The severity study's commands: fit cost models, and score open claims with one."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING

import click

from ..parameters import (
    CAP,
    DAY,
    JOB,
    PAIR,
    RUN_ID,
    ModelName,
    Parsed,
    as_of_option,
    parse_finite,
    seed_option,
    study_options,
    together,
)
from ..sources import source_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session

CONDITION = re.compile(r"(.+?)\s*(!=|<=|>=|=|<|>)\s*(.*)", re.DOTALL)
_MODEL = ModelName("lossbook.estimators.severity.models")


def band_edges(text: str) -> tuple[str, list[float]]:
    """Read COLUMN=EDGE,EDGE."""
    column, _, listed = text.rpartition("=")
    try:
        edges = [parse_finite(edge) for edge in listed.split(",")]
    except ValueError:
        edges = []
    if not column or not edges or any(low >= high for low, high in pairwise(edges)):
        raise ValueError("needs a column and rising edges, such as age=25,40,55.")
    return column, edges


def _parse_band(text: str) -> str:
    band_edges(text)
    return text


def _parse_condition(text: str) -> str:
    if not CONDITION.fullmatch(text):
        raise ValueError("needs a column, one of = != < <= > >=, and a value.")
    return text


def _parse_folds(text: str) -> int:
    if not text.isdecimal() or int(text) == 1 or int(text) > 100:
        raise ValueError("is neither 0 nor a number of folds from 2 to 100.")
    return int(text)


_where_option = click.option(
    "--where",
    multiple=True,
    type=Parsed("condition", _parse_condition),
    metavar="COLUMN=VALUE",
    help="Keep only these claims. Any column will do, and also != < <= > >=.",
)
_weight_option = click.option("--weight", metavar="COLUMN", help="How many claims each row stands for. [default: 1]")
_term_options = together(
    click.option("--factor", multiple=True, metavar="COLUMN", help="A category: one factor for each of its values."),
    click.option("--numeric", multiple=True, metavar="COLUMN", help="A number: one factor for each unit of it."),
    click.option("--log", multiple=True, metavar="COLUMN", help="A positive number: cost goes as a power of it."),
    click.option(
        "--band",
        multiple=True,
        type=Parsed("bands", _parse_band),
        metavar="COLUMN=EDGE,...",
        help="A number cut into bands, each with a factor.",
    ),
    click.option("--interaction", multiple=True, metavar="A:B", help="Let one term's effect depend on another."),
    click.option(
        "--base", multiple=True, type=PAIR, metavar="COLUMN=LEVEL", help="The level of factor 1. [default: the largest]"
    ),
    click.option("--blank-level", multiple=True, metavar="COLUMN", help="Make blank a level of this factor or band."),
)


@click.command(cls=Task)
@click.option("--cost", required=True, metavar="COLUMN", help="The cost of each claim.")
@_weight_option
@_term_options
@click.option(
    "--model",
    multiple=True,
    type=_MODEL,
    help="The first gives the amounts. [default: exponential-balanced, gamma-glm]",
)
@click.option("--all-models", is_flag=True, help="Fit and compare every other model too.")
@_where_option
@click.option(
    "--by", multiple=True, metavar="COLUMN", help="One fit for each value of any column. [default: the loaded segments]"
)
@click.option("--total", is_flag=True, help="One fit for all segments together.")
@click.option("--cap", type=CAP, help="The most that one claim counts.")
@click.option(
    "--leave-out",
    multiple=True,
    type=click.Choice(["blank", "non-positive"]),
    help="Leave out and count the claims with such values, which are otherwise refused.",
)
@click.option("--date", metavar="COLUMN", help="The date that --as-of and --test-after look at, such as settlement.")
@as_of_option
@source_options("claims")
@click.option(
    "--folds",
    type=Parsed("folds", _parse_folds),
    metavar="N",
    help="Compare the models on claims held out in this many folds, or 0 for no comparison. [default: 5]",
)
@click.option("--test-after", type=DAY, help="Compare forward in time instead: fit up to this date, test after it.")
@click.option(
    "--benchmark", multiple=True, metavar="COLUMN", help="Actual over expected for each value of this column."
)
@click.option(
    "--benchmark-against",
    type=click.Choice(["others", "all"]),
    help="A fit made without the group, or the fit to all claims. [default: others]",
)
@seed_option
@study_options
def severity(session: Session, options: Options) -> Outcome:
    """Estimate what a claim should cost.

    \b
    lossbook severity settled --cost paid --factor injury --log wage
    lossbook severity settled --cost paid --factor injury --band age=30,50 --cap 250000 --benchmark office
    """
    from ...estimators.severity.models import DEFAULT_MODELS, MODELS
    from ..studies.severity.claim_audit import examples_shown
    from ..studies.severity.claims import memory_shared
    from ..studies.severity.study import fit_severities
    from ..study import run_study, with_models

    options = with_models(options, DEFAULT_MODELS)
    if options["all_models"]:
        options = with_models({**options, "model": [*options["model"], *MODELS], "all_models": False}, ())
    with examples_shown(session), memory_shared(session):
        return run_study(session, "severity", options, fit_severities, options["cost"])


@click.command(cls=Task)
@click.option("--fit", required=True, type=JOB, help="The severity job whose table gives the expected costs.")
@click.option("--fit-run", type=RUN_ID, metavar="ID", help="Its run. [default: the newest]")
@click.option("--model", type=_MODEL, help="One of its models. [default: the first]")
@click.option("--paid", default="paid", metavar="COLUMN", help="Paid to date, or 'none'. [default: paid]")
@_weight_option
@_where_option
@click.option(
    "--leave-out",
    multiple=True,
    type=click.Choice(["blank", "non-positive", "unseen"]),
    help="Leave out and count the claims with such values, which are otherwise refused.",
)
@source_options("claims")
@study_options
def score(session: Session, options: Options) -> Outcome:
    """Set case reserves on open claims from a stored severity fit.

    The reserve is the expected cost less paid to date, and never below zero.

    \b
    lossbook score open --fit severity-settled-paid --paid paid_to_date
    """
    from ..studies.severity.claim_audit import examples_shown
    from ..studies.severity.claims import memory_shared
    from ..studies.severity.scoring import pin_fit, score_claims
    from ..study import run_study

    with examples_shown(session), memory_shared(session):
        return run_study(session, "score", pin_fit(session.db, options), score_claims, options["fit"])


COMMANDS = {"severity": severity, "score": score}
