"""Claims: one row for each claim, with any columns. Each column is kept as numbers, dates or text."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise

import pandas as pd

from ..database import Database
from ..errors import LossbookError, listing
from ..readers.sql_sheet import SqlSheet
from .appending import carry_rows
from .claim_headings import amount_heading
from .claim_rows import read_units
from .draft import Draft
from .fields import Fields, plain_name
from .options import LoaderOptions
from .total_rows import leave_out_claim_totals, may_be_total

_SQL_TYPES = {"number": "double", "date": "date", "text": "varchar"}
_ONE_ROW_EACH = (
    "Give each claim one row; for several valuations use 'lossbook load loss-run', "
    "and for payments 'lossbook load transactions'."
)


@dataclass(frozen=True)
class ClaimColumn:
    """`sql` gives its values. One that is wholly blank fits any type."""

    name: str
    type: str
    sql: str
    is_blank: bool = False

    @property
    def text(self) -> str:
        """SQL for its values as text, with whole numbers written without a point."""
        if self.type != "number":
            return f"{self.sql}::varchar"
        is_whole = f"{self.sql} = trunc({self.sql}) and abs({self.sql}) < 1e18"
        return f"case when {is_whole} then {self.sql}::bigint::varchar else {self.sql}::varchar end"


def stored_columns(db: Database, load_id: int) -> list[ClaimColumn]:
    """The columns of a dataset version, as expressions over data.claim."""
    rows = db.rows("from data.claim_column where load_id = $load_id order by rowid", load_id=load_id)
    return [
        ClaimColumn(row["column_name"], row["column_type"], f"{row['column_type']}s[{row['list_index']}]")
        for row in rows
    ]


def draft(sheets: Sequence[SqlSheet], options: LoaderOptions) -> Draft:
    dataset = Draft()
    keys, columns = [], []
    found = [Fields(sheet.head, ["claim_id"], options) for sheet in sheets]
    # Where one file has identifiers all must, or a claim could be loaded twice.
    is_numbered = not any(Fields(sheet.head, ["claim_id"], options).find("claim_id") for sheet in sheets)
    for place, (sheet, fields) in enumerate(zip(sheets, found, strict=True)):
        identifier = None if is_numbered else fields.require("claim_id")
        if not options.keep_totals:
            leave_out_claim_totals(sheet, identifier)
        claim_id = sheet.text(identifier) if identifier else _row_number(sheet, sheets[:place])
        keys.append({"claim_id": claim_id, "segment": dataset.segment_sql(sheet, fields.segment_columns)})
        if identifier:
            sheet.refuse_duplicates([identifier], _ONE_ROW_EACH)
        kept = [name for name in sheet.columns if name != identifier]
        columns.append([_read(sheet, name, as_text=name in fields.segment_columns) for name in kept])
    in_money = [
        (sheet, each.name)
        for sheet, own in zip(sheets, columns, strict=True)
        for each in own
        if each.type == "number" and (amount_heading(each.name) or "cost" in each.name.casefold())
    ]
    read_units(in_money, options, dataset)
    if is_numbered:
        message = (
            "No column identifies the claims, so they are numbered by row. If one does, add --map claim_id=COLUMN."
        )
        dataset.note("info", "claims_numbered", message)
    layout = _shared_layout(dataset, columns, [sheet.name for sheet in sheets])
    # A column that is text in any file is read from every file as it was written.
    is_text = {plain_name(name) for name, kind in layout.items() if kind == "text"}
    selects = []
    for sheet, key, own in zip(sheets, keys, columns, strict=True):
        as_laid = [_read(sheet, each.name, as_text=True) if plain_name(each.name) in is_text else each for each in own]
        selects.append(sheet.select(key | _lists(layout, as_laid)))
    dataset.tables["claim_column"] = column_rows(layout)
    dataset.tables["claim"] = f"select row_number() over () as claim_number, * from ({' union all '.join(selects)})"
    dataset.finish = partial(_finish, dataset, sheets, options)
    dataset.carry_over = partial(_carry_over, dataset, is_numbered)
    dataset.summary = "; ".join(
        f"{kind} columns {listing(names, 16)}"
        for kind in _SQL_TYPES
        if (names := [name for name in layout if layout[name] == kind])
    )
    return dataset


def _row_number(sheet: SqlSheet, earlier_sheets: Sequence[SqlSheet]) -> str:
    order = "order by file_row" if sheet.is_careful else ""
    return f"(row_number() over ({order}) + {sum(each.row_count for each in earlier_sheets)})::varchar"


def _read(sheet: SqlSheet, name: str, as_text: bool) -> ClaimColumn:
    if not as_text and sheet.holds_dates(name):
        column = ClaimColumn(name, "date", sheet.dates(name, required=False))
    elif not as_text and sheet.holds_numbers(name):
        column = ClaimColumn(name, "number", sheet.numbers(name))
    else:
        is_blank = not as_text and not (sheet.head.cells[name] != "").any() and sheet.is_whole
        column = ClaimColumn(name, "text", sheet.text(name, required=False), is_blank)
    sheet.head.roles.setdefault(name, f"{column.type} column")
    return column


def _shared_layout(dataset: Draft, sources: Sequence[Sequence[ClaimColumn]], names: Sequence[str]) -> dict[str, str]:
    """The type of every column that any source has, under its first spelling."""
    found: dict[str, dict[int, ClaimColumn]] = {}
    for place, columns in enumerate(sources):
        for column in columns:
            alike = found.setdefault(plain_name(column.name), {})
            if place in alike:
                raise LossbookError(
                    f"{names[place]}: the columns '{alike[place].name}' and '{column.name}' are too alike. Rename one."
                )
            alike[place] = column
    if not found:
        raise LossbookError(f"{names[0]} has no column beside the claim's id. Add the cost and what is known of it.")
    layout = {}
    for alike in found.values():
        name = next(iter(alike.values())).name
        types = {column.type for column in alike.values() if not column.is_blank} or {"number"}
        if len(types) > 1:
            dataset.note(
                "warning",
                "column_types_differ",
                f"Column '{name}' is of differing types in {listing(names)}, so it is kept as text.",
            )
        if lacking := [source for place, source in enumerate(names) if place not in alike]:
            dataset.note(
                "warning",
                "column_missing_from_file",
                f"Column '{name}' is missing from {listing(lacking)}, so it is blank there.",
            )
        layout[name] = types.pop() if len(types) == 1 else "text"
    return layout


def _lists(layout: Mapping[str, str], columns: Iterable[ClaimColumn]) -> dict[str, str]:
    """SQL for the three lists of data.claim."""
    filled = {plain_name(column.name): column for column in columns if not column.is_blank}
    values: dict[str, list[str]] = {kind: [] for kind in _SQL_TYPES}
    for name, kind in layout.items():
        column = filled.get(plain_name(name))
        values[kind].append("null" if column is None else column.sql if column.type == kind else column.text)
    return {f"{kind}s": f"[{', '.join(values[kind])}]::{_SQL_TYPES[kind]}[]" for kind in _SQL_TYPES}


def column_rows(layout: Mapping[str, str]) -> pd.DataFrame:
    """The rows of data.claim_column, from each column's type by its name."""
    rows = pd.DataFrame({"column_name": list(layout), "column_type": list(layout.values())})
    return rows.assign(list_index=rows.groupby("column_type").cumcount() + 1)


def _finish(dataset: Draft, sheets: Sequence[SqlSheet], options: LoaderOptions, db: Database, load_id: int) -> None:
    claims = f"data.claim where load_id = {load_id}"
    ends = list(accumulate(sheet.row_count for sheet in sheets))
    if len(sheets) > 1 and (
        twice := db.row(
            f"select claim_id, min(claim_number, 2) as places from {claims} "
            "group by claim_id having count(*) > 1 order by places limit 1"
        )
    ):
        first, second = (sheets[bisect_left(ends, place)].name for place in twice["places"])
        raise LossbookError(f"{second}: claim '{twice['claim_id']}' is also in {first}. {_ONE_ROW_EACH}")
    numbers = [column for column in stored_columns(db, load_id) if column.type == "number"]
    listed = ", ".join(f"fsum({column.sql})" for column in numbers)
    for sheet, (start, end) in zip(sheets, pairwise([0, *ends]), strict=True):
        sums = db.value(f"select [{listed}] from {claims} and claim_number between {start + 1} and {end}")
        # A single pass cannot see a total that has no label, but its sums give one away.
        if not options.keep_totals and may_be_total(
            db.value(f"select numbers from {claims} and claim_number = {end}"), sums
        ):
            sheet.require_careful()
        for column, total in zip(numbers, sums, strict=True):
            if total is not None:
                dataset.totals[column.name] = float(dataset.totals.get(column.name, 0)) + total


def _carry_over(dataset: Draft, is_numbered: bool, db: Database, load_id: int, earlier_id: int) -> None:
    """Lay the added claims out as the earlier ones are, and bring those over."""
    earlier, added = stored_columns(db, earlier_id), stored_columns(db, load_id)
    counts = ", ".join(f"count({column.sql})" for column in added)
    filled = db.value(f"select [{counts}] from data.claim where load_id = {load_id}")
    added = [replace(column, is_blank=not count) for column, count in zip(added, filled, strict=True)]
    layout = _shared_layout(dataset, [earlier, added], ["the earlier claims", "the added claims"])
    if changed := sorted(layout.items() - {(column.name, column.type) for column in earlier}):
        raise LossbookError(
            f"The earlier claims have no {listing(f'{kind} column {name!r}' for name, kind in changed)}. "
            "Append claims with the dataset's own columns, or load all the files together with --replace."
        )
    changes = ", ".join(f"{name} = {sql}" for name, sql in _lists(layout, added).items())
    before = db.value(f"select max(claim_number) from data.claim where load_id = {earlier_id}")
    if is_numbered:
        changes += f", claim_id = (claim_id::bigint + {before})::varchar"
    db.execute(f"update data.claim set claim_number = claim_number + {before}, {changes} where load_id = {load_id}")
    db.execute(f"delete from data.claim_column where load_id = {load_id}")
    db.append("data.claim_column", column_rows(layout), load_id=load_id)
    carry_rows(db, "claim", load_id, earlier_id, ["claim_id"])
