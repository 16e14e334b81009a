"""Each row's age in months, from an age, a lag or a valuation date."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import pandas as pd

from ..errors import LossbookError, listing
from ..periods import GRAIN_MONTHS, GRAIN_NAMES, month_number, parse_end
from ..reading.sheet import Sheet
from .draft import Draft

AGE_FIELDS = ("age_months", "valuation", "lag")
OLDEST_AGE_MONTHS = 1800


def read_ages(
    sheet: Sheet, columns: Mapping[str, str], origins: "pd.Series[Any]", options: Mapping[str, Any], dataset: Draft
) -> "pd.Series[int]":
    """`columns` maps age fields to the sheet's columns. Where there are several, they must agree."""
    ages = {}
    for field, column in columns.items():
        if field == "valuation":
            age = _from_valuations(sheet, column, origins)
        elif field == "lag":
            months = GRAIN_MONTHS.get(options["age_grain"], origins.iloc[0].months)
            age = _from_lags(sheet, column, months, options["first_lag"], dataset)
        else:
            age = sheet.whole_numbers(column)
            sheet.refuse_where(
                age < 1, column, f"is not a positive age. If the column counts periods, add --map lag={column}."
            )
        sheet.refuse_where(age > OLDEST_AGE_MONTHS, column, "is over 150 years after the origin. Correct it.")
        ages[column] = age
    if not ages:
        raise LossbookError(
            f"{sheet.name} has no column for the age; its columns are {listing(sheet.columns)}. "
            "Name it with --map age_months=COLUMN, --map lag=COLUMN or --map valuation=COLUMN."
        )
    first, *others = ages
    for column in others:
        sheet.refuse_where(
            ages[column] != ages[first],
            column,
            f"disagrees with column '{first}'. Correct the row, or choose the column to trust with --map.",
        )
    return ages[first]


def _from_valuations(sheet: Sheet, column: str, origins: "pd.Series[Any]") -> "pd.Series[int]":
    def valuation_month(text: str) -> int:
        day = parse_end(text, origins.iloc[0].year_end)
        if (day + timedelta(days=1)).day != 1:
            raise ValueError("is not the last day of a month. Give the month end at which the amounts stood.")
        return month_number(day)

    ages: pd.Series[int] = sheet.parse(column, valuation_month) + 1 - origins.map(lambda period: period.first_month)
    sheet.refuse_where(
        ages < 1,
        column,
        "is before the row's origin begins. Correct the row, or check that the two columns are mapped "
        "the right way round.",
    )
    return ages


def _from_lags(sheet: Sheet, column: str, months: int, first_lag: int | None, dataset: Draft) -> "pd.Series[int]":
    lags = sheet.whole_numbers(column)
    if first_lag is None:
        first_lag = int(lags.min())
        if first_lag not in (0, 1):
            sheet.refuse(
                lags.idxmin(),
                column,
                "is the lowest lag, but lags start at 0 or 1. Add --first-lag, or --map "
                f"age_months={column} if the column holds months.",
            )
        dataset.note(
            "info", f"Lags are read as {GRAIN_NAMES[months]}s from {first_lag}: lag {first_lag} is age {months} months."
        )
    sheet.refuse_where(lags < first_lag, column, f"is below --first-lag {first_lag}. Correct one of them.")
    return (lags - first_lag + 1) * months
