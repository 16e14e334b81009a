"""Rows of totals among rows about single claims. A row's form makes it a suspect, and only its values prove it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from ..database import quote_text
from ..errors import listing
from ..readers.sql_sheet import SqlSheet
from ..sql_files import named_query

_TOTAL_LABEL = quote_text(
    r"(?i)(.*[ -])?(grand|sub)?totals?:?|(grand |sub-?)?totals?( for| of|:| -) .*|sum|summe|gesamt"
)
_LIKE_A_DATE = quote_text("[0-9]{4}|[0-9][^0-9]+[0-9]|[A-Za-z]{3}.?[0-9]{2}")
# A subtotal is compared with the blocks of rows that reach back, or on, over up to so many other suspects.
_SUBTOTALS_SPANNED = 50
_COLUMNS_COMPARED = 20
# A total must agree with its rows to four figures.
_TOLERANCE = 1e-4


def leave_out_ledger_totals(sheet: SqlSheet, identifier: str, dates: Sequence[str], amounts: Sequence[str]) -> None:
    """For transactions and loss runs, whose every row has an identifier and these dates."""
    if sheet.is_careful:
        undated = [f"not coalesce(regexp_matches({sheet.raw(name)}, {_LIKE_A_DATE}), false)" for name in dates]
        _drop_sums(sheet, " or ".join([*undated, _is_total_or_blank(sheet.raw(identifier))]), amounts)
    else:
        # A row without an identifier or a date ends the single pass anyway.
        sheet.guard_against_totals(identifier)


def leave_out_claim_totals(sheet: SqlSheet, identifier: str | None) -> None:
    """For claims: rows that are called totals, and a last row that is the sum of all the others under any name."""
    cells = sheet.head.cells
    if identifier:
        label = sheet.raw(identifier)
        is_named = _is_total_or_blank(label)
        is_numbered = cells[identifier].str.contains("[0-9]").mean() > 0.5
        is_unusual = f"not regexp_matches({label}, '[0-9]')" if is_numbered else "false"
        # A spreadsheet's row of sums adds up the identifiers too. But 3 is no total of 1 and 2.
        if sheet.is_careful and sheet.row_count > 3:
            number = f"try_cast({label} as double)"
            is_unusual += f" or 2 * {number} = (select sum({number}) from {sheet.relation})"
    else:
        in_words = (name for name in sheet.columns if cells[name].str.contains(r"^[^\W\d]").any())
        labels = [sheet.raw(name) for name in islice(in_words, 3)]
        # A label that recurs, such as 'Permanent Total', is a kind of claim.
        is_named = (
            " or ".join(
                f"regexp_full_match({each}, {_TOTAL_LABEL})"
                + (
                    f" and (lower({each}) like 'sub%' or {each} in (select {each} from {sheet.relation} group by all "
                    "having count(*) = 1))"
                )
                * sheet.is_careful
                for each in labels
            )
            or "false"
        )
        is_unusual = "true" if sheet.is_careful else f"coalesce({', '.join(labels) or 0}) is null"
    if not sheet.is_careful:
        sheet.guards += [is_named, is_unusual]
        return
    _drop_sums(sheet, is_named, None, identifier)
    if sheet.row_count > (2 if identifier else 3):
        is_last = f"file_row = (select max(file_row) from {sheet.relation})"
        _drop_sums(sheet, f"{is_last} and ({is_unusual})", None, identifier, needs_every_column=True)


def may_be_total(last: Sequence[float | None], sums: Sequence[float | None]) -> bool:
    """Whether a sheet's last row is the sum of the others in any column. `sums` include that row."""
    return any(
        each and abs((total or 0) - 2 * each) <= _TOLERANCE * abs(each) for each, total in zip(last, sums, strict=True)
    )


def _is_total_or_blank(label: str) -> str:
    return f"coalesce(regexp_full_match({label}, {_TOTAL_LABEL}), true)"


def _drop_sums(
    sheet: SqlSheet,
    suspect: str,
    amounts: Sequence[str] | None,
    identifier: str | None = None,
    needs_every_column: bool = False,
) -> None:
    """Drop the suspects that are the sum of the rows above or below them. `amounts` None is any numbers."""
    if not sheet.db.value(f"select exists (from {sheet.relation} where {suspect})"):
        return
    # On a copy, so that nothing is noted or checked while the totals are still among the rows.
    probe = replace(sheet, head=replace(sheet.head, total_row=None, notes=[]), guards=[])
    if amounts is None:
        numeric = (name for name in sheet.columns if name != identifier and probe.holds_numbers(name))
        amounts = list(islice(numeric, _COLUMNS_COMPARED))
    values = [f"coalesce({probe.numbers(name)}, 0)" for name in amounts]
    if not values:
        return
    sums = ", ".join(f"sum(if(is_suspect, 0, {value})) over so_far" for value in values)
    query = named_query("transactions/suspected_totals")
    found = sheet.db.frame(
        query.format(rows=probe.parsed(*values), suspect=suspect, amounts=", ".join(values), sums=sums)
    )
    if rows := _proven_totals(found, needs_every_column):
        sheet.drop_rows(rows)
        message = (
            f"{sheet.name}: row{'s' * (len(rows) > 1)} {listing(rows, 8)} left out, as the sum of other rows. "
            "To load every row, add --keep-totals."
        )
        sheet.head.note("info", "total_rows_left_out", message)


def _proven_totals(found: pd.DataFrame, needs_every_column: bool) -> list[int]:
    """`found` is the result of transactions/suspected_totals. A total row may show averages in some columns."""
    sums = np.vstack([np.zeros(len(found["sums"].iloc[0])), *found["sums"]])
    counts = np.array([0, *found["count"]])
    rows = []
    for place in map(int, np.flatnonzero(found["is_suspect"]) + 1):
        amounts = found["amounts"].iloc[place - 1]
        ends = [0, *range(max(place - _SUBTOTALS_SPANNED, 1), min(place + _SUBTOTALS_SPANNED, len(counts))), -1]
        sizes = (counts[place] - counts[ends])[:, None]
        blocks = (sums[place] - sums[ends]) * np.sign(sizes)
        # Each row may have been rounded for show.
        agrees = np.abs(blocks - amounts) <= np.minimum(0.5 * (np.abs(sizes) + 1), _TOLERANCE * np.abs(amounts))
        is_sum = (agrees & (amounts != 0) & (sizes != 0)).any(axis=1)
        if needs_every_column:
            is_sum &= (agrees | (amounts == 0)).all(axis=1)
        # A subtotal of nothing but zeros changes no sum, but would be refused for its missing dates.
        if is_sum.any() or (
            not needs_every_column and not amounts.any() and (agrees.all(axis=1) & (sizes[:, 0] != 0)).any()
        ):
            rows.append(int(found["file_row"].iloc[place - 1]))
    return rows
