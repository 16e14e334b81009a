"""Option types that several commands share."""

import math
import os
import re
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

import click

from ...warehouse.errors import LossbookError
from ...warehouse.external_db import check_url
from ...warehouse.periods import GRAIN_MONTHS, parse_end


class DatabaseUrl(click.ParamType[str]):
    """Unlike other types, it does not repeat a wrong value, which may hold a password."""

    name = "url"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return check_url(str(value))
        except LossbookError as error:
            self.fail(str(error), param, ctx)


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

    def titles(self) -> list[tuple[str, str]]:
        return [(name, entry.title) for name, entry in import_module(self._module).MODELS.items()]

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str | None:
        return self._choice().get_metavar(param, ctx)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return self._choice().convert(value, param, ctx)

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        return self._choice().shell_complete(ctx, param, incomplete)


class ReserveModelName(ModelName):
    """MODEL or MEASURE.MODEL, or the name of a set of models."""

    def __init__(self, *sets: str) -> None:
        super().__init__("lossbook.estimators.reserve.models")
        self._sets = sets

    def _choice(self) -> "click.Choice[str]":
        return click.Choice([*super()._choice().choices, *self._sets])

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        measure, dot, model = str(value).rpartition(".")
        if dot and (not measure or model in self._sets):
            self.fail(
                f"'{value}' is not a model. Write MODEL or MEASURE.MODEL, as in incurred.chain-ladder.", param, ctx
            )
        return measure.casefold() + dot + super().convert(model, param, ctx)


def parse_finite(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("is not a number.")
    return number


def parse_ratio(text: str) -> float:
    """A number, which may be written as a percentage."""
    return parse_finite(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def as_typed(name: str, read: Callable[[str], object]) -> Parsed:
    """An option that `read` checks, but that is kept as it was typed, so that a run prints and repeats it."""

    def check(text: str) -> str:
        read(text)
        return text

    return Parsed(name, check)


def _parse_rate(text: str) -> float:
    rate = parse_ratio(text)
    if not text.endswith("%") and abs(rate) >= 1:
        raise ValueError(f"would be {rate:.0%}. Write {text}% or {rate / 100:g}, or {rate:.0%} if you mean it.")
    if not -1 < rate <= 10:
        raise ValueError("is not a rate between -100% and 1000%.")
    return rate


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


NUMBER = Parsed("number", parse_finite)
RATE = Parsed("rate", _parse_rate)
# A date, or a period that stands for one.
DAY = as_typed("date", parse_end)
CAP = Parsed("amount", _parse_cap)
RUN_ID = whole_number(1, 32)
NAME = Parsed("name", _parse_name)
PAIR = Parsed("pair", _parse_pair)
# The runner orders jobs, and tells when they are stale, by the options of these three types.
DATASET = Parsed("dataset", str)
JOB = Parsed("job", str)
INPUT_FILE = Parsed("file", os.path.expanduser)
GRAIN = click.Choice(list(GRAIN_MONTHS))
RESERVE_MODEL = ReserveModelName()
MONTH = click.IntRange(1, 12)
SCHEDULER = Parsed("address", _parse_address)
DATABASE_URL = DatabaseUrl()
