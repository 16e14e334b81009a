"""What the loaders of claims, transactions and loss runs share in reading rows about single claims."""

from collections.abc import Iterable, Sequence

import numpy as np

from .. import vocabulary
from ..database import Database
from ..datasets import Segment, overlapping_segments
from ..errors import LossbookError, listing
from ..readers.sql_sheet import SqlSheet
from ..sql_files import named_query
from .draft import Draft
from .fields import plain_name
from .ledger import LedgerLayout
from .options import LoaderOptions
from .totals import without_totals
from .units import settle_units, stored_scale

BEFORE_ACCIDENT = "is before the accident. Correct the row, or check that the dates are mapped the right way round."
# A larger ledger is judged on a sample of its claims.
_SAMPLE_ROWS = 100_000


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
        firsts = sheet.head.distinct(column)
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


def sample_claims(db: Database, rows: str) -> str:
    """A temporary table with all the rows of some claims. `rows` has the columns of a transaction."""
    one_in = db.value(f"select count(*) from {rows}") // _SAMPLE_ROWS + 1
    db.execute(named_query("transactions/stage_sample").format(rows=rows), one_in=one_in)
    return "staged_sample"


def leave_out_total_segments(
    db: Database, load_id: int, table: str, rows: str, sample: str, options: LoaderOptions, dataset: Draft
) -> None:
    """Delete each segment that is the sum of others from `table`, and from the `sample` of its `rows`."""
    if len(dataset.segments) < 2:
        return
    # Single claims can be in a total only if it is called one, or if it lists them again.
    is_named = any("total" in vocabulary.meanings_in("total_names", label) for label in dataset.segments)
    if not is_named and not db.row(
        f"select 1 from {sample} group by claim_id having min(segment) != max(segment) limit 1"
    ):
        return
    loaded = set(dataset.segments)
    amounts = db.frame(named_query("transactions/segment_sums").format(rows=rows))
    without_totals(amounts, amounts, options.keep_totals, dataset)
    if left_out := sorted(loaded - dataset.segments.keys()):
        db.execute(f"delete from {sample} where segment in $labels", labels=left_out)
        for each in (table, "data.segment"):
            db.execute(
                f"delete from {each} where load_id = $load_id and segment in $labels", load_id=load_id, labels=left_out
            )
    dataset.store_totals(db, load_id)
