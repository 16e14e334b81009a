"""A reserve panel as the estimators take it: amounts as shares of premium, each cell beside the year before."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd

from ..findings import Flags, Floats, Integers, Note, Refused


@dataclass(frozen=True)
class PanelRowCounts:
    line_count: int
    usable_rows: int
    zero_premium_rows: int
    negative_premium_rows: int
    small_premium_rows: int
    unknown_rows: int
    negative_payment_rows: int
    negative_reserve_rows: int


@dataclass(frozen=True)
class PanelExtent:
    """The year ends and ages at which the data has a reserve, before any are chosen or cut off."""

    first_year: int
    last_year: int
    first_age: int
    last_age: int

    def __str__(self) -> str:
        if self.first_year == self.last_year:
            return f"The data has reserves only at the end of {self.last_year}, and a payment year needs two year ends."
        years = f"years are {self.first_year + 1}-" if self.first_year + 1 < self.last_year else "year is "
        return (
            f"The data's payment {years}{self.last_year}, and it has reserves at ages "
            f"{self.first_age}-{self.last_age}. Check --years, --ages and --as-of."
        )


@dataclass(frozen=True, eq=False)
class Panel:
    """One entry for each cell, named as in the view prep.bias_cell. A ratio is NaN unless premium is usable."""

    panel_line: np.ndarray
    year: Integers
    age_years: Integers
    is_payment_row: Flags
    premium: Floats
    booked_reserve: Floats
    payment_ratio: Floats
    opening_ratio: Floats
    reserve_ratio: Floats
    run_off_ratio: Floats
    still_booked_ratio: Floats
    run_off_years: Floats
    min_premium: float = 0.0
    extent: PanelExtent | None = None

    @classmethod
    def columns(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name not in ("min_premium", "extent")]

    @cached_property
    def years(self) -> Integers:
        """The year ends that get a beta: from the one before the first payment year to the last."""
        paying = self.year[self.is_payment_row]
        return np.arange(paying.min() - 1, paying.max() + 1) if len(paying) else paying

    @cached_property
    def is_usable(self) -> Flags:
        usable: Flags = self.is_payment_row & ~np.isnan(self.payment_ratio + self.opening_ratio + self.reserve_ratio)
        return usable

    @cached_property
    def rows(self) -> "Panel":
        """The cells that a regression fits."""
        return Panel(**{name: getattr(self, name)[self.is_usable] for name in self.columns()})

    @cached_property
    def line_and_age(self) -> Integers:
        """A number that cells of one line and age share."""
        lines = pd.factorize(self.panel_line)[0]
        return np.unique(lines * (self.age_years.max() + 1) + self.age_years, return_inverse=True)[1]

    def sum_by_year(self, amounts: Floats) -> Floats:
        """Over the cells that have a booked reserve and a usable premium."""
        held = ~np.isnan(self.reserve_ratio)
        return np.bincount(self.year[held] - self.years[0], amounts[held], len(self.years)).astype(float)

    @cached_property
    def booked_by_year(self) -> Floats:
        return self.sum_by_year(self.booked_reserve)

    @cached_property
    def counts(self) -> PanelRowCounts:
        rows = self.rows
        premium = self.premium[self.is_payment_row]
        zero, negative = int((premium == 0).sum()), int((premium < 0).sum())
        small = int(((premium > 0) & (premium < self.min_premium)).sum())
        return PanelRowCounts(
            line_count=len(set(rows.panel_line)),
            usable_rows=len(rows.year),
            zero_premium_rows=zero,
            negative_premium_rows=negative,
            small_premium_rows=small,
            unknown_rows=len(premium) - len(rows.year) - zero - negative - small,
            negative_payment_rows=int((rows.payment_ratio < 0).sum()),
            negative_reserve_rows=int(((rows.opening_ratio < 0) | (rows.reserve_ratio < 0)).sum()),
        )

    def require_rows(self) -> None:
        if self.is_usable.any():
            return
        if total := int(self.is_payment_row.sum()):
            reason = f"All {total:,} rows were left out: {self._reasons_for_leaving_out()}."
        else:
            reason = (
                "No payment in these years and ages has a reserve at both the start and the end of its year. "
                f"{self.extent or 'The data has no reserve at any year end.'}"
            )
        raise Refused("empty_panel", reason)

    def notes(self) -> list[Note]:
        counts, total = self.counts, int(self.is_payment_row.sum())
        notes = []
        if counts.usable_rows and (dropped := total - counts.usable_rows):
            message = f"{dropped:,} of {total:,} rows were left out: {self._reasons_for_leaving_out()}."
            notes.append(Note("warning", "rows_left_out", message))
        if counts.negative_payment_rows or counts.negative_reserve_rows:
            message = (
                f"Rows with a negative payment ({counts.negative_payment_rows:,}) or a negative reserve "
                f"({counts.negative_reserve_rows:,}) are kept: salvage and recoveries cause them."
            )
            notes.append(Note("info", "negative_amounts", message))
        return notes

    def _reasons_for_leaving_out(self) -> str:
        counts = self.counts
        reasons = {
            "zero premium": counts.zero_premium_rows,
            "negative premium": counts.negative_premium_rows,
            f"premium below {self.min_premium:,.15g}": counts.small_premium_rows,
            "an unknown premium, payment or reserve": counts.unknown_rows,
        }
        return ", ".join(f"{count:,} with {reason}" for reason, count in reasons.items() if count)


def year_list(years: Iterable[int]) -> str:
    return ", ".join(str(year) for year in years)
