"""Transactions: one row for each payment or change of case reserve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..database import Database, Row
from ..errors import LossbookError, listing
from ..periods import parse_end
from ..readers.sql_sheet import SqlSheet
from .draft import Draft
from .fields import Fields
from .ledger import LedgerLayout, carry_over, parse_start, record_ledger
from .options import LoaderOptions

FIELDS = ("claim_id", "accident_date", "transaction_date", "paid", "case_change", "report_date")


@dataclass(frozen=True)
class _Columns:
    """One sheet's column for each field that it has, and those left over."""

    sheet: SqlSheet
    fields: Mapping[str, str]
    segments: Sequence[str]
    kept: Sequence[str]


@dataclass(frozen=True)
class ColumnsUsed:
    """What must agree between the files of one load."""

    file: str
    fields: Sequence[str]
    kept: Sequence[str]


def draft(sheets: Sequence[SqlSheet], options: LoaderOptions) -> Draft:
    dataset = Draft()
    found = [_find_columns(sheet, options) for sheet in sheets]
    used = [columns_used(sheet, options) for sheet in sheets]
    refuse_other_columns(used)
    layout = replace(
        layout_of(used[0], options),
        number_columns=[name for name in used[0].kept if all(sheet.holds_numbers(name) for sheet in sheets)],
    )
    dataset.tables["transaction"] = " union all ".join(_select(each, layout, dataset) for each in found)

    def finish(db: Database, load_id: int) -> None:
        dataset.totals = control_totals(db, "data.transaction", load_id, layout)
        record_ledger(db, load_id, layout, dataset)

    dataset.finish = finish
    dataset.carry_over = partial(carry_over, layout=layout, draft=dataset)
    return dataset


def columns_used(sheet: SqlSheet, options: LoaderOptions) -> ColumnsUsed:
    found = _find_columns(sheet, options)
    return ColumnsUsed(sheet.name, list(found.fields), found.kept)


def refuse_other_columns(files: Sequence[ColumnsUsed]) -> None:
    first = files[0]
    for other in files[1:]:
        if differing := {*first.fields, *first.kept} ^ {*other.fields, *other.kept}:
            raise LossbookError(
                f"Only one of {first.file} and {other.file} has {listing(sorted(differing))}. "
                "Give the files the same columns."
            )


def layout_of(used: ColumnsUsed, options: LoaderOptions) -> LedgerLayout:
    """With every kept column as text."""
    year_end = options.year_end or 12
    return LedgerLayout(
        observed_from=parse_start(options.observed_from, year_end) if options.observed_from else None,
        observed_to=parse_end(options.observed_to, year_end) if options.observed_to else None,
        has_case_reserves="case_change" in used.fields,
        kept_columns=list(used.kept),
        number_columns=[],
    )


def control_totals(db: Database, table: str, load_id: int, layout: LedgerLayout) -> Row:
    case_change = ", sum(case_change) as case_change" if layout.has_case_reserves else ""
    return db.rows(f"select sum(paid) as paid{case_change} from {table} where load_id = {load_id}")[0]


def _find_columns(sheet: SqlSheet, options: LoaderOptions) -> _Columns:
    fields = Fields(sheet.head, FIELDS, options)
    columns = {field: fields.require(field) for field in FIELDS[:4]}
    columns |= {field: column for field in FIELDS[4:] if (column := fields.find(field))}
    return _Columns(sheet, columns, fields.segment_columns, fields.unused())


def _select(columns: _Columns, layout: LedgerLayout, dataset: Draft) -> str:
    sheet, named = columns.sheet, columns.fields
    accident, moved = sheet.dates(named["accident_date"]), sheet.dates(named["transaction_date"])
    values = {
        "segment": dataset.segment_sql(sheet, columns.segments),
        "claim_id": sheet.text(named["claim_id"]),
        "accident_date": accident,
        "transaction_date": moved,
        **_amounts(sheet, named),
    }
    before_accident = "is before the accident. Correct the row, or check that the dates are mapped the right way round."
    sheet.refuse_where(f"{moved} < {accident}", named["transaction_date"], before_accident)
    if "report_date" in named:
        values["report_date"] = sheet.dates(named["report_date"], required=False)
        sheet.refuse_where(f"{values['report_date']} < {accident}", named["report_date"], before_accident)
    if layout.observed_to:
        problem = f"is after --observed-to {layout.observed_to}. Correct one of them."
        sheet.refuse_where(f"{moved} > date '{layout.observed_to}'", named["transaction_date"], problem)
    if layout.kept_columns:
        kept = [
            f"regexp_replace({sheet.numbers(name)}::varchar, '\\.0$', '')"
            if name in layout.number_columns
            else sheet.text(name, required=False)
            for name in layout.kept_columns
        ]
        values["kept_values"] = f"[{', '.join(kept)}]"
    return sheet.select(values)


def _amounts(sheet: SqlSheet, named: Mapping[str, str]) -> dict[str, str]:
    """A ledger leaves the payment blank on a row that only moves the reserve, and the other way round."""
    if "case_change" not in named:
        return {"paid": sheet.amounts(named["paid"], required=True)}
    amounts = {field: sheet.amounts(named[field]) for field in ("paid", "case_change")}
    sheet.refuse_where(
        " and ".join(f"{amount} is null" for amount in amounts.values()),
        named["paid"],
        "is no amount, and the row has no change of case reserve either. Fill one in or remove the row.",
    )
    for field, amount in amounts.items():
        sheet.refuse_where(
            f"{amount} is null and {sheet.text(named[field], required=False)} is not null",
            named[field],
            "is unknown, so the claim's totals would be too. Give the amount, or leave it blank for nil.",
        )
    return {field: f"coalesce({amount}, 0)" for field, amount in amounts.items()}
