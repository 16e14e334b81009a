"""The trend study's command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ...warehouse.periods import parse_date, parse_end
from ..parameters import (
    DATASET,
    DAY,
    NUMBER,
    RATE,
    ModelName,
    Parsed,
    as_of_option,
    parse_finite,
    segment_options,
    study_options,
    together,
)
from ..sources import source_options
from ..task import Options, Outcome, Task

if TYPE_CHECKING:
    from ...warehouse.session import Session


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


_SPAN = Parsed("period[..period]", _parse_span)
_EXACT_DAY = Parsed("date", _parse_exact_day)
_SEASONS = Parsed("seasons", _parse_seasons)
_SERIES = "COLUMN|DATASET[.SERIES]"
_SCALE_FORMS = ["a+b*x", "a+b*x^2", "a+b*sqrt(x)", "a+b/x", "b*x^2"]

_data_options = together(
    click.option(
        "--series", metavar="COLUMN", help="What to forecast. [default: pure_premium, severity, or the only series]"
    ),
    click.option("--driver", multiple=True, type=DATASET, metavar=_SERIES, help="A price or wage index."),
    click.option("--year-ending", is_flag=True, help="The series holds year-ending averages already."),
    click.option("--exclude", multiple=True, type=_SPAN, help="Keep these periods out of every fit."),
    click.option("--fit-from", type=DAY, help="The first period to fit."),
    as_of_option,
    segment_options,
    source_options("series"),
)
_model_options = together(
    click.option(
        "--model",
        multiple=True,
        type=ModelName("lossbook.estimators.trend.models"),
        metavar="NAME",
        help="auto, exponential, arima, holt-winters; with a driver also linear, log-linear, lagged, ar, glejser, "
        "arh1, arh2, tested, best. The first is the headline. [default: auto; in a backtest, all]",
    ),
    click.option("--horizon", type=click.IntRange(1, 360), metavar="N", help="Periods ahead. [default: two years]"),
    click.option("--backtest", is_flag=True, help="Refit at every origin with four years behind it, and score."),
    click.option(
        "--backtest-origin", multiple=True, type=_SPAN, help="Backtest only from these first forecast periods."
    ),
    click.option(
        "--points", type=click.IntRange(3), metavar="N", help="Points of the exponential fit. [default: three years]"
    ),
    click.option(
        "--seasons", type=_SEASONS, help="Fix the seasonal terms, as in 1,3 or none. No term is then dropped."
    ),
    click.option("--no-intercept", is_flag=True, help="Leave the intercept out of the regressions."),
    click.option("--drop-below", type=_number_between(0, 100), help="Drop terms with a smaller |t|. [default: 1.96]"),
    click.option("--logs", is_flag=True, help="Fit lagged, ar, glejser, arh1, arh2 and tested on logs."),
    click.option("--scale-form", type=click.Choice(_SCALE_FORMS), help="How errors grow with the first driver, x."),
    click.option("--first-stage-seasons", type=_SEASONS, help="Seasonal terms of the equation that weights arh2."),
    click.option(
        "--conventions",
        type=click.Choice(["sound", "published"]),
        help="Published copies the quirks of Cummins and Powell. [default: sound]",
    ),
)
_driver_options = together(
    click.option("--screen", is_flag=True, help="Take the drivers as candidates, and choose one by backtest."),
    click.option(
        "--driver-forecast", multiple=True, type=DATASET, metavar="DATASET[.SERIES]", help="A driver's future values."
    ),
    click.option("--driver-trend", multiple=True, type=RATE, help="A driver's annual growth from now on."),
    click.option(
        "--driver-drift",
        type=click.IntRange(1),
        metavar="N",
        help="Extrapolate drivers at their growth over N periods. [default: two years]",
    ),
    click.option("--hindsight", is_flag=True, help="Use the drivers' actual later values, as a diagnostic."),
)
_filing_options = together(
    click.option(
        "--complement",
        type=DATASET,
        metavar=f"total|SEGMENT|{_SERIES}",
        help="The wider experience to weight the exhibit with, such as the nation's.",
    ),
    click.option("--credibility", type=_number_between(0, 1), help="Weight of the segment's own trend, 0 to 1."),
    click.option(
        "--full-credibility",
        type=_number_between(1, 10**9),
        metavar="CLAIMS",
        help="Claims in the latest year that earn full weight. [default: 1082]",
    ),
    click.option(
        "--experience",
        multiple=True,
        type=_SPAN,
        help="Accident periods to trend from, or their average date. [default: the latest year]",
    ),
    click.option("--losses", multiple=True, type=NUMBER, help="The losses of each --experience, to be trended."),
    click.option("--effective", type=_EXACT_DAY, help="The day on which the new rates take effect."),
    click.option("--in-force", type=click.IntRange(0, 120), metavar="MONTHS", help="Life of the rates. [default: 12]"),
    click.option(
        "--policy-term", type=click.IntRange(1, 120), metavar="MONTHS", help="Life of a policy. [default: 12]"
    ),
    click.option("--trend-to", type=_EXACT_DAY, help="The average future accident date, in place of --effective."),
    click.option("--selected-trend", type=RATE, help="A selected annual trend, such as 5%."),
    click.option("--future-trend", type=RATE, help="A second selected trend, from the break date on."),
    click.option(
        "--break-date",
        type=_EXACT_DAY,
        help="Where the past trend gives way to the future one. [default: the middle of the latest year]",
    ),
)


@click.command(cls=Task)
@_data_options
@_model_options
@_driver_options
@_filing_options
@study_options
def trend(session: Session, options: Options) -> Outcome:
    """Forecast how fast claim costs will rise.

    \b
    lossbook trend costs --series property_damage --driver wage_rate --backtest
    lossbook trend motor --complement total --experience 2025 --effective 2027-01-01
    """
    from ..studies.trend.options import complete_options
    from ..studies.trend.study import fit_trends
    from ..study import run_study

    return run_study(session, "trend", complete_options(options), fit_trends, options["series"])


COMMANDS = {"trend": trend}
