"""The options of reserve and backtest."""

from typing import Literal

import click

from .base import CommandOptions, flag, option, repeated
from .judgement import JudgementOptions
from .shared import AsOfOption, SeedOption, SegmentOptions, StudyOptions, TriangleSourceOptions
from .types import DATASET, INPUT_FILE, JOB, NUMBER, RESERVE_MODEL, RUN_ID, Parsed, ReserveModelName, parse_ratio


def _parse_correlation(text: str) -> float | str:
    if text == "estimated":
        return text
    if not 0 <= (correlation := parse_ratio(text)) <= 1:
        raise ValueError("is not a correlation from 0 to 1.")
    return correlation


class _MeasureOption(CommandOptions):
    measure: str = option("The amounts to project. [default: paid]", Parsed("name", str.casefold), default="paid")


class FittingOptions(_MeasureOption, SeedOption, heading="Fitting"):
    """What the models are told about the whole run, as opposed to one segment."""

    exposure: str | None = option(
        "The measure of volume. [default: the first of these that a triangle has]",
        click.Choice(["exposure", "premium", "none"]),
    )
    pool_by: tuple[str, ...] = repeated("Let smooth borrow strength among segments that share this.", metavar="COLUMN")
    with_incurred: bool = flag("Let smooth use incurred losses as well as paid.")
    draws: int | None = option("Draws of the bootstrap. [default: 1000]", click.IntRange(2, 1_000_000), metavar="N")


class _IndexOptions(CommandOptions, heading="Inflation and discounting"):
    trend_from: str | None = option("Take the future trend and its error from this trend job.", JOB)
    trend_run: int | None = option("Its run. [default: the newest]", RUN_ID, metavar="ID")
    price_index: str | None = option(
        "The index that gives past inflation in claims.", DATASET, metavar="DATASET[.SERIES]"
    )
    premium_index: str | None = option("Deflate premium by this index first.", DATASET, metavar="DATASET[.SERIES]")
    repair_exposure: bool = flag("Replace an exposure far below its neighbours by their mean.")


class ReserveOptions(
    AsOfOption,
    SegmentOptions,
    TriangleSourceOptions,
    JudgementOptions,
    _IndexOptions,
    FittingOptions,
    StudyOptions,
):
    model: tuple[str, ...] = repeated(
        "A model below, or 'standard' for all the usual ones. The first is the headline. [default: the setting "
        "default_model, which init sets to auto; then smooth, mack and, given premium, cape-cod]",
        ReserveModelName("standard"),
        metavar="[MEASURE.]MODEL",
    )
    judgement: str | None = option(
        "Choices by segment, each with author and reason: TOML, or an edited analysis workbook.",
        INPUT_FILE,
        metavar="FILE",
    )
    prior_from: str | None = option("The reserve job that holds the previous analysis. It may be this one.", JOB)
    prior_run: int | None = option("Its run. [default: the last at an earlier valuation]", RUN_ID, metavar="ID")
    correlation: float | Literal["estimated"] | None = option(
        "Correlation between any two segments, for the range of their sum; or 'estimated'. [default: 0.25]",
        Parsed("number", _parse_correlation),
    )


class BacktestOptions(AsOfOption, SegmentOptions, TriangleSourceOptions, FittingOptions, StudyOptions):
    model: tuple[str, ...] = repeated(
        "A model to score. The first leads the report. [default: the setting default_model, which init sets to auto; "
        "then smooth and mack]",
        RESERVE_MODEL,
        metavar="[MEASURE.]MODEL",
    )
    holdout: int | None = option(
        "In place of --as-of: hold out the latest N diagonals.", click.IntRange(1, 1000), metavar="N"
    )
    score_by: tuple[str, ...] = repeated(
        "Also score each value apart. [default: --pool-by, or the first of several segment columns]", metavar="COLUMN"
    )
    floor: float | None = option("Raise lower cumulative amounts to this for mack and bootstrap.", NUMBER)
