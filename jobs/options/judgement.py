"""The options that carry the actuary's judgement. Each can stand on the command line or in a judgement file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import click

from .base import CommandOptions, flag, option, repeated
from .judgement_values import (
    or_keywords,
    override_parser,
    parse_a_priori,
    parse_age,
    parse_cell,
    parse_dated_change,
    parse_decay,
    parse_diagonal,
    parse_non_negative,
    parse_origin_amount,
    parse_origins,
    parse_selected_factor,
    parse_spot_rate,
    parse_tail,
    parse_value_at_age,
    parse_weights,
)
from .types import NUMBER, RATE, RESERVE_MODEL, Parsed, as_typed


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
        "Weight models into the selected ultimate.", parse_weights, "[ORIGINS=]MODEL[:WEIGHT],...", gathers="map"
    )
    ultimate: tuple[str, ...] = _choice(
        "Set an origin's ultimate by hand.",
        override_parser("ultimate"),
        "ORIGIN=AMOUNT",
        assumption="overrides",
        gathers="map",
    )
    ibnr: tuple[str, ...] = _choice(
        "Set an origin's IBNR by hand.", override_parser("ibnr"), "ORIGIN=AMOUNT", assumption="overrides", gathers="map"
    )
    add_reserve: tuple[str, ...] = _choice(
        "Add a large loss, catastrophe or other amount that the triangle leaves out.",
        parse_origin_amount,
        "ORIGIN=AMOUNT",
        assumption="added_reserves",
        gathers="all",
    )
    range_from: str | None = _choice(
        "The model whose range the selection uses. [default: auto, if it is in the run]", RESERVE_MODEL, "MODEL"
    )
    hold_factors: bool = _choice("Use the age-to-age factors and tails of --prior-from.", click.BOOL)


class ExclusionOptions(CommandOptions, heading="Exclusions"):
    exclude_cell: tuple[str, ...] = _choice(
        "Estimate nothing from this increment.", parse_cell, "ORIGIN:MONTHS", assumption="exclude_cells", gathers="list"
    )
    exclude_origin: tuple[str, ...] = _choice(
        "Estimate nothing from these origins.", parse_origins, "ORIGINS", assumption="exclude_origins", gathers="list"
    )
    exclude_diagonal: tuple[str, ...] = _choice(
        "Estimate nothing from this diagonal.", parse_diagonal, "PERIOD", assumption="exclude_diagonals", gathers="list"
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
        parse_selected_factor,
        "MONTHS[-MONTHS]=FACTOR",
        assumption="factors",
        gathers="map",
    )
    factor_to_ultimate: tuple[str, ...] = _choice(
        "The cumulative factor from this age, tail included.",
        parse_value_at_age,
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
        "The a priori loss ratio, such as 65%; or 'prior' for the previous ultimates, from --prior-from.",
        parse_a_priori,
        "[ORIGINS=]RATIO",
        assumption="prior_loss_ratios",
        gathers="map",
    )
    iterations: int | None = _choice(
        "Iterations of Benktander's method. 1 is Bornhuetter-Ferguson. [default: 2]", click.IntRange(1, 1000), "N"
    )
    rate_change: tuple[str, ...] = _choice(
        "A change in premium rates, for policies written from this day.",
        parse_dated_change,
        "DATE=RATE",
        assumption="rate_changes",
        gathers="map",
    )
    policy_term: int | None = _choice(
        "The policy term. With 0, a rate change applies at once to all policies. [default: 12]",
        click.IntRange(0, 120),
        "MONTHS",
    )
    law_change: tuple[str, ...] = _choice(
        "A change in the cost of claims that occur from this day.",
        parse_dated_change,
        "DATE=RATE",
        assumption="law_changes",
        gathers="map",
    )
    loss_trend: float | None = _choice("Annual trend in losses per unit of volume, from origin to origin.", RATE)
    decay: float | None = _choice(
        "Cape Cod's weight on an origin one year away. 0 is the chain ladder. [default: 1]",
        Parsed("weight", parse_decay),
    )
    loss_ratio_origins: str | None = _choice(
        "The origins from which expected-loss derives its loss ratio. [default: all]", parse_origins, "ORIGINS"
    )
    trim_loss_ratios: bool = _choice("Exclude the highest and lowest of their loss ratios.", click.BOOL)


class MethodOptions(CommandOptions, heading="Other methods"):
    growth_curve: str | None = _choice(
        "The curve of Clark's methods. [default: loglogistic]", click.Choice(["loglogistic", "weibull"])
    )
    severity_trend: float | None = _choice("Annual trend in the average claim, from origin to origin.", RATE)
    pool_severity_from: int | None = _choice(
        "Disposal-rate uses one payment per closure from this age on. [default: the last three ages]",
        Parsed("months", parse_age),
    )
    closing_ratio: float | None = _choice(
        "What case-outstanding pays for each unit of case reserve left at the last age. [default: 1]",
        Parsed("ratio", parse_non_negative),
    )
    ratio_form: str | None = _choice(
        "How ratio-to-paid develops its ratio. [default: multiplicative]", click.Choice(["multiplicative", "additive"])
    )


class TailOptions(CommandOptions, heading="Tails"):
    tail: str | None = _choice(
        "The factor from this age, or else the last, to ultimate; or a curve to fit for one.",
        parse_tail,
        "[MONTHS=]FACTOR|exponential|inverse-power|bondy",
    )
    tail_error: float | None = _choice("Standard error of the tail factor.", NUMBER)
    tail_sigma: float | None = _choice("Mack's sigma for the tail, which gives its process risk.", NUMBER)
    bondy_exponent: float | None = _choice(
        "Each later year's log factor over the one before. [default: 0.5, or fitted with --tail-from]", NUMBER
    )
    tail_from: int | None = _choice("Fit the curve to the factors from this age on.", Parsed("months", parse_age))
    tail_cutoff: float | None = _choice("Fit it to factors above this. [default: 1.00001]", NUMBER, "FACTOR")
    tail_to: int | str | None = _choice(
        "Forecast a tail to this age.", Parsed("months", or_keywords(parse_age, "endless")), "MONTHS|endless"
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
        parse_spot_rate,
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
        "Start a new level at each of these origins.",
        parse_origins,
        "ORIGINS",
        assumption="origin_breaks",
        gathers="list",
    )
    development_break: tuple[int | str, ...] = _choice(
        "Start a new trend at this age.",
        Parsed("months", or_keywords(parse_age, "all")),
        "MONTHS|all",
        assumption="development_breaks",
        gathers="list",
    )
    calendar_break: tuple[str, ...] = _choice(
        "Start a new calendar trend after this period.",
        parse_diagonal,
        "PERIOD",
        assumption="calendar_breaks",
        gathers="list",
    )
    flat_calendar: bool = _choice("Allow no calendar trend before the first calendar break.", click.BOOL)
    first_age_level: bool = _choice("Give the first age a level of its own.", click.BOOL)
    age_weight: tuple[str, ...] = _choice(
        "Weight of a regression's cells from this age on.",
        parse_value_at_age,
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
