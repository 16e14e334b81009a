"""The options that carry the actuary's judgement. Each can stand on the command line or in a judgement file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import click

from ...warehouse.periods import parse_date, parse_end
from .base import CommandOptions, flag, option, repeated
from .types import NUMBER, RATE, RESERVE_MODEL, Parsed, as_typed, parse_finite, parse_ratio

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
    number = parse_ratio(text)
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


def _factor(text: str) -> tuple[int | tuple[int, int], float]:
    first, dash, rest = text.partition("-")
    if not dash or "=" in first:
        return _by_age(text)
    last, factor = _by_age(rest)
    if _months(first) >= last:
        raise ValueError("must run from one age to a later one, as in 12-24=3.2.")
    return (_months(first), last), factor


def _change(text: str) -> tuple[str, float]:
    when, equals, rate = text.partition("=")
    if not equals or (day := parse_date(when)) is None:
        raise ValueError("needs the day on which it takes effect and a rate, as in 2024-07-01=5%.")
    return day.isoformat(), RATE.convert(rate, None, None)


def _decay(text: str) -> float:
    if not 0 <= (decay := parse_ratio(text)) <= 1:
        raise ValueError("is not a weight from 0 to 1.")
    return decay


def _tail(text: str) -> object:
    return _by_age(text) if "=" in text else _or_words(parse_finite, "exponential", "inverse-power", "bondy")(text)


def _prior(text: str) -> tuple[str, object]:
    origins, _, value = text.rpartition("=")
    return _origins(origins or "all"), _or_words(_positive, "prior")(value)


def _amount(text: str) -> tuple[str, float]:
    origin, equals, amount = text.partition("=")
    if not equals or not re.fullmatch(r"-?[\d.]+(e[+-]?\d+)?", amount, re.ASCII | re.IGNORECASE):
        raise ValueError("needs an origin and an amount in plain digits, as in 2024=1250000.")
    if abs(number := parse_finite(amount)) >= 1e15:
        raise ValueError("is too large.")
    return _origins(origin), number


def _override(kind: str) -> Callable[[str], tuple[str, tuple[str, float]]]:
    def read(text: str) -> tuple[str, tuple[str, float]]:
        origin, amount = _amount(text)
        return origin, (kind, amount)

    return read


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
    """How an option becomes the field of Assumptions that `assumption` names.

    `type` checks its text and `read` gives its value. A repeated option gathers a list of distinct
    values, all its values, or a map from pairs.
    """

    assumption: str | None
    type: click.ParamType[Any]
    read: Callable[[str], Any]
    gathers: Literal["list", "map", "all"] | None


def _choice(
    help: str,
    parser: click.ParamType[Any] | Callable[[str], Any],
    metavar: str | None = None,
    *,
    assumption: str | None = None,
    gathers: Literal["list", "map", "all"] | None = None,
) -> Any:
    """`assumption` is needed only where it differs from the option's name."""
    kind = parser if isinstance(parser, click.ParamType) else as_typed("text", parser)
    metadata = {"judgement": JudgementOption(assumption, kind, parser, gathers)}
    if kind is click.BOOL:
        return flag(help, metadata=metadata)
    return (repeated if gathers else option)(help, kind, metavar=metavar, metadata=metadata)


_COUNT = click.IntRange(0, 10_000)


class SelectionOptions(CommandOptions, heading="The selection"):
    select: tuple[str, ...] = _choice(
        "Weight models into the selected ultimate.", _weights, "[ORIGINS=]MODEL[:WEIGHT],...", gathers="map"
    )
    ultimate: tuple[str, ...] = _choice(
        "Set an origin's ultimate by hand.",
        _override("ultimate"),
        "ORIGIN=AMOUNT",
        assumption="overrides",
        gathers="map",
    )
    ibnr: tuple[str, ...] = _choice(
        "Set an origin's IBNR by hand.", _override("ibnr"), "ORIGIN=AMOUNT", assumption="overrides", gathers="map"
    )
    add_reserve: tuple[str, ...] = _choice(
        "Add a large loss, catastrophe or other amount that the triangle leaves out.",
        _amount,
        "ORIGIN=AMOUNT",
        assumption="added_reserves",
        gathers="all",
    )
    range_from: str | None = _choice(
        "The model that lends the selection its range. [default: auto, if it is in the run]", RESERVE_MODEL, "MODEL"
    )
    hold_factors: bool = _choice("Use the age-to-age factors and tails of --prior-from.", click.BOOL)


class ExclusionOptions(CommandOptions, heading="Exclusions"):
    exclude_cell: tuple[str, ...] = _choice(
        "Estimate nothing from this increment.", _cell, "ORIGIN:MONTHS", assumption="exclude_cells", gathers="list"
    )
    exclude_origin: tuple[str, ...] = _choice(
        "Estimate nothing from these origins.", _origins, "ORIGINS", assumption="exclude_origins", gathers="list"
    )
    exclude_diagonal: tuple[str, ...] = _choice(
        "Estimate nothing from this diagonal.", _diagonal, "PERIOD", assumption="exclude_diagonals", gathers="list"
    )


class FactorOptions(CommandOptions, heading="Age-to-age factors"):
    average: str | None = _choice(
        "How age-to-age factors are averaged. [default: volume]", click.Choice(["volume", "simple", "geometric"])
    )
    latest: int | None = _choice("Average only the latest N link ratios at each age.", click.IntRange(1, 10_000), "N")
    drop_high: int | None = _choice("Then exclude the N highest.", _COUNT, "N")
    drop_low: int | None = _choice("And the N lowest.", _COUNT, "N")
    selected_factor: tuple[str, ...] = _choice(
        "The age-to-age factor between two ages, as in 12-24=3.2, or from one age to the next.",
        _factor,
        "MONTHS[-MONTHS]=FACTOR",
        assumption="factors",
        gathers="map",
    )
    factor_to_ultimate: tuple[str, ...] = _choice(
        "The cumulative factor from this age, tail included.",
        _by_age,
        "MONTHS=FACTOR",
        assumption="factors_to_ultimate",
        gathers="map",
    )
    floor_factors: bool = _choice("Raise factors to ultimate that are below 1 to 1.", click.BOOL)
    mack_sigma: str | None = _choice(
        "The rule for Mack's last sigma. [default: mack]", click.Choice(["mack", "log-linear"])
    )
    last_sigma: float | None = _choice("Mack's sigma for the last age-to-age factor, in place of a rule.", NUMBER)


class ExpectedLossOptions(CommandOptions, heading="Expected loss methods"):
    prior_loss_ratio: tuple[str, ...] = _choice(
        "The a priori loss ratio, such as 65%; or 'prior' for the ultimates of --prior-from.",
        _prior,
        "[ORIGINS=]RATIO",
        assumption="prior_loss_ratios",
        gathers="map",
    )
    passes: int | None = _choice(
        "Iterations of Benktander's method. 1 is Bornhuetter-Ferguson. [default: 2]", click.IntRange(1, 1000), "N"
    )
    rate_change: tuple[str, ...] = _choice(
        "A change in premium rates, for policies written from this day.",
        _change,
        "DATE=RATE",
        assumption="rate_changes",
        gathers="map",
    )
    policy_months: int | None = _choice(
        "The policy term. With 0, a rate change applies at once to all policies. [default: 12]",
        click.IntRange(0, 120),
        "N",
    )
    law_change: tuple[str, ...] = _choice(
        "A change in the cost of claims that occur from this day.",
        _change,
        "DATE=RATE",
        assumption="law_changes",
        gathers="map",
    )
    loss_trend: float | None = _choice("Annual trend in losses per unit of volume, from origin to origin.", RATE)
    decay: float | None = _choice(
        "Cape Cod's weight on an origin one year away. 0 is the chain ladder. [default: 1]", Parsed("weight", _decay)
    )
    loss_ratio_origins: str | None = _choice(
        "The origins from which expected-loss derives its loss ratio. [default: all]", _origins, "ORIGINS"
    )
    trim_loss_ratios: bool = _choice("Exclude the highest and lowest of their loss ratios.", click.BOOL)


class MethodOptions(CommandOptions, heading="Other methods"):
    growth_curve: str | None = _choice(
        "The curve of Clark's methods. [default: loglogistic]", click.Choice(["loglogistic", "weibull"])
    )
    severity_trend: float | None = _choice("Annual trend in the average claim, from origin to origin.", RATE)
    pool_severity_from: int | None = _choice(
        "Disposal-rate uses one payment per closure from this age on. [default: the last three ages]",
        Parsed("months", _months),
    )
    closing_ratio: float | None = _choice(
        "What case-outstanding pays for each unit of case reserve left at the last age. [default: 1]",
        Parsed("ratio", _positive),
    )
    ratio_form: str | None = _choice(
        "How ratio-to-paid develops its ratio. [default: multiplicative]", click.Choice(["multiplicative", "additive"])
    )


class TailOptions(CommandOptions, heading="Tails"):
    tail: str | None = _choice(
        "The factor from this age, or else the last, to ultimate; or a curve to fit for one.",
        _tail,
        "[MONTHS=]FACTOR|exponential|inverse-power|bondy",
    )
    tail_error: float | None = _choice("Standard error of the tail factor.", NUMBER)
    tail_sigma: float | None = _choice("Mack's sigma for the tail, which gives its process risk.", NUMBER)
    bondy_exponent: float | None = _choice(
        "Each later year's log factor over the one before. [default: 0.5, or fitted with --tail-from]", NUMBER
    )
    tail_from: int | None = _choice("Fit the curve to the factors from this age on.", Parsed("months", _months))
    tail_cutoff: float | None = _choice("Fit it to factors above this. [default: 1.00001]", NUMBER, "FACTOR")
    tail_to: int | str | None = _choice(
        "Forecast a tail to this age.", Parsed("months", _or_words(_months, "endless")), "MONTHS|endless"
    )


class InterimOptions(CommandOptions, heading="Interim valuations"):
    open_origin: str | None = _choice(
        "Which claims of an origin that has not ended are reserved. [default: occurred]",
        click.Choice(["occurred", "whole"]),
    )
    open_premium: str | None = _choice(
        "What the premium of that origin is. [default: whole, unless it is a sum of shorter origins]",
        click.Choice(["earned", "whole"]),
    )
    interpolate: bool = _choice(
        "Estimate factors from year-end diagonals alone, even if every quarter has one.", click.BOOL
    )


class CashFlowOptions(CommandOptions, heading="Inflation and discounting"):
    future_trend: float | None = _choice("Annual calendar trend from now on, such as 5%.", RATE)
    future_trend_error: float | None = _choice("Its standard error, such as 1%.", RATE)
    past_trend: float | None = _choice("The past inflation that the future trend replaces.", RATE)
    future_index_trend: float | None = _choice("Annual growth of the price index from now on.", RATE)
    discount_rate: tuple[str, ...] = _choice(
        "Discount at this rate, or on a spot curve.",
        _spot_rate,
        "[YEARS=]RATE",
        assumption="discount_rates",
        gathers="map",
    )


class RegressionOptions(CommandOptions, heading="Regression terms"):
    direction: tuple[str, ...] = _choice(
        "Give two that get a trend. [default: development, calendar]",
        click.Choice(["origin", "development", "calendar"]),
        assumption="directions",
        gathers="list",
    )
    origin_break: tuple[str, ...] = _choice(
        "Start a new level at each of these origins.", _origins, "ORIGINS", assumption="origin_breaks", gathers="list"
    )
    development_break: tuple[int | str, ...] = _choice(
        "Start a new trend at this age.",
        Parsed("months", _or_words(_months, "all")),
        "MONTHS|all",
        assumption="development_breaks",
        gathers="list",
    )
    calendar_break: tuple[str, ...] = _choice(
        "Start a new calendar trend after this period.",
        _diagonal,
        "PERIOD",
        assumption="calendar_breaks",
        gathers="list",
    )
    flat_calendar: bool = _choice("Allow no calendar trend before the first calendar break.", click.BOOL)
    first_age_level: bool = _choice("Give the first age a level of its own.", click.BOOL)
    age_weight: tuple[str, ...] = _choice(
        "Weight of a regression's cells from this age on.",
        _by_age,
        "MONTHS=WEIGHT",
        assumption="age_weights",
        gathers="map",
    )


class JudgementOptions(
    SelectionOptions,
    FactorOptions,
    ExclusionOptions,
    TailOptions,
    ExpectedLossOptions,
    MethodOptions,
    InterimOptions,
    CashFlowOptions,
    RegressionOptions,
):
    """All that a judgement file may choose."""


# By the option's name as it is typed.
JUDGEMENT_OPTIONS: dict[str, JudgementOption] = {
    each.name.replace("_", "-"): each.metadata["judgement"] for each in JudgementOptions.ordered_fields()
}
