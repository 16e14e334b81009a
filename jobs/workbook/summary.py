"""The first sheet: totals by segment and by origin, as formulas over the segments' sheets."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...warehouse.errors import listing
from .formulas import NOT_AVAILABLE, CellFormula, CellReference, sum_of
from .layout import Content, SheetLayout, SheetTable, amount_format
from .selection import CASE, IBNR, PAID, PREMIUM, ULTIMATE, UNEXPIRED, UNPAID, SegmentResult, write_loss_ratios

_ORDER = (PREMIUM, PAID, CASE, "Incurred", IBNR, UNPAID, ULTIMATE, UNEXPIRED)


@dataclass(frozen=True)
class OtherSegments:
    """Those in the run's total that have no sheet, with their stored totals by column heading."""

    count: int
    totals: dict[str, float | None]


@dataclass(frozen=True)
class SummarySheet:
    sheet: SheetLayout
    total_unpaid: CellReference
    author: CellReference


def write_summary(
    title: str,
    opening: Sequence[str],
    results: Sequence[SegmentResult],
    others: OtherSegments,
    closing: Sequence[str],
) -> SummarySheet:
    sheet = SheetLayout("Summary")
    sheet.line(title, "title")
    for line in opening:
        sheet.line(line)
    counted = [result for result in results if result.segment.stored.is_summed]
    money = amount_format(sum(abs(result.totals[ULTIMATE].number) for result in results))
    headers = list(dict.fromkeys(header for result in results for header in result.totals))
    headers.sort(key=lambda header: _ORDER.index(header) if header in _ORDER else 0)

    sheet.heading("By segment")
    labels = [result.segment.title for result in counted]
    table = SheetTable(
        sheet, "Segment", [*labels, *([f"{others.count:,} others (values)"] if others.count else [])], True
    )
    columns = {}
    for header in headers:
        contents = [_sum(header, [(result, None)]) for result in counted]
        if others.count:
            contents.append(NOT_AVAILABLE if (rest := others.totals.get(header)) is None else rest)
        columns[header] = table.amounts(header, contents, money)
    write_loss_ratios(table, columns)
    sheet.links |= {(row, 0): result.segment.sheet.name for row, result in zip(table.rows, counted, strict=False)}
    total_unpaid = table.total_of(columns[UNPAID])
    if apart := [result.segment.title for result in results if not result.segment.stored.is_summed]:
        sheet.line(f"Left out of the total, as in the report, but shown on their own sheets: {listing(apart)}.")
    if fitted := list(dict.fromkeys(model for result in results for model in result.weighted_values)):
        sheet.line(f"Weight is given to values, which do not follow the inputs: {listing(fitted)}.")
    if counted:
        _write_by_origin(sheet, counted, headers, money, others.count > 0)

    sheet.heading("Making changes")
    sheet.line("Yellow cells are inputs: type over them, and give a reason beside each change.")
    sheet.line("Grey italics: values from fitted models. Do not insert or delete rows or columns, or rename sheets.")
    row = sheet.next_row
    sheet.put(row, 0, "Changes made by", "label")
    sheet.anchors.append((row, 0))
    author = sheet.put(row, 1, None, "reason", "@")
    for line in closing:
        sheet.line(line)
    return SummarySheet(sheet, total_unpaid, author)


def _write_by_origin(
    sheet: SheetLayout, results: Sequence[SegmentResult], headers: Sequence[str], money: str, is_part: bool
) -> None:
    heading = results[0].segment.origin_heading
    sheet.heading(f"By {heading.lower()}" + (", for the segments that have a sheet" if is_part else ""))
    places: dict[str, list[tuple[SegmentResult, int | None]]] = {}
    for result in results:
        for row, origin in enumerate(result.segment.origins):
            places.setdefault(origin, []).append((result, row))
    origins = sorted(places)
    table = SheetTable(sheet, heading, origins, has_total=True)
    columns = {each: table.amounts(each, [_sum(each, places[origin]) for origin in origins], money) for each in headers}
    write_loss_ratios(table, columns)


def _sum(header: str, places: Sequence[tuple[SegmentResult, int | None]]) -> Content:
    """Of segments' cells: an origin's by its row, or else the total. It is unknown if any part is."""
    terms: list[CellFormula] = []
    for result, row in places:
        if header in result.totals:
            cell = result.totals[header] if row is None else result.by_origin[header][row]
            terms.append(cell.on(result.segment.sheet.name))
        elif header != UNEXPIRED:
            return NOT_AVAILABLE
    if not all(term.is_number for term in terms):
        return NOT_AVAILABLE
    return sum_of(terms) if terms else 0.0
