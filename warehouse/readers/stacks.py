"""Find the drawn triangles on a worksheet or in a text file, below and beside one another.

Each is anchored by a header of ages or dates with origins down its side. `drawn.py` then makes a plain table of it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median

from .. import vocabulary
from .labels import age_of, as_printed, heading_places, is_period
from .layout import ROWS_SEARCHED, is_footnote, is_value
from .numbers import is_number
from .options import Row

_INTERVAL = re.compile(r"\d{1,3} ?(?:[-\u2013:/]|to) ?(?:\d{1,3}|ult\w*)", re.IGNORECASE)
_FACTORS_TITLE = re.compile(r"\b(?:[lc]dfs?|age[- ]to[- ]age|link[- ]ratios?|development factors?)\b", re.IGNORECASE)


@dataclass
class Block:
    """One table. `top` holds its titles and `headers`; `body` runs on to the next table.

    `side` is the place of the labels down its side, and `places` those of its ages or dates. Both count from
    `offset`, the number of columns to the left of the table.
    """

    top: list[Row]
    headers: list[Row]
    places: list[int]
    side: int
    has_periods: bool
    body: list[Row] = field(default_factory=list)
    labels: set[str] = field(default_factory=set)
    offset: int = 0

    def is_labelled(self, cells: list[str]) -> bool:
        label = cells[self.side] if self.side < len(cells) else ""
        return is_period(label) if self.has_periods else _is_numbered(label)

    @property
    def titles(self) -> list[Row]:
        return [row for row in self.top if row not in self.headers]

    @property
    def row_numbers(self) -> list[int]:
        return [number for number, _ in (*self.top, *self.body)]


@dataclass
class Stack:
    """The triangles, and the numbers of the rows of tables that are worked out from them."""

    blocks: list[Block] = field(default_factory=list)
    workings: list[int] = field(default_factory=list)
    workings_beside: list[int] = field(default_factory=list)


def has_amounts(rows: list[Row]) -> bool:
    """A cover sheet may hold a date or two, but no origin with an amount beside it."""
    counts = [sum(map(is_value, cells)) for _, cells in rows[:200]]
    return max(counts, default=0) > 1 or sum(counts) > 3 or len(rows) > len(counts)


def begins_with_triangle(rows: Sequence[Row]) -> bool:
    """Judged from the first rows alone, so that a long tidy file is not held in memory for it."""
    return bool(_split_down(_split_at_gutters(_cleaned(rows[:ROWS_SEARCHED]))[0]))


def unstack(rows: Sequence[Row]) -> Stack:
    """Split rows that begin with a drawn triangle into its tables."""
    stack = Stack()
    for offset, strip in _split_at_gutters(_cleaned(rows)).items():
        left_out = stack.workings_beside if offset else stack.workings
        blocks = _split_down(strip)
        if not blocks:
            left_out += [number for number, _ in strip]
        for block in blocks:
            if stack.blocks and _is_workings(block):
                left_out += block.row_numbers
            else:
                stack.blocks.append(replace(block, offset=offset))
    return stack


def holds_amounts(cells: Sequence[str]) -> bool:
    return any(cell and is_number(cell.removesuffix("%")) for cell in cells)


def _cleaned(rows: Sequence[Row]) -> list[Row]:
    cleaned = ((number, list(map(as_printed, cells))) for number, cells in rows)
    return [row for row in cleaned if any(row[1])]


def _split_at_gutters(rows: list[Row]) -> dict[int, list[Row]]:
    """Another table may begin to the right of a blank column. Each strip is listed by its first column."""
    width = max((len(cells) for _, cells in rows), default=0)
    used = {place for _, cells in rows for place, cell in enumerate(cells) if cell}
    edges = [place for place in sorted(used) if place - 1 not in used]
    starts: list[int] = []
    for start, end in pairwise([*edges[1:], width]):
        if _stands_alone(_columns(rows, start, end)) and (starts or _split_down(_columns(rows, 0, start))):
            starts.append(start)
    return {start: _columns(rows, start, end) for start, end in pairwise([0, *starts, width])} if starts else {0: rows}


def _columns(rows: list[Row], start: int, end: int) -> list[Row]:
    return [(number, cells[start:end]) for number, cells in rows if any(cells[start:end])]


def _stands_alone(strip: list[Row]) -> bool:
    """Whether it has origins of its own, under ages or a heading of factors. Later ages of a triangle have none."""
    if blocks := _split_down(strip):
        return blocks[0].has_periods
    return _heads_factors(strip[:2]) and any(is_period(cells[0]) for _, cells in strip)


def _split_down(rows: list[Row]) -> list[Block]:
    """The tables one below another. Empty unless the first is a drawn triangle."""
    blocks: list[Block] = []
    pending: list[Row] = []
    headers: list[Row] = []
    for row in rows:
        cells = row[1]
        if headers and (block := _block_under(headers, pending, cells)):
            _begin(block, pending, cells, blocks)
        elif not headers and blocks and blocks[-1].is_labelled(cells):
            _resume(pending, cells, blocks)
        else:
            if _is_header(row, pending, [*headers, *(blocks[-1].headers if blocks else ())]):
                is_adjacent = headers and not any(
                    _is_data(each, headers) for each in pending[pending.index(headers[0]) :]
                )
                headers = [*headers, row] if is_adjacent else [row]
            elif not blocks and not headers and sum(map(is_value, cells)) > 1:
                return []
            pending.append(row)
            continue
        blocks[-1].body.append(row)
        blocks[-1].labels.add(cells[blocks[-1].side])
        pending, headers = [], []
    if blocks:
        blocks[-1].body += pending
    return blocks


def _is_header(row: Row, pending: list[Row], earlier_headers: list[Row]) -> bool:
    cells = row[1]
    places = heading_places(cells)
    if not places or not places[0]:
        return False
    headings = [cells[place] for place in places]
    if not earlier_headers:
        # The first row of a tidy table may look like ages, but has a name over each of its cells.
        above = pending[-1][1] if pending else []
        names = {above[place] for place, cell in enumerate(cells[: len(above)]) if cell and not is_value(above[place])}
        return len(names - {""}) < len(cells) - cells.count("") or bool(heading_places(above))
    if any(re.fullmatch(r"\d\w{3,4}", cell) for cell in cells[: places[0]]):
        return False  # A mistyped origin.
    # So may a row of sums or premiums. After one header, only the same headings or a usual run of them make another.
    if any(set(headings) <= set(header) for _, header in earlier_headers):
        return True
    ages = sorted(age for heading in headings if (age := age_of(heading)) is not None)
    steps = {later - earlier for earlier, later in pairwise(ages)}
    return not steps or (steps == {1} and not 1 < ages[0] < 1800) or (steps <= {3, 6, 12} and ages[0] % 3 == 0)


def _is_data(row: Row, headers: list[Row]) -> bool:
    """A title may hold a date or a year."""
    return row not in headers and holds_amounts([cell for cell in row[1] if not is_period(cell)])


def _is_numbered(label: str) -> bool:
    return bool(label) and age_of(label) is not None and not any(vocabulary.meanings_in("summaries", label))


def _block_under(headers: list[Row], pending: list[Row], cells: list[str]) -> Block | None:
    """The block that begins at this row, if it has a label to the left of the headings."""
    places = heading_places(headers[-1][1])
    stub = cells[: places[0]]
    sides = [place for place, cell in enumerate(stub) if is_period(cell)]
    has_periods = bool(sides)
    if holds_amounts(cells[places[0] :]):
        sides = sides or [place for place, cell in enumerate(stub) if _is_numbered(cell)]
    if not sides:
        return None
    # An amount such as a premium of 25000 could be a spreadsheet's serial date.
    side = min(sides, key=lambda place: stub[place].isdigit() and len(stub[place]) == 5)
    start = pending.index(headers[0])
    body = [row for row in pending[start:] if _is_data(row, headers)]
    return Block([row for row in pending[start:] if row not in body], headers, places, side, has_periods, body)


def _begin(block: Block, pending: list[Row], first_row: list[str], blocks: list[Block]) -> None:
    """Share the rows above a new header between the table before it and its own titles."""
    above = pending[: pending.index(block.headers[0])]
    if not blocks:
        block.top[:0] = above
        blocks.append(block)
        return
    last = blocks[-1]
    closing, titles = _closing_and_titles(above)
    block.top[:0] = titles
    last.body += closing
    known = [cells for _, cells in last.top]
    has_segments = any(
        cell and not is_value(cell) for place, cell in enumerate(first_row[: block.places[0]]) if place != block.side
    )
    goes_on = has_segments or first_row[block.side] not in last.labels
    if goes_on and all(cells in known for _, cells in block.top):
        # The same headings again, as at the top of a printed page.
        last.body += block.body
    else:
        blocks.append(block)


def _resume(pending: list[Row], cells: list[str], blocks: list[Block]) -> None:
    """Words between the rows are the title of another table if the origins start again, under the same header."""
    last = blocks[-1]
    closing, titles = _closing_and_titles(pending)
    if titles and cells[last.side] in last.labels:
        last.body += closing
        blocks.append(Block(titles, last.headers, last.places, last.side, last.has_periods))
    else:
        last.body += pending


def _closing_and_titles(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Sums, averages and footnotes close the table above."""
    end = max((place + 1 for place, row in enumerate(rows) if _is_data(row, [])), default=0)
    while end < len(rows) and is_footnote(next(filter(None, rows[end][1]))):
        end += 1
    return rows[:end], rows[end:]


def _is_workings(block: Block) -> bool:
    """A table of factors, or a summary by origin that has names where a triangle has ages."""
    if _heads_factors(block.titles):
        return True
    if block.headers[0] not in block.top and any(
        cells[block.side : block.side + 1] != [""] and any(cells[block.side + 1 :]) for _, cells in block.top[-1:]
    ):
        return True
    return _holds_factors(block)


def _heads_factors(rows: Sequence[Row]) -> bool:
    return any(_FACTORS_TITLE.search(cell) or _INTERVAL.fullmatch(cell) for _, cells in rows for cell in cells)


def _holds_factors(block: Block) -> bool:
    """Age-to-age factors fall towards 1, whatever their title."""
    columns = []
    for place in block.places:
        texts = [cells[place] for _, cells in block.body if place < len(cells) and block.is_labelled(cells)]
        if not all(re.fullmatch(r"\d\d?[.,]\d+|\d|", text) for text in texts):
            return False
        if values := [float(text.replace(",", ".")) for text in texts if text]:
            columns.append(median(values))
    return len(columns) > 1 and columns[0] > columns[-1] and min(columns) > 0.9 and columns[-1] < 1.3
