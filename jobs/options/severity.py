"""The options of severity and score."""

import re
from collections.abc import Iterable
from itertools import pairwise

import click

from .base import CommandOptions, flag, option, repeated
from .shared import AsOfOption, ClaimsSourceOptions, SeedOption, StudyOptions
from .types import CAP, DAY, JOB, PAIR, RUN_ID, ModelName, Parsed, as_typed, parse_finite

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


def _parse_condition(text: str) -> str:
    if not CONDITION.fullmatch(text):
        raise ValueError("needs a column, one of = != < <= > >=, and a value.")
    return text


def condition_columns(conditions: Iterable[str]) -> list[str]:
    return [match[1] for text in conditions if (match := CONDITION.fullmatch(text))]


def _parse_folds(text: str) -> int:
    if not text.isdecimal() or int(text) == 1 or int(text) > 100:
        raise ValueError("is neither 0 nor a number of folds from 2 to 100.")
    return int(text)


_LEAVE_OUT = "Leave out and count the claims with such values, which are otherwise refused."


class TermOptions(CommandOptions):
    """The terms of a cost model."""

    factor: tuple[str, ...] = repeated("A category: one factor for each of its values.", metavar="COLUMN")
    numeric: tuple[str, ...] = repeated("A number: one factor for each unit of it.", metavar="COLUMN")
    log: tuple[str, ...] = repeated("A positive number: cost goes as a power of it.", metavar="COLUMN")
    band: tuple[str, ...] = repeated(
        "A number cut into bands, each with a factor.", as_typed("bands", band_edges), metavar="COLUMN=EDGE,..."
    )
    interaction: tuple[str, ...] = repeated("Let one term's effect depend on another.", metavar="A:B")
    base: tuple[str, ...] = repeated("The level of factor 1. [default: the largest]", PAIR, metavar="COLUMN=LEVEL")
    blank_level: tuple[str, ...] = repeated(
        "Keep blanks in this term: as a level, or for a number with an indicator.", metavar="COLUMN"
    )


class _ClaimOptions(CommandOptions):
    weight: str | None = option("How many claims each row stands for. [default: 1]", metavar="COLUMN")
    where: tuple[str, ...] = repeated(
        "Keep only these claims. Any column will do, and also != < <= > >=.",
        Parsed("condition", _parse_condition),
        metavar="COLUMN=VALUE",
    )


class _ValidationOptions(CommandOptions):
    folds: int | None = option(
        "Compare the models on claims held out in this many folds, or 0 for no comparison. [default: 5]",
        Parsed("folds", _parse_folds),
        metavar="N",
    )
    test_after: str | None = option("Compare forward in time instead: fit up to this date, test after it.", DAY)
    benchmark: tuple[str, ...] = repeated("Actual over expected for each value of this column.", metavar="COLUMN")
    benchmark_against: str | None = option(
        "A fit made without the group, or the fit to all claims. [default: others]", click.Choice(["others", "all"])
    )


class SeverityOptions(
    TermOptions, _ClaimOptions, AsOfOption, ClaimsSourceOptions, _ValidationOptions, SeedOption, StudyOptions
):
    cost: str = option("The cost of each claim.", required=True, metavar="COLUMN")
    model: tuple[str, ...] = repeated(
        "The first gives the amounts. [default: auto if default_model says so, exponential-balanced, gamma-glm]", _MODEL
    )
    open: tuple[str, ...] = repeated(
        "These claims are open: their cost is censored at the amount in --cost.",
        Parsed("condition", _parse_condition),
        metavar="COLUMN=VALUE",
    )
    all_models: bool = flag("Fit and compare every other model too.")
    by: tuple[str, ...] = repeated(
        "One fit for each value of any column. [default: the loaded segments]", metavar="COLUMN"
    )
    total: bool = flag("One fit for all segments together.")
    cap: float | None = option("The most that one claim counts.", CAP)
    leave_out: tuple[str, ...] = repeated(_LEAVE_OUT, click.Choice(["blank", "non-positive"]))
    date: str | None = option("The date that --as-of and --test-after look at, such as settlement.", metavar="COLUMN")


class ScoreOptions(_ClaimOptions, ClaimsSourceOptions, StudyOptions):
    fit: str = option("The severity job whose table gives the expected costs.", JOB, required=True)
    fit_run: int | None = option("Its run. [default: the newest]", RUN_ID, metavar="ID")
    model: str | None = option("One of its models. [default: the first]", _MODEL)
    paid: str = option("Paid to date, or 'none'. [default: paid]", default="paid", metavar="COLUMN")
    compare_with: str | None = option("A reserve job to set the total beside. [default: one of the same data]", JOB)
    leave_out: tuple[str, ...] = repeated(_LEAVE_OUT, click.Choice(["blank", "non-positive", "unseen"]))
