"""Option types, and the options that several commands share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

import click

from ..warehouse.periods import GRAIN_MONTHS, parse_end

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


class Parsed(click.ParamType[Any]):
    """An option read by a function of its text. A ValueError's text follows the value in the message."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(str(value))
        except ValueError as error:
            self.fail(f"'{value}' {error}", param, ctx)


class ModelName(click.ParamType[str]):
    """A key of MODELS in an estimator module, which is imported only when the names are needed."""

    name = "model"

    def __init__(self, module: str) -> None:
        self._module = module

    def _choice(self) -> "click.Choice[str]":
        names: Iterable[str] = import_module(self._module).MODELS
        return click.Choice(list(names))

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str | None:
        return self._choice().get_metavar(param, ctx)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return self._choice().convert(value, param, ctx)


def parse_finite(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("is not a number.")
    return number


def _parse_rate(text: str) -> float:
    is_percent = text.endswith("%")
    rate = parse_finite(text.removesuffix("%")) / (100 if is_percent else 1)
    if not is_percent and abs(rate) >= 1:
        raise ValueError(f"would be {rate:.0%}. Write {text}% or {rate / 100:g}, or {rate:.0%} if you mean it.")
    if not -1 < rate <= 10:
        raise ValueError("is not a rate between -100% and 1000%.")
    return rate


def _parse_day(text: str) -> str:
    parse_end(text)
    return text


def _parse_cap(text: str) -> float:
    if not 0 < (cap := parse_finite(text)) < 1e14:
        raise ValueError("is not a positive amount of up to 14 digits.")
    return cap


def whole_number(lowest: int, bits: int) -> Parsed:
    """IntRange would print the column's ceiling in the help."""
    within: Callable[..., int] = click.IntRange(lowest, 2 ** (bits - 1) - 1)
    return Parsed("integer", within)


def _parse_name(text: str) -> str:
    if not text or text != text.strip() or not text.isprintable() or len(text) > 200:
        raise ValueError("cannot be a name. Use 1 to 200 printable characters, with no space at either end.")
    return text


def _parse_pair(text: str) -> str:
    if not all(text.partition("=")):
        raise ValueError("needs a name, an equals sign and a value.")
    return text


def _parse_address(text: str) -> str:
    match = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", text, re.ASCII)
    if not match or not 0 < int(match[1]) < 2**16:
        raise ValueError("is not a scheduler's address. Give one like tcp://HOST:8786.")
    return text


# They say who does the work and not what it is, so they are no part of a run, a load or a job's freshness.
WORKER_KEYS = ("workers", "scheduler")

NUMBER = Parsed("number", parse_finite)
RATE = Parsed("rate", _parse_rate)
# A date, or a period that stands for one. It is kept as it was typed.
DAY = Parsed("date", _parse_day)
CAP = Parsed("amount", _parse_cap)
RUN_ID = whole_number(1, 32)
NAME = Parsed("name", _parse_name)
PAIR = Parsed("pair", _parse_pair)
# The runner orders jobs, and tells when they are stale, by the options of these three types.
DATASET = Parsed("dataset", str)
JOB = Parsed("job", str)
INPUT_FILE = Parsed("file", os.path.expanduser)
GRAIN = click.Choice(list(GRAIN_MONTHS))

as_of_option = click.option(
    "--as-of", type=DAY, help="A date, or a period such as 1995Q2. Nothing later reaches the fit."
)
segment_options = together(
    click.option(
        "--by", multiple=True, metavar="COLUMN", help="One fit for each value, summed over the other segment columns."
    ),
    click.option("--total", is_flag=True, help="One fit for the sum of all segments."),
    click.option("--where", multiple=True, type=PAIR, metavar="COLUMN=VALUE", help="Keep only these segments."),
)
jobs_argument = click.argument("jobs", nargs=-1, type=JOB, metavar="[JOB]...")
run_option = click.option("--run", type=RUN_ID, metavar="ID", help="This run, in place of a job's newest.")
detail_option = click.option(
    "--detail", multiple=True, metavar="SEGMENT", help="Report this segment in full. [default: the largest few]"
)
worker_options = together(
    click.option(
        "--workers", type=click.IntRange(1, 1024), metavar="N", help="Processes to share long work among. [default: 1]"
    ),
    click.option("--scheduler", type=Parsed("address", _parse_address), help="A dask scheduler to share it through."),
)
study_options = together(
    click.argument("dataset", type=DATASET),
    click.option("--job", type=NAME, help="The name to store the run and its report under."),
    detail_option,
    click.option("--no-report", is_flag=True, help="Store the results without writing a report."),
    worker_options,
)
seed_option = click.option(
    "--seed", type=whole_number(0, 64), default=0, metavar="N", help="Seed of the random draws. [default: 0]"
)
name_option = click.option("--name", required=True, type=NAME, metavar="DATASET", help="The dataset's name.")
year_end_option = click.option(
    "--year-end", type=click.IntRange(1, 12), metavar="MONTH", help="Last month of the fiscal year. [default: 12]"
)
period_options = together(
    click.option("--grain", type=GRAIN, help="Length of the periods, where they are given as dates."),
    year_end_option,
)
