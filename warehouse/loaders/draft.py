"""A dataset that has been read and checked but not yet stored, and the checks that all kinds share."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import pandas as pd

from ..database import Database, quote_text
from ..datasets import Segment, overlapping_segments
from ..errors import LossbookError, listing
from ..note_codes import LoadNote
from ..periods import GRAIN_NAMES
from ..readers.sql_sheet import SqlSheet
from .fields import Fields, segment_labels


@dataclass
class Draft:
    """`tables` maps a table of the data schema to its rows, which lack only their load_id.

    In place of a frame stands a query, which may read the tables before it by $load_id. `finish` runs once they are
    stored, and may complete the summary, the control `totals` and the notes.
    With --append, `carry_over` then takes the place of matching rows by their primary keys. It is given the new
    load's id and the earlier one's. `findings` gives, by a check's code, a query to run in place of the check's own.
    `total_of` gives the parts of each total that is kept. `year_end_month` is one that the data itself states, and
    `dated_origins` the number of the origin that --first-origin or --last-origin has dated.
    """

    tables: dict[str, pd.DataFrame | str] = field(default_factory=dict)
    segments: dict[str, tuple[str, str | None]] = field(default_factory=dict)
    segment_columns: list[str] | None = None
    period_months: int | None = None
    year_end_month: int | None = None
    total_of: dict[str, tuple[str, ...]] = field(default_factory=dict)
    dated_origins: dict[str, int] = field(default_factory=dict)
    currency: str | None = None
    units: str | None = None
    notes: list[LoadNote] = field(default_factory=list)
    summary: str = ""
    totals: dict[str, float | Decimal] = field(default_factory=dict)
    finish: Callable[[Database, int], None] | None = None
    carry_over: Callable[[Database, int, int], None] | None = None
    findings: dict[str, str] = field(default_factory=dict)
    _segments_are_in_rows: bool = False

    def store(self, db: Database, load_id: int, sheets: Sequence[SqlSheet] = ()) -> None:
        """Write the rows and their segments, within the caller's transaction."""
        for table, rows in self.tables.items():
            if isinstance(rows, str):
                statement = f"insert into data.{table} by name select *, $load_id as load_id from ({rows})"
                count = db.value(statement, load_id=load_id)
                for sheet in sheets:
                    sheet.count_rows_by(rows, count)
            else:
                db.append(f"data.{table}", rows, load_id=load_id)
        if self._segments_are_in_rows:
            self._read_segments(db, load_id)
        self._warn_of_alike_segments()
        self._note_reinsurance_bases()
        segments = [(label, *described) for label, described in self.segments.items()]
        columns = ["segment", "segment_values", "segment_name"]
        db.append("data.segment", pd.DataFrame(segments, columns=columns), load_id=load_id)
        self.store_totals(db, load_id)
        if self.finish:
            self.finish(db, load_id)

    def store_totals(self, db: Database, load_id: int) -> None:
        for label, parts in self.total_of.items():
            update = "update data.segment set total_of = $parts where load_id = $load_id and segment = $label"
            db.execute(update, parts=list(parts), load_id=load_id, label=label)

    def note(self, level: str, code: str, message: str) -> None:
        """Record a note, once. `code` is one of sql/notes/data.toml."""
        if (note := LoadNote(level, code, message)) not in self.notes:
            self.notes.append(note)

    def add_segments(
        self, source: str, values: pd.DataFrame, names: "pd.Series[str] | None" = None
    ) -> "pd.Series[str]":
        """Register one sheet's segments, and return each row's label."""
        if self.segment_columns is None:
            self.segment_columns = list(values.columns)
        if len(values.columns) != len(self.segment_columns):
            raise LossbookError(f"{source} has other segment columns than the file before it. Load it on its own.")
        labels = segment_labels(values)
        firsts = values.index[:1] if values.columns.empty else values.drop_duplicates().index
        given = [None] * len(firsts) if names is None else names[firsts].tolist()
        listed = zip(firsts, labels[firsts].tolist(), values.loc[firsts].to_numpy().tolist(), given, strict=True)
        for row, label, parts, name in listed:
            described = json.dumps(dict(zip(self.segment_columns, parts, strict=True)), ensure_ascii=False)
            if self.segments.setdefault(label, (described, name or None))[0] != described:
                raise LossbookError(
                    f"{source}, row {row}: two different segments would both be called '{label}'. "
                    "Take the ' / ' out of their values."
                )
        return labels

    def segment_sql(self, sheet: SqlSheet, columns: Sequence[str]) -> str:
        """Register one sheet's segments, and return an expression for each row's label."""
        values = {column: sheet.text(column) for column in columns}
        if not values:
            return quote_text(self.add_segments(sheet.name, pd.DataFrame(index=[0])).iloc[0])
        if sheet.is_careful:
            rows = sheet.select({"file_row": sheet.row, **{value: value for value in values.values()}})
            listed = ", ".join(values.values())
            found = sheet.db.frame(
                f"select min(file_row) as file_row, {listed} from ({rows}) group by all order by all"
            )
            self.add_segments(sheet.name, found.set_index("file_row").set_axis(list(columns), axis="columns"))
        else:
            # The stored labels will tell the segments, which saves a pass over the file, if they can be taken apart.
            self.add_segments(sheet.name, pd.DataFrame(columns=list(columns)))
            self._segments_are_in_rows = True
            if len(values) > 1:
                sheet.guards += [f"contains({value}, ' /') or contains({value}, '/ ')" for value in values.values()]
        return " || ' / ' || ".join(values.values())

    def _warn_of_alike_segments(self) -> None:
        spellings: dict[str, str] = {}
        for label in sorted(self.segments):
            first = spellings.setdefault(" ".join(label.casefold().split()).rstrip("."), label)
            if first != label:
                self.note(
                    "warning",
                    "similar_segments",
                    f"'{first}' and '{label}' are kept as two segments. If they are one, spell it one way.",
                )
                return

    def _note_reinsurance_bases(self) -> None:
        if reason := overlapping_segments([Segment(json.loads(values)) for values, _ in self.segments.values()]):
            self.note("info", "gross_and_net", f"{reason} Each is studied on its own, and they are never added.")

    def _read_segments(self, db: Database, load_id: int) -> None:
        columns = self.segment_columns or []
        table = next(
            table
            for table, rows in self.tables.items()
            if isinstance(rows, str)
            and any(row["column_name"] == "segment" for row in db.rows(f"describe data.{table}"))
        )
        found = db.rows(f"select distinct segment from data.{table} where load_id = {load_id} order by segment")
        parts = [row["segment"].split(" / ", len(columns) - 1) for row in found if row["segment"] not in self.segments]
        self.add_segments(table, pd.DataFrame(parts, columns=columns))

    def set_period_length(self, source: str, months: int) -> None:
        if self.period_months not in (None, months):
            raise LossbookError(
                f"{source} is by {GRAIN_NAMES[months]}, unlike the file before it. Load it under its own --name."
            )
        self.period_months = months

    def note_unused_columns(self, fields: Fields) -> None:
        if unused := fields.unused():
            self.note("info", "columns_not_loaded", f"Columns not loaded: {listing(unused)}.")
