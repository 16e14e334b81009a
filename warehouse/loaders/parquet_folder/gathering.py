"""The workers' sums and findings, as one draft."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...database import Database
from ...errors import LossbookError
from ...sql_files import named_query
from .. import transactions
from ..draft import Draft
from ..options import LoaderOptions
from .parsing import ParsedFile
from .scratch import rows_of
from .summing import PartitionSums, claim_checks


def rows_by_segment(files: Sequence[ParsedFile]) -> Counter[str]:
    rows = Counter[str]()
    for file in files:
        rows.update(file.rows_by_segment)
    return rows


def begin_draft(files: Sequence[ParsedFile]) -> Draft:
    """Refuses files that do not belong together, before any time is spent on summing them."""
    transactions.refuse_other_columns([file.columns_used for file in files])
    if "case_reserve" in files[0].columns_used.fields:
        raise LossbookError(
            "A folder's files are read one by one, so balances give no changes. Name the files, or map case_change."
        )
    draft = Draft(segment_columns=files[0].segment_columns, units=files[0].units)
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
    columns = files[0].columns_used
    layout = replace(transactions.layout_of(columns, options), kept_columns=[])
    draft.tables["transaction_sum"] = named_query("transactions/merge_sums").format(
        rows=rows_of(each.sums for each in summed)
    )
    findings = named_query("transactions/merge_findings").format(rows=rows_of(each.findings for each in summed))
    draft.findings = {check.code: findings for check in claim_checks()}
    draft.note(
        "info",
        "reduced_to_monthly_sums",
        "A folder is reduced to monthly sums, so no single claim is kept: there is no severity study, --cap or "
        "--origin-basis report, and --by takes only the segment columns. To keep the claims, name the files.",
    )

    def finish(db: Database, load_id: int) -> None:
        rows = rows_of(file.parsed for file in files)
        transactions.finish_ledger(db, load_id, "data.transaction_sum", rows, columns, layout, options, draft)

    draft.finish = finish


def _values(described: str) -> list[str]:
    """Files may spell a segment column's name in different letter cases."""
    return list(json.loads(described).values())
