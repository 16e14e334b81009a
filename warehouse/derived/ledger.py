"""A dataset of transactions or loss runs: the dates that it covers, and its regrouping into a cut's segments."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from ..database import Database, Row
from ..datasets import Dataset, Segment, refuse_overlap, segment_label
from ..errors import LossbookError, listing, suggestion
from ..loaders.draft import Draft
from ..loaders.ledger import parse_start
from ..periods import Period, parse_end
from ..sql_files import named_query
from .cut import Cut, last_whole_month, month_end

BLANK = "(blank)"


@dataclass(frozen=True)
class Ledger:
    """A dataset and its row of data.ledger."""

    dataset: Dataset
    first_accident_date: date
    last_transaction_date: date
    observed_from: date | None
    observed_to: date | None
    has_case_reserves: bool
    kept_columns: list[str]
    number_columns: list[str]
    is_last_month_partial: bool
    dropped_claims: str | None

    @classmethod
    def read(cls, db: Database, dataset: Dataset, cut: Cut) -> "Ledger":
        row = db.rows("select * exclude (load_id) from data.ledger where load_id = $id", id=dataset.load_id)[0]
        if cut.observed_from:
            row["observed_from"] = parse_start(cut.observed_from, cut.year_end or dataset.year_end_month)
        return cls(dataset, **row)

    @property
    def is_loss_run(self) -> bool:
        return self.dataset.kind == "loss-run"

    @property
    def keeps_dropped(self) -> bool:
        return self.dropped_claims != "zero"

    @property
    def records_end(self) -> date:
        return last_whole_month(self.observed_to) if self.observed_to else month_end(self.last_transaction_date)

    def ends_in_partial_month(self, valuation: date) -> bool:
        """Whether a valuation at this month end takes in a month that the ledger seems to stop within."""
        return self.is_last_month_partial and valuation >= self.last_transaction_date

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
        return self._spelt(
            [*(self.dataset.segment_columns if cut.columns is None else cut.columns), *cut.extra_columns]
        )

    def places(self, cut: Cut) -> list[int]:
        """The positions in kept_values of the columns that split or filter the segments."""
        columns = {*self.columns(cut), *self._conditions(cut)}
        return [place for place, name in enumerate(self.kept_columns, 1) if name in columns]

    def regroup(self, db: Database, cut: Cut, table: str, amounts: list[str], draft: Draft) -> None:
        """Register the cut's segments, and make `table` by summing the temporary table cut_movement to them.

        The temporary table cut_label then maps each loaded segment to the cut's.
        """
        labels = self._labels(db, cut, draft)
        db.execute("create or replace temp table cut_label (segment varchar, split_values varchar[], label varchar)")
        db.append("cut_label", pd.DataFrame(labels, columns=["segment", "split_values", "label"]))
        if not cut.where and all(segment == label and not split_values for segment, split_values, label in labels):
            db.execute(f"drop table if exists temp.{table}; alter table cut_movement rename to {table}")
            return
        sums = ", ".join(f"sum({amount}) as {amount}" for amount in amounts)
        db.execute(named_query("derived/regroup").format(table=table, amounts=", ".join(amounts), sums=sums))

    def _spelt(self, asked: Sequence[str]) -> list[str]:
        known = {name.casefold(): name for name in [*self.dataset.segment_columns, *self.kept_columns]}
        for name in asked:
            if name.casefold() not in known:
                raise LossbookError(
                    f"Dataset '{self.dataset.name}' has no column '{name}'. {suggestion(name, known.values())}"
                )
        return [name for folded, name in known.items() if folded in {each.casefold() for each in asked}]

    def _conditions(self, cut: Cut) -> dict[str, set[str]]:
        """The values that `Cut.where` allows in each column."""
        allowed: dict[str, set[str]] = defaultdict(set)
        for name, _, value in (condition.partition("=") for condition in cut.where):
            allowed[self._spelt([name])[0]].add(value)
        return allowed

    def _chosen_segments(self, db: Database, cut: Cut) -> list[Row]:
        """Each loaded segment and set of split values that meets `Cut.where`, with its `values` by column."""
        name, splits = self.dataset.name, [self.kept_columns[place - 1] for place in self.places(cut)]
        rows = chosen = db.rows(named_query("derived/loaded_segments"), load_id=self.dataset.load_id)
        if not rows:
            raise LossbookError(f"Dataset '{name}' has no claim so early. Give a later --as-of.")
        for row in rows:
            values = json.loads(row["segment_values"]) | dict(zip(splits, row["split_values"] or [], strict=True))
            row["values"] = {column: value or BLANK for column, value in values.items()}
        for column, allowed in self._conditions(cut).items():
            present = sorted({row["values"][column] for row in rows})
            if absent := sorted(allowed.difference(present)):
                raise LossbookError(
                    f"No claim of '{name}' has {column} '{absent[0]}'. {suggestion(absent[0], present)}"
                )
            chosen = [row for row in chosen if row["values"][column] in allowed]
        if not chosen:
            raise LossbookError(f"No claim of '{name}' meets all of {listing(cut.where)}. Drop a --where.")
        return chosen

    def _labels(self, db: Database, cut: Cut, draft: Draft) -> list[tuple[str, list[str] | None, str]]:
        """For each loaded segment and set of split values that the cut keeps, the label of the cut's segment."""
        columns = draft.segment_columns = self.columns(cut)
        labels = []
        members: dict[str, dict[str, Segment]] = defaultdict(dict)
        for row in self._chosen_segments(db, cut):
            values, loaded = {name: row["values"][name] for name in columns}, row["segment"]
            label, described = segment_label(values.values()), json.dumps(values, ensure_ascii=False)
            if draft.segments.setdefault(label, (described, None))[0] != described:
                raise LossbookError(f"Two segments would both be called '{label}'. Take the ' / ' out of their values.")
            labels.append((loaded, row["split_values"], label))
            members[label][loaded] = Segment(
                json.loads(row["segment_values"]), (loaded,), None, tuple(row["total_of"] or ())
            )
        for summed in members.values():
            refuse_overlap(self.dataset, list(summed.values()))
        return labels

    def first_observed_month(self) -> int:
        """The number of the first month that the records cover wholly; 0 if they cover all."""
        if self.observed_from is None:
            return 0
        return Period.containing(self.observed_from - timedelta(days=1), 1).first_month + 1
