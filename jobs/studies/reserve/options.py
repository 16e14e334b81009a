"""The options that carry the actuary's judgement. Each can stand on the command line or in a judgement file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import click

from ....warehouse.periods import parse_end
from ...parameters import NUMBER, RATE, Decorator, Parsed, parse_finite, together

REGRESSIONS = ("two-trend", "piecewise", "two-way")
_ON_FACTORS = ("chain-ladder", "mack", "odp", "bootstrap", "bornhuetter-ferguson", "cape-cod")
_LABEL = r"\d{4}(?:Q[1-4]|H[12]|-\d\d(?:/\d{4}-\d\d)?)?"
_ORIGINS = re.compile(rf"all|newest-[1-9]\d{{0,3}}|{_LABEL}(?:\.\.(?:{_LABEL})?)?|\.\.{_LABEL}", re.ASCII)


def _origins(text: str) -> str:
    if not _ORIGINS.fullmatch(text):
        raise ValueError("does not name origins. Write 1997, 1997Q2, 1995..1997, 1995.., newest-2 or all.")
    return text


def _months(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and 1 <= int(text) <= 1800):
        raise ValueError("needs an age of 1 to 1800 months.")
    return int(text)


def _positive(text: str) -> float:
    number = parse_finite(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= number < 1e15:
        raise ValueError("is negative or too large.")
    return number


def _or_words(parse: Callable[[str], object], *words: str) -> Callable[[str], object]:
    def parse_either(text: str) -> object:
        try:
            return text if text in words else parse(text)
        except ValueError as error:
            raise ValueError(f"{error} It may also be {' or '.join(words)}.") from None

    return parse_either


def _diagonal(text: str) -> str:
    parse_end(text)
    return text


def _cell(text: str) -> tuple[str, int]:
    origin, colon, age = text.partition(":")
    if not colon:
        raise ValueError("is not a cell. Write the origin and the age in months, as in 1995:24.")
    return _origins(origin), _months(age)


def _by_age(text: str) -> tuple[int, float]:
    age, equals, value = text.partition("=")
    if not equals:
        raise ValueError("needs an age in months and a value, as in 24=1.25.")
    return _months(age), _positive(value)


def _tail(text: str) -> object:
    return _by_age(text) if "=" in text else _or_words(parse_finite, "exponential", "inverse-power")(text)


def _prior(text: str) -> tuple[str, float]:
    origins, _, value = text.rpartition("=")
    return _origins(origins or "all"), _positive(value)


def _weights(text: str) -> tuple[str, dict[str, float]]:
    origins, _, listed = text.rpartition("=")
    parts = [part.strip().partition(":") for part in listed.split(",")]
    weights = {model: _positive(weight) if colon else 1 / len(parts) for model, colon, weight in parts}
    if len(weights) < len(parts) or "" in weights:
        raise ValueError("must name each model once, as in 1997=mack:0.25,cape-cod:0.75.")
    return _origins(origins or "all"), weights


def _spot_rate(text: str) -> tuple[float, float]:
    years, _, rate = text.rpartition("=")
    return _positive(years or "0"), RATE.convert(rate, None, None)


@dataclass(frozen=True)
class JudgementOption:
    """`field` is its name in Assumptions. A repeated option gathers a list, or a map from the pairs that `read` gives.

    `models` are those that use it, if not all do.
    """

    name: str
    field: str
    metavar: str | None
    help: str
    type: click.ParamType[Any] | None = None
    read: Callable[[str], Any] | None = None
    gathers: Literal["list", "map"] | None = None
    models: tuple[str, ...] = ()

    @property
    def checker(self) -> click.ParamType[Any]:
        """What `read` understands is kept as it was typed, so that a run prints and repeats it."""
        return self.type or Parsed(self.name, self._checked)

    def _checked(self, text: str) -> str:
        assert self.read is not None
        self.read(text)
        return text

    def as_click(self) -> Decorator:
        if self.type is click.BOOL:
            return click.option(f"--{self.name}", is_flag=True, help=self.help)
        repeats = self.gathers is not None
        return click.option(f"--{self.name}", type=self.checker, multiple=repeats, metavar=self.metavar, help=self.help)


_COUNT = click.IntRange(0, 10_000)
_AGE = Parsed("months", _months)
_PIECEWISE = ("piecewise",)
# fmt: off
_OPTIONS = (
    JudgementOption("select", "select", "[ORIGINS=]MODEL[:WEIGHT],...", "Weigh models into the headline reserve.",
        read=_weights, gathers="map"),
    JudgementOption("exclude-cell", "exclude_cells", "ORIGIN:MONTHS", "Estimate nothing from this increment.",
        read=_cell, gathers="list"),
    JudgementOption("exclude-origin", "exclude_origins", "ORIGINS", "Estimate nothing from these origins.",
        read=_origins, gathers="list"),
    JudgementOption("exclude-diagonal", "exclude_diagonals", "PERIOD", "Estimate nothing from this period's amounts.",
        read=_diagonal, gathers="list"),
    JudgementOption("average", "average", None, "How link ratios are averaged. [default: volume]",
        click.Choice(["volume", "simple"]), models=_ON_FACTORS),
    JudgementOption("latest", "latest", "N", "Average only the newest N link ratios at each age.",
        click.IntRange(1, 10_000), models=_ON_FACTORS),
    JudgementOption("drop-high", "drop_high", "N", "Then leave out the N highest.", _COUNT, models=_ON_FACTORS),
    JudgementOption("drop-low", "drop_low", "N", "And the N lowest.", _COUNT, models=_ON_FACTORS),
    JudgementOption("selected-factor", "factors", "MONTHS=FACTOR", "The factor from this age to the next.",
        read=_by_age, gathers="map", models=_ON_FACTORS),
    JudgementOption("mack-sigma", "mack_sigma", None, "The rule for the last variance. [default: mack]",
        click.Choice(["mack", "log-linear"]), models=("mack",)),
    JudgementOption("prior-loss-ratio", "prior_loss_ratios", "[ORIGINS=]RATIO", "Expected losses, such as 65%.",
        read=_prior, gathers="map", models=("bornhuetter-ferguson",)),
    JudgementOption("tail", "tail", "[MONTHS=]FACTOR|exponential|inverse-power",
        "The factor from this age, or else the last, to ultimate; or a curve to fit for one.", read=_tail),
    JudgementOption("tail-error", "tail_error", "NUMBER", "Standard error of the tail factor.", NUMBER),
    JudgementOption("tail-from", "tail_from", "MONTHS", "Fit the curve to the factors from this age on.", _AGE),
    JudgementOption("tail-cutoff", "tail_cutoff", "FACTOR", "Fit it to factors above this. [default: 1.00001]", NUMBER),
    JudgementOption("tail-to", "tail_to", "MONTHS|endless", "Forecast a tail to this age.",
        Parsed("months", _or_words(_months, "endless"))),
    JudgementOption("open-origin", "open_origin", None,
        "Which claims of an origin that has not ended are reserved. [default: occurred]",
        click.Choice(["occurred", "whole"])),
    JudgementOption("future-trend", "future_trend", None, "Annual calendar trend from now on, such as 5%.", RATE),
    JudgementOption("future-trend-error", "future_trend_error", None, "Its standard error, such as 1%.", RATE),
    JudgementOption("past-trend", "past_trend", None, "The past inflation that the future trend replaces.", RATE),
    JudgementOption("future-index-trend", "future_index_trend", None, "Annual growth of the price index from now on.",
        RATE),
    JudgementOption("discount-rate", "discount_rates", "[YEARS=]RATE", "Discount at this rate, or on a spot curve.",
        read=_spot_rate, gathers="map"),
    JudgementOption("direction", "directions", None, "Give two that get a trend. [default: development, calendar]",
        click.Choice(["origin", "development", "calendar"]), gathers="list", models=("two-trend",)),
    JudgementOption("origin-break", "origin_breaks", "ORIGINS", "Start a new level at each of these origins.",
        read=_origins, gathers="list", models=_PIECEWISE),
    JudgementOption("development-break", "development_breaks", "MONTHS|all", "Start a new trend at this age.",
        Parsed("months", _or_words(_months, "all")), gathers="list", models=_PIECEWISE),
    JudgementOption("calendar-break", "calendar_breaks", "PERIOD", "Start a new calendar trend after this period.",
        read=_diagonal, gathers="list", models=_PIECEWISE),
    JudgementOption("flat-calendar", "flat_calendar", None, "Allow no calendar trend before the first calendar break.",
        click.BOOL, models=_PIECEWISE),
    JudgementOption("first-age-level", "first_age_level", None, "Give the first age a level of its own.",
        click.BOOL, models=_PIECEWISE),
    JudgementOption("age-weight", "age_weights", "MONTHS=WEIGHT", "Weight of a regression's cells from this age on.",
        read=_by_age, gathers="map", models=REGRESSIONS),
)
# fmt: on
JUDGEMENT_OPTIONS = {option.name: option for option in _OPTIONS}
judgement_options = together(*(option.as_click() for option in _OPTIONS))
