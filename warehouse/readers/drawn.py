"""Make a plain table of one drawn triangle: one header, origins down the side, and nothing under them.

The steps are in `plain_table`, in their order.
"""

import re
from dataclasses import dataclass, field
from functools import cmp_to_key

from .. import vocabulary
from ..errors import LossbookError
from .dates import compare_periods
from .labels import age_in_words, age_of, heading_places, is_period, is_prior
from .layout import is_footnote
from .numbers import is_currency_sign, is_dash, is_number
from .options import Row
from .stacks import Block, holds_amounts

_OPEN_ENDED = re.compile(r"\d+ ?(?:& ?\+|\+|(?:and|&) (?:over|later|more))", re.IGNORECASE)


@dataclass
class DrawnTable:
    """`side` is the place of the origins, and `places` those of the ages or dates.

    `skipped` gives the numbers of the rows that are not data, by what they are. If the table was transposed, its rows
    are numbered by the file's columns, and `file_rows` gives the file's row for each heading.
    """

    header_row: int
    header: list[str]
    side: int
    places: list[int]
    body: list[Row]
    titles: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    total: Row | None = None
    file_rows: dict[str, int] = field(default_factory=dict)

    def skip(self, kind: str, number: int) -> None:
        self.skipped.setdefault(kind, []).append(number)

    def has_cells(self, place: int) -> bool:
        return any(cells[place] for _, cells in self.body if place < len(cells))


def plain_table(name: str, block: Block) -> DrawnTable:
    """`name` is the file or sheet, for messages."""
    number, header = _choose_header(block.headers)
    body = [(row, cells + [""] * (len(header) - len(cells))) for row, cells in block.body]
    table = DrawnTable(number, list(header), block.side, heading_places(header), body)
    _join_currency_signs(table)
    _skip_summary_rows(table, block)
    _split_headings_from_titles(table, block)
    _drop_line_numbers_and_open_ages(table)
    if _is_transposed(table, block):
        _transpose(table)
    _spell_ages_in_months(name, table)
    return table


def _choose_header(headers: list[Row]) -> Row:
    """Dates say more than months, and months more than lags or a form's column numbers."""
    widest = max(len(heading_places(cells)) for _, cells in headers)

    def rank(row: Row) -> tuple[bool, bool, int, int]:
        headings = [row[1][place] for place in heading_places(row[1])]
        step = abs((age_of(headings[1]) or 0) - (age_of(headings[0]) or 0))
        return 2 * len(headings) > widest, is_period(headings[0]), step, row[0]

    return max(headers, key=rank)


def _join_currency_signs(table: DrawnTable) -> None:
    """A filing prints '$' and ')' in cells of their own, and its heading stands over the sign or the amount."""
    if not any(cell and is_currency_sign(cell) for _, cells in table.body for cell in cells):
        return
    table.header += [""] * (max(len(cells) for _, cells in table.body) - len(table.header))
    for _, cells in table.body:
        for place in range(table.side + 1, len(cells)):
            if cells[place] == ")":
                cells[place - 1 : place + 1] = cells[place - 1] + ")", ""
            elif is_currency_sign(cells[place]):
                cells[place] = ""
        for place in table.places:
            if place + 1 < len(cells) and not table.header[place + 1] and not cells[place]:
                cells[place : place + 2] = cells[place + 1], ""


def _skip_summary_rows(table: DrawnTable, block: Block) -> None:
    """Leave out totals, averages and reconciliations. A row that may be a mistyped origin stays, to be refused."""
    last = max(number for number, cells in table.body if block.is_labelled(cells))
    kept: list[Row] = []
    totals: list[Row] = []
    for number, cells in table.body:
        label = " ".join(cell for cell in cells if cell and not holds_amounts([cell]) and not is_dash(cell))
        kind = None if block.is_labelled(cells) else next(vocabulary.meanings_in("summaries", label), None)
        is_set_off = number > last and number > kept[-1][0] + 1 and not re.match(r"\d\w\w\w", cells[table.side])
        if block.is_labelled(cells):
            kept.append((number, cells))
        elif not holds_amounts(cells) and (number > last or is_footnote(label)):
            table.skip("note", number)
        elif kind == "total":
            table.skip("total", number)
            totals.append((number, cells))
        elif kind or (is_set_off and "vague" not in vocabulary.meanings_in("measures", label)):
            table.skip("calculation", number)
        else:
            kept.append((number, cells))
    table.body = kept
    if len(totals) == 1 and last < totals[0][0] <= last + 2:
        table.total = totals[0]


def _split_headings_from_titles(table: DrawnTable, block: Block) -> None:
    """Words over a column beside the triangle are its heading, however many rows they take. The rest are titles."""
    table.header += [""] * (max(len(cells) for _, cells in block.top) - len(table.header))
    first_header = block.headers[0][0]
    beside = {
        place
        for place in range(len(table.header))
        if not table.places[0] <= place <= table.places[-1] and place != table.side and table.has_cells(place)
    }
    unnamed = {place for place in beside if not table.header[place]}
    for number, cells in block.top:
        if number == table.header_row:
            continue
        table.skip("title", number)
        is_alone, is_near = len(cells) - cells.count("") == 1, number >= first_header - 1
        numbering = set(heading_places(cells)) if (number, cells) in block.headers else set()
        words = []
        for place, cell in enumerate(cells):
            if not cell or place in numbering:
                continue
            is_right = place > table.places[-1]
            if place not in beside or not ((is_near or not is_alone) if is_right else (is_near and not is_alone)):
                words.append(cell)
            elif place in unnamed:
                table.header[place] = f"{table.header[place]} {cell}".strip()
        if words:
            table.titles.append(" ".join(words))
    # Over a column of line numbers or blanks, the header's first words are the corner.
    table.titles += [cell for place, cell in enumerate(table.header[: table.places[0]]) if cell and place not in beside]


def _drop_line_numbers_and_open_ages(table: DrawnTable) -> None:
    """Blank out a form's line numbers, and a column such as '10 & +' that only the prior years fill."""
    for place, heading in enumerate(table.header):
        texts = [cells[place] for _, cells in table.body if place < len(cells)]
        is_numbering = place < table.side and all(re.fullmatch(r"\d\d?\.", text) for text in texts)
        is_numbering |= place < table.side and not heading and texts == [str(n + 1) for n in range(len(texts))]
        if is_numbering or (_OPEN_ENDED.fullmatch(heading) and not _entries(table, place)):
            if is_numbering and heading:
                table.titles.append(heading)
            for cells in (table.header, *(cells for _, cells in table.body)):
                cells[place : place + 1] = [""]


def _entries(table: DrawnTable, place: int) -> list[str]:
    """The labels of the rows that have an amount other than zero in a column, the prior years apart."""
    filled = (cells for _, cells in table.body if place < len(cells) and re.search("[1-9]", cells[place]))
    return [cells[table.side] for cells in filled if is_number(cells[place]) and not is_prior(cells[table.side])]


def _is_transposed(table: DrawnTable, block: Block) -> bool:
    """Whether the periods across the top are origins."""
    if not is_period(table.header[table.places[-1]]):
        return False
    if any(table.has_cells(place) for place in range(table.places[0]) if place != table.side):
        return False
    entries = {table.header[place]: _entries(table, place) for place in table.places}
    entries = {heading: labels for heading, labels in entries.items() if labels and not is_prior(heading)}
    if block.has_periods:
        # No amount stands before its origin.
        orders = {compare_periods(heading, label) for heading, labels in entries.items() for label in labels}
        return -1 in orders and 1 not in orders
    # The oldest origin has the most amounts, where the oldest valuation would have the fewest.
    headings = sorted(entries, key=cmp_to_key(compare_periods))
    return not headings or len(entries[headings[0]]) >= len(entries[headings[-1]])


def _transpose(table: DrawnTable) -> None:
    labels = [cells[table.side] for _, cells in table.body]
    table.file_rows = {label: number for label, (number, _) in zip(labels, table.body, strict=True)}
    for place, heading in enumerate(table.header):
        if place > table.side and place not in table.places and heading:
            table.skip(f"column '{heading}'", table.header_row)
    table.body = [
        (place + 1, [table.header[place], *(cells[place] for _, cells in table.body)]) for place in table.places
    ]
    table.header, table.side, table.total = ["origin", *labels], 0, None
    table.places = list(range(1, len(table.header)))


def _spell_ages_in_months(name: str, table: DrawnTable) -> None:
    ages = {place: age for place in table.places if (age := age_in_words(table.header[place]))}
    if ages and min(ages.values()) > 12:
        raise LossbookError(
            f"{name}, row {table.header_row}: development starts one year later, with no amounts at the end of the "
            "year itself. Such a table follows each year's closing reserve, for all accident years together, and is "
            "not a triangle. Load the table by accident year instead."
        )
    for place, age in ages.items():
        if table.file_rows:
            table.file_rows[f"{age} months"] = table.file_rows[table.header[place]]
        table.header[place] = f"{age} months"
