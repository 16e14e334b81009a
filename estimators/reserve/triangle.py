"""One segment's loss triangle, as arrays of origins by ages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..findings import Flags, Floats, Integers, Note, Refused

_MOST_NAMED = 12
_AGE_GRAINS = {3: "quarter", 6: "half-year", 12: "year"}
_SOME_JANUARY = np.datetime64("2001-01")


@dataclass(frozen=True, eq=False)
class InterimDiagonal:
    """By origin: the amounts at a valuation after a triangle's last year end, and the percent developed then."""

    amounts: Floats
    developed: Floats


@dataclass(frozen=True, eq=False)
class Triangle:
    """NaN marks a cell that is unknown or not yet observed.

    Origin, development and calendar time are all counted from 0 in age steps, the finer unit.
    `log_amount` is the log of the increment in latest money per unit of exposure.
    `premium` is as loaded, by origin, and may be NaN, zero or negative; `exposure` is positive throughout.
    `other_measures` holds the segment's other cumulative amounts and counts on the same grid, where the run reads them.
    `estimated` marks the unknown increments for which `cumulative` holds an estimate.
    Triangles with the same `pool` may borrow strength from each other; with None it is not pooled.
    `label` names the segment, and with the seed decides its random draws.
    `first_month` is the month in which the first origin starts, and `origin_months` the length of each.
    `volume_step_months` is set where premium and exposure were summed from periods of that length, as far as begun.
    `first_tail_age` is set where the tail begins before the last column, as it does at an interim valuation.
    """

    origins: tuple[str, ...]
    origin_index: Integers
    first_age_months: int
    step_months: int
    cumulative: Floats
    incremental: Floats
    log_amount: Floats
    exposure: Floats | None = None
    to_latest_money: Floats | None = None
    premium: Floats | None = None
    measure: str = "paid"
    other_measures: Mapping[str, Floats] = field(default_factory=dict)
    estimated: Flags | None = None
    pool: str | None = None
    label: str = "all"
    first_month: np.datetime64 = _SOME_JANUARY
    origin_months: int = 12
    volume_step_months: int | None = None
    first_tail_age: int | None = None
    interim: InterimDiagonal | None = None

    @classmethod
    def from_frame(cls, cells: pd.DataFrame, amount: str = "cumulative", *, incremental: bool = False) -> "Triangle":
        """From one row for each cell: `origin` (a year), `age_months`, the amount, any `exposure` or `premium`."""
        _check_frame(cells, amount)
        years, rows = np.unique(cells["origin"].to_numpy(dtype=int), return_inverse=True)
        ages = cells["age_months"].to_numpy(dtype=int)
        step = int(np.gcd.reduce([12, *(ages - ages.min())]))
        columns = (ages - 1) // step
        origin_index = (years - years[0]) * 12 // step
        amounts = np.full((len(years), columns.max() + 1), np.nan)
        if incremental:
            calendar = origin_index[:, None] + np.arange(amounts.shape[1])
            amounts[calendar <= calendar[rows, columns].max()] = 0
        amounts[rows, columns] = cells[amount].to_numpy(dtype=float, na_value=np.nan)
        increments = amounts if incremental else np.diff(amounts, prepend=0)
        exposure = _by_origin(cells, "exposure")
        if exposure is not None and not (exposure > 0).all():
            raise Refused("invalid_input", "Each origin needs one positive exposure. Correct the column or drop it.")
        scaled = increments if exposure is None else increments / exposure[:, None]
        return cls(
            origins=tuple(str(year) for year in years),
            origin_index=origin_index,
            first_age_months=int(ages.min() - 1) % step + 1,
            step_months=step,
            cumulative=amounts.cumsum(axis=1) if incremental else amounts,
            incremental=increments,
            log_amount=np.log(np.where(scaled > 0, scaled, np.nan)),
            exposure=exposure,
            premium=_by_origin(cells, "premium"),
            first_month=np.datetime64(f"{years[0]}-01"),
        )

    def cumulative_of(self, measure: str) -> Floats | None:
        return self.cumulative if measure == self.measure else self.other_measures.get(measure)

    @property
    def incurred(self) -> Floats | None:
        """Paid plus case reserves, and any bulk reserve."""
        return self.cumulative_of("incurred")

    @property
    def reported(self) -> Floats | None:
        """Paid plus case reserves: incurred without any bulk reserve."""
        if self.incurred is None or self.bulk_reserve is None:
            return self.incurred
        return np.asarray(self.incurred - np.nan_to_num(self.bulk_reserve))

    @property
    def tail_start(self) -> int:
        """The development index from which a forecast counts as tail."""
        return self.first_tail_age or self.age_count

    @property
    def bulk_reserve(self) -> Floats | None:
        return self.cumulative_of("bulk_reserve")

    def for_measure(self, measure: str) -> "Triangle":
        """The same segment's triangle of another measure. Raises Refused if the data does not have it."""
        if measure == self.measure:
            return self
        if measure not in self.other_measures:
            raise Refused("no_measure", f"The data has no {measure} triangle. Load it with --map {measure}=COLUMN.")
        others = {name: cells for name, cells in self.other_measures.items() if name != measure}
        sibling = replace(self, measure=measure, other_measures=others | {self.measure: self.cumulative})
        return sibling.with_cumulative(self.other_measures[measure])

    def with_cumulative(self, cumulative: Floats) -> "Triangle":
        """With other amounts in its cells, as after a restatement."""
        incremental = np.diff(cumulative, prepend=0)
        scaled = incremental * (1 if self.to_latest_money is None else self.to_latest_money)
        scaled = scaled if self.exposure is None else scaled / self.exposure[:, None]
        logs = np.log(np.where(scaled > 0, scaled, np.nan))
        return replace(self, cumulative=cumulative, incremental=incremental, log_amount=logs, estimated=None)

    @property
    def age_count(self) -> int:
        return int(self.cumulative.shape[1])

    @property
    def steps_per_year(self) -> float:
        return 12 / self.step_months

    def age_months(self, development: Integers) -> Integers:
        return self.first_age_months + development * self.step_months

    @cached_property
    def ages(self) -> Integers:
        return self.age_months(np.arange(self.age_count))

    def valuation_months(self, calendar: Integers) -> np.ndarray:
        """The month at whose end each of these diagonals is valued."""
        return np.asarray(self.first_month + self.age_months(calendar) - 1)

    def steps_ahead(self, rows: Integers, development: Integers) -> Integers:
        """How far each cell lies beyond the latest diagonal. An overdue cell counts as 0."""
        return np.maximum(self.origin_index[rows] + development - self.latest_calendar, 0)

    def name_origins(self, chosen: Flags) -> str:
        return _spans(self.origins, chosen.tolist())

    @cached_property
    def calendar(self) -> Integers:
        return self.origin_index[:, None] + np.arange(self.age_count)

    @cached_property
    def latest_development(self) -> Integers:
        """Each origin's last age with a known cumulative amount, or -1."""
        return np.asarray(np.where(np.isnan(self.cumulative), -1, np.arange(self.age_count)).max(axis=1))

    @cached_property
    def latest_calendar(self) -> int:
        return int(self.calendar[~np.isnan(self.cumulative)].max(initial=0))

    @cached_property
    def latest_amount(self) -> Floats:
        amounts = self.cumulative[np.arange(len(self.origins)), self.latest_development]
        return np.where(self.latest_development >= 0, amounts, 0.0)

    def future_cells(self, age_count: int) -> tuple[Integers, Integers]:
        """Row and development index of each cell after its origin's latest known amount."""
        rows, development = np.nonzero(np.arange(age_count) > self.latest_development[:, None])
        return rows, development

    def name_cells(self, chosen: Flags) -> str:
        """'1988 at 24, 48 to 84 months; 1990 at 12 months', cut short where there are many origins."""
        rows, ages, flags = np.flatnonzero(chosen.any(axis=1)).tolist(), self.ages.tolist(), chosen.tolist()
        named = [f"{self.origins[row]} at {_spans(ages, flags[row])} months" for row in rows[:_MOST_NAMED]]
        rest = rows[_MOST_NAMED:]
        return "; ".join(named) + (f"; and {chosen[rest].sum():,} more in later origins" if len(rest) else "")

    def notes(self) -> list[Note]:
        """Warnings of unknown cells, uneven valuations and stale origins, which affect every model."""
        notes = []
        past = self.calendar <= self.latest_calendar
        unknown = past & np.isnan(self.incremental)
        if len(skipped := self._skipped_diagonals()):
            notes.append(self._uneven_valuations(skipped))
            unknown &= ~np.isin(self.calendar, [*skipped, *(skipped + 1)])
        if self.estimated is not None:
            unknown &= ~self.estimated
            amount = np.diff(self.cumulative, prepend=0)[self.estimated].sum()
            message = (
                f"The amount to date includes an estimate, {amount:,.0f}, of unknown increments that come before known "
                f"ones: {self.name_cells(self.estimated)}. The reserve is for later cells only."
            )
            notes.append(Note("warning", "amount_to_date_estimated", message))
        if unknown.any():
            message = f"These increments are unknown, and are not taken for zero: {self.name_cells(unknown)}."
            notes.append(Note("warning", "unknown_cells", message))
        if (overdue := past & (np.arange(self.age_count) > self.latest_development[:, None])).any():
            message = (
                f"The amount to date is unknown for {self.name_cells(overdue)}. These past cells are forecast "
                "too, so the reserve includes amounts that may have been paid."
            )
            notes.append(Note("warning", "latest_amount_out_of_date", message))
        return notes

    def _skipped_diagonals(self) -> Integers:
        """Where an interim valuation has made the steps shorter than the time between the others."""
        if self.step_months >= self.origin_months:
            return np.empty(0, dtype=int)
        valued = np.unique(self.calendar[~np.isnan(self.cumulative) | ~np.isnan(self.incremental)])
        skipped = np.setdiff1d(np.arange(self.latest_calendar), valued)
        # Neither a late start nor an occasional missing valuation counts as sparse.
        is_sparse = len(valued) > 1 and 2 * np.count_nonzero(np.diff(valued) > 1) >= len(valued) - 1
        return skipped if is_sparse else skipped[:0]

    def _uneven_valuations(self, skipped: Integers) -> Note:
        step, latest = self.step_months, self.latest_calendar
        first = self.calendar[~np.isnan(self.cumulative)].min(initial=latest)
        grains = [
            name
            for months, name in _AGE_GRAINS.items()
            if step < months <= self.origin_months and months % step == 0
            if not np.isin(np.arange(latest, first - 1, -(months // step)), skipped).any()
        ]
        remedy = f"Add --age-grain {grains[0]}." if grains else "Load the same month's valuation of each earlier year."
        message = (
            f"Ages run in steps of {step} months, but most valuations are further apart: only "
            f"{np.count_nonzero(~np.isnan(self.incremental)):,} of {np.count_nonzero(~np.isnan(self.cumulative)):,} "
            f"amounts give an increment, so the models miss much of the history. {remedy}"
        )
        return Note("warning", "uneven_valuations", message)


def _spans(labels: Sequence[object], chosen: list[bool]) -> str:
    """The chosen labels, with three or more in a row as 'first to last'."""
    runs: list[list[object]] = []
    for label, is_chosen, follows in zip(labels, chosen, [False, *chosen], strict=False):
        if is_chosen and follows:
            runs[-1].append(label)
        elif is_chosen:
            runs.append([label])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _check_frame(cells: pd.DataFrame, amount: str) -> None:
    code = "invalid_input"
    if missing := [name for name in ("origin", "age_months", amount) if name not in cells]:
        raise Refused(code, f"The frame has no column {', '.join(missing)}. Rename or add it.")
    for name, least in (("origin", 1000), ("age_months", 1)):
        numbers = pd.to_numeric(cells[name], errors="coerce")
        if cells.empty or not (numbers.between(least, 2999) & (numbers % 1 == 0)).all():
            raise Refused(
                code, f"'{name}' must hold whole numbers from {least} to 2999. Load other periods into a project."
            )
    if not pd.api.types.is_numeric_dtype(cells[amount]) or np.isinf(cells[amount]).any():
        raise Refused(code, f"'{amount}' must hold finite numbers, with NaN for unknown. Convert it.")
    if cells.duplicated(["origin", "age_months"]).any():
        raise Refused(code, "An origin and age appear twice. Pass one measure of one segment.")


def _by_origin(cells: pd.DataFrame, name: str) -> Floats | None:
    if name not in cells or cells[name].isna().all():
        return None
    by_origin = cells[name].groupby(cells["origin"].astype(int))
    if (by_origin.nunique() > 1).any():
        raise Refused("invalid_input", f"Each origin needs one {name}. Correct the column or drop it.")
    return by_origin.min().to_numpy(dtype=float)
