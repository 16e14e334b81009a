"""Ages in months, from ages, lags or valuation dates, whether they stand in a column or across the top."""

import math
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from ..periods import GRAIN_MONTHS, GRAIN_NAMES, Period, month_number
from ..readers.dates import looks_like_date
from ..readers.sheet import Sheet
from .draft import Draft
from .options import LoaderOptions

AGE_FIELDS = ("age_months", "valuation", "lag")
OLDEST_AGE_MONTHS = 1800


@dataclass(frozen=True)
class Development:
    """One column of ages, lags or valuations. `declare` is how the user would say which, with {} for the field."""

    sheet: Sheet
    column: str
    declare: str
    origin: Period
    options: LoaderOptions
    dataset: Draft

    def infer_field(self) -> str:
        """12, 24, 36 can only be months, and 1, 2, 3 only lags."""
        if all(map(looks_like_date, self.sheet.distinct(self.column))):
            return "valuation"
        values = self.sheet.whole_numbers(self.column)
        lowest, step = int(values.min()), math.gcd(*(values - values.min()).unique())
        if self.options.first_lag is not None or (lowest in (0, 1) and step <= 1):
            return "lag"
        if (step or lowest) % 3 == 0 and (step or lowest == self.origin.months):
            if lowest:
                self.dataset.note("info", "ages_in_months", f"Development is read as ages in months, from {lowest}.")
            return "age_months"
        problem = (
            f"is the lowest development, which fits neither ages like 12, 24 nor lags from 0 or 1. Add "
            f"{self.declare.format('age_months')} if these are months from the start of the origin"
        )
        lags = f", or {self.declare.format('lag')} with --first-lag if they count periods" if step <= 1 else ""
        return self.sheet.refuse(values.idxmin(), self.column, f"{problem}{lags}.")

    def months(self, field: str, is_entered: "pd.Series[bool]") -> "pd.Series[int]":
        """The age; or for a valuation, the number of the month after it, from which the origin's is to be taken.

        `is_entered` tells which of the rows have an amount other than zero.
        """
        if field == "valuation":
            return self._valuations()
        values = self.sheet.whole_numbers(self.column)
        step = math.gcd(*values.unique())
        # Every origin starts at 0, or else it is one row's mistake.
        starts_at_zero = values.min() == 0 and step > 0 and (values == 0).sum() >= (values == step).sum()
        if starts_at_zero and step % 3 == 0 and (field != "lag" or step == self.origin.months):
            return self._months_from_zero(values, step, is_entered)
        if field == "lag":
            return self._lags(values)
        remedy = f"If it counts periods, add {self.declare.format('lag')}." if step == 1 else "Correct it."
        self.sheet.refuse_where(values < 1, self.column, f"is not a positive age. {remedy}")
        return values

    def _months_from_zero(self, months: "pd.Series[int]", step: int, is_entered: "pd.Series[bool]") -> "pd.Series[int]":
        """Nothing can be paid at age 0, so amounts there show that months count from the end of the origin."""
        if not ((months == 0).to_numpy() & is_entered.to_numpy()).any():
            return months
        if step % self.origin.months:
            problem = (
                f"could mean the end of the origin, or of its first {step} months. Give each age in months from the "
                f"start of the origin, beginning with {self.origin.months} or {step}."
            )
            self.sheet.refuse_where(months == 0, self.column, problem)
        message = f"Development is read as months from the end of each origin: 0 is age {self.origin.months} months."
        self.dataset.note("info", "ages_from_period_end", message)
        return months + self.origin.months

    def refuse_other_lag_length(self, first_months: "pd.Series[int]", ages: "pd.Series[int]") -> None:
        """A lag is as long as an origin unless declared. The latest diagonal shows when that cannot be so."""
        if self.options.age_grain or ages.empty:
            return
        last_lags = (ages // self.origin.months).groupby(first_months.to_numpy()).max()
        # Older origins may have stopped at the last lag.
        on_diagonal = last_lags.loc[last_lags[::-1].idxmax() :]

        def lines_up(months: int) -> bool:
            valuations = on_diagonal.index + on_diagonal * months
            return bool(valuations.max() - valuations.min() < months)

        for months, grain in GRAIN_NAMES.items():
            is_evident = len(on_diagonal) > 2 or self.origin.months >= 4 * months
            if is_evident and lines_up(months) and not lines_up(self.origin.months):
                self.sheet.refuse(
                    self.sheet.cells.index[0],
                    self.column,
                    f"begins lags that end on one diagonal only if each is a {grain}. Add --age-grain {grain}, "
                    f"or --age-grain {GRAIN_NAMES[self.origin.months]} if each is as long as an origin.",
                )

    def _valuations(self) -> "pd.Series[int]":
        step = GRAIN_MONTHS.get(self.options.age_grain or "")
        days = self.sheet.ends(self.column, self.origin.year_end, step, self.origin.months)
        distinct = days.unique()
        if self.options.period_starts:
            problem = "is not the first day of a month. Correct it, or drop --period-starts."
            self.sheet.refuse_where(days.isin([day for day in distinct if day.day != 1]), self.column, problem)
            gaps = (month_number(day) - self.origin.first_month for day in distinct)
            step = step or math.gcd(self.origin.months, *gaps)
            message = f"Each valuation is read as the end of the {step} months that begin on its date."
            self.dataset.note("info", "valuations_at_period_start", message)
            return days.map({day: month_number(day) + step for day in distinct})
        are_firsts = all(day.day == 1 for day in distinct)
        # A spreadsheet holds Dec-95 as 1 December, but the first of January may mean the year end before it.
        if are_firsts and all((day.month - self.origin.year_end) % 3 == 0 for day in distinct):
            message = "Valuations on the first of a month are read as the end of that month."
            self.dataset.note("warning", "valuations_at_month_start", message)
        else:
            remedy = "Give the month end at which the amounts stood."
            if are_firsts:
                remedy = (
                    "If it labels the period that begins on that day, add --period-starts. If the amounts stood at "
                    "the close of the day before, write that date."
                )
            self.sheet.refuse_where(
                days.isin([day for day in distinct if (day + timedelta(days=1)).day != 1]),
                self.column,
                f"is not the last day of a month. {remedy}",
            )
        return days.map({day: month_number(day) + 1 for day in distinct})

    def _lags(self, lags: "pd.Series[int]") -> "pd.Series[int]":
        months = GRAIN_MONTHS.get(self.options.age_grain or "", self.origin.months)
        first: int | None = self.options.first_lag
        if first is None:
            first = int(lags.min())
            if first not in (0, 1):
                remedy = f"If these are months, add {self.declare.format('age_months')}."
                if math.gcd(*lags.unique()) % 3:
                    remedy += " If not, add --first-lag."
                self.sheet.refuse(lags.idxmin(), self.column, f"is the lowest lag, but lags start at 0 or 1. {remedy}")
            message = f"Lags are read as {GRAIN_NAMES[months]}s from {first}: lag {first} is age {months} months."
            self.dataset.note("info", "lags_as_ages", message)
        self.sheet.refuse_where(lags < first, self.column, f"is below --first-lag {first}. Correct one of them.")
        return (lags - first + 1) * months
