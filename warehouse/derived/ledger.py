"""A transactions dataset, as one cut sees it: up to which date, and in which segments."""

import json
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from ..database import Database
from ..datasets import Dataset, segment_label
from ..errors import LossbookError, suggestion
from ..loaders.draft import Draft
from ..loaders.ledger import parse_start
from ..periods import Period, parse_end
from .cut import Cut, last_whole_month, month_end

BLANK = "(blank)"


@dataclass(frozen=True)
class Ledger:
    dataset: Dataset
    first_accident_date: date
    last_transaction_date: date
    observed_from: date | None
    observed_to: date | None
    has_case_reserves: bool
    kept_columns: list[str]
    number_columns: list[str]

    @classmethod
    def read(cls, db: Database, dataset: Dataset, cut: Cut) -> "Ledger":
        row = db.rows("select * exclude (load_id) from data.ledger where load_id = $id", id=dataset.load_id)[0]
        if cut.observed_from:
            row["observed_from"] = parse_start(cut.observed_from, cut.year_end or dataset.year_end_month)
        return cls(dataset, **row)

    @property
    def records_end(self) -> date:
        return last_whole_month(self.observed_to) if self.observed_to else month_end(self.last_transaction_date)

    def valuation(self, cut: Cut, draft: Draft) -> date:
        """The month end to value at: --as-of, as far as the records reach."""
        end = self.records_end
        if cut.as_of is None:
            return end
        year_end = cut.year_end or self.dataset.year_end_month
        asked = last_whole_month(parse_end(cut.as_of, year_end))
        if asked <= end:
            return asked
        if self.observed_to is None and asked <= Period.containing(end, 12, year_end).end:
            draft.note(
                "warning",
                "no_recent_transactions",
                f"There is no transaction between {self.last_transaction_date} and {asked}, so that time counts as "
                "without payments. If the records end sooner, give an earlier --as-of or load with --observed-to.",
            )
            return asked
        draft.note(
            "warning",
            "valued_at_end_of_records",
            f"The records end on {end}, so that is the valuation date, not {cut.as_of}.",
        )
        return end

    def columns(self, cut: Cut) -> list[str]:
        """The cut's segment columns, in the dataset's order and spelling."""
        known = {name.casefold(): name for name in [*self.dataset.segment_columns, *self.kept_columns]}
        asked = [*(self.dataset.segment_columns if cut.columns is None else cut.columns), *cut.extra_columns]
        for name in asked:
            if name.casefold() not in known:
                raise LossbookError(
                    f"Dataset '{self.dataset.name}' has no column '{name}'. {suggestion(name, known.values())}"
                )
        return [name for folded, name in known.items() if folded in {each.casefold() for each in asked}]

    def places(self, cut: Cut) -> list[int]:
        """Where the kept columns that split the segments stand in data.transaction.kept_values."""
        columns = self.columns(cut)
        return [place for place, name in enumerate(self.kept_columns, 1) if name in columns]

    def regroup(self, db: Database, cut: Cut, table: str, amounts: list[str], draft: Draft) -> None:
        """Register the cut's segments, and make `table` by summing the temporary table cut_moved to them."""
        labels = self._labels(db, cut, draft)
        if all(segment == label and not split_values for segment, split_values, label in labels):
            db.execute(f"drop table if exists temp.{table}; alter table cut_moved rename to {table}")
            return
        db.execute("create or replace temp table cut_label (segment varchar, split_values varchar[], label varchar)")
        db.append("cut_label", pd.DataFrame(labels, columns=["segment", "split_values", "label"]))
        db.execute(
            f"create or replace temp table {table} as select label as segment, "
            f"moved.* exclude (segment, split_values, {', '.join(amounts)}), "
            f"{', '.join(f'sum({amount}) as {amount}' for amount in amounts)} "
            "from cut_moved as moved join cut_label on cut_label.segment = moved.segment "
            "and cut_label.split_values is not distinct from moved.split_values group by all"
        )

    def _labels(self, db: Database, cut: Cut, draft: Draft) -> list[tuple[str, list[str] | None, str]]:
        columns = draft.segment_columns = self.columns(cut)
        splits = [name for name in self.kept_columns if name in columns]
        labels = []
        for row in db.rows(
            "select segment, split_values, segment_values from (select distinct segment, split_values from cut_moved) "
            "join (from data.segment where load_id = $load_id) using (segment) order by all",
            load_id=self.dataset.load_id,
        ):
            values = json.loads(row["segment_values"]) | dict(zip(splits, row["split_values"] or [], strict=True))
            chosen = {name: values[name] or BLANK for name in columns}
            label, described = segment_label(chosen.values()), json.dumps(chosen, ensure_ascii=False)
            if draft.segments.setdefault(label, (described, None))[0] != described:
                raise LossbookError(f"Two segments would both be called '{label}'. Take the ' / ' out of their values.")
            labels.append((row["segment"], row["split_values"], label))
        if not labels:
            raise LossbookError(f"Dataset '{self.dataset.name}' has no transaction so early. Give a later --as-of.")
        return labels

    def first_observed_month(self) -> int:
        """The number of the first month that the records cover wholly; 0 if they cover all."""
        if self.observed_from is None:
            return 0
        return Period.containing(self.observed_from - timedelta(days=1), 1).first_month + 1
