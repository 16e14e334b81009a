"""Groups of options that several commands share."""

import click

from .base import CommandOptions, argument, flag, option, repeated
from .types import CAP, DATASET, DAY, GRAIN, JOB, MONTH, NAME, PAIR, RUN_ID, SCHEDULER, whole_number

_AGGREGATION = "Aggregating the data"


class WorkerOptions(CommandOptions, heading="Parallel work"):
    workers: int | None = option(
        "Processes to share long work among. [default: 1]", click.IntRange(1, 1024), metavar="N", is_recorded=False
    )
    scheduler: str | None = option("A dask scheduler to share it through.", SCHEDULER, is_recorded=False)


class JobsArgument(CommandOptions):
    jobs: tuple[str, ...] = argument(JOB, nargs=-1, metavar="[JOB]...")


class StoredRunOptions(JobsArgument):
    run: int | None = option("This run, in place of a job's newest.", RUN_ID, metavar="ID")


class DetailOption(CommandOptions):
    detail: tuple[str, ...] = repeated("Report this segment in full. [default: the largest few]", metavar="SEGMENT")


class NameOption(CommandOptions):
    name: str = option("The dataset's name.", NAME, required=True, metavar="DATASET", is_recorded=False)


class SeedOption(CommandOptions):
    seed: int = option("Seed of the random draws. [default: 0]", whole_number(0, 64), default=0, metavar="N")


class AsOfOption(CommandOptions):
    as_of: str | None = option("A date, or a period such as 1995Q2. Nothing later reaches the fit.", DAY)


class SegmentOptions(CommandOptions):
    by: tuple[str, ...] = repeated("One fit for each value, summed over the other segment columns.", metavar="COLUMN")
    total: bool = flag("One fit for the sum of all segments.")
    where: tuple[str, ...] = repeated("Keep only these segments.", PAIR, metavar="COLUMN=VALUE")


class RunOptions(DetailOption, WorkerOptions):
    """Of any command that stores a run and writes its report."""

    job: str | None = option("The name to store the run and its report under.", NAME)
    no_report: bool = flag("Store the results without writing a report.")


class StudyOptions(RunOptions):
    dataset: str = argument(DATASET)


class _ObservedFromOption(CommandOptions, heading=_AGGREGATION):
    observed_from: str | None = option("Transactions: when the records begin.", DAY)


class _AggregationOptions(_ObservedFromOption, heading=_AGGREGATION):
    year_end: int | None = option("Last month of the fiscal year to sum to.", MONTH, metavar="MONTH")
    cap: float | None = option("Transactions: the most that one claim counts.", CAP)
    premium_from: str | None = option("Transactions: the dataset that holds premium or exposure.", DATASET)


class PanelSourceOptions(_AggregationOptions, heading=_AGGREGATION):
    origin_basis: str | None = option(
        "Transactions: the date that sets a claim's origin. [default: accident]", click.Choice(["accident", "report"])
    )


class TriangleSourceOptions(PanelSourceOptions, heading=_AGGREGATION):
    grain: str | None = option("Sum the data to periods of this length.", GRAIN)
    age_grain: str | None = option("Length of an age step. [default: the grain]", GRAIN)


class SeriesSourceOptions(_AggregationOptions, heading=_AGGREGATION):
    grain: str | None = option("Sum the data to such periods.", GRAIN)


class ClaimsSourceOptions(_ObservedFromOption, heading=_AGGREGATION):
    year_end: int | None = option("Transactions: the month that ends an accident_year.", MONTH, metavar="MONTH")
