"""Store the rows of loss runs, and add later valuations to them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from ...database import Database, quote_text
from ...errors import LossbookError, listing
from ...readers.sql_sheet import SqlSheet
from ...sql_files import named_query
from ..claim_rows import (
    BEFORE_ACCIDENT,
    kept_values,
    leave_out_total_segments,
    read_units,
    refuse_mixed_bases,
    sample_claims,
    zero_if_blank,
)
from ..draft import Draft
from ..fields import plain_name
from ..ledger import LedgerLayout, stored_layout
from ..options import LoaderOptions
from ..total_rows import leave_out_ledger_totals
from .columns import LossRunColumns, columns_for, find_columns, map_option
from .history import as_transactions, record_history
from .valuation_dates import StatedDate, share_date_order, stated_dates

# A valuation within so many days of a month end is that month's close.
_CLOSING_DAYS = 7


def draft(sheets: Sequence[SqlSheet], options: LoaderOptions) -> Draft:
    dataset = Draft()
    for sheet, head in zip(sheets, share_date_order([sheet.head for sheet in sheets]), strict=True):
        sheet.head = head
    found = [find_columns(sheet.head, options) for sheet in sheets]
    dates = stated_dates([sheet.head for sheet in sheets], options)
    in_money = []
    for sheet, columns in zip(sheets, found, strict=True):
        amounts = [column for summed in columns.amounts.values() for column in summed]
        in_money += [(sheet, column) for column in amounts]
        if not options.keep_totals:
            leave_out_ledger_totals(sheet, columns.details["claim_id"], [columns.details["accident_date"]], amounts)
        refuse_mixed_bases(sheet, columns.kept)
    read_units(in_money, options, dataset)
    layout = _layout(sheets, found, dataset)
    selects = [_select(*each, layout, options, dataset) for each in zip(sheets, found, dates, strict=True)]
    dataset.tables["loss_run"] = " union all ".join(selects)
    _note_stated_dates(sheets, dates, dataset)

    def finish(db: Database, load_id: int) -> None:
        _move_to_month_ends(db, load_id, dataset)
        rows = as_transactions(load_id)
        leave_out_total_segments(db, load_id, "data.loss_run", rows, sample_claims(db, rows), options, dataset)
        _refuse_repeated_claims(db, load_id, layout)
        dataset.totals = _record_totals(db, load_id)
        record_history(db, load_id, layout, options.dropped_claims, dataset)

    dataset.finish = finish
    dataset.carry_over = partial(_carry_over, layout=layout, options=options, dataset=dataset)
    return dataset


def _layout(sheets: Sequence[SqlSheet], found: Sequence[LossRunColumns], dataset: Draft) -> LedgerLayout:
    """An administrator's columns change over the years, so a kept column need not be in every file."""
    lacking = [sheet.name for sheet, columns in zip(sheets, found, strict=True) if not columns.has_case_reserves]
    if 0 < len(lacking) < len(sheets):
        raise LossbookError(
            f"{listing(lacking)} has no column for case_reserve or incurred, but the other files have. Give it the "
            "same heading, or load it first with --map case_reserve=COLUMN and add the others with --append."
        )
    if lacking:
        message = (
            "No column holds case reserves or incurred, so only paid is loaded. If one does, "
            "name it with --map case_reserve=COLUMN or --map incurred=COLUMN."
        )
        dataset.note("info", "no_case_reserves", message)
    holders: dict[str, list[tuple[SqlSheet, str]]] = {}
    for sheet, columns in zip(sheets, found, strict=True):
        for column in columns.kept:
            holders.setdefault(plain_name(column), []).append((sheet, column))
    kept = {each[0][1]: each for each in holders.values()}
    _note_partial_columns([name for name, each in kept.items() if len(each) < len(sheets)], dataset)
    return LedgerLayout(
        observed_from=None,
        observed_to=None,
        has_case_reserves=not lacking,
        kept_columns=list(kept),
        number_columns=[name for name, each in kept.items() if all(sheet.holds_numbers(own) for sheet, own in each)],
    )


def _note_partial_columns(names: Sequence[str], dataset: Draft) -> None:
    if names:
        message = f"Only some of the loss runs have the columns {listing(names)}, which are blank in the others."
        dataset.note("info", "columns_in_some_runs", message)


def _select(
    sheet: SqlSheet,
    columns: LossRunColumns,
    stated: StatedDate | None,
    layout: LedgerLayout,
    options: LoaderOptions,
    dataset: Draft,
) -> str:
    named = columns.details
    accident = sheet.dates(named["accident_date"])
    values = {
        "segment": dataset.segment_sql(sheet, columns.segments),
        "claim_id": sheet.text(named["claim_id"]),
        "valuation_date": _valuation(sheet, named, stated, accident, options.year_end or 12),
        "accident_date": accident,
        "report_date": "null::date",
        **_amounts(sheet, columns),
        "is_closed": "null::boolean",
        "kept_values": kept_values(sheet, columns.kept, layout),
        "file": quote_text(sheet.name),
    }
    if "report_date" in named:
        values["report_date"] = sheet.dates(named["report_date"], required=False)
        sheet.refuse_where(f"{values['report_date']} < {accident}", named["report_date"], BEFORE_ACCIDENT)
    if "status" in named:
        values["is_closed"] = f"prep.status_is_closed({sheet.text(named['status'], required=False)})"
    return sheet.select(values)


def _valuation(
    sheet: SqlSheet, named: Mapping[str, str], stated: StatedDate | None, accident: str, year_end: int
) -> str:
    if "valuation_date" in named:
        column = named["valuation_date"]
        valuation = sheet.period_ends(column, year_end)
        sheet.refuse_where(f"{valuation} < {accident}", column, BEFORE_ACCIDENT)
        if stated:
            sheet.refuse_where(
                f"{valuation} != date '{stated.day}'",
                column,
                f"is not --valuation-date {stated.day}. Leave out that option.",
            )
        return valuation
    assert stated is not None
    problem = (
        f"is after the valuation date {stated.day}, taken from {stated.source}. Correct the row, "
        "or give the right date with --valuation-date."
    )
    sheet.refuse_where(f"{accident} > date '{stated.day}'", named["accident_date"], problem)
    return f"date '{stated.day}'"


def _amounts(sheet: SqlSheet, columns: LossRunColumns) -> dict[str, str]:
    """Any two of paid, case reserve and incurred give the third. Where all are given they must agree."""
    given = dict(columns.amounts)
    chosen = [field for field in ("case_reserve", "incurred") if field in columns.mapped]
    sums = {field: f"({' + '.join(zero_if_blank(sheet, each) for each in summed)})" for field, summed in given.items()}
    if len(chosen) == 1 and "paid" in given:
        sums = {field: amount for field, amount in sums.items() if field in (*chosen, "paid", "recoveries")}
    paid, case, incurred = (sums.get(field) for field in ("paid", "case_reserve", "incurred"))
    if "recoveries" in given:
        if paid is None:
            raise LossbookError(f"{sheet.name}: recoveries are taken off paid. Name it with --map paid=COLUMN.")
        # Some administrators show recoveries as negative, and others as positive.
        paid = f"({paid} - {' - '.join(f'abs({zero_if_blank(sheet, each)})' for each in given['recoveries'])})"
        if case is None and incurred:
            raise LossbookError(
                f"{sheet.name}: with recoveries, incurred could be before or after them. "
                "Name the case reserve with --map case_reserve=COLUMN."
            )
    if paid and case and incurred:
        _refuse_disagreement(sheet, columns, paid, case, incurred)
    if not (case or incurred):
        return {"paid": str(paid), "case_reserve": "null", "incurred": "null"}
    return {
        "paid": paid or f"{incurred} - {case}",
        "case_reserve": case or f"{incurred} - {paid}",
        "incurred": incurred or f"{paid} + {case}",
    }


def _refuse_disagreement(sheet: SqlSheet, columns: LossRunColumns, paid: str, case: str, incurred: str) -> None:
    given = columns.amounts
    # Each column may have been rounded, to cents or to whole units.
    unit = f"if({paid} % 1 = 0 and {case} % 1 = 0 and {incurred} % 1 = 0, 1, 0.01)"
    rounding = f"{unit} * {sum(map(len, given.values())) // 2}"
    remedy = (
        f"Correct the row, or say which to go by: only {map_option('case_reserve', given['case_reserve'])}, or only "
        f"{map_option('incurred', given['incurred'])}."
    )
    if "recoveries" not in given and (recoveries := columns_for("recoveries", columns.kept)):
        remedy = (
            f"If it is net of recoveries, add {map_option('recoveries', recoveries)} to take them off paid too. "
            f"For amounts before recoveries, add {map_option('case_reserve', given['case_reserve'])}."
        )
    problem = f"is not {' + '.join([*given['paid'], *given['case_reserve']])}. {remedy}"
    sheet.refuse_where(f"abs({paid} + {case} - {incurred}) > {rounding}", given["incurred"][0], problem)


def _note_stated_dates(sheets: Sequence[SqlSheet], dates: Sequence[StatedDate | None], dataset: Draft) -> None:
    found = [
        f"{sheet.name} at {stated.day}, by {stated.source}"
        for sheet, stated in zip(sheets, dates, strict=True)
        if stated and stated.source != "--valuation-date"
    ]
    if found:
        message = f"Valued: {'; '.join(found)}. If that is wrong, load again with --valuation-date and --replace."
        dataset.note("info", "valuation_from_label", message)


def _move_to_month_ends(db: Database, load_id: int, dataset: Draft) -> None:
    """Ages are whole months, so each valuation is taken to the nearest month end."""
    moved = db.rows(named_query("loss_runs/off_month_ends"), load_id=load_id)
    if not moved:
        return
    db.execute(
        "update data.loss_run set valuation_date = prep.nearest_month_end(valuation_date) "
        "where load_id = $load_id and valuation_date != last_day(valuation_date)",
        load_id=load_id,
    )
    pairs = listing((f"{row['valuation_date']} as {row['month_end']}" for row in moved), 6)
    message = f"Valuations are counted at the nearest month end: {pairs}."
    if any(abs((row["month_end"] - row["valuation_date"]).days) > _CLOSING_DAYS for row in moved):
        dataset.note("warning", "valuation_within_month", f"{message} Ages are out by up to half a month.")
    else:
        dataset.note("info", "valuation_near_month_end", message)


def _refuse_repeated_claims(db: Database, load_id: int, layout: LedgerLayout) -> None:
    """A claim may be in several segments at one valuation, as it is when each coverage has a row, but once in each."""
    db.execute(named_query("loss_runs/mark_shared_claims"), load_id=load_id)
    twice = db.row(named_query("loss_runs/repeated_claim"), load_id=load_id)
    if twice is None:
        return
    (first, second), (one, other) = twice["files"], twice["kept_values"]
    remedy = "If they are for different coverages or claimants, name that column with --segment. If copies, keep one."
    if first != second:
        remedy = "Keep one valuation a month. If their dates differ, give each with --valuation-date."
    elif differing := [
        name
        for name, here, there in zip(layout.kept_columns, one or (), other or (), strict=True)
        if here != there and name not in layout.number_columns
    ]:
        remedy += f" They differ in {listing(differing)}."
    raise LossbookError(
        f"Claim '{twice['claim_id']}' is listed twice at the valuation {twice['valuation_date']}, in "
        f"{listing(dict.fromkeys([first, second]))}. {remedy}"
    )


def _record_totals(db: Database, load_id: int) -> dict[str, float | Decimal]:
    """Store each file's control totals, and return them by name, the latest valuation first."""
    db.execute(f"delete from data.loss_run_total where load_id = {load_id}")
    db.execute(named_query("loss_runs/store_totals"), load_id=load_id)
    rows = db.rows(f"from data.loss_run_total where load_id = {load_id} order by valuation_date desc, file")
    dates: list[date] = [row["valuation_date"] for row in rows]
    is_split = len(set(dates)) < len(dates)
    return {
        f"{amount} at {row['valuation_date']}{' in ' + row['file'] if is_split else ''}": row[amount]
        for row in rows
        for amount in ("paid", "case_reserve", "incurred")
        if row[amount] is not None
    }


def _carry_over(
    db: Database, load_id: int, earlier: int, *, layout: LedgerLayout, options: LoaderOptions, dataset: Draft
) -> None:
    """Add the earlier version's rows, and compare the valuations again. A row that both hold is kept once."""
    before = stored_layout(db, earlier)
    if before.has_case_reserves != layout.has_case_reserves:
        holder, other = ("dataset", "new file") if before.has_case_reserves else ("new file", "dataset")
        raise LossbookError(
            f"The {holder} has case reserves, but the {other} has none. Name them with --map case_reserve=COLUMN, "
            "or load all the valuations with --replace."
        )
    old, new = ({plain_name(name): name for name in each.kept_columns} for each in (before, layout))
    names = new | old
    _note_partial_columns([name for key, name in names.items() if key not in old or key not in new], dataset)
    texts = {
        plain_name(name) for each in (before, layout) for name in each.kept_columns if name not in each.number_columns
    }
    whole = replace(
        layout,
        kept_columns=list(names.values()),
        number_columns=[name for key, name in names.items() if key not in texts],
    )
    # The new rows' lists only grow at the end. A position beyond the end of a list gives NULL.
    if len(names) > len(new):
        db.execute(
            "update data.loss_run set kept_values = list_resize(coalesce(kept_values, []), "
            f"{len(names)}) where load_id = {load_id}"
        )
    places = [list(old).index(key) + 1 if key in old else len(old) + 1 for key in names]
    db.execute(named_query("loss_runs/carry_over"), load_id=load_id, earlier=earlier, places=places)
    _refuse_repeated_claims(db, load_id, whole)
    _record_totals(db, load_id)
    treatment = options.dropped_claims or db.value(f"select dropped_claims from data.ledger where load_id = {earlier}")
    record_history(db, load_id, whole, treatment, dataset)
