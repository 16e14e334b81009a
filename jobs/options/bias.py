"""The options of bias."""

import re
from functools import partial

import click

from ...warehouse.periods import YEARS
from .base import option, repeated
from .shared import AsOfOption, PanelSourceOptions, SeedOption, SegmentOptions, StudyOptions
from .types import ModelName, Parsed, parse_finite


def read_span(text: str) -> tuple[int, int]:
    """'1989-1997', or one number for a span of one."""
    first, _, last = text.partition("-")
    return int(first), int(last or first)


def _parse_span(text: str, allowed: range, example: str) -> str:
    if not re.fullmatch(r"[0-9]{1,4}(-[0-9]{1,4})?", text):
        raise ValueError(f"is not a span. Write it like {example}.")
    first, last = read_span(text)
    if not allowed[0] <= first <= last <= allowed[-1]:
        raise ValueError(f"must run upwards, between {allowed[0]} and {allowed[-1]}. Write it like {example}.")
    return text


def _parse_floor(text: str) -> float:
    if (floor := parse_finite(text)) < 0:
        raise ValueError("is negative. Rows without a positive premium are always left out.")
    return floor


YEAR_SPAN = Parsed("first-last", partial(_parse_span, allowed=YEARS, example="1989-1997"))
AGE_SPAN = Parsed("first-last", partial(_parse_span, allowed=range(1, 151), example="1-6"))


class BiasOptions(SegmentOptions, AsOfOption, PanelSourceOptions, SeedOption, StudyOptions):
    lines: tuple[str, ...] = repeated("Keep this column's values apart as lines of one panel.", metavar="COLUMN")
    years: str | None = option("Payment years to fit, such as 1989-1997. [default: all]", YEAR_SPAN)
    ages: str = option("Years since the origin at which to fit. [default: 1-6]", AGE_SPAN, default="1-6")
    model: tuple[str, ...] = repeated(
        "How to estimate beta. [default: all]", ModelName("lossbook.estimators.bias.models")
    )
    kink: int | None = option("Where the piecewise beta bends. [default: the middle year]", int, metavar="YEAR")
    min_premium: float | None = option("Leave out origins with less premium.", Parsed("amount", _parse_floor))
    draws: int | None = option(
        "Bootstrap draws for the ICM test. [default: 999; none above 2,000 rows]",
        click.IntRange(0, 1_000_000),
        metavar="N",
    )
