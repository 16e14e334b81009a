"""Transactions: one row for each payment or change of case reserve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..database import Database
from ..errors import LossbookError, listing
from ..periods import parse_end
from ..readers.sql_sheet import SqlSheet
from ..sql_files import named_query
from .claim_headings import amount_heading, columns_headed
from .claim_rows import (
    BEFORE_ACCIDENT,
    kept_values,
    leave_out_total_segments,
    read_units,
    refuse_mixed_bases,
    sample_claims,
    zero_if_blank,
)
from .draft import Draft
from .fields import Fields
from .ledger import LedgerLayout, carry_over, parse_start, record_ledger, stored_rows
from .options import LoaderOptions
from .running_totals import refuse_running_totals
from .total_rows import leave_out_ledger_totals

FIELDS = ("claim_id", "accident_date", "transaction_date", "paid", "case_change", "report_date", "case_reserve")


@dataclass(frozen=True)
class TransactionColumns:
    """One file's column for each field that it has, its segment columns, and the rest."""

    file: str
    fields: Mapping[str, str]
    segments: Sequence[str]
    kept: Sequence[str]


def draft(sheets: Sequence[SqlSheet], options: LoaderOptions) -> Draft:
    dataset = Draft()
    found = [find_columns(sheet, options) for sheet in sheets]
    refuse_other_columns(found)
    for sheet, columns in zip(sheets, found, strict=True):
        named = columns.fields
        amounts = [named[field] for field in ("paid", "case_change") if field in named]
        if not options.keep_totals:
            leave_out_ledger_totals(
                sheet, named["claim_id"], [named["accident_date"], named["transaction_date"]], amounts
            )
        refuse_mixed_bases(sheet, columns.kept)
    read_units(((sheet, each.fields["paid"]) for sheet, each in zip(sheets, found, strict=True)), options, dataset)
    layout = replace(
        layout_of(found[0], options),
        number_columns=[name for name in found[0].kept if all(sheet.holds_numbers(name) for sheet in sheets)],
    )
    rows = " union all ".join(
        _select(sheet, found[place], place, layout, dataset) for place, sheet in enumerate(sheets)
    )
    has_balances = "case_reserve" in found[0].fields
    dataset.tables["transaction"] = (
        named_query("transactions/changes_from_balances").replace("{rows}", rows) if has_balances else rows
    )
    _note_balances(sheets[0], found[0], layout)

    def finish(db: Database, load_id: int) -> None:
        finish_ledger(db, load_id, "data.transaction", stored_rows(load_id), found[0], layout, options, dataset)

    dataset.finish = finish
    dataset.carry_over = (
        _refuse_appended_balances if has_balances else partial(carry_over, layout=layout, draft=dataset)
    )
    return dataset


def find_columns(sheet: SqlSheet, options: LoaderOptions) -> TransactionColumns:
    """A column is taken for case_reserve only by --map, as ledgers give that heading to changes and to balances."""
    fields = Fields(sheet.head, FIELDS, options)
    columns = {
        field: column for field in FIELDS[:-1] if (column := fields.find(field) or _usually_headed(fields, field))
    }
    if missing := [field for field in FIELDS[:4] if field not in columns]:
        raise LossbookError(_missing_columns(sheet, missing, fields.unused()))
    if "case_reserve" in fields.mapped:
        if "case_change" in columns:
            raise LossbookError(
                f"{sheet.name} has the changes of case reserve in '{columns['case_change']}'. "
                "Leave out --map case_reserve."
            )
        columns["case_reserve"] = fields.mapped["case_reserve"]
    return TransactionColumns(sheet.name, columns, fields.segment_columns, fields.unused())


def refuse_other_columns(files: Sequence[TransactionColumns]) -> None:
    first = files[0]
    for other in files[1:]:
        if differing := {*first.fields, *first.kept} ^ {*other.fields, *other.kept}:
            raise LossbookError(
                f"Only one of {first.file} and {other.file} has {listing(sorted(differing))}. "
                "Give the files the same columns."
            )


def layout_of(columns: TransactionColumns, options: LoaderOptions) -> LedgerLayout:
    """With every kept column as text."""
    year_end = options.year_end or 12
    return LedgerLayout(
        observed_from=parse_start(options.observed_from, year_end) if options.observed_from else None,
        observed_to=parse_end(options.observed_to, year_end) if options.observed_to else None,
        has_case_reserves="case_change" in columns.fields or "case_reserve" in columns.fields,
        kept_columns=list(columns.kept),
        number_columns=[],
    )


def finish_ledger(
    db: Database,
    load_id: int,
    table: str,
    rows: str,
    columns: TransactionColumns,
    layout: LedgerLayout,
    options: LoaderOptions,
    dataset: Draft,
) -> None:
    """Check the transactions in `rows` as a whole, and record what they cover. `table` stores them, or their sums."""
    sample = sample_claims(db, rows)
    leave_out_total_segments(db, load_id, table, rows, sample, options, dataset)
    if options.basis != "incremental":
        refuse_running_totals(db, sample, columns.file, columns.fields, columns.kept)
    case_change = ", sum(case_change) as case_change" if layout.has_case_reserves else ""
    dataset.totals = db.rows(f"select sum(paid) as paid{case_change} from {table} where load_id = {load_id}")[0]
    record_ledger(db, load_id, rows, layout, dataset)


def _usually_headed(fields: Fields, field: str) -> str | None:
    usual = columns_headed(field, fields.unused()) if field in ("claim_id", "accident_date") else []
    return fields.find(field, *usual) if len(usual) == 1 else None


def _missing_columns(sheet: SqlSheet, missing: Sequence[str], unused: Sequence[str]) -> str:
    """Mapping a loss run's columns as this advises would add up running totals, so its own command is named first."""
    signs = [
        *(columns_headed("valuation_date", unused) if "transaction_date" in missing else ()),
        *(
            name
            for name in unused
            if "paid" in missing and (heading := amount_heading(name)) and heading.is_called_total
        ),
    ]
    lacks = f"{sheet.name} has no column for {listing(map(repr, missing))}; its columns are {listing(sheet.columns)}."
    options = " ".join(f"--map {field}=COLUMN" for field in missing)
    if signs:
        return (
            f"{lacks} With {listing(map(repr, signs), 3)} it looks like a loss run, whose amounts are to date: "
            f"load it with 'lossbook load loss-run'. Only if each row is a single payment, give {options}."
        )
    pointer = " For amounts to date at a valuation, use 'lossbook load loss-run'." * ("transaction_date" in missing)
    return f"{lacks} Name {'it' if len(missing) == 1 else 'them'} with {options}.{pointer}"


def _note_balances(sheet: SqlSheet, columns: TransactionColumns, layout: LedgerLayout) -> None:
    if "case_reserve" in columns.fields:
        message = (
            f"'{columns.fields['case_reserve']}' is read as each claim's case reserve after the transaction. "
            "Of a claim's rows on one day, the last in the file stands. A blank leaves the reserve as it was."
        )
        sheet.head.note("info", "case_reserves_from_balances", message)
    elif not layout.has_case_reserves and (
        unused := [
            name
            for name in layout.number_columns
            if (heading := amount_heading(name)) and heading.field in ("case_reserve", "incurred")
        ]
    ):
        message = (
            f"The case reserves in {listing(map(repr, unused))} are not used, so the dataset has paid only. "
            "Name the balance after each transaction with --map case_reserve=COLUMN, or its change with "
            "--map case_change=COLUMN."
        )
        sheet.head.note("warning", "balances_not_used", message)


def _refuse_appended_balances(db: Database, load_id: int, earlier: int) -> None:
    raise LossbookError(
        "Balances of case reserve give changes only with each claim's earlier rows. Load all the files together, "
        "with --replace."
    )


def _select(sheet: SqlSheet, columns: TransactionColumns, place: int, layout: LedgerLayout, dataset: Draft) -> str:
    named = columns.fields
    accident, day = sheet.dates(named["accident_date"]), sheet.dates(named["transaction_date"])
    values = {
        "segment": dataset.segment_sql(sheet, columns.segments),
        "claim_id": sheet.text(named["claim_id"]),
        "accident_date": accident,
        "transaction_date": day,
        **_amounts(sheet, named),
    }
    if "case_reserve" in named:
        sheet.require_careful()
        values["row_order"] = f"({place}, file_row)"
    sheet.refuse_where(f"{day} < {accident}", named["transaction_date"], BEFORE_ACCIDENT)
    if "report_date" in named:
        values["report_date"] = sheet.dates(named["report_date"], required=False)
        sheet.refuse_where(f"{values['report_date']} < {accident}", named["report_date"], BEFORE_ACCIDENT)
    if layout.observed_to:
        problem = f"is after --observed-to {layout.observed_to}. Correct one of them."
        sheet.refuse_where(f"{day} > date '{layout.observed_to}'", named["transaction_date"], problem)
    if layout.kept_columns:
        values["kept_values"] = kept_values(sheet, columns.kept, layout)
    return sheet.select(values)


def _amounts(sheet: SqlSheet, named: Mapping[str, str]) -> dict[str, str]:
    """A ledger leaves the payment blank on a row that only moves the reserve, and the other way round."""
    case = next((field for field in ("case_change", "case_reserve") if field in named), None)
    if case is None:
        return {"paid": sheet.amounts(named["paid"], required=True)}
    sheet.refuse_where(
        f"{sheet.amounts(named['paid'])} is null and {sheet.amounts(named[case])} is null",
        named["paid"],
        "is no amount, and the row has no case reserve either. Fill one in or remove the row.",
    )
    amounts = {field: zero_if_blank(sheet, named[field]) for field in ("paid", case)}
    return amounts if case == "case_change" else amounts | {case: sheet.amounts(named[case])}
