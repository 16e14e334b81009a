"""What the loaders of claims, transactions and loss runs share in reading rows about single claims."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import vocabulary
from ..database import Database, quote_text
from ..datasets import Segment, overlapping_segments
from ..errors import LossbookError, listing
from ..readers.sql_sheet import SqlSheet
from ..sql_files import named_query
from .draft import Draft
from .fields import plain_name
from .ledger import LedgerLayout
from .options import LoaderOptions
from .running_totals import SAMPLE_ROWS
from .totals import without_totals
from .units import settle_units, stored_scale

_TOTAL_LABEL = quote_text(
    r"(?i)(.*[ -])?(grand|sub)?totals?:?|(grand |sub-?)?totals?( for| of|:| -) .*|sum|summe|gesamt"
)
# A subtotal is compared with the blocks of rows that reach back, or on, over up to so many others.
_SUBTOTALS_SPANNED = 50


def zero_if_blank(sheet: SqlSheet, column: str) -> str:
    """An amount that is left blank where there is none. One that is marked as unknown is refused."""
    amount = sheet.amounts(column)
    sheet.refuse_where(
        f"{amount} is null and {sheet.raw(column)} is not null",
        column,
        "is unknown, so the claim's totals would be too. Give the amount, or leave it blank for zero.",
    )
    return f"coalesce({amount}, 0)"


def kept_values(sheet: SqlSheet, columns: Sequence[str], layout: LedgerLayout) -> str:
    """An expression for the list of a row's kept values, with NULL for a column that the sheet lacks."""
    own, numbers = {plain_name(column): column for column in columns}, set(layout.number_columns)
    values = []
    for name in layout.kept_columns:
        column = name if name in columns else own.get(plain_name(name))
        if column is None:
            values.append("null")
        elif name in numbers:
            values.append(f"regexp_replace({sheet.numbers(column)}::varchar, '\\.0$', '')")
        else:
            values.append(sheet.text(column, required=False))
    return f"[{', '.join(values)}]::varchar[]" if values else "null::varchar[]"


def refuse_mixed_bases(sheet: SqlSheet, kept: Sequence[str]) -> None:
    """Rows are summed over a kept column, so it must not tell gross rows from net or ceded ones."""
    for column in kept:
        firsts = sheet.head.cells[column].unique()
        if len(firsts) <= 4 and all(vocabulary.meaning_of("reinsurance", text) for text in firsts):
            values = sheet.db.value(f"select list(distinct {sheet.raw(column)}) from {sheet.relation}")
            if reason := overlapping_segments([Segment({column: value}) for value in sorted(filter(None, values))]):
                raise LossbookError(
                    f"{sheet.name}, column '{column}': {reason} Keep them apart with --segment \"{column}\"."
                )


def read_units(amounts: Iterable[tuple[SqlSheet, str]], options: LoaderOptions, dataset: Draft) -> None:
    """Take the units from the titles, headings and number formats of these columns. Rows are never converted."""
    scales = {
        f"'{column}' of {sheet.name}": stored_scale(sheet.head, column, options.units) for sheet, column in amounts
    }
    if settle_units(scales.values(), options.units, dataset):
        stated = {scale: place for place, scale in scales.items() if not np.isnan(scale)}
        found = listing(f"{place} is in units of {scale:,.0f}" for scale, place in stated.items())
        raise LossbookError(f"{found}. Give all the amounts in ones, thousands or millions.")


def leave_out_total_segments(
    db: Database, load_id: int, table: str, rows: str, options: LoaderOptions, dataset: Draft
) -> None:
    """Delete from `table` each segment that is the sum of others. `rows` has the columns of a transaction."""
    if len(dataset.segments) < 2:
        return
    # Single claims can be in a total only if it is called one, or if it lists them again.
    if not any("total" in vocabulary.meanings_in("total_names", label) for label in dataset.segments):
        one_in = db.value(f"select count(*) from {rows}") // SAMPLE_ROWS + 1
        if not db.value(named_query("transactions/has_shared_claims").format(rows=rows), one_in=one_in):
            return
    loaded = set(dataset.segments)
    amounts = db.frame(named_query("transactions/segment_sums").format(rows=rows))
    without_totals(amounts, amounts, options.keep_totals, dataset)
    if left_out := sorted(loaded - dataset.segments.keys()):
        for each in (table, "data.segment"):
            db.execute(
                f"delete from {each} where load_id = $load_id and segment in $labels", load_id=load_id, labels=left_out
            )
    dataset.store_totals(db, load_id)


def leave_out_total_rows(
    sheet: SqlSheet, amounts: Sequence[str] | None, identifier: str | None, dates: Sequence[str], options: LoaderOptions
) -> None:
    """Drop each row that does not look like a claim's and whose amounts are the sum of the rows above or below it.

    `dates` are the columns in which every claim has a date. With `amounts` None, any column of numbers may be summed.
    """
    if options.keep_totals:
        return
    suspect = _suspect(sheet, identifier, dates)
    if not sheet.is_careful:
        sheet.guards.append(suspect)
        return
    if not sheet.db.value(f"select bool_or({suspect}) from {sheet.relation}"):
        return
    # On a copy, so that nothing is noted or checked while the totals are still among the rows.
    probe = replace(sheet, head=replace(sheet.head, total_row=None, notes=[]), guards=[])
    if amounts is None:
        amounts = [name for name in sheet.columns if name != identifier and probe.holds_numbers(name)]
    values = [f"coalesce({probe.numbers(name)}, 0)" for name in amounts]
    if not values:
        return
    sums = ", ".join(f"sum(if(is_suspect, 0, {value})) over so_far" for value in values)
    query = named_query("transactions/suspected_totals")
    found = sheet.db.frame(
        query.format(rows=probe.parsed(*values), suspect=suspect, amounts=", ".join(values), sums=sums)
    )
    if rows := _proven_totals(found):
        sheet.drop_rows(rows)
        message = (
            f"{sheet.name}: row{'s' * (len(rows) > 1)} {listing(rows, 8)} left out, as the sum of other rows. "
            "To load every row, add --keep-totals."
        )
        sheet.head.note("info", "total_rows_left_out", message)


def _suspect(sheet: SqlSheet, identifier: str | None, dates: Sequence[str]) -> str:
    """A condition that is true of a row that may be a total."""
    cells = sheet.head.cells
    if dates and not sheet.is_careful:
        # A row without an identifier or a date ends the single pass anyway.
        label = sheet.raw(str(identifier), trimmed=False)
        has_word = f"contains({label}, 'otal') or contains({label}, 'OTAL')"
        return f"if({has_word}, regexp_full_match({label}, {_TOTAL_LABEL}), false)"
    if identifier:
        numbered = [*dates, identifier] if cells[identifier].str.contains("[0-9]").mean() >= 0.5 else dates
        tests = [f"not coalesce(regexp_matches({sheet.raw(name)}, '[0-9]'), false)" for name in numbered]
        return " or ".join([*tests, f"coalesce(regexp_full_match({sheet.raw(identifier)}, {_TOTAL_LABEL}), true)"])
    labels = [sheet.raw(name) for name in sheet.columns if cells[name].str.contains(r"[^\W\d]{2}|^[^\W\d]").any()][:3]
    tests = [f"coalesce(regexp_full_match({label}, {_TOTAL_LABEL}), false)" for label in labels]
    if labels:
        tests.append(f"coalesce({', '.join(labels)}) is null")
    if sheet.is_careful and sheet.row_count > 5:
        tests.append(f"file_row = (select max(file_row) from {sheet.relation})")
    return " or ".join(tests) or "false"


def _proven_totals(found: pd.DataFrame) -> list[int]:
    """`found` is the result of transactions/suspected_totals."""
    sums = np.vstack([np.zeros(len(found["sums"].iloc[0])), *found["sums"]])
    counts = np.array([0, *found["count"]])
    rows = []
    for place, (row, amounts, is_suspect) in enumerate(
        zip(found["file_row"], found["amounts"], found["is_suspect"], strict=True), 1
    ):
        ends = np.array(
            [0, *range(max(place - _SUBTOTALS_SPANNED, 1), min(place + _SUBTOTALS_SPANNED, len(counts))), -1]
        )
        sizes = (counts[place] - counts[ends])[:, None]
        blocks = (sums[place] - sums[ends]) * np.sign(sizes)
        # Each row may have been rounded for show, but a total must agree to four figures.
        tolerance = np.minimum(0.5 * (np.abs(sizes) + 1), 1e-4 * np.abs(amounts))
        is_sum = (np.abs(blocks - amounts) <= tolerance) & (amounts != 0) & (sizes != 0)
        # A block of one row has a subtotal too, but only a row just above or below can be that block.
        if (
            is_suspect
            and (is_sum.any(axis=1) & ((np.abs(sizes[:, 0]) > 1) | (is_sum | (amounts == 0)).all(axis=1))).any()
        ):
            rows.append(int(row))
    return rows
