"""Which columns of a loss run hold which fields. An amount may be the sum of several."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...datasets import Segment, overlapping_segments
from ...errors import LossbookError, listing
from ...readers import numbers
from ...readers.sheet import Sheet
from ..claim_headings import amount_heading, columns_headed
from ..fields import Fields, plain_name
from ..options import LoaderOptions

DETAILS = ("claim_id", "accident_date", "valuation_date", "report_date", "status")
AMOUNTS = ("paid", "case_reserve", "incurred", "recoveries")


@dataclass(frozen=True)
class LossRunColumns:
    """One sheet's columns. `mapped` names the amounts that the user chose with --map."""

    details: Mapping[str, str]
    amounts: Mapping[str, Sequence[str]]
    mapped: Sequence[str]
    segments: Sequence[str]
    kept: Sequence[str]

    @property
    def has_case_reserves(self) -> bool:
        return "case_reserve" in self.amounts or "incurred" in self.amounts


def find_columns(sheet: Sheet, options: LoaderOptions) -> LossRunColumns:
    """Take the fields from --map, and the rest from their headings. All that are missing are reported together."""
    pairs = [(plain_name(field), text) for field, _, text in (pair.partition("=") for pair in options.map)]
    others = tuple(pair for pair, (field, _) in zip(options.map, pairs, strict=True) if field not in AMOUNTS)
    fields = Fields(sheet, (*DETAILS, *AMOUNTS), replace(options, map=others))
    amounts: dict[str, list[str]] = defaultdict(list)
    for field, text in pairs:
        if field in AMOUNTS:
            amounts[field] += _mapped_columns(fields, text)
    mapped = list(amounts)
    for field in mapped:
        _refuse_double_count(sheet, field, amounts[field])
    details = {field: column for field in DETAILS if (column := _detail(fields, field))}
    for field in AMOUNTS[:3]:
        if field not in mapped and (column := _whole_amount(fields, field)):
            amounts[field] = [fields.column(column, "--map")]
    for field, columns in amounts.items():
        sheet.roles.update(dict.fromkeys(columns, field))
    # The parts of a sum are kept as well, for severity models.
    summed = {column for columns in amounts.values() if len(columns) > 1 for column in columns}
    kept = [column for column in sheet.columns if column in summed or column not in fields.used]
    found = LossRunColumns(details, dict(amounts), mapped, fields.segment_columns, kept)
    _refuse_missing(sheet, found)
    return found


def columns_for(field: str, columns: Sequence[str]) -> list[str]:
    """Those whose headings name this amount, or a part of it."""
    return [column for column in columns if (heading := amount_heading(column)) and heading.field == field]


def map_option(field: str, columns: Sequence[str]) -> str:
    return f'--map "{field}={"+".join(columns)}"'


def _mapped_columns(fields: Fields, text: str) -> list[str]:
    """A plus sign adds columns, unless it is part of one's name."""
    names = [text] if plain_name(text) in map(plain_name, fields.sheet.columns) else text.split("+")
    return [fields.column(name.strip(), "--map") for name in names]


def _detail(fields: Fields, field: str) -> str | None:
    usual = [] if field in fields.mapped else columns_headed(field, fields.unused())
    if len(usual) > 1 and field not in map(plain_name, usual):
        raise _ambiguous(fields.sheet, field, usual)
    return fields.find(field, *usual)


def _whole_amount(fields: Fields, field: str) -> str | None:
    """'Total Paid' goes before 'Paid'. 'Paid Loss' is the whole only if there is no 'Paid Expense' beside it."""
    headings = {column: amount_heading(column) for column in columns_for(field, fields.unused())}
    wholes = {column: heading for column, heading in headings.items() if heading and not heading.is_part}
    best = [column for column, heading in wholes.items() if heading.is_called_total] or list(wholes)
    if len(best) > 1:
        raise _ambiguous(fields.sheet, field, best)
    return next(iter(best or (headings if len(headings) == 1 else ())), None)


def _ambiguous(sheet: Sheet, field: str, columns: Sequence[str]) -> LossbookError:
    return LossbookError(
        f"{sheet.name}: the columns {listing(columns)} could each be the {field}. Choose with --map {field}=COLUMN."
    )


def _refuse_missing(sheet: Sheet, found: LossRunColumns) -> None:
    missing = [field for field in DETAILS[:2] if field not in found.details]
    parts = {field: columns_for(field, found.kept) for field in AMOUNTS[:3] if field not in found.amounts}
    # Any two of the three amounts give the third.
    unsummed = {field: columns for field, columns in parts.items() if columns and len(parts) > 1}
    if "paid" in parts and len(parts) > 1 and "paid" not in unsummed:
        missing.append("paid")
    problems = []
    if missing:
        options = " ".join(f"--map {field}=COLUMN" for field in missing)
        problems.append(
            f"has no column for {listing(missing)}; its columns are {listing(sheet.columns)}. Name them with {options}."
        )
    if unsummed:
        options = " ".join(map_option(field, columns) for field, columns in unsummed.items())
        problems.append(
            f"gives {listing(unsummed)} only in parts. To add them up, give {options}; or name the one part to load."
        )
    if missing and sheet.tab:
        problems.append("may be a summary: choose the sheets of claims with --sheet NAME.")
    if problems:
        raise LossbookError(f"{sheet.name} {' It '.join(problems)}")


def _refuse_double_count(sheet: Sheet, field: str, columns: Sequence[str]) -> None:
    """A sum may not hold a column twice, gross beside net, or a total beside its parts."""
    if len(columns) < 2:
        return
    wholes = [
        column
        for column in columns
        if (heading := amount_heading(column)) and heading.is_called_total and not heading.is_part
    ]
    total = next(iter(wholes), None) or _sum_of_the_others(sheet, columns)
    if len(set(columns)) < len(columns):
        reason: str | None = "It names a column twice."
    elif total:
        reason = f"'{total}' is the total of the others."
    else:
        reason = overlapping_segments([Segment({"column": column}) for column in columns])
    if reason:
        raise LossbookError(
            f"{sheet.name}: {map_option(field, columns)} would count amounts twice. {reason} Take one out."
        )


def _sum_of_the_others(sheet: Sheet, columns: Sequence[str]) -> str | None:
    amounts = sheet.cells[list(columns)].map(_roughly)
    amounts = amounts[(amounts != 0).sum(axis=1) > 2]
    is_total = amounts.mul(2).sub(amounts.sum(axis=1), axis=0).abs().le(1).all()
    return str(is_total.idxmax()) if len(amounts) > 1 and is_total.any() else None


def _roughly(text: str) -> float:
    """Before the column's decimal mark is settled, and with zero for what is no number."""
    written = numbers.take_apart(text)
    amount = float(written.plain(written.marks[0])) if written else 0.0
    return amount if math.isfinite(amount) else 0.0
