"""The workers' sums and findings, as one draft."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...database import Database
from ...errors import LossbookError
from .. import transactions
from ..draft import Draft
from ..ledger import record_ledger
from ..options import LoaderOptions
from .parsing import ParsedFile
from .scratch import rows_of
from .summing import PartitionSums, claim_checks

_SUMS = """
    select
        segment,
        accident_month,
        movement_month_end,
        known_month_end,
        sum(columns('^(paid|case_change|reported_count|closed_count|paid_count)$'))
    from {rows}
    group by all
"""
# A finding that ends in a count is one of a whole segment, and the shares' counts add up to it.
_FINDINGS = r"""
    select
        segment,
        min(valuation_date) as valuation_date,
        words || coalesce(format(': {{:,}}', sum(count)::bigint), '') as finding
    from (
        select
            segment,
            valuation_date,
            regexp_replace(finding, ': [0-9,]+$', '') as words,
            try_cast(replace(regexp_extract(finding, ': ([0-9,]+)$', 1), ',', '') as bigint) as count
        from {rows}
        where code = $code
    )
    group by segment, words
"""


def rows_by_segment(files: Sequence[ParsedFile]) -> Counter[str]:
    rows = Counter[str]()
    for file in files:
        rows.update(file.rows_by_segment)
    return rows


def begin_draft(files: Sequence[ParsedFile]) -> Draft:
    """Refuses files that do not belong together, before any time is spent on summing them."""
    transactions.refuse_other_columns([file.columns_used for file in files])
    draft = Draft(segment_columns=files[0].segment_columns)
    for file in files:
        for label, described in file.segments.items():
            first = draft.segments.setdefault(label, described)
            if first != described and _values(first[0]) != _values(described[0]):
                raise LossbookError(
                    f"{file.name}: two different segments would both be called '{label}'. "
                    "Take the ' / ' out of their values."
                )
    return draft


def complete_draft(
    draft: Draft, files: Sequence[ParsedFile], summed: Sequence[PartitionSums], options: LoaderOptions
) -> None:
    read, added = sum(file.row_count for file in files), sum(each.row_count for each in summed)
    if read != added:
        raise LossbookError(f"The workers read {read:,} rows but summed {added:,}. Check the folder that they share.")
    layout = replace(transactions.layout_of(files[0].columns_used, options), kept_columns=[])
    draft.tables["transaction_sum"] = _SUMS.format(rows=rows_of(each.sums for each in summed))
    findings = _FINDINGS.format(rows=rows_of(each.findings for each in summed))
    draft.findings = {check.code: findings for check in claim_checks()}
    draft.note(
        "info",
        "reduced_to_monthly_sums",
        "A folder is reduced to monthly sums, so no single claim is kept: there is no severity study, --cap or "
        "--origin-basis report, and --by takes only the segment columns. To keep the claims, name the files.",
    )

    def finish(db: Database, load_id: int) -> None:
        draft.totals = transactions.control_totals(db, "data.transaction_sum", load_id, layout)
        record_ledger(db, load_id, layout, draft, rows_of(file.parsed for file in files))

    draft.finish = finish


def _values(described: str) -> list[str]:
    """Files may spell a segment column's name in different letter cases."""
    return list(json.loads(described).values())
