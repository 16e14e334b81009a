"""The options of trend."""

from contextlib import suppress
from typing import Literal

import click

from ...warehouse.periods import parse_date, parse_end
from .base import CommandOptions, flag, option, repeated
from .shared import AsOfOption, SegmentOptions, SeriesSourceOptions, StudyOptions
from .types import DATASET, DAY, NUMBER, RATE, ModelName, Parsed, parse_finite


def _parse_span(text: str) -> str:
    if text.count("..") > 1:
        raise ValueError("is neither a period nor a range such as 2020Q2..2021Q1.")
    for part in text.split(".."):
        parse_end(part)
    return text


def _parse_exact_day(text: str) -> str:
    if parse_date(text) is None:
        raise ValueError("is not a date. Write it like 2026-07-01.")
    return text


def _parse_seasons(text: str) -> str:
    if text != "none" and not all(part.strip().isdecimal() for part in text.split(",")):
        raise ValueError("is neither a list of quarters or months, such as 1,3, nor 'none'.")
    return text


def _number_between(lowest: float, highest: float) -> Parsed:
    def parse(text: str) -> float:
        if not lowest <= (number := parse_finite(text)) <= highest:
            raise ValueError(f"is not between {lowest:,} and {highest:,}.")
        return number

    return Parsed("number", parse)


def _parse_credibility(text: str) -> float | str:
    if text == "estimated":
        return text
    with suppress(ValueError):
        if 0 <= (number := parse_finite(text)) <= 1:
            return number
    raise ValueError("is neither a number between 0 and 1 nor 'estimated'.")


_SPAN = Parsed("period[..period]", _parse_span)
_EXACT_DAY = Parsed("date", _parse_exact_day)
_SEASONS = Parsed("seasons", _parse_seasons)
_SERIES = "COLUMN|DATASET[.SERIES]"
_SCALE_FORMS = ["a+b*x", "a+b*x^2", "a+b*sqrt(x)", "a+b/x", "b*x^2"]


class _TrendModelOptions(CommandOptions):
    model: tuple[str, ...] = repeated(
        "The first is the headline. The regressions need a --driver. [default: auto; in a backtest, all]",
        ModelName("lossbook.estimators.trend.models"),
    )
    horizon: int | None = option("Periods ahead. [default: two years]", click.IntRange(1, 360), metavar="N")
    backtest: bool = flag("Refit at every origin with four years behind it, and score.")
    backtest_origin: tuple[str, ...] = repeated("Backtest only from these first forecast periods.", _SPAN)
    points: int | None = option(
        "Points of the exponential fit. [default: three years; of annual data, five]", click.IntRange(3), metavar="N"
    )
    seasons: str | None = option("Fix the seasonal terms, as in 1,3 or none. No term is then dropped.", _SEASONS)
    no_intercept: bool = flag("Leave the intercept out of the regressions.")
    drop_below: float | None = option("Drop terms with a smaller |t|. [default: 1.96]", _number_between(0, 100))
    logs: bool = flag("Fit lagged, ar, glejser, arh1, arh2 and tested on logs.")
    scale_form: str | None = option(
        "The errors' standard deviation as a function of the first driver, x.", click.Choice(_SCALE_FORMS)
    )
    first_stage_seasons: str | None = option("Seasonal terms of the equation that weights arh2.", _SEASONS)
    conventions: Literal["sound", "published"] | None = option(
        "Published copies the quirks of Cummins and Powell. [default: sound]", click.Choice(["sound", "published"])
    )


class _DriverOptions(CommandOptions):
    screen: bool = flag("Take the drivers as candidates, and choose one by backtest.")
    driver_forecast: tuple[str, ...] = repeated("A driver's future values.", DATASET, metavar="DATASET[.SERIES]")
    driver_trend: tuple[float, ...] = repeated("A driver's annual growth from now on.", RATE)
    driver_drift: int | None = option(
        "Extrapolate drivers at their growth over N periods. [default: two years]", click.IntRange(1), metavar="N"
    )
    hindsight: bool = flag("Use the drivers' actual later values, as a diagnostic.")


class FilingOptions(CommandOptions):
    complement: str | None = option(
        "The wider experience to weight the exhibit with, such as the nation's.",
        DATASET,
        metavar=f"total|SEGMENT|{_SERIES}",
    )
    credibility: float | Literal["estimated"] | None = option(
        "Weight of the segment's own trend, 0 to 1. 'estimated' finds each segment's by Buhlmann-Straub, and makes "
        "the weighted trend the headline.",
        Parsed("number|estimated", _parse_credibility),
    )
    full_credibility: float | None = option(
        "Claims in the latest year that earn full weight. [default: 1082]", _number_between(1, 10**9), metavar="CLAIMS"
    )
    experience: tuple[str, ...] = repeated(
        "Accident periods to trend from, or their average date. [default: the latest year]", _SPAN
    )
    losses: tuple[float, ...] = repeated("The losses of each --experience, to be trended.", NUMBER)
    effective: str | None = option("The day on which the new rates take effect.", _EXACT_DAY)
    in_force: int | None = option("Life of the rates. [default: 12]", click.IntRange(0, 120), metavar="MONTHS")
    policy_term: int | None = option("Life of a policy. [default: 12]", click.IntRange(1, 120), metavar="MONTHS")
    trend_to: str | None = option("The average future accident date, in place of --effective.", _EXACT_DAY)
    selected_trend: float | None = option("A selected annual trend, such as 5%.", RATE)
    future_trend: float | None = option("A second selected trend, from the break date on.", RATE)
    break_date: str | None = option(
        "Where the past trend gives way to the future one. [default: the middle of the latest year]", _EXACT_DAY
    )


class TrendOptions(
    AsOfOption, SegmentOptions, SeriesSourceOptions, _TrendModelOptions, _DriverOptions, FilingOptions, StudyOptions
):
    series: str | None = option(
        "What to forecast. [default: pure_premium, severity, or the only series]", metavar="COLUMN"
    )
    driver: tuple[str, ...] = repeated("A price or wage index.", DATASET, metavar=_SERIES)
    year_ending: bool = flag("The series holds year-ending averages already.")
    exclude: tuple[str, ...] = repeated("Keep these periods out of every fit.", _SPAN)
    level_shift: tuple[str, ...] = repeated("Fit a step to a new level from this period on.", DAY, metavar="PERIOD")
    fit_from: str | None = option("The first period to fit.", DAY)
