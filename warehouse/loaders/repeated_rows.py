"""Several rows for one cell: what tells them apart, and when they may be summed."""

from collections.abc import Sequence

import pandas as pd

from ..datasets import Segment, overlapping_segments
from ..errors import LossbookError
from ..readers.sheet import Sheet
from .totals import find_totals

# A column with more values than this identifies claims or payments, not segments.
_MOST_SEGMENTS = 200


def refuse_duplicates(
    rows: pd.DataFrame, key: Sequence[str], sheets: Sequence[Sheet] = (), *, may_sum: bool = False
) -> None:
    """`rows` has a `file` and a `row` column, to point at both copies. With `may_sum`, --sum-rows is a remedy."""
    again = rows.duplicated(list(key))
    if not again.any():
        return
    second = rows[again].iloc[0]
    first = rows[(rows[list(key)] == second[list(key)]).all(axis=1)].iloc[0]
    what = ", ".join(f"{column} {str(second[column]).rstrip('?')}" for column in key)
    by_name = {sheet.name: sheet for sheet in sheets}
    earlier, later = by_name.get(first["file"]), by_name.get(second["file"])
    remedy = "Remove one, or name the column that tells them apart with --segment."
    if earlier is None or later is None:
        remedy = "Remove one."
    elif later.is_stacked and earlier is later:
        remedy = "Give each triangle a title that names its measure and its book, or load one with --range."
    elif earlier.tab != later.tab:
        remedy = "If each sheet is a segment, add --segment sheet. If not, choose one with --sheet."
    elif earlier is later:
        columns = [
            column
            for column in _unused_labels(later)
            if later.cells.at[first["row"], column] != later.cells.at[second["row"], column]
        ]
        if columns:
            remedy = f"If '{columns[0]}' names segments, add --segment {_quoted(columns[0])}. If not, remove one."
        if may_sum and not any(_overlap(rows[rows["file"] == later.name], key, later, column) for column in columns):
            remedy += " If each row is a separate payment, add --sum-rows."
    raise LossbookError(
        f"{second['file']}, row {second['row']}: {what} was already given in {first['file']}, "
        f"row {first['row']}. {remedy}"
    )


def sum_rows(cells: pd.DataFrame, key: Sequence[str], sheets: Sequence[Sheet]) -> pd.DataFrame:
    """One row for each cell, unknown if any of its rows is. A total is never summed with its parts."""
    for sheet in sheets:
        for column in _unused_labels(sheet):
            if reason := _overlap(cells[cells["file"] == sheet.name], key, sheet, column):
                raise LossbookError(f"{sheet.name}, column '{column}': {reason} Add --segment {_quoted(column)}.")
    groups = cells.groupby(list(key), sort=False)
    summed = cells.assign(
        amount=groups["amount"].transform("sum", skipna=False), is_dash=groups["is_dash"].transform("all")
    )
    return summed.drop_duplicates(list(key))


def _unused_labels(sheet: Sheet) -> list[str]:
    unused = (column for column in sheet.columns if column not in sheet.roles)
    return [
        column for column in unused if not sheet.has_numbers(column) and sheet.cells[column].nunique() <= _MOST_SEGMENTS
    ]


def _overlap(cells: pd.DataFrame, key: Sequence[str], sheet: Sheet, column: str) -> str | None:
    """Why the rows must not be summed over the values of this column."""
    values = {label: {column: label} for label in sheet.distinct(column)}
    labelled = cells.rename(columns={"segment": "book"}).assign(
        segment=sheet.cells[column].reindex(cells["row"]).to_numpy()
    )
    amounts = labelled.groupby(["book", *key], as_index=False)[["amount"]].sum()
    totals = find_totals(amounts, values)
    return overlapping_segments(
        [
            Segment(each, (label,), total_of=totals[label].parts if label in totals else ())
            for label, each in values.items()
        ]
    )


def _quoted(column: str) -> str:
    return column if column.isidentifier() else f'"{column}"'
